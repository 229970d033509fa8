//! One attempt to write a term on a line, with exactly the brackets that its notation needs.

use std::fmt;
use std::fmt::Write;
use std::ops::Range;

use imp_base::stack::deeper;

use super::{Bounded, LocalValues, Marked, Printer};
use crate::book::{Row, RuleFile};
use crate::checked::VarId;
use crate::spelling::{Precedence, operator_precedence};
use crate::term::running::Running;
use crate::term::{Aexp, Bexp, Phrase, Stmt, Term};
use crate::{Book, Notation};

pub struct Layout<'l, 'p, 'v> {
    pub(super) printer: &'l mut Printer<'p>,
    pub(super) locals: LocalValues<'v>,
    naming: Naming,
    out: Bounded,
    /// How much deeper it may go. Each level writes something, so a deeper term cannot fit.
    depth_left: usize,
    mark: Option<Range<usize>>,
}

/// Which long parts are replaced by names.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Naming {
    None,
    Bodies,
    Parts,
}

/// Where a term stands, which decides whether it needs brackets.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Slot {
    /// An expression that must bind at least this tightly.
    Operand(Precedence),
    /// Nothing follows it in its block.
    Last,
    /// The first statement of a sequence.
    First,
    /// A body of one statement.
    Body,
    /// The right side of a `par`.
    Branch,
    /// A body between keywords, as in end notation.
    Enclosed,
}

pub(super) const ANY: Slot = Slot::Operand(Precedence::Assignment);

/// A part no longer than this reads better than a name.
const SHORT: usize = 24;

/// The way from a term down to the redex, if the redex is inside it.
pub(super) type Path<'a> = Option<&'a [usize]>;

/// A stretch of a term's text.
#[derive(Clone, Copy)]
pub(super) enum Piece<'t> {
    Word(&'t str),
    Part(usize, Slot),
}

use Piece::{Part, Word};

impl<'l, 'p, 'v> Layout<'l, 'p, 'v> {
    pub fn new(
        printer: &'l mut Printer<'p>,
        locals: LocalValues<'v>,
        naming: Naming,
        width: usize,
    ) -> Self {
        Self { printer, locals, naming, out: Bounded::new(width), depth_left: width, mark: None }
    }

    /// The whole text, or else as much of it as fits.
    pub fn print(mut self, term: &Term, path: Path<'_>) -> Result<Marked, Marked> {
        let fits = self.term(term, Slot::Last, path).is_ok();
        let Self { out: Bounded { text, .. }, mark, .. } = self;
        if fits { Ok(Marked { text, mark }) } else { Err(Marked { text: text + "…", mark }) }
    }

    pub(super) fn term(&mut self, term: &Term, slot: Slot, path: Path<'_>) -> fmt::Result {
        if path.is_none()
            && let Some(name) = self.abbreviation(term, slot)
        {
            return self.out.write_str(&name);
        }
        self.depth_left = self.depth_left.checked_sub(1).ok_or(fmt::Error)?;
        let start = self.out.text.len();
        if self.needs_brackets(term, slot) {
            // Where blocks are no terms, braces only group.
            let is_block = slot == Slot::Body
                && self.printer.program.notation == Notation::Brace
                && self.printer.program.options.book != Book::Rosu;
            self.out.write_str(if is_block { "{ " } else { "(" })?;
            deeper(|| self.bare(term, Slot::Last, path))?;
            self.out.write_str(if is_block { " }" } else { ")" })?;
        } else {
            deeper(|| self.bare(term, slot, path))?;
        }
        let is_skip_step = || {
            matches!(term.get(), Some(Stmt::Skip))
                && self.printer.program.options.rules.get().is_some_and(RuleFile::ends_in_state)
        };
        if path == Some(&[]) && (!term.is_value() || is_skip_step()) {
            self.mark = Some(start..self.out.text.len());
        }
        self.depth_left += 1;
        Ok(())
    }

    fn needs_brackets(&self, term: &Term, slot: Slot) -> bool {
        let is_brace = self.printer.program.notation == Notation::Brace;
        match (slot, term.get()) {
            (Slot::Operand(least), _) => precedence(term) < least,
            (Slot::Last | Slot::Enclosed, _) => false,
            // Brace notation has no way to group a sequence without making it a block.
            (Slot::First, Some(Stmt::Seq(..))) => !is_brace,
            (_, Some(Stmt::Seq(..) | Stmt::Declare(..))) => true,
            (Slot::Body, Some(Stmt::Choice(..) | Stmt::Par(..) | Stmt::Row(Row::Par, _))) => true,
            (_, Some(Stmt::Let(..) | Stmt::Running(Running::Scope(..)))) => is_brace,
            _ => false,
        }
    }

    pub(super) fn name(&self, x: VarId) -> Piece<'p> {
        Word(self.printer.name(x))
    }

    pub(super) fn pieces(
        &mut self,
        term: &Term,
        pieces: &[Piece<'_>],
        path: Path<'_>,
    ) -> fmt::Result {
        pieces.iter().try_for_each(|piece| match *piece {
            Word(word) => self.out.write_str(word),
            Part(index, slot) => {
                let part = term.parts()[index].expect("the term has that part");
                self.term(part, slot, path.and_then(|path| path.strip_prefix(&[index])))
            }
        })
    }

    /// What stands for `term`, if it is long and of the kind that this layout names.
    fn abbreviation(&mut self, term: &Term, slot: Slot) -> Option<String> {
        let is_body = matches!(slot, Slot::Body | Slot::Enclosed);
        let is_named = self.naming == Naming::Parts || (self.naming == Naming::Bodies && is_body);
        if !is_named || term.parts()[0].is_none() {
            return None;
        }
        let text = match self.printer.spell(term, self.locals) {
            Ok(whole) if whole.chars().count() <= SHORT => return None,
            Ok(whole) => whole,
            // What is left of a long program is new at each statement, and would fill the legend.
            Err(_) if !is_body => return Some("…".into()),
            Err(start) => format!(
                "{start} (from line {})",
                self.printer.program.source.place(term.span()).line
            ),
        };
        let letter = match term.phrase() {
            Phrase::Aexp(_) => 'A',
            Phrase::Bexp(_) => 'B',
            _ => 'S',
        };
        Some(self.printer.legend.name(letter, text).to_owned())
    }

    pub(super) fn names(&self, xl: &[VarId]) -> String {
        Bounded::text(self.printer.width, |out| {
            let mut names = xl.iter().map(|&x| self.printer.name(x));
            out.write_str(names.next().unwrap_or_default())?;
            names.try_for_each(|name| write!(out, ", {name}"))
        })
    }
}

pub(super) fn precedence(term: &Term) -> Precedence {
    match term.phrase() {
        Phrase::Aexp(Aexp::Assign(..) | Aexp::Spawn(_)) => Precedence::Assignment,
        Phrase::Bexp(Bexp::Or(..)) => Precedence::Or,
        Phrase::Bexp(Bexp::And(..)) => Precedence::And,
        Phrase::Bexp(Bexp::Not(_)) => Precedence::Not,
        Phrase::Bexp(Bexp::Compare(..) | Bexp::Same(..)) => Precedence::Comparison,
        Phrase::Aexp(Aexp::Arithmetic(operator, ..)) => operator_precedence(*operator),
        Phrase::Aexp(Aexp::Negate(_)) => Precedence::Prefix,
        _ => Precedence::Atom,
    }
}
