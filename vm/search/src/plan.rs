//! What a search works out about a module before its first state.

use imp_base::{Granularity, Place, Refusal, RunOptions};
use imp_bytecode::{
    Cell, Effect, Instruction, Link, Liveness, Module, Routine, RoutineId, Slot, Value, VariableId,
};
use imp_machine::{Integer, Kind, Location};

use crate::footprint::{self, Footprint, Resource};
use crate::sharing::Sharing;
use crate::word_loop::WordOp;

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
    sharing: Sharing,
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
        if let Instruction::Fresh { link, from } = old {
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

    fn footprint(&self, instruction: Instruction, routine: usize) -> Footprint {
        let cell = || match self
            .sharing
            .group(routine, instruction.cell().expect("it has that effect on a cell"))
        {
            group if group < self.variables.len() => {
                Resource::Variable(self.fixed_cell(VariableId(group as u32)) as usize)
            }
            group => Resource::Locals(group - self.variables.len()),
        };
        match instruction.effect() {
            Effect::ReadsCell => Footprint::reading(cell()),
            Effect::WritesCell => Footprint::writing(cell()),
            Effect::Output => Footprint::writing(Resource::Output),
            Effect::Input => Footprint::writing(Resource::Input),
            Effect::StartsThread => Footprint::writing(Resource::Numbers),
            Effect::Fuel if self.sharing.shares_fuel => Footprint::writing(Resource::Fuel),
            Effect::EndsProgram => Footprint::OUTCOME,
            Effect::Private
            | Effect::Fuel
            | Effect::Waits
            | Effect::Operands
            | Effect::Linkage
            | Effect::Schedules => Footprint::NONE,
        }
    }
}

/// A specialised module with the analyses of its routines.
pub(crate) struct Plan<'m> {
    pub program: &'m Specialised,
    pub routines: Vec<PlannedRoutine<'m>>,
    /// What is looked at in every state.
    pub watched: Footprint,
}

pub(crate) struct PlannedRoutine<'m> {
    pub routine: &'m Routine,
    pub footprints: Vec<Footprint>,
    pub futures: Vec<Footprint>,
    pub word_ops: Vec<WordOp>,
    pub liveness: Liveness<'m>,
    /// Whether each link points at a cell, and so has no slot in its stead.
    points: Vec<bool>,
}

impl PlannedRoutine<'_> {
    /// The link that `register` is, if that points at a cell.
    pub fn pointer(&self, register: u32) -> Option<usize> {
        register
            .checked_sub(self.routine.slots)
            .map(|link| link as usize)
            .filter(|&link| self.points[link])
    }

    pub fn instruction(&self, at: u32) -> Instruction {
        self.routine.code[at as usize]
    }

    pub fn place(&self, at: u32) -> Place {
        self.routine.places[at as usize]
    }
}

impl<'m> Plan<'m> {
    pub fn new(program: &'m Specialised, granularity: Granularity) -> Self {
        let routines = &program.module.routines;
        let mut planned: Vec<_> =
            (0..routines.len()).map(|index| Self::routine(program, index)).collect();
        let totals = totals(&planned);
        // A routine spawns only later ones, whose futures are part of its own.
        for index in (0..routines.len()).rev() {
            let code = &routines[index].code;
            planned[index].futures = footprint::futures(code, |at| {
                let own = planned[index].footprints[at];
                if let Instruction::Call { procedure } = code[at] {
                    return own | totals[procedure.index()];
                }
                let Some(routine) = code[at].started() else { return own };
                own | planned[routine.index()].futures[0]
            });
        }
        let watched = if granularity.writes { Footprint::STORE } else { Footprint::NONE };
        Self { program, routines: planned, watched }
    }

    fn routine(program: &'m Specialised, index: usize) -> PlannedRoutine<'m> {
        let Specialised { module, sharing, constants, .. } = program;
        let routine = &module.routines[index];
        let variables = module.variables.iter().filter(|_| index == 0 && sharing.sees_main);
        let mut seen: Vec<Slot> = variables.filter_map(|variable| variable.slot).collect();
        seen.sort_unstable();
        let footprint = |&instruction: &Instruction| {
            let own = program.footprint(instruction, index);
            match instruction.written().is_some_and(|slot| seen.binary_search(&slot).is_ok()) {
                true => own | Footprint::writing(Resource::MainVariables),
                false => own,
            }
        };
        let footprints: Vec<_> = routine.code.iter().map(footprint).collect();
        let word_op = |(&instruction, &footprint): (&Instruction, &Footprint)| {
            WordOp::new(instruction, constants)
                .filter(|_| footprint == Footprint::NONE)
                .unwrap_or(WordOp::Other)
        };
        PlannedRoutine {
            routine,
            word_ops: routine.code.iter().zip(&footprints).map(word_op).collect(),
            footprints,
            futures: Vec::new(),
            liveness: Liveness::of(module, index),
            points: (0..routine.links)
                .map(|link| sharing.needs_cell(index, Cell::Link(Link(link))))
                .collect(),
        }
    }

    pub fn of(&self, routine: RoutineId) -> &PlannedRoutine<'m> {
        &self.routines[routine.index()]
    }
}

/// All that each routine may touch, with what it calls and starts.
fn totals(routines: &[PlannedRoutine<'_>]) -> Vec<Footprint> {
    let own = |planned: &PlannedRoutine<'_>| {
        planned.footprints.iter().fold(Footprint::NONE, |all, &it| all | it)
    };
    let (mut totals, mut users): (Vec<_>, _) =
        (routines.iter().map(own).collect(), vec![Vec::new(); routines.len()]);
    for (user, planned) in routines.iter().enumerate() {
        for &instruction in &planned.routine.code {
            let used = if let Instruction::Call { procedure } = instruction {
                Some(procedure)
            } else {
                instruction.started()
            };
            used.into_iter().for_each(|used| users[used.index()].push(user));
        }
    }
    let mut grown: Vec<_> = (0..routines.len()).collect();
    while let Some(used) = grown.pop() {
        for &user in &users[used] {
            let total = totals[user] | totals[used];
            grown.extend((std::mem::replace(&mut totals[user], total) != total).then_some(user));
        }
    }
    totals
}
