//! A module, less the cells that nothing writes.

use imp_base::{Granularity, Refusal, RunOptions};
use imp_bytecode::{Cell, Effect, Instruction, Link, Module, Routine, Slot, Value, VariableId};
use imp_machine::{Integer, Kind, Location};

use crate::footprint::{Footprint, Resource};
use crate::sharing::Sharing;

/// A module whose cells that nothing writes have become constants and slots, which keeps them out
/// of states.
pub(crate) struct Specialised {
    pub module: Module,
    /// The module's constants, then the variables that nothing writes.
    pub constants: Vec<Integer>,
    /// Where each outermost variable is, and what it first holds.
    pub variables: Vec<(Home, Location)>,
    /// How many of them are cells. The cells of captured locals come after those.
    pub fixed_cells: usize,
    pub sharing: Sharing,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Home {
    Slot(Slot),
    Cell(u32),
    Constant(u32),
}

/// The extra slot that stands in for `link`, if nothing writes its cell.
pub(crate) fn link_slot(routine: &Routine, link: Link) -> Slot {
    Slot(routine.slots + link.0)
}

/// A frame has room for a slot in the stead of each link.
pub(crate) fn frame_size(routine: &Routine) -> u32 {
    routine.slots + routine.links
}

impl Specialised {
    pub fn new(
        module: &Module,
        options: &RunOptions,
        granularity: Granularity,
    ) -> Result<Self, Refusal> {
        let mut this = Self {
            module: Module { source: None, ..module.clone() },
            constants: module.constants.iter().map(Integer::from_bigint).collect(),
            variables: Vec::new(),
            fixed_cells: 0,
            sharing: Sharing::new(module, granularity),
        };
        for (index, first) in Location::of_variables(module, options)?.into_iter().enumerate() {
            let home = if let Some(slot) = module.variables[index].slot {
                Home::Slot(slot)
            } else if this.sharing.needs_cell(0, Cell::Variable(VariableId(index as u32)))
                || first.value.kind == Kind::Unset
            {
                this.fixed_cells += 1;
                Home::Cell(this.fixed_cells as u32 - 1)
            } else {
                this.constants.push(first.value.clone());
                Home::Constant(this.constants.len() as u32 - 1)
            };
            this.variables.push((home, first));
        }
        for (index, routine) in module.routines.iter().enumerate() {
            let specialise = |&old| this.without_constant_cells(old, index).unwrap_or(old);
            this.module.routines[index].code = routine.code.iter().map(specialise).collect();
        }
        Ok(this)
    }

    pub fn home(&self, variable: VariableId) -> Home {
        self.variables[variable.index()].0
    }

    /// The number of `cell` in a state, for a thread with these links.
    pub fn cell(&self, cell: Cell, links: &[u32]) -> u32 {
        match cell {
            Cell::Link(link) => links[link.index()],
            Cell::Variable(variable) => self.fixed_cell(variable),
        }
    }

    fn fixed_cell(&self, variable: VariableId) -> u32 {
        let Home::Cell(cell) = self.home(variable) else {
            unreachable!("the verifier checks cells, and constants are loaded no more")
        };
        cell
    }

    fn without_constant_cells(&self, old: Instruction, routine: usize) -> Option<Instruction> {
        let slot = |link| {
            let slot = link_slot(&self.module.routines[routine], link);
            (!self.sharing.needs_cell(routine, Cell::Link(link))).then_some(slot)
        };
        if let Instruction::Fresh { link, from }
        | Instruction::Store { cell: Cell::Link(link), from } = old
        {
            return Some(Instruction::Move { to: slot(link)?, from });
        }
        let Instruction::Load { to, cell } = old else { return None };
        let from = match cell {
            Cell::Link(link) => Value::Slot(slot(link)?),
            Cell::Variable(variable) => {
                let Home::Constant(index) = self.home(variable) else { return None };
                Value::Constant(index)
            }
        };
        Some(Instruction::Move { to, from })
    }

    pub fn resource(&self, routine: usize, cell: Cell) -> Resource {
        match self.sharing.group(routine, cell) {
            group if group < self.variables.len() => {
                Resource::Variable(self.fixed_cell(VariableId(group as u32)) as usize)
            }
            group => Resource::Locals(group - self.variables.len()),
        }
    }

    pub fn footprint(&self, instruction: Instruction, routine: usize) -> Footprint {
        let cell =
            || self.resource(routine, instruction.cell().expect("it has that effect on a cell"));
        match instruction.effect() {
            Effect::ReadsCell => Footprint::reading(cell()),
            Effect::WritesCell => Footprint::writing(cell()),
            Effect::Output => Footprint::writing(Resource::Output),
            Effect::Input => Footprint::writing(Resource::Input),
            Effect::StartsThread => Footprint::writing(Resource::Numbers),
            Effect::Fuel if self.sharing.shares_fuel => Footprint::writing(Resource::Fuel),
            Effect::EndsProgram => Footprint::OUTCOME,
            Effect::Private | Effect::Fuel | Effect::Waits => Footprint::NONE,
            Effect::Operands | Effect::Linkage | Effect::Schedules => Footprint::NONE,
        }
    }
}
