//! Checks procedures apart from the program, for all their arguments: those with a contract that no
//! call has checked so, and those with assertions or clauses that no call reaches.

use std::borrow::Cow;
use std::collections::BTreeSet;

use imp_base::{Array, BigInt, Datum};
use imp_core::Span;
use imp_core::checked::{ProcId, Program, VarId};
use imp_core::harness::Harness;
use imp_solver::Role;

use crate::attempt::{Attempted, Prover};
use crate::commands::{Guarded, Kind, Routine};
use crate::conditions::{Aliasing, aliasings, referents};
use crate::effects;
use crate::report::{Argument, Call, Counterexample, Unchecked};

#[derive(Default)]
pub struct Standalone<'t> {
    /// Each attempt is on a [`Harness`] that calls one procedure.
    pub attempts: Vec<Attempted<'static, 't>>,
    pub unchecked: Vec<Unchecked>,
}

/// The innermost procedure whose definition holds `span`.
pub fn owner(program: &Program, span: Span) -> Option<usize> {
    let definition = |index: usize| program[program.procedures[index].body].span;
    let holds =
        |&index: &usize| (definition(index).start..definition(index).end).contains(&span.start);
    (0..program.procedures.len()).filter(holds).max_by_key(|&index| definition(index).start)
}

pub fn check_standalone<'t>(
    main: &Attempted<'_, 't>,
    prover: &mut Prover<'_, '_, 't>,
) -> Standalone<'t> {
    let (program, guarded) = (&*main.program, &main.guarded);
    let (mut standalone, mut uncalled) =
        (Standalone::default(), main.reachability.uncalled.clone());
    let owned_by = |obligation: usize| owner(program, guarded.obligations[obligation].span);
    let claiming = claiming(program, guarded);
    let is_in_doubt = main.counterexamples.is_empty()
        && (0..guarded.obligations.len())
            .any(|index| main.is_undecided(index) && owned_by(index).is_some());
    // A procedure that is checked apart makes calls that its callees are judged by.
    for index in effects::callers_first(guarded) {
        let routine = &guarded.routines[index];
        let distinct = || vec![(0..referents(routine).len()).collect()];
        let ways = if uncalled.contains(&index)
            && (routine.has_contract() || claiming.contains(&index))
        {
            aliasings(routine).unwrap_or_else(|| {
                let reason = "it has so many arrays that it was checked only with distinct ones";
                standalone.unchecked.push(unchecked(program, index, reason));
                distinct()
            })
        } else if routine.has_contract() && routine.is_inlined {
            distinct()
        } else if routine.has_contract() && is_in_doubt {
            // The program's own runs may not make the call that shows what is wrong.
            let used =
                main.checked.conditions.aliasings.iter().filter(|(callee, _)| *callee == index);
            used.map(|(_, aliasing)| aliasing.clone()).collect()
        } else {
            continue;
        };
        for aliasing in ways {
            let attempt = attempt(program, index, &same_referents(routine, &aliasing), prover);
            uncalled
                .retain(|other| *other != index && attempt.reachability.uncalled.contains(other));
            let is_settled = !attempt.counterexamples.is_empty() || prover.oracle.is_interrupted();
            standalone.attempts.push(attempt);
            if is_settled {
                break;
            }
        }
    }
    let reason = "no call reaches it, and it has no contract, clause or assertion";
    let rest = uncalled.into_iter().map(|index| unchecked(program, index, reason));
    standalone.unchecked.extend(rest);
    standalone
}

fn unchecked(program: &Program, index: usize, reason: &'static str) -> Unchecked {
    let procedure = &program.procedures[index];
    let place = program.source.place(procedure.span);
    Unchecked { procedure: procedure.name.clone(), place, reason }
}

/// The procedures with an assertion, an invariant or a measure.
fn claiming(program: &Program, guarded: &Guarded<'_>) -> BTreeSet<usize> {
    let claims = guarded
        .obligations
        .iter()
        .filter(|claim| matches!(claim.kind, Kind::Assertion | Kind::Invariant));
    let loops = guarded.loops.iter().filter(|the_loop| !the_loop.decreases.is_empty());
    let routines = guarded.routines.iter().filter(|routine| !routine.decreases.is_empty());
    let spans = claims.map(|claim| claim.span).chain(loops.map(|the_loop| the_loop.span));
    let spans = spans.chain(routines.map(|routine| routine.span));
    spans.filter_map(|span| owner(program, span)).collect()
}

/// Pairs each parameter that is the same array or semaphore as another variable with one of those: an outer one if there is any.
fn same_referents(routine: &Routine<'_>, aliasing: &Aliasing) -> Vec<(VarId, VarId)> {
    let arrays = referents(routine);
    let variable = |at: usize| {
        if let Some(Role::Variable(x, _)) = arrays[at].role() { Some(VarId(x)) } else { None }
    };
    let last_alike = |at: usize| {
        aliasing.iter().rposition(|&first| first == aliasing[at]).filter(|&last| last != at)
    };
    (0..arrays.len()).filter_map(|at| Some((variable(at)?, variable(last_alike(at)?)?))).collect()
}

fn attempt<'t>(
    program: &Program,
    index: usize,
    same: &[(VarId, VarId)],
    prover: &mut Prover<'_, '_, 't>,
) -> Attempted<'static, 't> {
    let Harness { program: harness, arguments } = Harness::new(program, ProcId(index as u32), same);
    let mut attempt = prover.attempt(Cow::Owned(harness));
    let routine = &attempt.guarded.routines[index];
    let used: BTreeSet<_> = routine.outer().filter_map(|x| x.name()).collect();
    for example in attempt.counterexamples.values_mut() {
        let arguments = arguments_in(example, &attempt.program, &arguments, same);
        let is_passed = |name: &String| {
            arguments.iter().any(|(_, argument)| *argument == Argument::Same(name.clone()))
        };
        example.set.retain(|(name, _)| used.contains(&name[..]) || is_passed(name));
        example.call = Some(Call { procedure: program.procedures[index].name.clone(), arguments });
    }
    attempt
}

fn arguments_in(
    example: &Counterexample,
    harness: &Program,
    arguments: &[(VarId, VarId)],
    same: &[(VarId, VarId)],
) -> Vec<(String, Argument)> {
    let argument = |parameter: VarId, input: VarId| {
        if let Some(&(_, other)) = same.iter().find(|&&(alias, _)| alias == parameter) {
            return Argument::Same(harness[other].name.clone());
        }
        let given = example.set.iter().find(|(name, _)| *name == harness[input].name);
        let nothing = if harness[input].sort.is_array() {
            Datum::Array(Array::default())
        } else {
            Datum::Integer(BigInt::ZERO)
        };
        Argument::Value(
            given.map_or(nothing.read_as(harness[input].sort), |(_, datum)| datum.clone()),
        )
    };
    let named = |&(x, input): &(VarId, VarId)| (harness[x].name.clone(), argument(x, input));
    arguments.iter().map(named).collect()
}
