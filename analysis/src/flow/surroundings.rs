//! What is known of a program beside its flow: how it starts, and what each call can change.

use hashbrown::HashMap;
use imp_base::{Code, Diagnostic, Refusal, RunOptions, Stored};
use imp_core::checked::{ExprKind, Program, StmtKind, VarId};

use super::{Graph, Location, Shape};
use crate::{Failure, Interval};

impl Graph<'_> {
    /// Gives the variables that are set from outside.
    pub(super) fn find_start(&mut self, shape: &Shape) -> Result<Vec<VarId>, Refusal> {
        let (program, mut options) = (self.program, RunOptions::default());
        options.give(shape.set.clone());
        let outermost: Vec<_> = program.outermost().collect();
        let presets = options.presets(
            outermost.iter().map(|(_, x)| (&x.name[..], x.sort)),
            program.options.naturals,
        )?;
        let presets: HashMap<_, _> =
            presets.into_iter().map(|(index, stored)| (outermost[index].0, stored)).collect();
        let mut start = HashMap::<Location, Interval>::new();
        for (x, variable) in (0..).map(VarId).zip(&program.variables) {
            let is_open =
                variable.is_outermost() && (!program.is_declared || shape.inputs.contains(&x));
            let (value, length) = match presets.get(&x) {
                Some(Stored::Integer(value)) => (Interval::of(value), Interval::ZERO),
                Some(Stored::Array(array)) => {
                    let hull = array
                        .iter()
                        .map(|element| Interval::of(&element))
                        .reduce(|all, next| all.hull(&next));
                    (hull.unwrap_or(Interval::ZERO), Interval::of(&array.len().into()))
                }
                None if is_open => (self.any_value(x), Interval::NATURALS),
                None if variable.is_outermost()
                    || self.locations.is_shared(self.locations.of_variable(x)) =>
                {
                    (Interval::ZERO, Interval::ZERO)
                }
                None => continue,
            };
            for (location, value) in self.locations.all_of(x).zip([value, length]) {
                start
                    .entry(location)
                    .and_modify(|known| *known = known.hull(&value))
                    .or_insert(value);
            }
        }
        self.start = start.into_iter().collect();
        Ok(presets.into_keys().collect())
    }

    pub(super) fn any_value(&self, x: VarId) -> Interval {
        if self.program[x].sort.is_boolean() { Interval::TRUTHS } else { self.any_integer() }
    }

    pub(super) fn any_integer(&self) -> Interval {
        if self.program.options.naturals { Interval::NATURALS } else { Interval::ALL }
    }

    pub(super) fn find_modified(&mut self, results: &[Vec<Location>]) {
        let mut callers = vec![Vec::new(); self.routines.len()];
        let mut pending = Vec::new();
        for (index, routine) in self.routines.iter().enumerate().take(results.len()) {
            for edge in routine
                .points
                .clone()
                .flat_map(|point| &self.outgoing[point])
                .map(|&edge| &self.edges[edge])
            {
                pending.extend(edge.action.written().map(|location| (index, location)));
                edge.action.call().inspect(|call| callers[call.routine].push(index));
            }
        }
        let mut seen = hashbrown::HashSet::new();
        while let Some((index, location)) = pending.pop() {
            let is_outside = |x: VarId| {
                self.program[x].is_outermost()
                    || self.program.procedures[index].captures.contains(&x)
            };
            let is_seen_outside = self.locations.is_shared(location)
                || location == self.input
                || self.locations.owner(location).is_some_and(is_outside);
            if is_seen_outside && seen.insert((index, location)) {
                self.routines[index].modified.push(location);
                pending.extend(callers[index].iter().map(|&caller| (caller, location)));
            }
        }
        for (routine, results) in self.routines.iter_mut().zip(results) {
            routine.modified.extend(results);
            routine.modified.sort_unstable();
        }
    }
}

pub fn refuse_threads(program: &Program) -> Result<(), Failure> {
    let statements = program.statements().iter().filter_map(|stmt| match stmt.kind {
        StmtKind::Par(_) => Some((stmt.span, "par")),
        StmtKind::Branch(_) => Some((stmt.span, "co")),
        _ => None,
    });
    let spawns =
        program.expressions().iter().filter(|expr| matches!(expr.kind, ExprKind::Spawn(_)));
    let Some((span, word)) = statements.chain(spawns.map(|expr| (expr.span, "spawn"))).min() else {
        return Ok(());
    };
    let error = Diagnostic::error(
        Code::Unsupported,
        format!("the analyses have no threads, which this `{word}` starts"),
    );
    Err(error.at(program.source.place(span)).with_advice("search such a program instead").into())
}
