//! A configuration of the machine as a value, for the checking of a trace.

use imp_base::stop::{Ending, Stop, Stopped};
use imp_base::{BigInt, Refusal, RunOptions};
use imp_core::checked::Program;
use imp_core::term::Term;

use super::code::{Code, Instruction};
use super::machine::{Machine, code_and_stack};
use super::read::read_for;
use crate::flow::Abrupt;
use crate::host::Host;
use crate::integers::Integers;
use crate::moment::{Moment, Successor, Visit};
use crate::state::State;
use crate::value::Value;
use crate::world::World;

#[derive(Clone)]
struct Paused<'p> {
    code: Vec<Instruction>,
    stack: Vec<Value>,
    state: State<'p>,
    integers: Integers,
}

pub fn start<'p>(
    program: &'p Program,
    code: &Code,
    options: &RunOptions,
) -> Result<Box<dyn Moment<'p> + 'p>, Refusal> {
    let (state, integers) = (State::initial(program, options)?, Integers::of(program, options));
    Ok(Box::new(Paused {
        code: code.0.iter().rev().cloned().collect(),
        stack: Vec::new(),
        state,
        integers,
    }))
}

impl<'p> Moment<'p> for Paused<'p> {
    fn each_step(
        &self,
        world: &mut dyn World,
        _: &[BigInt],
        rewind: &dyn Fn(),
        visit: Visit<'_, 'p>,
    ) -> Result<(), Stop> {
        let Some(next) = self.code.last() else { return Ok(()) };
        rewind();
        let (Self { code, stack, state, integers }, rules) =
            (self.clone(), vec![next.op.name().into()]);
        let mut machine =
            Machine { code, stack, state, host: Host::of(integers, world), room: usize::MAX / 2 };
        // The code may be an answer's own, and so have no place in the program.
        let stop = machine.step().err().map(|abrupt| match *abrupt {
            Abrupt::Stuck(stop, _) => Err(Stopped { stop, place: None }),
            _ => Ok(None),
        });
        let Machine { code, stack, state, .. } = machine;
        visit(Successor { after: Box::new(Self { code, stack, state, integers }), rules, stop })
    }

    fn ending(&self) -> Ending {
        Ok(None)
    }

    fn term(&self) -> Option<Term> {
        None
    }

    fn texts(&self) -> Vec<String> {
        vec![code_and_stack(self.state.program, &self.code, &self.stack, usize::MAX).text]
    }

    fn resumed(&self, text: &str, _: Option<Term>) -> Option<Box<dyn Moment<'p> + 'p>> {
        let (code, stack) = text.rsplit_once(',')?;
        let code = read_for(self.state.program, code)?.0.iter().rev().cloned().collect();
        let value = |item: &str| match item {
            "tt" => Some(Value::Bool(true)),
            "ff" => Some(Value::Bool(false)),
            digits => digits.parse().ok().map(Value::Int),
        };
        let items = stack.rsplit(':').map(str::trim).filter(|item| !matches!(*item, "ε" | ""));
        Some(Box::new(Self {
            code,
            stack: items.map(value).collect::<Option<_>>()?,
            ..self.clone()
        }))
    }

    fn state(&self) -> State<'p> {
        self.state.clone()
    }

    fn change(&mut self, change: &mut dyn FnMut(&mut State<'p>)) {
        change(&mut self.state);
    }
}
