//! The condition of an `await`, which has no effects and is tested in one step.

use imp_base::BigInt;
use imp_base::stack::deeper;
use imp_core::checked::{Expr, ExprId, ExprKind};

use crate::flow::{At, Flow};
use crate::integers::{Integers, compare};
use crate::state::{Environment, State};

/// The value of a guard, or of a part of one, for the thread that has this environment. A truth value
/// is 1 or 0.
pub fn evaluate(
    id: ExprId,
    state: &State<'_>,
    environment: &Environment,
    integers: Integers,
) -> Flow<BigInt> {
    let value = |part| deeper(|| evaluate(part, state, environment, integers));
    let holds = |part| value(part).map(|t| t != BigInt::ZERO);
    let Expr { kind, span } = state.program[id];
    Ok(match kind {
        ExprKind::Int(number) => state.program.literal(number).value(),
        ExprKind::Variable(x) => {
            state.lookup_in(environment, x).cloned().ok_or_else(|| state.missing(x)).at(span)?
        }
        ExprKind::Element(a, i) => state.element_in(environment, a, &value(i)?).at(span)?,
        ExprKind::Length(a) => state.array_in(environment, a).at(span)?.len().into(),
        ExprKind::Negate(a) => integers.negate(&value(a)?),
        ExprKind::Arithmetic(op, a1, a2, _) => {
            integers.apply(op, &value(a1)?, &value(a2)?).at(span)?
        }
        ExprKind::Bool(t) => t.into(),
        ExprKind::Not(b) => (!holds(b)?).into(),
        ExprKind::Compare(op, a1, a2) => compare(op, &value(a1)?, &value(a2)?).into(),
        ExprKind::And(b1, b2) => (holds(b1)? && holds(b2)?).into(),
        ExprKind::Or(b1, b2) => (holds(b1)? || holds(b2)?).into(),
        _ => unreachable!("no guard has this"),
    })
}
