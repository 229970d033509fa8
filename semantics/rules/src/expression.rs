//! The value of a lone expression, for the debugger.

use imp_base::{BigInt, Console, Diagnostic, RunOptions};
use imp_syntax::checked::Program;

use crate::big_step::{BigStep, Count};
use crate::host::Host;
use crate::state::State;
use crate::term::Term;
use crate::world::Live;

/// Evaluates a well-typed result of `analyse_expression`, with the variables of `options.set`.
pub fn evaluate(program: &Program, options: &RunOptions) -> Result<Value, Diagnostic> {
    let state = State::initial(program, options)?;
    let (term, console) = (Term::of(program), &mut Console::default());
    let world = &mut Live::new(console, options);
    let host = Host::new(program, options, world);
    let mut engine = BigStep { state, host, notation: program.notation, recorder: Count(0) };
    let value = match term.is_condition() {
        true => engine.boolean(&term).map(Value::Bool),
        false => engine.integer(&term).map(Value::Int),
    };
    value.map_err(|abrupt| abrupt.ending(program).expect_err("no expression halts").diagnostic())
}

/// What an expression evaluates to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    Int(BigInt),
    Bool(bool),
}
