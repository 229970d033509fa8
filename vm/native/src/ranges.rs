//! Range analysis of a region, which lets native code drop overflow, sign and zero checks.
//!
//! It starts from the states that the region has been entered in, rounded outward, and runs to a
//! fixed point. Any state within the result at a loop is therefore safe to enter with.

use std::collections::{BTreeMap, BTreeSet};

use imp_base::{Operator, any_of};
use imp_bytecode::{Instruction, Slot, Test};
use imp_machine::{Shared, Thread};

use super::interval::Interval;
use super::plan::{Class, Input, Plan};

/// Only the most used variables are tracked, and only for so many visits to each instruction on
/// average. That keeps the analysis linear.
const MAX_TRACKED: usize = 40;
const MAX_VISITS: usize = 200;

/// The values of the word variables at a loop where a thread wanted to enter.
pub(super) struct Seed {
    header: usize,
    values: BTreeMap<Slot, Interval>,
    is_everywhere: bool,
}

impl Seed {
    /// Each further seed of a region is vaguer, and the last says nothing, so refusals end.
    pub fn new(plan: &Plan<'_>, thread: &Thread<Shared>, earlier_seeds: usize) -> Self {
        let at_least = match earlier_seeds {
            0 => Interval { low: 1, high: 2 },
            1 | 2 => Interval { low: 0, high: i32::MAX.into() },
            3 | 4 => Interval { low: 0, high: i64::MAX.into() },
            _ => Interval::WORD,
        };
        let around =
            |slot: Slot| Interval::point(thread.slots[slot.index()].word).join(at_least).rounded();
        let values = plan.words.iter().map(|&slot| (slot, around(slot))).collect();
        Self { header: thread.pc, values, is_everywhere: at_least == Interval::WORD }
    }
}

type State = Vec<Interval>;

pub(super) struct Ranges {
    start: usize,
    tracked: Vec<Slot>,
    /// The reachable `loop` instructions, each with the ranges of the tracked variables there.
    entries: Vec<(usize, State)>,
    /// For each reachable instruction, the ranges of its inputs whenever they are words.
    inputs: Vec<Option<[Interval; 2]>>,
}

impl Ranges {
    pub fn new(plan: &Plan<'_>, seeds: &[Seed]) -> Self {
        let tracked = &plan.words[..plan.words.len().min(MAX_TRACKED)];
        // With nothing tracked, no block is visited twice.
        let ranges =
            Analysis::run(plan, seeds, tracked).or_else(|| Analysis::run(plan, seeds, &[]));
        ranges.expect("an analysis without variables is linear")
    }

    pub fn inputs(&self, pc: usize) -> Option<[Interval; 2]> {
        self.inputs[pc - self.start]
    }

    pub fn entries(&self) -> impl Iterator<Item = usize> {
        self.entries.iter().map(|&(header, _)| header)
    }

    /// The number of the entry at the thread's position, if its values are in range there.
    pub fn admit(&self, thread: &Thread<Shared>) -> Option<usize> {
        let entry = self.entries.binary_search_by_key(&thread.pc, |&(header, _)| header).ok()?;
        let mut ranges = self.tracked.iter().zip(&self.entries[entry].1);
        ranges.all(|(slot, range)| range.contains(thread.slots[slot.index()].word)).then_some(entry)
    }
}

struct Analysis<'a> {
    plan: &'a Plan<'a>,
    tracked: &'a [Slot],
    at_blocks: BTreeMap<usize, State>,
    changed: BTreeSet<usize>,
    inputs: Vec<Option<[Interval; 2]>>,
}

impl<'a> Analysis<'a> {
    fn run(plan: &'a Plan<'a>, seeds: &[Seed], tracked: &'a [Slot]) -> Option<Ranges> {
        let region = plan.region();
        let (at_blocks, changed, inputs) =
            (BTreeMap::new(), BTreeSet::new(), vec![None; region.len()]);
        let mut analysis = Self { plan, tracked, at_blocks, changed, inputs };
        let is_loop = |pc: &usize| plan[*pc].instruction == Instruction::Loop;
        for seed in seeds {
            let range = |slot| seed.values.get(slot).copied().unwrap_or(Interval::WORD);
            let state: State = tracked.iter().map(range).collect();
            for header in region
                .clone()
                .filter(|pc| *pc == seed.header || (seed.is_everywhere && is_loop(pc)))
            {
                analysis.flow(header, false, &state);
            }
        }
        let mut visits = MAX_VISITS * region.len();
        while let Some(block) = analysis.changed.pop_first() {
            visits = visits.checked_sub(analysis.visit(block))?;
        }
        let entries = analysis.at_blocks.into_iter().filter(|(pc, _)| is_loop(pc)).collect();
        Some(Ranges {
            start: region.start,
            tracked: tracked.to_vec(),
            entries,
            inputs: analysis.inputs,
        })
    }

    /// Passes a block's state on to its successors, and gives its length.
    fn visit(&mut self, block: usize) -> usize {
        let plan = self.plan;
        let mut state = self.at_blocks[&block].clone();
        let mut temporaries = BTreeMap::new();
        let mut pc = block;
        loop {
            let planned = plan[pc];
            let inputs = planned.inputs.map(|input| match input {
                Input::Constant(word) => Some(Interval::point(word)),
                Input::Slot(slot, Class::Word) => Some(match self.position(slot) {
                    Some(position) => state[position],
                    None => temporaries.get(&slot).copied().unwrap_or(Interval::WORD),
                }),
                _ => None,
            });
            self.inputs[pc - plan.region().start] =
                Some(inputs.map(|range| range.unwrap_or(Interval::WORD)));

            if let Some((slot, Class::Word)) = planned.output {
                let result = self.result(planned.instruction, inputs);
                match self.position(slot) {
                    Some(position) => state[position] = result,
                    None if plan.is_variable(slot) => {}
                    None => _ = temporaries.insert(slot, result),
                }
            }
            match planned.instruction {
                Instruction::Branch { test, target, .. } => {
                    let [left, right] = [0, 1].map(|side| (planned.inputs[side], inputs[side]));
                    let (negated, other_left, other_right) = test.negated(left, right);
                    self.flow_if(test, [left, right], target.index(), pc, state.clone());
                    self.flow_if(negated, [other_left, other_right], pc + 1, pc, state);
                }
                Instruction::Jump { target } => {
                    self.flow(target.index(), target.index() <= pc, &state)
                }
                other if !other.falls_through() => {}
                _ if plan.liveness.is_block_start(pc + 1) => self.flow(pc + 1, false, &state),
                any_of!(Instruction: Move Compute Fits Require Loop Read Print PrintLine
                    PrintText Exit Stop Result Fail Dismiss Undeclared Load Store Increment
                    Fresh Spawn Join JoinAll Call Argument Lend Receive Return Unset
                    GetElement SetElement Length Allocate Given Choose Lock Unlock Guard
                    Block Start Collect Fork EndLeft Meet) => {
                    pc += 1;
                    continue;
                }
            }
            return pc + 1 - block;
        }
    }

    fn position(&self, slot: Slot) -> Option<usize> {
        self.tracked.iter().position(|&tracked| tracked == slot)
    }

    /// A result that is no word leaves native code, so only words flow on.
    fn result(&self, instruction: Instruction, inputs: [Option<Interval>; 2]) -> Interval {
        let division = self.plan.division;
        let exact = match (instruction, inputs) {
            (Instruction::Move { .. }, [Some(from), _]) => from,
            (Instruction::Compute { operator, .. }, [Some(left), Some(right)]) => {
                left.apply(operator, division, right)
            }
            (Instruction::Compute { operator: Operator::Remainder, .. }, [_, Some(right)]) => {
                right.remainders(division)
            }
            _ => Interval::WORD,
        };
        exact.meet(Interval::WORD).unwrap_or(Interval::WORD)
    }

    fn flow_if(
        &mut self,
        test: Test,
        sides: [(Input, Option<Interval>); 2],
        to: usize,
        from: usize,
        mut state: State,
    ) {
        if let [(left, Some(left_range)), (right, Some(right_range))] = sides {
            let Some((left_range, right_range)) = left_range.assuming(test, right_range) else {
                return;
            };
            for (input, range) in [(left, left_range), (right, right_range)] {
                if let Input::Slot(slot, _) = input
                    && let Some(position) = self.position(slot)
                {
                    state[position] = range;
                }
            }
        }
        self.flow(to, to <= from, &state);
    }

    /// Widening only on the way back keeps an outer loop's bounds exact in its inner loops.
    fn flow(&mut self, to: usize, is_backward: bool, state: &State) {
        if !self.plan.region().contains(&to) {
            return;
        }
        let is_new = !self.at_blocks.contains_key(&to);
        let known = self.at_blocks.entry(to).or_insert_with(|| state.clone());
        let mut has_grown = false;
        for (known, &range) in
            known.iter_mut().zip(state).filter(|(known, range)| !range.is_within(**known))
        {
            *known = if is_backward { known.widened(range) } else { known.join(range) };
            has_grown = true;
        }
        if is_new || has_grown {
            self.changed.insert(to);
        }
    }
}
