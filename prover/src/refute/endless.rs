//! Shows that a run never ends, by a recurrent set: states that a loop cannot leave, one of which the
//! run has reached.

use imp_solver::{IBig, Set, Sort, Term, Value};

use super::Refuter;
use super::run::{End, Run};
use super::starts::Script;
use crate::commands::Command;
use crate::conditions::{self, Round};
use crate::effects::calls;
use crate::infer::Table;
use crate::infer::linear::bounds_and_equations;
use crate::solvers::Oracle;

/// How many runs of different kinds are tried at a time.
const MOST_TRIED: usize = 24;

impl<'t> Refuter<'_, 't> {
    pub fn try_endless(&mut self, is_open: impl Fn(usize) -> bool, oracle: &mut Oracle<'t>) {
        let (guarded, mut kinds) = (self.guarded, Set::default());
        let mut runs = self.unfinished.clone();
        // A plain start, and input that repeats, make the best example.
        runs.sort_by_cached_key(|Run { start, .. }| {
            (
                start.inputs.iter().skip(6).collect::<Set<_>>().len(),
                start
                    .values
                    .values()
                    .filter_map(Value::as_int)
                    .chain(start.inputs.iter().take(6))
                    .map(|it| it * it)
                    .sum::<IBig>(),
            )
        });
        for run in runs {
            let termination = run.recurrence.map_or_else(
                || guarded.loops[run.tail.as_ref()?.0].termination,
                |routine| guarded.routines[routine].termination,
            );
            let Some(obligation) =
                termination.filter(|it| is_open(*it) && !self.found.contains_key(it))
            else {
                continue;
            };
            let signs = |state: &Vec<Value>| {
                state
                    .iter()
                    .filter_map(Value::as_int)
                    .chain(run.last_inputs.values())
                    .map(IBig::signum)
                    .collect::<Vec<_>>()
            };
            let kind = run.tail.as_ref().map(|(index, tail)| {
                (
                    *index,
                    tail.last().map(signs),
                    tail.last() == tail.iter().nth_back(2),
                    run.last_choices.values().sum::<usize>(),
                )
            });
            if kinds.len() < MOST_TRIED
                && kinds.insert(kind)
                && (run.recurrence.is_some() || self.is_trapped(&run, oracle))
            {
                // A replay leaves out the first values that only sampling looked at.
                let replayed = self.runner.run(&mut Script::new(&run.start), run.rounds, false);
                let shown = if replayed.end == End::Unfinished { &replayed } else { &run };
                self.found.extend(
                    self.machine
                        .confirm_endless(shown, shown.rounds.saturating_sub(1))
                        .map(|it| (obligation, it)),
                );
            }
        }
    }

    fn is_trapped(&self, run: &Run<'t>, oracle: &mut Oracle<'t>) -> bool {
        let (guarded, terms) = (self.guarded, self.guarded.terms);
        let Some((index, tail)) = run.tail.as_ref().filter(|(_, tail)| !tail.is_empty()) else {
            return false;
        };
        let (it, mut pending) = (&guarded.loops[*index], vec![Command::Loop(*index)]);
        while let Some(command) = pending.pop() {
            for callee in calls(guarded, &command).map(|call| &guarded.routines[call.routine]) {
                if !callee.is_inlined {
                    return false;
                }
                pending.push(callee.body.clone());
            }
        }
        let may_be_shared =
            |x: &Term<'t>| guarded.routines.iter().any(|it| it.parameters.contains(&(*x, true)));
        if it.effects.uses.iter().any(may_be_shared) {
            return false;
        }
        let inputs =
            run.last_inputs.iter().map(|(&x, value)| (x, terms.int(value.clone()))).collect();
        let Round { leaves, returns, after } =
            conditions::round(guarded, *index, inputs, run.last_choices.clone());

        let symbols = &it.vocabulary.symbols;
        let table = Table::new(symbols, 0, tail[tail.len() / 3..].iter().collect());
        let exactly = |state: &Vec<Value>| {
            terms.all(
                symbols
                    .iter()
                    .zip(state)
                    .filter_map(|(x, value)| Some(x.equals(terms.int(value.as_int()?.clone())))),
            )
        };
        let mut set = bounds_and_equations(&table, &self.runner.constants);
        set.extend(
            leaves
                .subterms()
                .filter(|it| {
                    it.sort() == Sort::Bool && it.operands().iter().any(|it| it.sort() == Sort::Int)
                })
                .flat_map(|it| [it, !it])
                .filter(|&it| table.can_say(it)),
        );
        set.push(terms.any(table.rows.iter().map(|it| exactly(it))));
        set.retain(|&it| table.truths(it).iter().all(|it| *it == Some(true)));
        let next = |claim: Term<'t>| {
            claim.substitute(|x| symbols.iter().position(|&it| it == x).map(|at| after[at]))
        };
        loop {
            let (inside, claims): (_, Vec<_>) =
                (terms.all(set.clone()), set.iter().map(|&it| next(it)).collect());
            if !oracle.solve(inside & leaves, Oracle::GUESS).is_unsat() {
                return false;
            }
            let answer =
                oracle.solve(inside & returns & !terms.all(claims.clone()), Oracle::BATCH / 3);
            if answer.is_unsat() {
                return true;
            }
            let Some(model) = answer.into_model() else { return false };
            let (before, mut truths) = (set.len(), model.values(claims).into_iter());
            set.retain(|_| truths.next().is_some_and(|it| super::is_true(&it)));
            if set.len() == before {
                return false;
            }
        }
    }
}
