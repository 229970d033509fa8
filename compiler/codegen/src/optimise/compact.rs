//! Renumbers the slots, links and constants that are still in use.

use std::collections::BTreeSet;

use imp_bytecode::{Cell, Module, Operand, Value};

pub(super) fn run(module: &mut Module) {
    let mut constants = Numbering::new(module.constants.len(), 0);
    let mut pinned = module.variables.iter().filter(|variable| variable.slot.is_some()).count();
    for index in 0..module.routines.len() {
        let (routine, later) = module.routines[index..].split_first_mut().expect("it is in range");
        // The outermost variables have the main thread's first slots.
        let fixed = std::mem::take(&mut pinned) + routine.given_slots();
        let mut slots = Numbering::new(routine.slots as usize, fixed);
        let mut links = Numbering::new(routine.links as usize, routine.given_links());
        let mut spawned = BTreeSet::new();
        for instruction in &mut routine.code {
            instruction.for_each_operand(|operand| match operand {
                Operand::Slot(n) | Operand::Value(Value::Slot(n)) => slots.renumber(&mut n.0),
                Operand::Link(n) | Operand::Cell(Cell::Link(n)) => links.renumber(&mut n.0),
                Operand::Value(Value::Constant(index)) => constants.renumber(index),
                Operand::RoutineId(id) => _ = spawned.insert(id.index() - index - 1),
                _ => {}
            });
        }
        for offset in spawned {
            later[offset].captures.iter_mut().for_each(|link| links.renumber(&mut link.0));
        }
        routine.slots = slots.old_numbers.len() as u32;
        routine.links = links.old_numbers.len() as u32;
    }
    let kept = constants.old_numbers.iter();
    module.constants =
        kept.map(|&old| std::mem::take(&mut module.constants[old as usize])).collect();
}

struct Numbering {
    new_numbers: Vec<Option<u32>>,
    old_numbers: Vec<u32>,
}

impl Numbering {
    /// The first `pinned` numbers stay as they are.
    fn new(count: usize, pinned: usize) -> Self {
        let new_numbers = (0..count).map(|old| (old < pinned).then_some(old as u32)).collect();
        Self { new_numbers, old_numbers: (0..pinned as u32).collect() }
    }

    fn renumber(&mut self, number: &mut u32) {
        *number = *self.new_numbers[*number as usize].get_or_insert_with(|| {
            self.old_numbers.push(*number);
            self.old_numbers.len() as u32 - 1
        });
    }
}
