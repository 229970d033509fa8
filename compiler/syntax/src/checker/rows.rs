//! The statements that a rule file may have rules for, as they were written.

use imp_base::Code;
use imp_core::Span;
use imp_core::book::{Row, Rulebook, Sort};
use imp_core::checked::{ExprKind, Form, Part, StmtKind, Written};

use super::Checker;
use crate::diagnostics::quote;
use crate::tree::{self, Piece};

impl Checker<'_, '_, '_> {
    pub(super) fn note_row(&mut self, row: Row, parts: &[Part], breaks: bool, span: Span) {
        if !matches!(self.program.options.rules, Rulebook::Own) {
            self.program.rows.insert(span, Written { row, parts: parts.to_vec(), breaks });
        }
    }

    pub(super) fn new_statement(
        &mut self,
        index: u16,
        pieces: &[Piece<'_>],
        span: Span,
    ) -> StmtKind {
        if let (false, [Piece::Word(keyword), ..]) =
            (self.program.options.allows_new_statements, pieces)
        {
            let message = format!(
                "{} is a statement of the rule file, which this command cannot know",
                quote(keyword.text)
            );
            let advice =
                "its rules can run, trace and derive it; elsewhere, write what it stands for";
            self.report.error(Code::Unsupported, keyword.span, message, advice);
        }
        // Its rules may leave a loop, or change any variable.
        self.endless.note_exit();
        let parts: Vec<_> = pieces.iter().filter_map(|piece| self.part(piece)).collect();
        self.note_row(Row::New(index), &parts, false, span);
        self.derived(Form::New, StmtKind::Skip, span)
    }

    fn part(&mut self, piece: &Piece<'_>) -> Option<Part> {
        Some(match *piece {
            Piece::Word(_) => return None,
            Piece::Stmt(body) => Part::Stmt(self.body(body)),
            Piece::Expr(
                Sort::Variable,
                &tree::Expr { kind: tree::ExprKind::Variable(name), .. },
            ) => Part::Variable(self.integer_target(name)),
            Piece::Expr(sort, expr) => {
                let part = if sort.fits(Sort::Boolean) {
                    self.condition(expr)
                } else {
                    self.integer(expr)
                };
                let is_literal =
                    matches!(self.program[part].kind, ExprKind::Int(_) | ExprKind::Bool(_));
                if matches!(sort, Sort::Number | Sort::Truth) && !is_literal {
                    let advice =
                        "write its value, or declare the statement with a letter for an expression";
                    self.type_error(
                        expr.span,
                        format!("the statement takes {} here", sort.noun()),
                        advice,
                    );
                }
                Part::Expr(part)
            }
        })
    }
}
