//! One attempt to write a term on a line, with exactly the brackets that its notation needs.

use std::fmt;
use std::fmt::Write;
use std::ops::Range;

use imp_base::stack::deeper;
use imp_base::stop::Check;
use imp_base::{Operator, any_of};
use imp_syntax::checked::{Form, VarId};
use imp_syntax::spelling::{Precedence, as_written, operator_symbol};
use imp_syntax::{Book, Notation, SourceExt};
use num_traits::Signed;

use super::{Bounded, LocalValues, Marked, Printer, brief_text, quoted};
use crate::book::Steps;
use crate::term::{Kind, Term};

pub struct Layout<'l, 'p, 'v> {
    pub(super) printer: &'l mut Printer<'p>,
    locals: LocalValues<'v>,
    naming: Naming,
    out: Bounded,
    /// How much deeper it may go. Each level writes something, so a deeper term cannot fit.
    depth_left: usize,
    mark: Option<Range<usize>>,
    is_skip_a_step: bool,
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
        let is_skip_a_step = printer.conventions.steps == Steps::Statements;
        Self {
            is_skip_a_step,
            printer,
            locals,
            naming,
            out: Bounded::new(width),
            depth_left: width,
            mark: None,
        }
    }

    /// The whole text, or else as much of it as fits.
    pub fn print(mut self, term: &Term, path: Path<'_>) -> Result<Marked, Marked> {
        let fits = self.term(term, Slot::Last, path).is_ok();
        let Self { out: Bounded { text, .. }, mark, .. } = self;
        if fits { Ok(Marked { text, mark }) } else { Err(Marked { text: text + "…", mark }) }
    }

    fn term(&mut self, term: &Term, slot: Slot, path: Path<'_>) -> fmt::Result {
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
                && self.notation() == Notation::Brace
                && self.printer.program.options.book != Book::Rosu;
            self.out.write_str(if is_block { "{ " } else { "(" })?;
            deeper(|| self.bare(term, Slot::Last, path))?;
            self.out.write_str(if is_block { " }" } else { ")" })?;
        } else {
            deeper(|| self.bare(term, slot, path))?;
        }
        let takes_step =
            !term.is_value() || self.is_skip_a_step && matches!(term.kind(), Kind::Skip);
        if path == Some(&[]) && takes_step {
            self.mark = Some(start..self.out.text.len());
        }
        self.depth_left += 1;
        Ok(())
    }

    fn needs_brackets(&self, term: &Term, slot: Slot) -> bool {
        let is_brace = self.notation() == Notation::Brace;
        match (slot, term.kind()) {
            (Slot::Operand(least), _) => precedence(term) < least,
            (Slot::Last | Slot::Enclosed, _) => false,
            // Brace notation has no way to group a sequence without making it a block.
            (Slot::First, Kind::Seq(..)) => !is_brace,
            (_, Kind::Seq(..) | Kind::Declare(..)) => true,
            (Slot::Body, Kind::Choice(..) | Kind::Par(..)) => true,
            (_, Kind::Let(..) | Kind::Scope(..)) => is_brace,
            _ => false,
        }
    }

    fn bare(&mut self, term: &Term, slot: Slot, path: Path<'_>) -> fmt::Result {
        let signs = self.printer.signs;
        let (not, and, or) = (signs.get("!"), signs.get("&&"), signs.get("||"));
        let own = Slot::Operand(precedence(term));
        let infix = |symbol, left| {
            [
                Part(0, left),
                Word(" "),
                Word(symbol),
                Word(" "),
                Part(1, Slot::Operand(tighter(term))),
            ]
        };
        let pieces: &[Piece<'_>] = match term.kind() {
            Kind::Int(i) => &[Word(&self.printer.int(i))],
            Kind::Bool(t) => &[Word(if *t { "true" } else { "false" })],
            Kind::Text(text) if text.len() > self.printer.width => &[Word(&brief_text(text))],
            Kind::Text(text) => &[Word(&quoted(text))],
            Kind::Variable(x) => &[Word(self.printer.name(*x))],
            Kind::Increment(x) => &[Word("++"), Word(self.printer.name(*x))],
            Kind::Read => &[Word("read()")],
            // `-5` is a literal, and `--` is an error.
            Kind::Negate(a) => match a.kind() {
                Kind::Int(i) if !i.is_negative() => &[Word("-("), Part(0, ANY), Word(")")],
                Kind::Int(_) | Kind::Negate(_) => &[Word("- "), Part(0, own)],
                any_of!(Kind: Bool Text Variable Increment Read Not Arithmetic Compare And
                    Or Update Spawn Element Length Array List Call Frame Atomic Locked
                    Skip Block Seq Assign Evaluate If Unfolded While Declare Let Scope
                    Print PrintLine EndThread EndProgram Join Assert Store Allocate
                    UnlessGiven Derived Define Return Jump Catch Choice Par Collect
                    Await Program Result Elided) => &[Word("-"), Part(0, own)],
            },
            // The brackets show that it takes the whole comparison.
            Kind::Not(b) => &[
                Word(not),
                Word(if not == "not" { " " } else { "" }),
                Part(
                    0,
                    if precedence(b) == Precedence::Comparison {
                        Slot::Operand(Precedence::Sum)
                    } else {
                        own
                    },
                ),
            ],
            Kind::Arithmetic(operator, ..) => &infix(signs.get(operator_symbol(*operator)), own),

            Kind::Compare(comparison, ..) => {
                &infix(signs.get(comparison.symbol()), Slot::Operand(Precedence::Sum))
            }
            Kind::And(..) => &infix(and, own),
            Kind::Or(..) => &infix(or, own),
            Kind::Update(x, _) => &[Word(self.printer.name(x.variable)), Word(" = "), Part(0, own)],
            Kind::Spawn(_) => &[Word("spawn "), Part(0, Slot::Body)],
            Kind::Block(_) => &[Word("{ "), Part(0, Slot::Last), Word(" }")],
            Kind::Result(..) => &[Part(0, Slot::Last), Word(" . "), Part(1, ANY)],
            Kind::Elided => &[Word("…")],
            Kind::Element(a, _) => {
                &[Word(self.printer.name(*a)), Word("["), Part(0, ANY), Word("]")]
            }
            Kind::Length(a) => &[Word("len("), Word(self.printer.name(*a)), Word(")")],
            Kind::Array(a) => &[Word(self.printer.name(*a))],
            Kind::List(_, None) => &[Part(0, ANY)],
            Kind::List(..) => &[Part(0, ANY), Word(", "), Part(1, ANY)],
            Kind::Call(site, _) => return self.call(term, *site, path),
            Kind::Frame(site, _) => return self.frame(term, *site, path),
            Kind::Derived(..) | Kind::Define(..) => {
                &[Word(&as_written(self.printer.program, term.span()))]
            }
            // The source has no sign of these.
            Kind::Catch(..) | Kind::UnlessGiven(..) => &[Part(0, slot)],
            Kind::Declare(_, rest) | Kind::Program(_, rest) if initialises(term, rest) => {
                &[Part(0, Slot::Last)]
            }
            Kind::Atomic(inner) if inner.is_condition() || inner.span() == term.span() => {
                &[Part(0, slot)]
            }
            Kind::Locked(b) if b.is_condition() => &[Word("locked ("), Part(0, ANY), Word(")")],
            Kind::Store(..)
            | Kind::Allocate(..)
            | Kind::Return(_)
            | Kind::Jump(_)
            | Kind::Choice(..)
            | Kind::Par(..)
            | Kind::Collect
            | Kind::Atomic(_)
            | Kind::Locked(_)
            | Kind::Await(..) => return self.structured(term, path),
            _ if self.notation() == Notation::Brace => {
                return self.brace_statement(term, slot, path);
            }
            any_of!(Kind: Skip Seq Assign Evaluate If Unfolded While Declare Let Scope Print
                PrintLine EndThread EndProgram Join Assert Program) => {
                return self.classic_statement(term, path);
            }
        };
        self.pieces(term, pieces, path)
    }

    fn brace_statement(&mut self, term: &Term, slot: Slot, path: Path<'_>) -> fmt::Result {
        let (last, body) = (Slot::Last, Slot::Body);
        let pieces: &[Piece<'_>] = match term.kind() {
            Kind::Skip => &[Word("{}")],
            Kind::Seq(..) => &[Part(0, Slot::First), Word(" "), Part(1, slot)],
            Kind::Assign(x, _) => {
                &[Word(self.printer.name(x.variable)), Word(" = "), Part(0, ANY), Word(";")]
            }
            // Without its brackets this would be the assignment statement.
            Kind::Evaluate(a) if matches!(a.kind(), Kind::Update(..)) => {
                &[Word("("), Part(0, ANY), Word(");")]
            }
            Kind::Evaluate(_) => &[Part(0, ANY), Word(";")],
            Kind::If(..) | Kind::Unfolded(..) => &[
                Word("if ("),
                Part(0, ANY),
                Word(") "),
                Part(1, body),
                Word(" else "),
                Part(2, body),
            ],
            Kind::While(..) => &[Word("while ("), Part(0, ANY), Word(") "), Part(1, body)],
            Kind::Declare(xl, _) | Kind::Program(xl, _) => {
                &[Word("int "), Word(&self.names(xl)), Word("; "), Part(0, last)]
            }
            Kind::Let(x, ..) => &[
                Word("int "),
                Word(self.printer.name(*x)),
                Word(" = "),
                Part(0, ANY),
                Word("; "),
                Part(1, last),
            ],
            Kind::Scope(x, _) => {
                &[Word("int "), Word(&self.binding(*x, term, path)), Word("; "), Part(0, last)]
            }
            Kind::Print(..) => return self.print_items(term, path),
            Kind::EndThread => &[Word("halt;")],
            Kind::EndProgram(None) => &[Word("abort;")],
            Kind::EndProgram(Some(_)) => &[Word("return "), Part(0, ANY), Word(";")],
            Kind::Join(_) => &[Word("join "), Part(0, ANY), Word(";")],
            Kind::Assert(Check::Assert | Check::Length, _) => {
                &[Word("assert "), Part(0, ANY), Word(";")]
            }
            Kind::Assert(Check::Assume, _) => &[Word("assume "), Part(0, ANY), Word(";")],
            any_of!(Kind: Int Bool Text Variable Increment Read Negate Not Arithmetic
                Compare And Or Update Spawn Element Length Array List Call Frame Atomic
                Locked Block PrintLine EndProgram Store Allocate UnlessGiven Derived
                Define Return Jump Catch Choice Par Collect Await Result Elided) => {
                unreachable!("brace notation has no such statement")
            }
        };
        self.pieces(term, pieces, path)
    }

    /// A statement in either of the `:=` notations.
    fn classic_statement(&mut self, term: &Term, path: Path<'_>) -> fmt::Result {
        let (body, end) = match self.notation() {
            Notation::End => (Slot::Enclosed, Word(" end")),
            _ => (Slot::Body, Word("")),
        };
        let pieces: &[Piece<'_>] = match term.kind() {
            Kind::Skip => &[Word("skip")],
            Kind::Seq(..) => &[Part(0, Slot::First), Word("; "), Part(1, Slot::Last)],
            Kind::Assign(x, _) => {
                &[Word(self.printer.name(x.variable)), Word(" := "), Part(0, ANY)]
            }
            Kind::If(..) | Kind::Unfolded(..) => &[
                Word("if "),
                Part(0, ANY),
                Word(" then "),
                Part(1, body),
                Word(" else "),
                Part(2, body),
                end,
            ],
            Kind::While(..) => &[Word("while "), Part(0, ANY), Word(" do "), Part(1, body), end],
            Kind::Declare(xl, _) | Kind::Program(xl, _) => {
                &[Word("var "), Word(&self.names(xl)), Word("; "), Part(0, Slot::Last)]
            }
            Kind::Let(x, ..) if self.has_begin_blocks() => &[
                Word("begin var "),
                Word(self.printer.name(*x)),
                Word(" := "),
                Part(0, ANY),
                Word("; "),
                Part(1, Slot::Enclosed),
                Word(" end"),
            ],
            Kind::Scope(x, _) if self.has_begin_blocks() => &[
                Word("begin var "),
                Word(&self.binding(*x, term, path).replacen(" = ", " := ", 1)),
                Word("; "),
                Part(0, Slot::Enclosed),
                Word(" end"),
            ],
            Kind::Let(x, ..) => &[
                Word("let "),
                Word(self.printer.name(*x)),
                Word(" = "),
                Part(0, ANY),
                Word(" in "),
                Part(1, body),
                end,
            ],
            Kind::Scope(x, _) => &[
                Word("let "),
                Word(&self.binding(*x, term, path)),
                Word(" in "),
                Part(0, body),
                end,
            ],
            Kind::Evaluate(_) => &[Part(0, ANY)],
            Kind::PrintLine(_) => &[Word("print "), Part(0, ANY)],
            Kind::EndProgram(None) => &[Word("halt")],
            Kind::EndProgram(Some(_)) => &[Word("halt "), Part(0, ANY)],
            Kind::Assert(Check::Assert | Check::Length, _) => &[Word("assert "), Part(0, ANY)],
            Kind::Assert(Check::Assume, _) => &[Word("assume "), Part(0, ANY)],
            any_of!(Kind: Int Bool Text Variable Increment Read Negate Not Arithmetic
                Compare And Or Update Spawn Element Length Array List Call Frame Atomic
                Locked Block Print EndThread EndProgram Join Store Allocate UnlessGiven
                Derived Define Return Jump Catch Choice Par Collect Await Result Elided) => {
                unreachable!("the `:=` notations have no such statement")
            }
        };
        self.pieces(term, pieces, path)
    }

    fn print_items(&mut self, mut print: &Term, path: Path<'_>) -> fmt::Result {
        self.pieces(print, &[Word("print("), Part(0, ANY)], path)?;
        while let Kind::Print(_, Some(rest)) = print.kind() {
            print = rest;
            self.pieces(print, &[Word(", "), Part(0, ANY)], None)?;
        }
        self.out.write_str(");")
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
        let letter = if term.is_condition() {
            'B'
        } else if term.is_expression() {
            'A'
        } else {
            'S'
        };
        Some(self.printer.legend.name(letter, text).to_owned())
    }

    fn names(&self, xl: &[VarId]) -> String {
        Bounded::text(self.printer.width, |out| {
            let separators = [""].into_iter().chain(std::iter::repeat(", "));
            separators
                .zip(xl)
                .try_for_each(|(comma, &x)| write!(out, "{comma}{}", self.printer.name(x)))
        })
    }

    /// A local that `term` binds, with its value unless a call inside `term` hides that.
    pub(super) fn binding(&self, x: VarId, term: &Term, path: Path<'_>) -> String {
        if self.printer.program[x].is_array {
            return format!("{}[…]", self.printer.name(x));
        }
        let mut inner = path.unwrap_or_default().iter().scan(term, |term, &index| {
            *term = term.parts()[index]?;
            Some(*term)
        });
        let is_hidden = inner.any(|term| matches!(term.kind(), Kind::Frame(..)));
        let value =
            (self.locals)(x).filter(|_| !is_hidden).map_or("…".into(), |i| self.printer.int(i));
        format!("{} = {value}", self.printer.name(x))
    }

    /// Whether locals and calls are written as Nielson does.
    pub(super) fn has_begin_blocks(&self) -> bool {
        self.printer.program.options.book != Book::Rosu && self.notation() != Notation::Brace
    }

    pub(super) fn notation(&self) -> Notation {
        self.printer.program.notation
    }
}

/// Whether `rest` starts with the first values of `declaration`, and so shows it as it was written.
fn initialises(declaration: &Term, rest: &Term) -> bool {
    let mut first = rest;
    while let Kind::Seq(s, _) | Kind::Result(s, _) = first.kind() {
        first = s;
    }
    matches!(first.kind(), Kind::Derived(Form::Initialise, _))
        && first.span().start == declaration.span().start
}

fn precedence(term: &Term) -> Precedence {
    match term.kind() {
        Kind::Update(..) | Kind::Spawn(_) => Precedence::Assignment,
        Kind::Or(..) => Precedence::Or,
        Kind::And(..) => Precedence::And,
        Kind::Not(_) => Precedence::Not,
        Kind::Compare(..) => Precedence::Comparison,
        Kind::Arithmetic(Operator::Add | Operator::Subtract, ..) => Precedence::Sum,
        Kind::Arithmetic(..) => Precedence::Product,
        Kind::Negate(_) => Precedence::Prefix,
        any_of!(Kind: Int Bool Text Variable Increment Read Element Length Array List Call
            Frame Atomic Locked Skip Block Seq Assign Evaluate If Unfolded While Declare
            Let Scope Print PrintLine EndThread EndProgram Join Assert Store Allocate
            UnlessGiven Derived Define Return Jump Catch Choice Par Collect Await
            Program Result Elided) => Precedence::Atom,
    }
}

/// What the right operand of a binary operator needs, as all of them group to the left.
fn tighter(term: &Term) -> Precedence {
    match precedence(term) {
        Precedence::Or => Precedence::And,
        Precedence::And => Precedence::Not,
        Precedence::Comparison => Precedence::Sum,
        Precedence::Sum => Precedence::Product,
        _ => Precedence::Prefix,
    }
}
