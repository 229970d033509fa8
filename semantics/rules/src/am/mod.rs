//! Nielson and Nielson's abstract machine, and the translation of IMP into its code.

mod code;
mod machine;
mod moment;
mod read;
mod translate;

use imp_base::{Console, Outcome, Refusal, RunOptions};
use imp_core::checked::Program;

pub use self::code::Code;
pub(crate) use self::machine::Machine;
pub use self::moment::start;
pub use self::read::read;
pub use self::translate::translate;
use crate::world::Live;

/// Runs `code`, whose variables are those of `program`. Also returns how many steps it took.
pub fn run(
    program: &Program,
    code: &Code,
    options: &RunOptions,
    console: &mut Console<'_>,
) -> Result<(Outcome, u64), Refusal> {
    let world = &mut Live::new(console, options);
    let (mut machine, mut steps) = (Machine::start(program, code, options, world)?, 0);
    let flow = machine.check_literals().and_then(|()| {
        while machine.next().is_some() {
            machine.step()?;
            steps += 1;
        }
        Ok(None)
    });
    let (ending, store) =
        (flow.or_else(|abrupt| abrupt.ending(program)), machine.state.into_store());
    Ok((Outcome::conclude(ending, store, console), steps))
}
