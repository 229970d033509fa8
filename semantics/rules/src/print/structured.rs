//! The layout of calls, and of the statements that read alike in every notation.

use std::fmt;

use imp_base::any_of;
use imp_syntax::Notation;

use super::layout::Piece::{Part, Word};
use super::layout::{ANY, Layout, Path, Piece, Slot};
use crate::term::{Kind, Site, Term};

impl Layout<'_, '_, '_> {
    /// What ends a simple statement.
    fn terminator(&self) -> Piece<'static> {
        Word(if self.notation() == Notation::Brace { ";" } else { "" })
    }

    pub(super) fn call(&mut self, term: &Term, site: Site, path: Path<'_>) -> fmt::Result {
        let program = self.printer.program;
        let call = &program[site.call];
        if self.has_begin_blocks()
            && !site.has_value
            && call.arguments.is_empty()
            && call.results.is_empty()
        {
            return self.pieces(term, &[Word("call "), Word(&program[call.procedure].name)], path);
        }
        let results: Vec<_> =
            call.results.iter().map(|x| x.map_or("_", |x| &program[x.variable].name)).collect();
        let results =
            if results.is_empty() { String::new() } else { format!("; {}", results.join(", ")) };
        let arguments = term.parts()[0].map_or(Word(""), |_| Part(0, ANY));
        let end = if site.has_value { Word("") } else { self.terminator() };
        self.pieces(
            term,
            &[
                Word(&program[call.procedure].name),
                Word("("),
                arguments,
                Word(&results),
                Word(")"),
                end,
            ],
            path,
        )
    }

    /// `p(x = 1) { s }`: a body under way, with the present values of its parameters.
    pub(super) fn frame(&mut self, term: &Term, site: Site, path: Path<'_>) -> fmt::Result {
        let program = self.printer.program;
        let procedure = &program[program[site.call].procedure];
        let parameters: Vec<_> =
            procedure.parameters.iter().map(|&x| self.binding(x, term, path)).collect();
        let head = format!("{}({}) {{ ", procedure.name, parameters.join(", "));
        self.pieces(term, &[Word(&head), Part(0, Slot::Last), Word(" }")], path)
    }

    pub(super) fn structured(&mut self, term: &Term, path: Path<'_>) -> fmt::Result {
        let (body, end) = (Slot::Body, self.terminator());
        let becomes = Word(if self.notation() == Notation::Brace { " = " } else { " := " });
        let pieces: &[Piece<'_>] = match term.kind() {
            Kind::Store(a, ..) => &[
                Word(self.printer.name(a.variable)),
                Word("["),
                Part(0, ANY),
                Word("]"),
                becomes,
                Part(1, ANY),
                end,
            ],
            Kind::Allocate(a, _) => &[
                Word(self.printer.name(*a)),
                becomes,
                Word("array("),
                Part(0, ANY),
                Word(")"),
                end,
            ],
            Kind::Return(None) => &[Word("return"), end],
            Kind::Return(Some(_)) => &[Word("return "), Part(0, ANY), end],
            Kind::Jump(jump) => &[Word(jump.word()), end],
            Kind::Choice(..) => &[Part(0, body), Word(" [] "), Part(1, body)],
            Kind::Par(_, None) => &[Part(0, body)],
            Kind::Par(..) => &[Part(0, body), Word(" par "), Part(1, Slot::Last)],
            Kind::Collect => &[Word("collect"), end],
            Kind::Atomic(_) => &[Word("atomic "), Part(0, body)],
            Kind::Locked(_) => &[Word("locked "), Part(0, body)],
            Kind::Await(..) if self.notation() == Notation::Brace => {
                &[Word("await ("), Part(0, ANY), Word(") "), Part(1, body)]
            }
            Kind::Await(..) => &[Word("await "), Part(0, ANY), Word(" then "), Part(1, body)],
            any_of!(Kind: Int Bool Text Variable Increment Read Negate Not Arithmetic
                Compare And Or Update Spawn Element Length Array List Call Frame Skip
                Block Seq Assign Evaluate If Unfolded While Declare Let Scope Print
                PrintLine EndThread EndProgram Join Assert UnlessGiven Derived Define
                Return Catch Program Result Elided) => {
                unreachable!("`bare` lays out the other terms")
            }
        };
        self.pieces(term, pieces, path)
    }
}
