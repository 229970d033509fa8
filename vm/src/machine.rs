//! The state of a run: what all threads share, and what each has to itself.

use std::cell::RefCell;
use std::rc::Rc;

use imp_runtime::bytecode::{Module, Routine, RoutineId};
use imp_runtime::int::{Big, Calculator};
use imp_runtime::{Console, Refusal, RunOptions, Store};

use crate::integer::{Integer, Kind};

pub(crate) struct Machine<'a, 'c> {
    pub module: &'a Module,
    pub options: &'a RunOptions,
    pub console: &'a mut Console<'c>,
    pub constants: Vec<Integer>,
    /// The outermost variables that threads share, by their place among all the variables.
    pub shared: Vec<Integer>,
    pub calculator: Calculator,
    /// Takes a big result first, so that a fault leaves its destination alone.
    pub scratch: Big,
    /// The largest magnitude of a word that the limit on integers allows.
    pub max_magnitude: u64,
}

/// A thread's whole continuation: an offset and its slots.
pub(crate) struct Thread {
    pub number: u64,
    pub routine: RoutineId,
    pub pc: usize,
    pub slots: Box<[Integer]>,
    pub links: Vec<Rc<RefCell<Integer>>>,
}

impl Thread {
    pub fn new(
        number: u64,
        id: RoutineId,
        routine: &Routine,
        parent: &[Rc<RefCell<Integer>>],
    ) -> Self {
        let mut links: Vec<_> =
            routine.captures.iter().map(|link| Rc::clone(&parent[link.index()])).collect();
        links.resize_with(routine.links as usize, Rc::default);
        let slots = (0..routine.slots).map(|_| Integer::default()).collect();
        Self { number, routine: id, pc: 0, slots, links }
    }
}

impl<'a, 'c> Machine<'a, 'c> {
    /// The machine and its main thread, before the first step.
    pub fn new(
        module: &'a Module,
        options: &'a RunOptions,
        console: &'a mut Console<'c>,
    ) -> Result<(Self, Thread), Refusal> {
        let mut main = Thread::new(0, RoutineId(0), &module.routines[0], &[]);
        let last_shared = module.variables.iter().rposition(|variable| variable.slot.is_none());
        let mut shared = vec![Integer::default(); last_shared.map_or(0, |last| last + 1)];

        let variables = module.variables.iter();
        let presets = options.presets(variables.clone().map(|variable| variable.name.as_str()))?;
        let unset = variables.enumerate().filter(|(_, variable)| variable.starts_unset);
        let unset = unset.map(|(index, _)| (index, Integer::unset()));
        let presets =
            presets.into_iter().map(|(index, value)| (index, Integer::from_bigint(value)));
        for (index, value) in unset.chain(presets) {
            match module.variables[index].slot {
                Some(slot) => main.slots[slot.index()] = value,
                None => shared[index] = value,
            }
        }

        let bits = options.max_int_bits;
        let machine = Self {
            module,
            options,
            console,
            constants: module.constants.iter().map(Integer::from_bigint).collect(),
            shared,
            calculator: Calculator::new(module.division, bits, options.interrupt.clone()),
            scratch: Big::default(),
            max_magnitude: if bits < 64 { (1 << bits) - 1 } else { u64::MAX },
        };
        Ok((machine, main))
    }

    pub fn store(&self, main: &Thread) -> Store {
        let variables = self.module.variables.iter().enumerate();
        let entries = variables.filter_map(|(index, variable)| {
            let value =
                variable.slot.map_or_else(|| &self.shared[index], |slot| &main.slots[slot.index()]);
            (value.kind != Kind::Unset).then(|| (variable.name.clone(), value.view().to_bigint()))
        });
        entries.collect()
    }
}
