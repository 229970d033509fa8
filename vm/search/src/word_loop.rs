//! Private arithmetic on machine words, in a tight loop. It only saves time: whatever it leaves,
//! the stepper makes. Without it a long private loop is searched several times as slowly.

use imp_base::Operator;
use imp_bytecode::{Instruction, Slot, Test, Value};
use imp_machine::{Arithmetic, Integer};

use super::divergence::DivergenceCheck;

/// An instruction, decoded so that each operator has a branch of its own.
#[derive(Clone, Copy)]
pub(super) enum WordOp {
    Move(Slot, Word),
    Add(Slot, Word, Word),
    Subtract(Slot, Word, Word),
    Multiply(Slot, Word, Word),
    Divide(Slot, Word, Word),
    Remainder(Slot, Word, Word),
    Less(Word, Word, u32),
    LessOrEqual(Word, Word, u32),
    Equal(Word, Word, u32),
    NotEqual(Word, Word, u32),
    Jump(u32),
    Loop,
    /// Left to the transition.
    Other,
}

#[derive(Clone, Copy)]
pub(super) enum Word {
    Register(Slot),
    Literal(i32),
}

impl WordOp {
    /// `instruction` must be private.
    pub fn new(instruction: Instruction, constants: &[Integer]) -> Option<Self> {
        let word = |value| match value {
            Value::Slot(slot) => Some(Word::Register(slot)),
            Value::Constant(index) => {
                constants[index as usize].as_word()?.try_into().ok().map(Word::Literal)
            }
        };
        Some(match instruction {
            Instruction::Move { to, from } => Self::Move(to, word(from)?),
            Instruction::Compute { operator, to, left, right } => {
                let make = match operator {
                    Operator::Add => Self::Add,
                    Operator::Subtract => Self::Subtract,
                    Operator::Multiply => Self::Multiply,
                    Operator::Divide => Self::Divide,
                    Operator::Remainder => Self::Remainder,
                };
                make(to, word(left)?, word(right)?)
            }
            Instruction::Branch { test, left, right, target } => {
                let make = match test {
                    Test::Less => Self::Less,
                    Test::LessOrEqual => Self::LessOrEqual,
                    Test::Equal => Self::Equal,
                    Test::NotEqual => Self::NotEqual,
                };
                make(word(left)?, word(right)?, target.0)
            }
            Instruction::Jump { target } => Self::Jump(target.0),
            Instruction::Loop => Self::Loop,
            _ => return None,
        })
    }
}

/// Runs from `at`, and gives the first instruction that it leaves.
#[inline(never)]
pub(super) fn run(
    code: &[WordOp],
    mut at: u32,
    registers: &mut [Integer],
    arithmetic: &Arithmetic,
    divergence: &mut DivergenceCheck,
) -> u32 {
    let mut work = divergence.work;
    let mut step = |at: u32| {
        let get = |registers: &[Integer], word| match word {
            Word::Literal(literal) => Some(i64::from(literal)),
            Word::Register(slot) => registers[slot.index()].as_word(),
        };
        macro_rules! compute {
            ($operator:ident, $to:ident, $left:ident, $right:ident) => {{
                let (left, right) = (get(registers, $left)?, get(registers, $right)?);
                let result = arithmetic.on_words(Operator::$operator, left, right)?;
                registers[$to.index()].set_word(result);
                work.computed(result as u64);
            }};
        }
        macro_rules! branch {
            ($left:ident $test:tt $right:ident, $target:ident) => {
                if get(registers, $left)? $test get(registers, $right)? {
                    return Some($target);
                }
            };
        }
        match code[at as usize] {
            WordOp::Move(to, from) => {
                let word = get(registers, from)?;
                registers[to.index()].set_word(word)
            }
            WordOp::Add(to, left, right) => compute!(Add, to, left, right),
            WordOp::Subtract(to, left, right) => compute!(Subtract, to, left, right),
            WordOp::Multiply(to, left, right) => compute!(Multiply, to, left, right),
            WordOp::Divide(to, left, right) => compute!(Divide, to, left, right),
            WordOp::Remainder(to, left, right) => compute!(Remainder, to, left, right),
            WordOp::Less(left, right, target) => branch!(left < right, target),
            WordOp::LessOrEqual(left, right, target) => branch!(left <= right, target),
            WordOp::Equal(left, right, target) => branch!(left == right, target),
            WordOp::NotEqual(left, right, target) => branch!(left != right, target),
            WordOp::Jump(target) => return Some(target),
            WordOp::Loop => work.enter_fast()?,
            WordOp::Other => return None,
        }
        Some(at + 1)
    };
    while let Some(next) = step(at) {
        at = next;
    }
    divergence.work = work;
    at
}
