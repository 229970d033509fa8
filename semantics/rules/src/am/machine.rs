//! The step ⟨c, e, s⟩ ▷ ⟨c′, e′, s′⟩, with one arm for each row of the book's table.

use imp_base::stop::{Fault, Limit};
use imp_base::{BigInt, Refusal, RunOptions};
use imp_core::checked::{Program, VarId};
use imp_core::print::{Marked, brief_int};

use super::code::{Code, Instruction, Op, Plain, Writer};
use crate::flow::{At, Flow};
use crate::host::{Host, check_literals};
use crate::integers::compare;
use crate::state::State;
use crate::value::Value;
use crate::world::World;

/// A configuration. The next instruction and the top of the stack are last.
pub struct Machine<'p, 'm> {
    pub(super) code: Vec<Instruction>,
    pub(super) stack: Vec<Value>,
    pub state: State<'p>,
    pub(super) host: Host<'m>,
    /// How many more bytes the stack may take.
    pub(super) room: usize,
}

impl<'p, 'm> Machine<'p, 'm> {
    pub fn start(
        program: &'p Program,
        code: &Code,
        options: &RunOptions,
        world: &'m mut dyn World,
    ) -> Result<Self, Refusal> {
        let (state, host) = (State::initial(program, options)?, Host::new(program, options, world));
        let mut machine =
            Self { code: Vec::new(), stack: Vec::new(), state, host, room: options.max_memory };
        machine.prepend(code);
        Ok(machine)
    }

    pub fn check_literals(&self) -> Flow<()> {
        check_literals(self.state.program, self.host.integers)
    }

    pub fn next(&self) -> Option<&Instruction> {
        self.code.last()
    }

    /// Takes the next instruction. Gives the variable that it has written.
    pub fn step(&mut self) -> Flow<Option<VarId>> {
        let Some(Instruction { op, span }) = self.code.pop() else { return Ok(None) };
        let stuck = |needs| Fault::Stuck { instruction: op.name(), needs };
        let (one, two) = ("an integer", "two integers");
        let result = match op {
            Op::Push(ref n) => Value::Int(n.clone()),
            Op::Plain(Plain::Arithmetic(operator)) => {
                let (z1, z2) =
                    self.pop_int().zip(self.pop_int()).ok_or_else(|| stuck(two)).at(span)?;
                Value::Int(self.host.apply(operator, &z1, &z2, span)?)
            }
            Op::Plain(Plain::Minus) => {
                let z = self.pop_int().ok_or_else(|| stuck(one)).at(span)?;
                Value::Int(self.host.integers.negate(&z))
            }
            Op::Plain(Plain::Truth(t)) => Value::Bool(t),
            Op::Plain(Plain::Compare(comparison)) => {
                let (z1, z2) =
                    self.pop_int().zip(self.pop_int()).ok_or_else(|| stuck(two)).at(span)?;
                Value::Bool(compare(comparison, &z1, &z2))
            }
            Op::Plain(plain @ (Plain::And | Plain::Or)) => {
                let (t1, t2) = self
                    .pop_truth()
                    .zip(self.pop_truth())
                    .ok_or_else(|| stuck("two truth values"))
                    .at(span)?;
                Value::Bool(if plain == Plain::And { t1 && t2 } else { t1 || t2 })
            }
            Op::Plain(Plain::Neg) => {
                Value::Bool(!self.pop_truth().ok_or_else(|| stuck(TRUTH)).at(span)?)
            }
            Op::Fetch(x) => Value::Int(self.state.lookup(x).at(span)?.clone()),
            Op::Store(x) => {
                let z = self.pop_int().ok_or_else(|| stuck(one)).at(span)?;
                return self.state.assign(x, z).at(span).map(|()| Some(x));
            }
            Op::Plain(Plain::Noop) => return Ok(None),
            Op::Branch(ref c1, ref c2) => {
                let t = self.pop_truth().ok_or_else(|| stuck(TRUTH)).at(span)?;
                self.prepend(if t { c1 } else { c2 });
                return Ok(None);
            }
            Op::Loop(c1, c2) => {
                self.code.push(Instruction { op: Op::Round(c1.clone(), c2), span });
                self.prepend(&c1);
                return Ok(None);
            }
            Op::Round(ref c1, ref c2) => {
                if self.pop_truth().ok_or_else(|| stuck(TRUTH)).at(span)? {
                    self.host.world.enter_loop().at(span)?;
                    self.code.push(Instruction { op: Op::Loop(c1.clone(), c2.clone()), span });
                    self.prepend(c2);
                } else {
                    self.code.push(Instruction { op: Op::Plain(Plain::Noop), span });
                }
                return Ok(None);
            }
        };
        self.room = self.room.checked_sub(bytes(&result)).ok_or(Limit::Memory).at(span)?;
        self.stack.push(result);
        Ok(None)
    }

    fn prepend(&mut self, code: &Code) {
        self.code.extend(code.0.iter().rev().cloned());
    }

    fn pop(&mut self) -> Option<Value> {
        self.stack.pop().inspect(|value| self.room += bytes(value))
    }

    fn pop_int(&mut self) -> Option<BigInt> {
        if let Value::Int(z) = self.pop()? { Some(z) } else { None }
    }

    fn pop_truth(&mut self) -> Option<bool> {
        if let Value::Bool(t) = self.pop()? { Some(t) } else { None }
    }

    pub fn code_and_stack(&self, width: usize) -> Marked {
        code_and_stack(self.state.program, &self.code, &self.stack, width)
    }
}

/// `c, e` with the next instruction marked, each cut short after about `width` bytes.
pub(super) fn code_and_stack(
    program: &Program,
    code: &[Instruction],
    values: &[Value],
    width: usize,
) -> Marked {
    let mut writer = Writer::new(program, width);
    let mark = writer.sequence(code.iter().rev()).map(|end| 0..end);
    let mut stack = String::new();
    for value in values.iter().rev() {
        stack += if stack.is_empty() { "" } else { ":" };
        if stack.len() > width {
            stack.push('…');
            break;
        }
        stack += &match value {
            Value::Int(z) => brief_int(z),
            Value::Bool(t) => if *t { "tt" } else { "ff" }.to_owned(),
        };
    }
    Marked {
        text: format!("{}, {}", writer.out, if stack.is_empty() { "ε" } else { &stack }),
        mark,
    }
}

const TRUTH: &str = "a truth value";

/// With the room that the stack keeps spare.
fn bytes(value: &Value) -> usize {
    let digits = if let Value::Int(z) = value { z.bits() as usize / 8 } else { 0 };
    2 * size_of::<Value>() + digits
}
