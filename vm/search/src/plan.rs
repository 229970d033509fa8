//! What a search works out about a module before its first state.

use std::cell::OnceCell;

use imp_base::{Granularity, Place};
use imp_bytecode::{Cell, Effect, Instruction, Link, Liveness, Routine, RoutineId, VariableId};

use crate::footprint::{self, Footprint, Resource};
use crate::specialised::{Home, Specialised};
use crate::word_loop::WordOp;

/// A specialised module with the analyses of its routines.
pub(crate) struct Plan<'m> {
    pub program: &'m Specialised,
    pub routines: Vec<PlannedRoutine<'m>>,
    /// What is looked at in every state.
    pub watched: Footprint,
    pub granularity: Granularity,
    /// The first instruction after the opening declarations, once that is asked for.
    pub opening_end: OnceCell<usize>,
    /// For each routine, the first with the same code.
    pub twins: Vec<RoutineId>,
    /// For each slot of the main routine, the index of its outermost variable.
    pub variable_in: Vec<Option<usize>>,
}

pub(crate) struct PlannedRoutine<'m> {
    pub routine: &'m Routine,
    pub footprints: Vec<Footprint>,
    pub futures: Vec<Footprint>,
    pub word_ops: Vec<WordOp>,
    /// The same, less those that write an outermost variable.
    pub private_word_ops: Vec<WordOp>,
    pub liveness: Liveness<'m>,
    /// Whether each link points at a cell, and so has no slot in its stead.
    points: Vec<bool>,
}

impl PlannedRoutine<'_> {
    /// The link that `register` is, if that points at a cell.
    pub fn pointer(&self, register: u32) -> Option<usize> {
        let link = register.checked_sub(self.routine.slots)? as usize;
        self.points[link].then_some(link)
    }

    pub fn instruction(&self, at: u32) -> Instruction {
        self.routine.code[at as usize]
    }

    /// The branches of a `par` start in one step.
    #[inline]
    pub fn starts_later_branch(&self, at: u32) -> bool {
        let is_start = |at: u32| matches!(self.instruction(at), Instruction::Start { .. });
        is_start(at) && at > 0 && is_start(at - 1)
    }

    /// Whether the instruction at `at` belongs to the test of an `await`.
    pub fn is_in_guard(&self, at: u32) -> bool {
        let mut later = self.routine.code[at as usize..].iter();
        let bound = later.find(|op| matches!(op, Instruction::Guard | Instruction::Block { .. }));
        bound.is_some_and(|bound| bound.target().is_some_and(|guard| guard < at as usize))
    }

    #[inline]
    pub fn word_ops(&self, may_write_variables: bool) -> &[WordOp] {
        if may_write_variables { &self.word_ops } else { &self.private_word_ops }
    }

    pub fn place(&self, at: u32) -> Place {
        self.routine.places[at as usize]
    }
}

impl<'m> Plan<'m> {
    pub fn new(program: &'m Specialised, granularity: Granularity) -> Self {
        let routines = &program.module.routines;
        let mut variable_in = vec![None; routines[0].slots as usize];
        for (index, variable) in program.module.variables.iter().enumerate() {
            variable.slot.into_iter().for_each(|slot| variable_in[slot.index()] = Some(index));
        }
        let mut planned: Vec<_> = (0..routines.len())
            .map(|index| Self::routine(program, index, &variable_in, granularity))
            .collect();
        let totals = totals(&planned);
        // A routine spawns only later ones, whose futures are part of its own.
        for index in (0..routines.len()).rev() {
            let code = &routines[index].code;
            planned[index].futures = footprint::futures(code, |at| {
                let own = planned[index].footprints[at] | numbers(code[at]);
                if let Instruction::Call { procedure } = code[at] {
                    return own | totals[procedure.index()];
                }
                let Some(routine) = code[at].started() else { return own };
                own | planned[routine.index()].futures[0]
            });
        }
        let watched = Self::watched(program, granularity);
        Self {
            program,
            twins: twins(&planned),
            routines: planned,
            watched,
            granularity,
            variable_in,
            opening_end: OnceCell::new(),
        }
    }

    fn watched(program: &Specialised, granularity: Granularity) -> Footprint {
        if granularity.writes && granularity.unwatched == 0 {
            return Footprint::STORE;
        }
        let homes =
            program.variables.iter().enumerate().filter(|&(index, _)| granularity.watches(index));
        homes.fold(Footprint::NONE, |all, (index, (home, _))| match home {
            Home::Slot(_) => all | Footprint::reading(Resource::MainVariables),
            Home::Cell(_) => {
                let cell = Cell::Variable(VariableId(index as u32));
                all | Footprint::reading(program.resource(0, cell))
            }
            Home::Constant(_) => all,
        })
    }

    fn routine(
        program: &'m Specialised,
        index: usize,
        variable_in: &[Option<usize>],
        granularity: Granularity,
    ) -> PlannedRoutine<'m> {
        let Specialised { module, sharing, constants, .. } = program;
        let routine = &module.routines[index];
        let written = |instruction: Instruction| {
            *variable_in.get(instruction.written().filter(|_| index == 0)?.index())?
        };
        let footprint = |&instruction: &Instruction| {
            let own = program.footprint(instruction, index);
            let is_seen =
                written(instruction).is_some_and(|x| sharing.sees_main || granularity.watches(x));
            if is_seen { own | Footprint::writing(Resource::MainVariables) } else { own }
        };
        let footprints: Vec<_> = routine.code.iter().map(footprint).collect();
        let word_op = |(&instruction, &footprint): (&Instruction, &Footprint)| {
            let op = WordOp::new(instruction, constants);
            op.filter(|_| footprint == Footprint::NONE).unwrap_or(WordOp::Other)
        };
        let word_ops: Vec<_> = routine.code.iter().zip(&footprints).map(word_op).collect();
        let private =
            |(&op, &instruction)| if written(instruction).is_some() { WordOp::Other } else { op };
        PlannedRoutine {
            routine,
            private_word_ops: word_ops.iter().zip(&routine.code).map(private).collect(),
            word_ops,
            footprints,
            futures: Vec::new(),
            liveness: Liveness::of(module, index),
            points: (0..routine.links)
                .map(|link| sharing.needs_cell(index, Cell::Link(Link(link))))
                .collect(),
        }
    }

    pub fn has_threads(&self) -> bool {
        self.routines[0].futures[0].looks_at_numbers()
    }

    pub fn of(&self, routine: RoutineId) -> &PlannedRoutine<'m> {
        &self.routines[routine.index()]
    }
}

fn numbers(instruction: Instruction) -> Footprint {
    let looks = instruction.effect() == Effect::StartsThread
        || matches!(instruction, Instruction::Join { .. });
    if looks { Footprint::NUMBERS } else { Footprint::NONE }
}

/// For each routine that threads start on, the first that differs only in its places.
fn twins(routines: &[PlannedRoutine<'_>]) -> Vec<RoutineId> {
    let (mut firsts, mut twins) = (hashbrown::HashMap::new(), Vec::new());
    for (id, planned) in (0..).map(RoutineId).zip(routines) {
        let Routine { slots, captures, code, signature, .. } = planned.routine;
        let shape = (slots, captures, code, &planned.points, &planned.footprints);
        let is_thread = id.0 > 0 && signature.is_none();
        twins.push(if is_thread { *firsts.entry(shape).or_insert(id) } else { id });
    }
    twins
}

/// All that each routine may touch, with what it calls and starts.
fn totals(routines: &[PlannedRoutine<'_>]) -> Vec<Footprint> {
    let mut totals = vec![Footprint::NONE; routines.len()];
    let mut users = vec![Vec::new(); routines.len()];
    for (user, planned) in routines.iter().enumerate() {
        for (&instruction, &footprint) in planned.routine.code.iter().zip(&planned.footprints) {
            totals[user] |= footprint | numbers(instruction);
            let used = match instruction {
                Instruction::Call { procedure } => Some(procedure),
                _ => instruction.started(),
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
