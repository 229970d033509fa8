//! The text of a statement that is a row of words and holes.

use std::fmt;

use super::layout::Piece::{Part, Word};
use super::layout::{ANY, Layout, Path, Slot};
use crate::Notation;
use crate::book::{Head, Piece, Row, Sort};
use crate::term::Term;

impl Layout<'_, '_, '_> {
    pub(super) fn row(&mut self, row: Row, term: &Term, path: Path<'_>) -> fmt::Result {
        let program = self.printer.program;
        if row == Row::Begin {
            return self.block(term);
        }
        let new = program.options.rules.new_statements();
        let pieces = row.pieces(&new, program.notation);
        // The parts are a list, whose first is at 0 and whose rest is at 1.
        let (mut list, mut path) = (term.parts()[0], path.and_then(|path| path.strip_prefix(&[0])));
        for (index, piece) in pieces.iter().enumerate() {
            let is_attached = index == 0
                || matches!(piece, Piece::Word("," | ";" | ")"))
                || matches!(pieces[index - 1], Piece::Word(word) if word.ends_with('('));
            self.pieces(term, &[Word(if is_attached { "" } else { " " })], None)?;
            let slot = match (piece, pieces.get(index + 1)) {
                (Piece::Word(word), _) => {
                    let word = if row == Row::Par { self.printer.signs.par } else { word };
                    self.pieces(term, &[Word(word)], None)?;
                    continue;
                }
                (Piece::Hole(Sort::Statement), _) if row == Row::Declaration => Slot::Last,
                (Piece::Hole(Sort::Statement), None) if row == Row::Par => Slot::Branch,
                (Piece::Hole(Sort::Statement), Some(Piece::Word(_)))
                    if row != Row::Par
                        && (row != Row::Do || program.notation != Notation::Brace) =>
                {
                    Slot::Enclosed
                }
                (Piece::Hole(Sort::Statement), _) => Slot::Body,
                (Piece::Hole(_), _) => ANY,
            };
            let item = list.expect("a row has a part for each hole");
            self.pieces(item, &[Part(0, slot)], path)?;
            (list, path) = (item.parts()[1], path.and_then(|path| path.strip_prefix(&[1])));
        }
        Ok(())
    }

    /// `begin D_V D_P S end`, as a program writes it.
    fn block(&mut self, term: &Term) -> fmt::Result {
        let program = self.printer.program;
        let [variables, procedures, body] = &term.holes(program)[..] else { return Ok(()) };
        let mut rest = variables.clone();
        self.pieces(term, &[Word("begin ")], None)?;
        while let [x, a, others] = &rest.holes(program)[..] {
            self.pieces(term, &[Word("var ")], None)?;
            for (part, after) in [(x, " := "), (a, "; ")] {
                self.term(part, ANY, None)?;
                self.pieces(term, &[Word(after)], None)?;
            }
            rest = others.clone();
        }
        if procedures.head() != Some(Head::Row(Row::NoDeclaration)) {
            self.term(procedures, Slot::Last, None)?;
            self.pieces(term, &[Word("; ")], None)?;
        }
        self.term(body, Slot::Enclosed, None)?;
        self.pieces(term, &[Word(" end")], None)
    }
}
