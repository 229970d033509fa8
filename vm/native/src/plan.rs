//! Decides how native code holds each value of a region, from the profile.

use std::ops::Range;

use hashbrown::{HashMap, HashSet};
use imp_base::{Division, Operator, any_of};
use imp_bytecode::{Instruction, Liveness, Slot, Value};
use imp_machine::{Activation, Kind, Shared};

use super::Deoptimisations;

/// Every exit stores the temporaries that are in registers, so their number is bounded.
const MAX_TEMPORARIES: usize = 12;
const MAX_WIDE_CHAIN: usize = 12;

/// How a slot's value is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Class {
    /// As a plain machine word. A result that does not fit leaves native code.
    Word,
    /// As two words: a temporary that a division or comparison soon consumes.
    Wide,
    /// In its slot, with its kind checked at each use and a call for the big cases.
    Boxed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Input {
    Constant(i64),
    BigConstant,
    Slot(Slot, Class),
}

impl Input {
    pub fn class(self) -> Class {
        match self {
            Self::Constant(_) => Class::Word,
            Self::BigConstant => Class::Boxed,
            Self::Slot(_, class) => class,
        }
    }
}

/// An instruction with the classes of its operands. Inputs that it lacks are constants.
#[derive(Clone, Copy, Debug)]
pub(super) struct Planned {
    pub instruction: Instruction,
    pub inputs: [Input; 2],
    pub output: Option<(Slot, Class)>,
    /// Whether the profile already knows that it writes big integers.
    pub wrote_big: bool,
}

impl Planned {
    pub fn has(&self, class: Class) -> bool {
        self.inputs.iter().any(|input| input.class() == class)
            || self.output.is_some_and(|(_, c)| c == class)
    }

    pub fn slots(&self) -> impl Iterator<Item = Slot> {
        let read = self.inputs.into_iter().filter_map(|input| match input {
            Input::Slot(slot, _) => Some(slot),
            _ => None,
        });
        read.chain(self.output.map(|(slot, _)| slot))
    }
}

pub(super) struct Plan<'a> {
    /// The region, then the loops in it.
    pub loops: &'a [Range<usize>],
    pub liveness: &'a Liveness<'a>,
    pub division: Division,
    /// The shared variables, which never move.
    pub shared: &'a [Shared],
    /// The address of the constants.
    pub constants: usize,
    pub failed_speculations: HashSet<usize>,
    /// The variables held as words, most used first. A variable is any slot that outlives blocks.
    pub words: Vec<Slot>,
    /// The variables that are boxed only because they have no value yet.
    pub unset: Vec<Slot>,
    code: Vec<Planned>,
}

impl std::ops::Index<usize> for Plan<'_> {
    type Output = Planned;

    fn index(&self, pc: usize) -> &Planned {
        &self.code[pc - self.loops[0].start]
    }
}

impl<'a> Plan<'a> {
    pub fn new(
        loops: &'a [Range<usize>],
        activation: &'a Activation<'_, '_, '_>,
        deoptimisations: &mut Deoptimisations,
    ) -> Self {
        let (profile, region) = (&*activation.profile, loops[0].clone());
        let mut boxed = HashSet::new();
        let (unplanned, mut unset) =
            (Planner { activation, boxed: &boxed, temporaries: Vec::new() }, Vec::new());
        for (pc, planned) in region.clone().map(|pc| (pc, unplanned.inputs(pc))) {
            for slot in planned.slots().filter(|&slot| profile.liveness().outlives_blocks(slot)) {
                let kind = activation.thread.slots[slot.index()].kind;
                if kind == Kind::Big
                    || (profile.wrote_big[pc] && planned.instruction.written() == Some(slot))
                {
                    deoptimisations.big.insert(slot);
                } else if kind == Kind::Unset {
                    unset.push(slot);
                }
            }
        }
        boxed.extend(deoptimisations.big.iter().chain(&unset));

        let mut planner = Planner { activation, boxed: &boxed, temporaries: Vec::new() };
        let mut code = Vec::new();
        while let Some(pc) = region.clone().nth(code.len()) {
            match planner
                .clone()
                .wide_chain(pc)
                .filter(|_| !deoptimisations.failed_speculations.contains(&pc))
            {
                Some((after, chain)) => {
                    planner = after;
                    code.extend(chain);
                }
                None => code.push(planner.plan(pc, Class::Boxed)),
            }
        }

        let (liveness, division) = (profile.liveness(), activation.machine.module.division);
        let failed_speculations = deoptimisations.failed_speculations.clone();
        let shared = &activation.machine.shared;
        let constants = activation.machine.constants.as_ptr().expose_provenance();
        let mut plan = Self {
            loops,
            liveness,
            division,
            shared,
            constants,
            failed_speculations,
            words: Vec::new(),
            unset,
            code,
        };
        plan.words = plan.words_in(&region);
        plan
    }

    pub fn region(&self) -> Range<usize> {
        self.loops[0].clone()
    }

    pub fn is_variable(&self, slot: Slot) -> bool {
        self.liveness.outlives_blocks(slot)
    }

    /// The word variables that a loop mentions, those of inner loops and with most uses first.
    pub fn words_in(&self, range: &Range<usize>) -> Vec<Slot> {
        let mut weights: HashMap<Slot, f64> = HashMap::new();
        let mut loops =
            self.loops[self.loops.partition_point(|l| l.start < range.start)..].iter().peekable();
        let mut ends = Vec::new();
        for pc in range.clone() {
            while ends.pop_if(|end| *end <= pc).is_some() {}
            ends.extend(loops.next_if(|inner| inner.start == pc).map(|inner| inner.end));
            let Planned { inputs, output, .. } = self[pc];
            for mention in
                inputs.into_iter().chain(output.map(|(slot, class)| Input::Slot(slot, class)))
            {
                if let Input::Slot(slot, Class::Word) = mention
                    && self.is_variable(slot)
                {
                    *weights.entry(slot).or_default() += 4_f64.powi(ends.len().min(400) as i32);
                }
            }
        }
        let mut words: Vec<_> = weights.into_iter().collect();
        words.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
        words.into_iter().map(|(slot, _)| slot).collect()
    }

    /// Whether an iteration may take long, on big integers or in input and output.
    pub fn makes_calls(&self) -> bool {
        use Instruction::{Print, PrintLine, PrintText, Read};
        self.code.iter().any(|planned| {
            planned.has(Class::Boxed)
                || matches!(
                    planned.instruction,
                    Read { .. } | Print { .. } | PrintLine { .. } | PrintText { .. }
                )
        })
    }
}

#[derive(Clone)]
struct Planner<'p, 'r, 'a, 'c> {
    activation: &'p Activation<'r, 'a, 'c>,
    boxed: &'p HashSet<Slot>,
    /// The live temporaries that are not boxed.
    temporaries: Vec<(Slot, Class)>,
}

impl Planner<'_, '_, '_, '_> {
    /// The instruction at `pc`, with its output boxed.
    fn inputs(&self, pc: usize) -> Planned {
        let Activation { machine, profile, .. } = self.activation;
        let instruction = profile.code[pc];
        let values = match instruction {
            Instruction::Require { variable } => {
                [machine.module.variables[variable.index()].slot.map(Value::Slot), None]
            }
            any_of!(Instruction: Move Compute Fits Jump Branch Loop Read Print PrintLine
                PrintText Exit Stop Result Fail Dismiss Undeclared Load Store Increment Fresh
                Spawn Join JoinAll Call Argument Lend Receive Return Unset GetElement
                SetElement Length Allocate Given Choose Lock Unlock Guard Block Start
                Collect Fork EndLeft Meet) => instruction.values(),
        };
        let inputs = values.map(|value| match value {
            Some(Value::Slot(slot)) => Input::Slot(slot, self.class(slot)),
            Some(Value::Constant(index)) => machine.constants[index as usize]
                .as_word()
                .map_or(Input::BigConstant, Input::Constant),
            None => Input::Constant(0),
        });
        let output = instruction.written().map(|slot| (slot, Class::Boxed));
        Planned { instruction, inputs, output, wrote_big: profile.wrote_big[pc] }
    }

    fn class(&self, slot: Slot) -> Class {
        if self.activation.profile.liveness().outlives_blocks(slot) {
            return if self.boxed.contains(&slot) { Class::Boxed } else { Class::Word };
        }
        self.temporaries
            .iter()
            .find(|(held, _)| *held == slot)
            .map_or(Class::Boxed, |&(_, class)| class)
    }

    /// Plans the instruction at `pc`. A temporary that has been big gets the class `large`.
    fn plan(&mut self, pc: usize, large: Class) -> Planned {
        let (profile, mut planned) = (&*self.activation.profile, self.inputs(pc));
        for input in planned.inputs {
            if let Input::Slot(slot, _) = input
                && profile.liveness().is_last_read(pc, slot)
            {
                self.temporaries.retain(|(held, _)| *held != slot);
            }
        }
        if let Some((slot, class)) = &mut planned.output {
            if profile.liveness().outlives_blocks(*slot) {
                *class = self.class(*slot);
            } else if self.temporaries.len() < MAX_TEMPORARIES {
                *class = if profile.wrote_big[pc] { large } else { Class::Word };
                if *class != Class::Boxed && !profile.liveness().result_is_dead(pc) {
                    self.temporaries.push((*slot, *class));
                }
            }
        }
        planned
    }

    /// Plans the instructions from `start` with wide temporaries, until none is live. All but the
    /// last write only temporaries, so any of them can leave native code as if at `start`.
    fn wide_chain(mut self, start: usize) -> Option<(Self, Vec<Planned>)> {
        let Activation { machine, profile, .. } = self.activation;
        if !profile.wrote_big[start] || machine.options.max_int_bits < 128 {
            return None;
        }
        let mut chain = Vec::new();
        for pc in start..start + MAX_WIDE_CHAIN {
            let planned = self.plan(pc, Class::Wide);
            let [left, right] = planned.inputs.map(Input::class);
            let is_possible = match planned.instruction {
                Instruction::Compute { operator: Operator::Add | Operator::Subtract, .. } => true,
                Instruction::Compute { operator: Operator::Multiply, .. } => {
                    [left, right] == [Class::Word; 2]
                }
                Instruction::Compute { .. } => right == Class::Word && !profile.wrote_big[pc],
                Instruction::Branch { .. } => true,
                any_of!(Instruction: Move Fits Require Jump Loop Read Print PrintLine
                    PrintText Exit Stop Result Fail Dismiss Undeclared Load Store Increment
                    Fresh Spawn Join JoinAll Call Argument Lend Receive Return Unset
                    GetElement SetElement Length Allocate Given Choose Lock Unlock Guard
                    Block Start Collect Fork EndLeft Meet) => false,
            };
            if !is_possible || planned.has(Class::Boxed) {
                return None;
            }
            chain.push(planned);
            if self.temporaries.iter().all(|&(_, class)| class != Class::Wide) {
                return (pc > start).then_some((self, chain));
            }
            if planned.output.is_none_or(|(slot, _)| profile.liveness().outlives_blocks(slot)) {
                return None;
            }
        }
        None
    }
}
