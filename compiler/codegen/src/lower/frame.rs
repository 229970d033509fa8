//! Hands out one routine's slots and links.

use hashbrown::HashMap;
use imp_bytecode::{Cell, Link, Operand, Routine, Slot};
use imp_core::checked::VarId;

#[derive(Default)]
pub(super) struct Frame {
    slots: u32,
    /// The slot for a value that waits at each depth of the task list.
    temporaries: Vec<Option<Slot>>,
    links: HashMap<VarId, Link>,
    /// For each link, its variable if it comes from the spawning thread.
    inherited: Vec<Option<VarId>>,
}

impl Frame {
    pub fn new(reserved_slots: u32) -> Self {
        Self { slots: reserved_slots, ..Self::default() }
    }

    pub fn new_slot(&mut self) -> Slot {
        self.slots += 1;
        Slot(self.slots - 1)
    }

    pub fn temporary(&mut self, depth: usize) -> Slot {
        if self.temporaries.len() <= depth {
            self.temporaries.resize(depth + 1, None);
        }
        let slot = self.temporaries[depth].unwrap_or_else(|| self.new_slot());
        self.temporaries[depth] = Some(slot);
        slot
    }

    /// Values that wait at `depth` or deeper get new slots from now on.
    pub fn retire_temporaries(&mut self, depth: usize) {
        self.temporaries.truncate(depth);
    }

    pub fn is_temporary(&self, slot: Slot, depth: usize) -> bool {
        self.temporaries.get(depth) == Some(&Some(slot))
    }

    /// The link for a local that this routine binds.
    pub fn own_link(&mut self, variable: VarId) -> Link {
        let link = self.link(variable);
        self.inherited[link.index()] = None;
        link
    }

    /// The link to a captured local. One that was not bound here is inherited.
    pub fn link(&mut self, variable: VarId) -> Link {
        *self.links.entry(variable).or_insert_with(|| {
            self.inherited.push(Some(variable));
            Link(self.inherited.len() as u32 - 1)
        })
    }

    /// Sizes `routines[0]` and renumbers its links so that inherited ones come first, as the format
    /// asks. `spawned` are the routines whose captures name those links. Gives the inherited locals.
    pub fn finish(self, routines: &mut [Routine], spawned: &[usize]) -> Vec<VarId> {
        routines[0].slots = self.slots;
        routines[0].links = self.inherited.len() as u32;
        let inherited: Vec<VarId> = self.inherited.iter().flatten().copied().collect();
        if inherited.is_empty() {
            return inherited;
        }
        let mut next = [inherited.len() as u32, 0];
        let renumber = |variable: &Option<VarId>| {
            let next = &mut next[usize::from(variable.is_some())];
            *next += 1;
            Link(*next - 1)
        };
        let numbers: Vec<Link> = self.inherited.iter().map(renumber).collect();
        for instruction in &mut routines[0].code {
            instruction.for_each_operand(|operand| {
                if let Operand::Link(link) | Operand::Cell(Cell::Link(link)) = operand {
                    *link = numbers[link.index()];
                }
            });
        }
        for &offset in spawned {
            routines[offset].captures.iter_mut().for_each(|link| *link = numbers[link.index()]);
        }
        inherited
    }
}
