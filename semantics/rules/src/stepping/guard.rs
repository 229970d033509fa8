//! The condition of an `await`, which has no effects and is tested in one step.

use imp_base::BigInt;
use imp_base::stack::deeper;
use imp_core::checked::{Expr, ExprId, ExprKind};

use crate::integers::{Integers, compare};
use crate::state::{Environment, State};
use crate::world::{At, Flow};

pub struct Guard<'g> {
    pub state: &'g State<'g>,
    pub environment: &'g Environment,
    pub integers: Integers,
}

impl Guard<'_> {
    pub fn holds(&self, condition: ExprId) -> Flow<bool> {
        Ok(self.value(condition)? != BigInt::ZERO)
    }

    /// A truth value is 1 or 0.
    fn value(&self, id: ExprId) -> Flow<BigInt> {
        let Self { state, environment, integers } = *self;
        let Expr { kind, span } = state.program[id];
        deeper(|| {
            Ok(match kind {
                ExprKind::Int(number) => state.program.literal(number).value(),
                ExprKind::Variable(x) => state
                    .lookup_in(environment, x)
                    .cloned()
                    .ok_or_else(|| state.missing(x))
                    .at(span)?,
                ExprKind::Element(a, i) => {
                    state.element_in(environment, a, &self.value(i)?).at(span)?
                }
                ExprKind::Length(a) => state.array_in(environment, a).at(span)?.len().into(),
                ExprKind::Negate(a) => integers.negate(&self.value(a)?),
                ExprKind::Arithmetic(operator, a1, a2, _) => {
                    integers.apply(operator, &self.value(a1)?, &self.value(a2)?).at(span)?
                }
                ExprKind::Bool(t) => t.into(),
                ExprKind::Not(b) => (!self.holds(b)?).into(),
                ExprKind::Compare(comparison, a1, a2) => {
                    compare(comparison, &self.value(a1)?, &self.value(a2)?).into()
                }
                ExprKind::And(b1, b2) => (self.holds(b1)? && self.holds(b2)?).into(),
                ExprKind::Or(b1, b2) => (self.holds(b1)? || self.holds(b2)?).into(),
                _ => unreachable!("no guard has this"),
            })
        })
    }
}
