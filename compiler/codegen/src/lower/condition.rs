//! A condition is the jumps that leave it. It becomes a 0 or a 1 only where something keeps it.

use imp_bytecode::{Instruction, Target, Test, Value};
use imp_core::Span;
use imp_core::spelling::Comparison;

/// A condition whose last test is not yet emitted, because its user decides which way it jumps.
pub(super) struct Condition {
    last: Last,
    /// The jumps already emitted that leave it as false, and as true.
    exits: [Jumps; 2],
}

enum Last {
    Constant(bool),
    Test(Test, Value, Value, Span),
}

/// The offsets of jumps that still lack their target.
pub(super) type Jumps = Vec<usize>;

pub(super) const UNPATCHED: Target = Target(u32::MAX);

impl Condition {
    pub fn constant(value: bool) -> Self {
        Self { last: Last::Constant(value), exits: Default::default() }
    }

    pub fn compare(comparison: Comparison, left: Value, right: Value, span: Span) -> Self {
        let (test, left, right) = match comparison {
            Comparison::Less => (Test::Less, left, right),
            Comparison::LessOrEqual => (Test::LessOrEqual, left, right),
            Comparison::Greater => (Test::Less, right, left),
            Comparison::GreaterOrEqual => (Test::LessOrEqual, right, left),
            Comparison::Equal => (Test::Equal, left, right),
            Comparison::NotEqual => (Test::NotEqual, left, right),
        };
        Self { last: Last::Test(test, left, right, span), exits: Default::default() }
    }

    pub fn as_constant(&self) -> Option<bool> {
        let Last::Constant(value) = self.last else { return None };
        self.exits.iter().all(Vec::is_empty).then_some(value)
    }

    pub fn negated(mut self) -> Self {
        self.exits.reverse();
        self.last = match self.last {
            Last::Constant(value) => Last::Constant(!value),
            Last::Test(test, left, right, span) => {
                let (test, left, right) = test.negated(left, right);
                Last::Test(test, left, right, span)
            }
        };
        self
    }

    /// Adds jumps that leave the condition as `value`.
    pub fn with_exits(mut self, value: bool, mut jumps: Jumps) -> Self {
        let exits = &mut self.exits[usize::from(value)];
        // Appending the shorter list keeps long chains near linear.
        if exits.len() < jumps.len() {
            std::mem::swap(exits, &mut jumps);
        }
        exits.append(&mut jumps);
        self
    }

    /// The instruction that jumps if the last test gives `value`, and the earlier jumps that leave
    /// as `value` and as its opposite.
    pub fn jump_if(self, value: bool, span: Span) -> (Option<(Instruction, Span)>, Jumps, Jumps) {
        let Self { last, exits: [others, taken] } = if value { self } else { self.negated() };
        let jump = match last {
            Last::Constant(holds) => {
                holds.then_some((Instruction::Jump { target: UNPATCHED }, span))
            }
            Last::Test(test, left, right, span) => {
                Some((Instruction::Branch { test, left, right, target: UNPATCHED }, span))
            }
        };
        (jump, taken, others)
    }
}
