//! The value of a lone expression, for the debugger.

use imp_base::{Console, Diagnostic, RunOptions};
use imp_core::checked::Program;
use imp_core::term::Term;

use crate::evaluator::{Count, Evaluator};
use crate::host::Host;
use crate::state::State;
use crate::value::Value;
use crate::world::Live;

/// Evaluates a well-typed result of `analyse_expression`, with the variables of `options.set`.
pub fn evaluate(program: &Program, options: &RunOptions) -> Result<Value, Diagnostic> {
    let state = State::initial(program, options)?;
    let (term, console) = (Term::of(program), &mut Console::default());
    let world = &mut Live::new(console, options);
    let host = Host::new(program, options, world);
    let mut engine = Evaluator::new(state, host, Count(0));
    let value = engine.value(&term.into_node());
    value.map_err(|abrupt| abrupt.ending(program).expect_err("no expression halts").diagnostic())
}
