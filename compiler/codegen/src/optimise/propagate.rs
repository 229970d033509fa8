//! Constant and copy propagation, with folding of arithmetic and branches on word constants.

use hashbrown::HashMap;
use imp_base::{BigInt, Division};
use imp_bytecode::{Instruction, Module, Operand, Routine, Value, loops};
use imp_integers::word;

use super::dominators::Dominators;
use super::{insert, retain};

pub(super) fn run(module: &mut Module) {
    let mut folder = Folder::new(&mut module.constants, module.division);
    for routine in &mut module.routines {
        propagate(routine, &mut folder);
    }
}

fn propagate(routine: &mut Routine, folder: &mut Folder<'_>) {
    let mut facts = Facts::new(routine);
    let (mut kept, mut checks) = (0, Vec::new());
    retain(routine, |at, instruction| {
        facts.enter(at, *instruction);
        instruction.for_each_operand(|operand| {
            if let Operand::Value(value) = operand {
                *value = facts.resolve(*value, at);
            }
        });
        let Some(folded) = folder.fold(*instruction, |check| checks.push((kept, check))) else {
            return false;
        };
        facts.learn(at, folded);
        (*instruction, kept) = (folded, kept + 1);
        true
    });
    insert(routine, &checks);
}

const NEVER: u32 = u32::MAX;

/// That a slot was given `value` at `since`, and that neither is written again before `until`.
#[derive(Clone, Copy)]
struct Fact {
    value: Value,
    since: u32,
    until: u32,
}

struct Facts {
    of_slot: Vec<Option<Fact>>,
    dominators: Dominators,
    /// For each slot, its next write after the scan's position.
    upcoming_write: Vec<u32>,
    /// For each write, the next one to its slot.
    following_write: Vec<u32>,
    /// The first and last offset of each loop that the scan has not reached, last loop first.
    loops_ahead: Vec<(u32, u32)>,
    /// Those of the loops around the scan, outermost first.
    loops_around: Vec<(u32, u32)>,
}

impl Facts {
    fn new(routine: &Routine) -> Self {
        let mut upcoming_write = vec![NEVER; routine.slots as usize];
        let mut following_write = vec![NEVER; routine.code.len()];

        for (at, instruction) in routine.code.iter().enumerate().rev() {
            if let Some(slot) = instruction.written() {
                following_write[at] =
                    std::mem::replace(&mut upcoming_write[slot.index()], at as u32);
            }
        }
        let loops = loops::find(&routine.code).into_iter().rev();
        let loops_ahead = loops.map(|found| (found.start as u32, found.end as u32 - 1)).collect();
        Self {
            of_slot: vec![None; routine.slots as usize],
            dominators: Dominators::new(routine.code.len()),
            upcoming_write,
            following_write,
            loops_ahead,
            loops_around: Vec::new(),
        }
    }

    fn enter(&mut self, at: usize, instruction: Instruction) {
        self.dominators.enter(at);
        while self.loops_around.pop_if(|&mut (_, end)| (end as usize) < at).is_some() {}
        self.loops_around.extend(self.loops_ahead.pop_if(|&mut (start, _)| start as usize == at));
        if let Some(slot) = instruction.written() {
            self.upcoming_write[slot.index()] = self.following_write[at];
        }
    }

    fn resolve(&self, value: Value, at: usize) -> Value {
        let Value::Slot(slot) = value else { return value };
        let Some(fact) = self.of_slot[slot.index()].filter(|fact| fact.until as usize >= at) else {
            return value;
        };
        // A write further down still reaches here if a loop entered since the fact holds both.
        let entered_since = self.loops_around.partition_point(|&(start, _)| start < fact.since);
        let survives =
            self.loops_around.get(entered_since).is_none_or(|&(_, end)| fact.until > end);
        if survives && self.dominators.include(fact.since as usize) { fact.value } else { value }
    }

    fn learn(&mut self, at: usize, instruction: Instruction) {
        self.dominators.leave(at, instruction);
        if let Instruction::Move { to, from } = instruction {
            let mut until = self.upcoming_write[to.index()];
            if let Value::Slot(source) = from {
                until = until.min(self.upcoming_write[source.index()]);
            }
            self.of_slot[to.index()] = Some(Fact { value: from, since: at as u32, until });
        } else if let Some(slot) = instruction.written() {
            self.of_slot[slot.index()] = None;
        }
    }
}

struct Folder<'m> {
    constants: &'m mut Vec<BigInt>,
    words: Vec<Option<i64>>,
    indices: HashMap<i64, u32>,
    division: Division,
    /// No run gets past its first instruction unless integers this long are allowed.
    literal_bits: u32,
}

impl<'m> Folder<'m> {
    fn new(constants: &'m mut Vec<BigInt>, division: Division) -> Self {
        let words: Vec<_> = constants.iter().map(|constant| i64::try_from(constant).ok()).collect();
        let indices =
            words.iter().zip(0..).filter_map(|(word, index)| Some(((*word)?, index))).collect();
        let literal_bits = constants.iter().map(BigInt::bits).max().unwrap_or(0) as u32;
        Self { constants, words, indices, division, literal_bits }
    }

    /// What is left of `instruction`. It may need a check to go before it.
    fn fold(
        &mut self,
        instruction: Instruction,
        precede: impl FnOnce(Instruction),
    ) -> Option<Instruction> {
        match instruction {
            Instruction::Compute { operator, to, left, right }
                if let Some((left, right)) = self.words(left, right)
                    && let Some(result) = word::compute(operator, self.division, left, right) =>
            {
                // The limit on integers is a run's to choose, and it covers folded results too.
                let bits = i64::BITS - result.unsigned_abs().leading_zeros();
                if bits > self.literal_bits {
                    precede(Instruction::Fits { bits });
                }
                Some(Instruction::Move { to, from: self.constant(result) })
            }
            Instruction::Branch { test, left, right, target }
                if let Some((left, right)) = self.words(left, right) =>
            {
                test.holds(left.cmp(&right)).then_some(Instruction::Jump { target })
            }
            _ => Some(instruction),
        }
    }

    fn words(&self, left: Value, right: Value) -> Option<(i64, i64)> {
        let (Value::Constant(left), Value::Constant(right)) = (left, right) else { return None };
        self.words[left as usize].zip(self.words[right as usize])
    }

    fn constant(&mut self, word: i64) -> Value {
        Value::Constant(*self.indices.entry(word).or_insert_with(|| {
            self.constants.push(word.into());
            self.words.push(Some(word));
            self.words.len() as u32 - 1
        }))
    }
}
