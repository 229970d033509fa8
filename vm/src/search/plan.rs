//! What a search works out about a module before its first state.

use imp_runtime::bytecode::{
    Cell, Instruction, Link, Module, Operand, Routine, Slot, Value, VariableId,
};
use imp_runtime::explore::Grain;
use imp_runtime::{Place, Refusal, RunOptions};

use super::burst::Quick;
use super::footprint::{self, Footprint, Resource};
use super::liveness::{Liveness, Mention};
use super::sharing::Sharing;
use super::value::Int;

pub(super) struct Plan<'m> {
    pub module: &'m Module,
    /// The module's constants, then the variables that nothing writes.
    pub constants: Vec<Int>,
    /// Where each outermost variable is, and its first value.
    pub variables: Vec<(Home, Int)>,
    /// How many of them are cells. The cells of captured locals come after those.
    pub fixed_cells: usize,
    pub routines: Vec<Script<'m>>,
    /// What is looked at in every state.
    pub watched: Footprint,
    pub max_int_bits: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Home {
    Register(Slot),
    Cell(usize),
    Constant(u32),
}

/// A routine, ready to search. Its registers are its slots and then its links. A link holds the
/// index of its cell, or the value itself if nothing writes that cell.
pub(super) struct Script<'m> {
    pub routine: &'m Routine,
    pub code: Vec<Line>,
    pub quick: Vec<Quick>,
    pub futures: Vec<Footprint>,
    pub liveness: Liveness,
    /// Whether each link holds an index.
    points: Vec<bool>,
}

pub(super) struct Line {
    pub instruction: Instruction,
    pub footprint: Footprint,
}

impl Script<'_> {
    pub fn registers(&self) -> usize {
        (self.routine.slots + self.routine.links) as usize
    }

    pub fn is_pointer(&self, register: usize) -> bool {
        register.checked_sub(self.routine.slots as usize).is_some_and(|link| self.points[link])
    }

    pub fn place(&self, at: u32) -> Place {
        self.routine.places[at as usize]
    }
}

pub(super) fn register(routine: &Routine, link: Link) -> Slot {
    Slot(routine.slots + link.0)
}

impl<'m> Plan<'m> {
    pub fn new(module: &'m Module, options: &RunOptions, grain: Grain) -> Result<Self, Refusal> {
        let sharing = Sharing::new(module, grain);
        let mut plan = Self {
            module,
            constants: module.constants.iter().map(Int::new).collect(),
            variables: Vec::new(),
            fixed_cells: 0,
            routines: Vec::new(),
            watched: if grain.writes { Footprint::STORE } else { Footprint::NONE },
            max_int_bits: options.max_int_bits,
        };
        plan.house_variables(options, &sharing)?;
        // A routine spawns only later ones, whose futures are part of its own.
        for index in (0..module.routines.len()).rev() {
            let script = plan.script(index, &sharing);
            plan.routines.push(script);
        }
        plan.routines.reverse();
        Ok(plan)
    }

    fn house_variables(&mut self, options: &RunOptions, sharing: &Sharing) -> Result<(), Refusal> {
        let variables = &self.module.variables;
        let default = |unset| if unset { Int::Unset } else { Int::ZERO };
        let mut values: Vec<Int> = variables.iter().map(|v| default(v.starts_unset)).collect();
        for (index, value) in options.presets(variables.iter().map(|v| v.name.as_str()))? {
            values[index] = Int::new(value);
        }
        for (index, value) in values.into_iter().enumerate() {
            let home = if let Some(slot) = variables[index].slot {
                Home::Register(slot)
            } else if sharing.written_variables[index] || value == Int::Unset {
                self.fixed_cells += 1;
                Home::Cell(self.fixed_cells - 1)
            } else {
                self.constants.push(value.clone());
                Home::Constant(self.constants.len() as u32 - 1)
            };
            self.variables.push((home, value));
        }
        Ok(())
    }

    pub fn home(&self, variable: VariableId) -> Home {
        self.variables[variable.index()].0
    }

    /// Needs the scripts of all later routines, last first.
    fn script(&self, index: usize, sharing: &Sharing) -> Script<'m> {
        let routine = &self.module.routines[index];
        let points: Vec<bool> = (0..routine.links)
            .map(|link| sharing.written_groups[sharing.group(index, Link(link))])
            .collect();
        let simplify = |&instruction| self.without_constant_cells(instruction, routine, &points);
        let code: Vec<Instruction> = routine.code.iter().map(simplify).collect();

        let variables = self.module.variables.iter().filter(|_| index == 0);
        let mut outermost: Vec<u32> = variables.filter_map(|v| Some(v.slot?.0)).collect();
        outermost.sort_unstable();
        let line = |&instruction: &Instruction| {
            let mut footprint = self.footprint(instruction, index, sharing);
            let is_outermost = |slot: Slot| outermost.binary_search(&slot.0).is_ok();
            if sharing.sees_main && instruction.written().is_some_and(is_outermost) {
                footprint |= Footprint::writing(Resource::MainVariables);
            }
            Line { instruction, footprint }
        };
        let lines: Vec<Line> = code.iter().map(line).collect();
        let futures = footprint::futures(&code, |at| match code[at] {
            Instruction::Spawn { routine, .. } => {
                let child = &self.routines[self.module.routines.len() - 1 - routine.index()];
                lines[at].footprint | child.futures[0]
            }
            _ => lines[at].footprint,
        });
        let liveness = Liveness::new(&code, self.mentions(routine, &code), outermost);
        let quicken = |line: &Line| {
            let quick = Quick::new(line.instruction, &self.constants);
            quick.filter(|_| line.footprint == Footprint::NONE).unwrap_or(Quick::Not)
        };
        let quick = lines.iter().map(quicken).collect();
        Script { routine, code: lines, quick, futures, liveness, points }
    }

    fn without_constant_cells(
        &self,
        old: Instruction,
        routine: &Routine,
        points: &[bool],
    ) -> Instruction {
        match old {
            Instruction::Load { to, cell: Cell::Variable(id) } => match self.home(id) {
                Home::Constant(index) => Instruction::Move { to, from: Value::Constant(index) },
                _ => old,
            },
            Instruction::Load { to, cell: Cell::Link(link) } if !points[link.index()] => {
                Instruction::Move { to, from: Value::Slot(register(routine, link)) }
            }
            Instruction::Fresh { link, from } if !points[link.index()] => {
                Instruction::Move { to: register(routine, link), from }
            }
            _ => old,
        }
    }

    fn footprint(&self, instruction: Instruction, routine: usize, sharing: &Sharing) -> Footprint {
        let resource = |cell| match cell {
            Cell::Link(link) => Resource::Locals(sharing.group(routine, link)),
            Cell::Variable(id) => match self.home(id) {
                Home::Cell(index) => Resource::Variable(index),
                _ => unreachable!("the verifier checks cells, and constants are loaded no more"),
            },
        };
        match instruction {
            Instruction::Load { cell, .. } => Footprint::reading(resource(cell)),
            Instruction::Store { cell, .. } | Instruction::Increment { cell, .. } => {
                Footprint::writing(resource(cell))
            }
            Instruction::Print { .. }
            | Instruction::PrintLine { .. }
            | Instruction::PrintText { .. } => Footprint::writing(Resource::Output),
            Instruction::Read { .. } => Footprint::writing(Resource::Input),
            Instruction::Spawn { .. } => Footprint::writing(Resource::Numbers),
            Instruction::Loop if sharing.shares_fuel => Footprint::writing(Resource::Fuel),
            Instruction::Stop | Instruction::Result { .. } => Footprint::OUTCOME,
            _ => Footprint::NONE,
        }
    }

    fn mentions(&self, routine: &Routine, code: &[Instruction]) -> Vec<Mention> {
        let mut mentions = Vec::new();
        for (&(mut instruction), at) in code.iter().zip(0..) {
            let mut note =
                |Slot(register), is_read| mentions.push(Mention { register, at, is_read });
            instruction.for_each_operand(|operand| match operand {
                Operand::Slot(slot) => note(*slot, false),
                Operand::Value(Value::Slot(slot)) => note(*slot, true),
                Operand::Link(link) => note(register(routine, *link), false),
                Operand::Cell(Cell::Link(link)) => note(register(routine, *link), true),
                Operand::RoutineId(child) => (self.module.routines[child.index()].captures.iter())
                    .for_each(|&link| note(register(routine, link), true)),
                _ => {}
            });
        }
        mentions
    }
}
