//! Which statements runs reach, from the program's own starts and from some that it rules out.

use std::collections::BTreeSet;

use imp_core::checked::StmtId;
use imp_solver::Term;

use super::run::Runner;
use super::starts::{Random, Script, Source, Start};
use super::{LONG, Refuter, SHORT};
use crate::conditions;
use crate::solvers::Oracle;

const RUNS: u64 = 120;
const MOST_QUERIES: usize = 40;

impl<'g, 't> Refuter<'g, 't> {
    pub fn ensure_samples(&mut self) {
        self.try_random(RUNS.saturating_sub(self.runs));
    }

    pub fn has_reached(&self, stmt: StmtId) -> bool {
        self.runner.reached.contains(&stmt)
    }

    pub fn has_seen_every_run(&self) -> bool {
        let all_ended = self.unfinished.is_empty() && self.breaks.is_empty();
        self.guarded.is_closed && self.runs > 0 && all_ended
    }

    /// The statements that only runs with other values for the `zeros` have reached, each with such a start.
    pub fn reach_without(
        &self,
        zeros: &BTreeSet<Term<'t>>,
        oracle: &mut Oracle<'t>,
    ) -> Vec<(StmtId, Start<'t>)> {
        if zeros.is_empty() {
            return Vec::new();
        }
        let (mut runner, mut found) = (self.runner_without(zeros), Vec::new());
        let constants = runner.constants.clone();
        runner.reached.clone_from(&self.runner.reached);
        let mut run = |runner: &mut Runner<'g, 't>, source: &mut dyn Source<'t>| {
            let known = runner.reached.clone();
            let start = runner.run(source, SHORT, false).start;
            found.extend(runner.reached.difference(&known).map(|&stmt| (stmt, start.clone())));
        };
        for number in 0..RUNS {
            run(&mut runner, &mut Random::new(self.guarded, &constants, number, &[]))
        }
        // Chance does not find a value that just one test lets through.
        if let Some(conditions) = conditions::unroll(self.guarded, 1, zeros.clone()) {
            let mut queries = 0..MOST_QUERIES;
            for &(stmt, reach) in &conditions.arrivals {
                if !runner.reached.contains(&stmt)
                    && queries.next().is_some()
                    && let Some(model) = oracle.solve(reach, Oracle::GUESS).into_model()
                {
                    run(&mut runner, &mut Script::new(&Start::of(&conditions, &model)));
                }
            }
        }
        found
    }

    /// Those of the `zeros` that need their value in `start` for a run to reach `stmt`.
    pub fn needed_for(
        &self,
        stmt: StmtId,
        mut start: Start<'t>,
        zeros: &BTreeSet<Term<'t>>,
    ) -> Vec<Term<'t>> {
        let mut runner = self.runner_without(zeros);
        let is_needed = |x: &Term<'t>| {
            let Some(value) = start.values.remove(x) else { return false };
            runner.reached.clear();
            runner.run(&mut Script::new(&start), LONG, false);
            let is_needed = !runner.reached.contains(&stmt);
            start.values.extend(is_needed.then_some((*x, value)));
            is_needed
        };
        zeros.iter().copied().filter(is_needed).collect()
    }

    fn runner_without(&self, zeros: &BTreeSet<Term<'t>>) -> Runner<'g, 't> {
        let mut runner = Runner::new(self.guarded, &self.runner.interrupt);
        runner.freed.clone_from(zeros);
        runner
    }
}
