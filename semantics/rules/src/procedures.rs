//! The part of a call that the big-step and the denotational semantics have in common.

use imp_base::BigInt;
use imp_syntax::checked::CallId;

use crate::state::State;
use crate::world::{Abrupt, At, Flow};

/// Leaves a call whose body has ended as `flow` says, and copies its results out. Gives its value,
/// or 0 if that is not used.
pub fn finish_call(call: CallId, flow: Flow<()>, state: &mut State<'_>) -> Flow<BigInt> {
    let values = flow.map(|()| Vec::new()).or_else(|abrupt| {
        if let Abrupt::Returning(values) = *abrupt { Ok(values) } else { Err(abrupt) }
    });
    let values = values.and_then(|values| state.check_return(values.len()).map(|()| values));
    state.leave_call();
    let (mut values, program) = (values?, state.program);
    for (target, i) in program[call].results.iter().zip(&values) {
        target.map_or(Ok(()), |x| state.assign(x.variable, i.clone()).at(x.span))?;
    }
    Ok(values.pop().unwrap_or_default())
}
