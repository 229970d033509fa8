//! Private arithmetic on machine words, in a tight loop. It only saves time: whatever it leaves,
//! a stride makes in the general way.

use imp_runtime::bytecode::{Instruction, Slot, Test, Value};
use imp_runtime::int::Operator;

use super::value::{Arithmetic, Int};
use super::watchdog::Watchdog;

/// An instruction, decoded so that each operator has a branch of its own.
#[derive(Clone, Copy)]
pub(super) enum Quick {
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
    /// Left to the stride.
    Not,
}

#[derive(Clone, Copy)]
pub(super) enum Word {
    Register(Slot),
    Literal(i32),
}

impl Quick {
    /// `instruction` must be private.
    pub fn new(instruction: Instruction, constants: &[Int]) -> Option<Self> {
        let word = |value| match value {
            Value::Slot(slot) => Some(Word::Register(slot)),
            Value::Constant(index) => match constants[index as usize] {
                Int::Word(word) => word.try_into().ok().map(Word::Literal),
                _ => None,
            },
        };
        Some(match instruction {
            Instruction::Move { to, from } => Self::Move(to, word(from)?),
            Instruction::Compute { operator, to, left, right } => {
                let quick = match operator {
                    Operator::Add => Self::Add,
                    Operator::Subtract => Self::Subtract,
                    Operator::Multiply => Self::Multiply,
                    Operator::Divide => Self::Divide,
                    Operator::Remainder => Self::Remainder,
                };
                quick(to, word(left)?, word(right)?)
            }
            Instruction::Branch { test, left, right, target } => {
                let quick = match test {
                    Test::Less => Self::Less,
                    Test::LessOrEqual => Self::LessOrEqual,
                    Test::Equal => Self::Equal,
                    Test::NotEqual => Self::NotEqual,
                };
                quick(word(left)?, word(right)?, target.0)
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
    code: &[Quick],
    mut at: u32,
    registers: &mut [Int],
    arithmetic: &Arithmetic,
    watchdog: &mut Watchdog,
) -> u32 {
    let mut pulse = watchdog.pulse;
    let mut step = |at: u32| {
        let get = |registers: &[Int], word| match word {
            Word::Literal(literal) => Some(i64::from(literal)),
            Word::Register(slot) => registers[slot.index()].as_word(),
        };
        macro_rules! compute {
            ($operator:ident, $to:ident, $left:ident, $right:ident) => {{
                let (left, right) = (get(registers, $left)?, get(registers, $right)?);
                let result = arithmetic.on_words(Operator::$operator, left, right)?;
                *registers[$to.index()].as_word_mut()? = result;
                pulse.computed(result as u64);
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
            Quick::Move(to, from) => *registers[to.index()].as_word_mut()? = get(registers, from)?,
            Quick::Add(to, left, right) => compute!(Add, to, left, right),
            Quick::Subtract(to, left, right) => compute!(Subtract, to, left, right),
            Quick::Multiply(to, left, right) => compute!(Multiply, to, left, right),
            Quick::Divide(to, left, right) => compute!(Divide, to, left, right),
            Quick::Remainder(to, left, right) => compute!(Remainder, to, left, right),
            Quick::Less(left, right, target) => branch!(left < right, target),
            Quick::LessOrEqual(left, right, target) => branch!(left <= right, target),
            Quick::Equal(left, right, target) => branch!(left == right, target),
            Quick::NotEqual(left, right, target) => branch!(left != right, target),
            Quick::Jump(target) => return Some(target),
            Quick::Loop => pulse.enter_quietly()?,
            Quick::Not => return None,
        }
        Some(at + 1)
    };
    while let Some(next) = step(at) {
        at = next;
    }
    watchdog.pulse = pulse;
    at
}
