//! The text of each form, as words between its parts.

use std::fmt;

use imp_base::stop::Check;
use imp_base::{Contents, Scalar};
use num_traits::Signed;

use super::brief_text;
use super::layout::Piece::{Part, Word};
use super::layout::{ANY, Layout, Path, Piece, Slot, precedence};
use crate::checked::{CallId, Form, VarId};
use crate::spelling::{Precedence, as_written, operator_symbol, quoted};
use crate::term::running::{Frame, Running};
use crate::term::{Aexp, Bexp, List, Pgm, Phrase, Reference, Stmt, Term, Text};
use crate::{Book, Notation};

impl Layout<'_, '_, '_> {
    /// Writes `term` without brackets around it.
    pub(super) fn bare(&mut self, term: &Term, slot: Slot, path: Path<'_>) -> fmt::Result {
        let pieces: &[Piece<'_>] = match term.phrase() {
            Phrase::Aexp(a) => return self.aexp(a, term, path),
            Phrase::Bexp(b) => return self.bexp(b, term, slot, path),
            Phrase::Stmt(s) => return self.stmt(s, term, slot, path),
            Phrase::Pgm(Pgm::Declare(xl, rest)) => return self.declaration(xl, rest, term, path),
            Phrase::Pgm(Pgm::Result(..)) => &[Part(0, Slot::Last), Word(" . "), Part(1, ANY)],
            Phrase::List(List(_, None)) => &[Part(0, ANY)],
            Phrase::List(_) => &[Part(0, ANY), Word(", "), Part(1, ANY)],
            Phrase::Reference(Reference(x)) => &[self.name(*x)],
            Phrase::Text(Text(text)) if text.len() > self.printer.width => {
                &[Word(&brief_text(text))]
            }
            Phrase::Text(Text(text)) => &[Word(&quoted(text))],
            Phrase::Elided => &[Word("…")],
        };
        self.pieces(term, pieces, path)
    }

    fn aexp(&mut self, a: &Aexp, term: &Term, path: Path<'_>) -> fmt::Result {
        let own = Slot::Operand(precedence(term));
        let pieces: &[Piece<'_>] = match a {
            Aexp::Int(i) => &[Word(&self.printer.int(i))],
            Aexp::Variable(x) => &[self.name(*x)],
            Aexp::Arithmetic(operator, ..) => &self.infix(own, operator_symbol(*operator), term),
            // `-5` is a literal, and `--` is an error.
            Aexp::Negate(a) => match a.get() {
                Some(Aexp::Int(i)) if !i.is_negative() => &[Word("-("), Part(0, ANY), Word(")")],
                Some(Aexp::Int(_) | Aexp::Negate(_)) => &[Word("- "), Part(0, own)],
                _ => &[Word("-"), Part(0, own)],
            },
            Aexp::Increment(x) => &[Word("++"), self.name(*x)],
            Aexp::Assign(x, _) => &[self.name(x.variable), Word(" = "), Part(0, own)],
            Aexp::Read => &[Word("read()")],
            Aexp::Random(..) => &[Word("rand("), Part(0, ANY), Word(", "), Part(1, ANY), Word(")")],
            Aexp::Arbitrary => &[Word("symbolicInt")],
            Aexp::Element(x, _) => &[self.name(*x), Word("["), Part(0, ANY), Word("]")],
            Aexp::Length(x) => &[Word("len("), self.name(*x), Word(")")],
            Aexp::Call(call, _) => return self.call(*call, term, path),
            Aexp::Spawn(_) => &[Word("spawn "), Part(0, Slot::Body)],
            Aexp::Running(frame) => return self.frame(frame, term, path),
        };
        self.pieces(term, pieces, path)
    }

    fn bexp(&mut self, b: &Bexp, term: &Term, slot: Slot, path: Path<'_>) -> fmt::Result {
        let (own, sum) = (Slot::Operand(precedence(term)), Slot::Operand(Precedence::Sum));
        let pieces: &[Piece<'_>] = match b {
            Bexp::Bool(t) => &[Word(if *t { "true" } else { "false" })],
            Bexp::Compare(comparison, ..) | Bexp::Same(comparison, ..) => {
                &self.infix(sum, comparison.symbol(), term)
            }
            Bexp::Not(b) => {
                let not = self.printer.signs.get("!");
                // The brackets show that it takes the whole comparison.
                let operand = if precedence(b) == Precedence::Comparison { sum } else { own };
                &[Word(not), Word(if not == "not" { " " } else { "" }), Part(0, operand)]
            }
            Bexp::And(..) => &self.infix(own, "&&", term),
            Bexp::Or(..) => &self.infix(own, "||", term),
            Bexp::Variable(x) => &[self.name(*x)],
            Bexp::Element(x, _) => &[self.name(*x), Word("["), Part(0, ANY), Word("]")],
            Bexp::Call(call, _) => return self.call(*call, term, path),
            Bexp::Calling(frame) => return self.frame(frame, term, path),
            Bexp::HasValue(x) => &[Word("defined("), self.name(*x), Word(")")],
            Bexp::Atomic(_) => &[Part(0, slot)],
            Bexp::Running(_) => &[Word("locked ("), Part(0, ANY), Word(")")],
        };
        self.pieces(term, pieces, path)
    }

    fn stmt(&mut self, s: &Stmt, term: &Term, slot: Slot, path: Path<'_>) -> fmt::Result {
        let notation = self.printer.program.notation;
        let is_brace = notation == Notation::Brace;
        let either = |brace, others| Word(if is_brace { brace } else { others });
        let (becomes, stop, first) = (either(" = ", " := "), either(";", ""), Part(0, ANY));
        let (body, closer) = self.body_and_closer();
        let pieces: &[Piece<'_>] = match s {
            Stmt::Skip => &[either("{}", "skip")],
            Stmt::Block(_) => &[Word("{ "), Part(0, Slot::Last), Word(" }")],
            Stmt::Assign(x, _) => &[self.name(x.variable), becomes, first, stop],
            Stmt::Seq(..) => &[
                Part(0, Slot::First),
                either(" ", "; "),
                Part(1, if is_brace { slot } else { Slot::Last }),
            ],
            Stmt::If(..) | Stmt::Running(Running::Unfolded(..)) => {
                let (open, then) = (either("if (", "if "), either(") ", " then "));
                &[open, first, then, Part(1, body), Word(" else "), Part(2, body), closer]
            }
            Stmt::While(..) => {
                &[either("while (", "while "), first, either(") ", " do "), Part(1, body), closer]
            }

            Stmt::Declare(xl, rest) => return self.declaration(xl, rest, term, path),
            Stmt::Let(x, ..) | Stmt::Running(Running::Scope(x, _)) => {
                return self.local(*x, term, path);
            }
            // The source has no sign of these.
            Stmt::UnlessGiven(..) | Stmt::Catch(..) => &[Part(0, slot)],
            Stmt::Derived(..) | Stmt::Define(..) => {
                &[Word(&as_written(self.printer.program, term.span()))]
            }
            // Without its brackets this would be the assignment statement.
            Stmt::Evaluate(a) if matches!(a.get(), Some(Aexp::Assign(..))) => {
                &[Word("("), first, Word(");")]
            }
            Stmt::Evaluate(_) => &[first, stop],
            Stmt::Print(..) => return self.print_items(term, path),
            Stmt::PrintLine(_) => &[Word("print "), first],
            Stmt::Assert(Check::Abort, _) => &[Word("abort")],
            Stmt::Assert(Check::Assume, _) => &[Word("assume "), first, stop],
            Stmt::Assert(..) => &[Word("assert "), first, stop],
            Stmt::EndProgram(None) => &[either("abort;", "halt")],
            Stmt::EndProgram(Some(_)) => &[either("return ", "halt "), first, stop],

            Stmt::Store(x, ..) => {
                &[self.name(x.variable), Word("["), first, Word("]"), becomes, Part(1, ANY), stop]
            }
            Stmt::Allocate(x, _) => {
                &[self.name(*x), becomes, Word("array("), first, Word(")"), stop]
            }

            Stmt::Call(call, _) => return self.call(*call, term, path),
            Stmt::Running(Running::Frame(frame)) => return self.frame(frame, term, path),
            Stmt::Return(None) => &[Word("return"), stop],
            Stmt::Return(Some(_)) => &[Word("return "), first, stop],
            Stmt::Jump(jump) => &[Word(jump.word()), stop],

            Stmt::Choice(..) => &[
                Part(0, Slot::Body),
                Word(" "),
                Word(self.printer.signs.choice),
                Word(" "),
                Part(1, Slot::Body),
            ],
            Stmt::Row(row, _) => return self.row(*row, term, path),
            Stmt::Spawn(_) => &[Word("spawn "), Part(0, Slot::Body)],
            Stmt::Join(_) => &[Word("join "), first, stop],
            Stmt::EndThread => &[Word("halt;")],
            Stmt::Par(_, None) => &[Part(0, Slot::Body)],
            Stmt::Par(..) => &[Part(0, Slot::Body), Word(" par "), Part(1, Slot::Last)],
            Stmt::Branch(_) => &[Word("branch "), Part(0, Slot::Body)],
            Stmt::Collect => &[Word("collect"), stop],
            // An option has made it atomic.
            Stmt::Atomic(s) if s.span() == term.span() => &[Part(0, slot)],
            Stmt::Atomic(_) => &[Word("atomic "), Part(0, Slot::Body)],
            Stmt::Running(Running::Locked(_)) => &[Word("locked "), Part(0, Slot::Body)],
            Stmt::Await(..) => {
                &[either("await (", "await "), first, either(") ", " then "), Part(1, Slot::Body)]
            }
        };
        self.pieces(term, pieces, path)
    }

    /// All binary operators group to the left, so the right operand has to bind more tightly.
    fn infix(&self, left: Slot, usual_sign: &'static str, term: &Term) -> [Piece<'static>; 5] {
        let right = match precedence(term) {
            Precedence::Or => Precedence::And,
            Precedence::And => Precedence::Not,
            Precedence::Comparison => Precedence::Sum,
            Precedence::Sum => Precedence::Product,
            _ => Precedence::Prefix,
        };
        let sign = Word(self.printer.signs.get(usual_sign));
        [Part(0, left), Word(" "), sign, Word(" "), Part(1, Slot::Operand(right))]
    }

    fn body_and_closer(&self) -> (Slot, Piece<'static>) {
        match self.printer.program.notation {
            Notation::End => (Slot::Enclosed, Word(" end")),
            _ => (Slot::Body, Word("")),
        }
    }

    fn declaration(
        &mut self,
        xl: &[VarId],
        rest: &Term,
        term: &Term,
        path: Path<'_>,
    ) -> fmt::Result {
        let mut first = rest;
        while let Phrase::Stmt(Stmt::Seq(s, _)) | Phrase::Pgm(Pgm::Result(s, _)) = first.phrase() {
            first = s;
        }
        // Its first values are shown as they were written, and that includes the declaration.
        if matches!(first.get(), Some(Stmt::Derived(Form::Initialise, _)))
            && first.span().start == term.span().start
        {
            return self.pieces(term, &[Part(0, Slot::Last)], path);
        }
        let pieces = [self.declarer(xl), Word(" "), Word(&self.names(xl)), Word("; ")];
        self.pieces(term, &pieces, path)?;
        self.pieces(term, &[Part(0, Slot::Last)], path)
    }

    /// The word that declares these variables. After `var`, their uses give their sorts.
    fn declarer(&self, xl: &[VarId]) -> Piece<'static> {
        let program = self.printer.program;
        match xl.first().map(|&x| program[x].sort.scalar()).unwrap_or_default() {
            Scalar::Integer | Scalar::Boolean if program.notation != Notation::Brace => Word("var"),
            scalar => Word(scalar.word()),
        }
    }

    /// A `let`, before or after its variable has been bound.
    fn local(&mut self, x: VarId, term: &Term, path: Path<'_>) -> fmt::Result {
        let declarer = format!("{} ", self.printer.program[x].sort.scalar().word());
        let (open, becomes, between, (slot, closer)) = match self.printer.program.notation {
            Notation::Brace => (&declarer[..], " = ", "; ", (Slot::Last, Word(""))),
            _ if self.printer.program.options.book == Book::Eth => {
                ("var ", " := ", " in ", self.body_and_closer())
            }
            _ if self.has_begin_blocks() => {
                ("begin var ", " := ", "; ", (Slot::Enclosed, Word(" end")))
            }
            _ => ("let ", " = ", " in ", self.body_and_closer()),
        };
        let (open, between) = (Word(open), Word(between));
        let pieces: &[Piece<'_>] = match term.get() {
            Some(Stmt::Let(..)) => {
                &[open, self.name(x), Word(becomes), Part(0, ANY), between, Part(1, slot), closer]
            }
            _ => {
                &[open, Word(&self.binding(x, becomes, term, path)), between, Part(0, slot), closer]
            }
        };
        self.pieces(term, pieces, path)
    }

    fn print_items(&mut self, mut print: &Term, path: Path<'_>) -> fmt::Result {
        self.pieces(print, &[Word("print("), Part(0, ANY)], path)?;
        while let Some(Stmt::Print(_, Some(rest))) = print.get() {
            print = rest;
            self.pieces(print, &[Word(", "), Part(0, ANY)], None)?;
        }
        self.pieces(print, &[Word(");")], None)
    }

    fn call(&mut self, call: CallId, term: &Term, path: Path<'_>) -> fmt::Result {
        let program = self.printer.program;
        let (call, name) = (&program[call], Word(&program[program[call].procedure].name));
        let is_bare = !call.has_value && call.arguments.is_empty() && call.results.is_empty();
        if self.has_begin_blocks() && is_bare {
            return self.pieces(term, &[Word("call "), name], path);
        }
        let results: Vec<_> =
            call.results.iter().map(|x| x.map_or("_", |x| &program[x.variable].name)).collect();
        let results =
            if results.is_empty() { String::new() } else { format!("; {}", results.join(", ")) };
        let arguments = term.parts()[0].map_or(Word(""), |_| Part(0, ANY));
        let close = if !call.has_value && program.notation == Notation::Brace { ");" } else { ")" };
        self.pieces(term, &[name, Word("("), arguments, Word(&results), Word(close)], path)
    }

    /// `p(x = 1) { s }`: a body under way, with the present values of its parameters.
    fn frame(&mut self, Frame(call, _): &Frame, term: &Term, path: Path<'_>) -> fmt::Result {
        let program = self.printer.program;
        let procedure = &program[program[*call].procedure];
        let parameters: Vec<_> =
            procedure.parameters.iter().map(|&x| self.binding(x, " = ", term, path)).collect();
        let head = format!("{}({}) {{ ", procedure.name, parameters.join(", "));
        self.pieces(term, &[Word(&head), Part(0, Slot::Last), Word(" }")], path)
    }

    /// A local that `term` binds, with its value unless a call inside `term` hides that.
    fn binding(&self, x: VarId, becomes: &str, term: &Term, path: Path<'_>) -> String {
        let variable = &self.printer.program[x];
        if variable.sort.is_array() {
            return format!("{}[…]", variable.name);
        }
        let mut inner = path.unwrap_or_default().iter().scan(term, |term, &index| {
            *term = term.parts()[index]?;
            Some(*term)
        });
        let is_hidden = inner.any(|term| term.frame().is_some());
        let show = |i| self.printer.contents(Contents::Integer(i).read_as(variable.sort));
        let value = (self.locals)(x).filter(|_| !is_hidden).map_or("…".into(), show);
        format!("{}{becomes}{value}", variable.name)
    }

    /// Whether locals and calls are written as Nielson does.
    fn has_begin_blocks(&self) -> bool {
        let program = self.printer.program;
        program.options.book != Book::Rosu && program.notation != Notation::Brace
    }
}
