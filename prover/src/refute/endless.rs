//! Shows that a run never ends, by a recurrent set: states that a loop cannot leave, one of which the
//! run has reached.

use imp_base::{Datum, Interrupt};
use imp_core::checked::Program;
use imp_solver::{IBig, Set, Sort, Term, Terms, Value};

use super::data::values_of;
use super::run::{End, Run};
use super::starts::{Script, Start};
use super::{LONG, Machine, Refuter, SHORT};
use crate::commands::Command;
use crate::conditions::{self, Round};
use crate::effects::calls;
use crate::infer::linear::bounds_and_equations;
use crate::infer::{Table, vocabulary};
use crate::lower::observed;
use crate::solvers::Oracle;

/// How many runs of different kinds are tried at a time.
const MOST_TRIED: usize = 24;

impl<'t> Refuter<'_, 't> {
    pub fn try_endless(
        &mut self,
        pending: &[usize],
        machine: &Machine<'_>,
        oracle: &mut Oracle<'t>,
    ) {
        let (guarded, mut kinds) = (self.guarded, Set::default());
        let mut runs = self.unfinished.clone();
        // A plain start, and input that repeats, make the best example.
        runs.sort_by_cached_key(|Run { start, .. }| {
            let numbers = start.values.values().filter_map(Value::as_int);
            let norm: IBig = numbers.chain(start.inputs.iter().take(6)).map(|n| n * n).sum();
            (start.inputs.iter().skip(6).collect::<Set<_>>().len(), norm)
        });
        for run in runs {
            let termination = run.recurrence.map_or_else(
                || guarded.loops[run.tail.as_ref()?.0].termination,
                |routine| guarded.routines[routine].termination,
            );
            let is_pending =
                |index: &usize| pending.contains(index) && !self.found.contains_key(index);
            let Some(obligation) = termination.filter(is_pending) else { continue };
            let signs = |state: &Vec<Value>| -> Vec<_> {
                let numbers = state.iter().filter_map(Value::as_int);
                numbers.chain(run.last_inputs.values()).map(IBig::signum).collect()
            };
            let choices: usize = run.last_choices.values().sum();
            let kind = run.tail.as_ref().map(|(index, tail)| {
                (*index, tail.last().map(signs), tail.last() == tail.iter().nth_back(2), choices)
            });
            if kinds.len() < MOST_TRIED
                && kinds.insert(kind)
                && (run.recurrence.is_some() || self.is_trapped(&run, oracle))
            {
                // A replay leaves out the first values that only sampling looked at.
                let replayed = self.runner.run(&mut Script::new(&run.start), run.rounds, false);
                let shown = if replayed.end == End::Unfinished { &replayed } else { &run };
                let example = machine.confirm_endless(shown, shown.rounds.saturating_sub(1));
                self.found.extend(example.map(|example| (obligation, example)));
            }
        }
    }

    /// Whether the run from `start` is shown never to end, without a choice and without more input.
    fn is_endless(&mut self, start: &Start<'t>, oracle: &mut Oracle<'t>) -> bool {
        [SHORT, LONG].into_iter().any(|fuel| {
            let run = self.runner.run(&mut Script::new(start), fuel, false);
            let reads = |(index, _): &(usize, _)| {
                let outermost = Command::Loop(*index);
                let is_read = |command: &Command<'t>| matches!(command, Command::Input(_));
                let mut inside = self.guarded.within(&outermost).chain(
                    self.guarded
                        .routines
                        .iter()
                        .flat_map(|routine| self.guarded.within(&routine.body)),
                );
                inside.any(is_read)
            };
            run.end == End::Unfinished
                && run.start.choices.is_empty()
                && run.start.inputs.len() <= start.inputs.len()
                && (run.recurrence.is_some()
                    || !run.tail.as_ref().is_some_and(reads) && self.is_trapped(&run, oracle))
        })
    }

    fn is_trapped(&self, run: &Run<'t>, oracle: &mut Oracle<'t>) -> bool {
        let (guarded, terms) = (self.guarded, self.guarded.terms);
        let Some((index, tail)) = run.tail.as_ref().filter(|(_, tail)| !tail.is_empty()) else {
            return false;
        };
        let (the_loop, mut pending) = (&guarded.loops[*index], vec![Command::Loop(*index)]);
        while let Some(command) = pending.pop() {
            for callee in calls(guarded, &command).map(|call| &guarded.routines[call.routine]) {
                if !callee.is_inlined {
                    return false;
                }
                pending.push(callee.body.clone());
            }
        }
        let may_be_shared = |x: &Term<'t>| {
            guarded.routines.iter().any(|routine| routine.parameters.contains(&(*x, true)))
        };
        if the_loop.effects.uses.iter().any(may_be_shared) {
            return false;
        }
        let inputs =
            run.last_inputs.iter().map(|(&x, value)| (x, terms.int(value.clone()))).collect();
        let Round { leaves, returns, after } =
            conditions::round(guarded, *index, inputs, run.last_choices.clone());

        let symbols = &the_loop.vocabulary.symbols;
        let table = Table::new(symbols, 0, tail[tail.len() / 3..].iter().collect());
        let exactly = |state: &Vec<Value>| {
            let numbers =
                symbols.iter().zip(state).filter_map(|(x, value)| Some((x, value.as_int()?)));
            terms.all(numbers.map(|(x, number)| x.equals(terms.int(number.clone()))))
        };
        let mut set = bounds_and_equations(&table, &self.runner.constants);
        let is_atom = |term: &Term<'t>| {
            term.sort() == Sort::Bool && term.operands().iter().any(|x| x.is_integer())
        };
        let literals = leaves.subterms().filter(is_atom).flat_map(|atom| [atom, !atom]);
        set.extend(literals.filter(|&literal| table.can_say(literal)));
        set.push(terms.any(table.rows.iter().map(|row| exactly(row))));
        set.retain(|&claim| table.truths(claim).iter().all(|truth| *truth == Some(true)));
        loop {
            let inside = terms.all(set.clone());
            let claims: Vec<_> = set.iter().map(|claim| claim.with_each(symbols, &after)).collect();
            if !oracle.refutes(inside & leaves, Oracle::GUESS) {
                return false;
            }
            let answer =
                oracle.solve(inside & returns & !terms.all(claims.clone()), Oracle::RECURRENCE);
            if answer.is_unsat() {
                return true;
            }
            let Some(model) = answer.into_model() else { return false };
            set = model.true_ones(&set, &claims);
            if set.len() == claims.len() {
                return false;
            }
        }
    }
}

/// Whether `program`, which must be ready to run, is shown never to end from this start.
pub fn never_ends(
    program: &Program,
    set: &[(String, Datum)],
    input: &str,
    interrupt: &Interrupt,
) -> bool {
    let input: Result<Vec<IBig>, _> = input.split_whitespace().map(str::parse).collect();
    let Ok(inputs) = input else { return false };
    let (terms, given) =
        (Terms::new(program.division), Vec::from_iter(set.iter().map(|(name, _)| &name[..])));
    let Ok(mut own) = observed(program, &terms, &given, 0) else { return false };
    vocabulary::choose(&mut own.guarded);
    let values = set.iter().filter_map(|(name, held)| {
        Some(own.variables.get(&name[..])?.1.iter().copied().zip(values_of(held)))
    });
    let start = Start { values: values.flatten().collect(), inputs, choices: Vec::new() };
    Refuter::new(&own.guarded, interrupt).is_endless(&start, &mut Oracle::new(interrupt))
}
