//! What all threads of a run share.

use std::cell::RefCell;
use std::mem::take;
use std::rc::Rc;

use imp_base::{Chance, Console, Refusal, RunOptions, Variables};
use imp_bytecode::{Module, RoutineId};

use crate::{Arithmetic, Integer, Location, Thread, Turn};

/// How a run points at a location.
pub type Shared = Rc<RefCell<Location>>;

/// The state of a run, apart from its threads.
pub struct Machine<'a, 'c> {
    pub module: &'a Module,
    pub options: &'a RunOptions,
    pub console: &'a mut Console<'c>,
    pub constants: Vec<Integer>,
    /// The outermost variables that are not in slots, by their place among all the variables.
    pub shared: Vec<Shared>,
    pub arithmetic: Arithmetic,
    /// An integer that native code has read, and has left for the stepper.
    pub unread: Option<Integer>,
    pub turn: Turn,
    pub chance: Chance,
}

impl<'a, 'c> Machine<'a, 'c> {
    /// The machine and its main thread, before the first step.
    pub(crate) fn new(
        module: &'a Module,
        options: &'a RunOptions,
        console: &'a mut Console<'c>,
    ) -> Result<(Self, Thread<Shared>), Refusal> {
        let arithmetic = Arithmetic::new(module.division, options, options.interrupt.clone());
        let mut main = Thread::new(0, RoutineId(0), &module.routines[0], &[], Shared::default);
        let (mut shared, unused) = (Vec::new(), Shared::default());
        for (index, first) in Location::of_variables(module, options)?.into_iter().enumerate() {
            if let Some(slot) = module.variables[index].slot {
                main.slots[slot.index()] = first.value;
            } else {
                shared.resize(index, Rc::clone(&unused));
                shared.push(Rc::new(first.into()));
            }
        }
        let constants = module.constants.iter().map(Integer::from_bigint).collect();
        let (unread, turn) = Default::default();
        let chance = Chance::new(options, module.naturals);
        let machine =
            Self { module, options, console, constants, shared, arithmetic, unread, turn, chance };
        Ok((machine, main))
    }

    /// Frees each value as it is converted, so that a large store is never held twice.
    pub(crate) fn into_store(self, mut main: Thread<Shared>) -> Variables {
        main.unwind();
        let variables = self.module.variables.iter().enumerate();
        let entries = variables.filter_map(|(index, variable)| {
            let location = match variable.slot {
                Some(slot) => take(&mut main.slots[slot.index()]).into(),
                None => self.shared[index].take(),
            };
            Some((variable.name.clone(), location.into_datum(variable.sort)?))
        });
        entries.collect()
    }
}
