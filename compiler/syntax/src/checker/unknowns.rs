//! `rand`, `havoc` and `symbolicInt`.

use imp_core::Span;
use imp_core::checked::{ExprId, ExprKind, Form, Number, StmtKind, VarId};
use imp_core::spelling::Comparison;

use super::Checker;
use super::assignments::write;
use super::sorts::miscount;
use crate::lexer::ARBITRARY;
use crate::tree::{Call, Name, Place};

#[derive(Default)]
pub struct Unknowns {
    pub count: usize,
    /// Each variable of a `havoc`, with the expressions that stand ready in case it is a boolean.
    havocked: Vec<(VarId, [ExprId; 5])>,
}

impl Checker<'_, '_, '_> {
    pub(super) fn is_arbitrary(&self, name: &Name<'_>) -> bool {
        name.text == ARBITRARY
            && !self.program.is_lone_expression
            && !self.tokens.variables_named.contains(&ARBITRARY)
    }

    pub(super) fn arbitrary(&mut self) -> ExprKind {
        self.note_unknown();
        ExprKind::Arbitrary
    }

    pub(super) fn random(&mut self, call: &Call<'_>, span: Span) -> ExprKind {
        let [low, high] = call.arguments else {
            self.report.error_at(span, || miscount("rand", "argument", 2, call.arguments.len()));
            return ExprKind::Int(Number::Word(0));
        };
        self.note_unknown();
        ExprKind::Random(self.integer(low), self.integer(high))
    }

    fn note_unknown(&mut self) {
        self.unknowns.count += 1;
        self.program.chooses = true;
    }

    /// `havoc x` is `x := symbolicInt`, or for a boolean `x := rand(0, 1) = 1`.
    pub(super) fn havoc(&mut self, places: &[Place<'_>], span: Span) -> StmtKind {
        let assign = |place: &Place<'_>| {
            let (target, index) = self.place(place);
            let value = self.arbitrary();
            let parts = [0.into(), 0.into(), 0.into(), 0.into(), value]
                .map(|kind| self.add_expr(kind, place.span));
            self.unknowns.havocked.push((target.variable, parts));
            self.add_stmt(write(target, index, parts[4]), span)
        };
        let steps = StmtKind::Group(places.iter().map(assign).collect());
        self.derived(Form::Havoc, steps, span)
    }

    pub(super) fn finish_unknowns(&mut self) {
        for (x, parts @ [low, high, drawn, one, _]) in std::mem::take(&mut self.unknowns.havocked) {
            if self.scopes[x].sort.is_boolean() {
                let is_one = ExprKind::Compare(Comparison::Equal, drawn, one);
                let kinds = [0.into(), 1.into(), ExprKind::Random(low, high), 1.into(), is_one];
                for (part, kind) in parts.into_iter().zip(kinds) {
                    self.program.expressions[part.index()].kind = kind;
                }
            }
        }
    }
}
