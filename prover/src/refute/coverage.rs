//! Which statements runs reach, from the program's own starts and from some that it rules out.

use std::collections::BTreeSet;

use imp_solver::Term;
use imp_syntax::checked::StmtId;

use super::run::Runner;
use super::starts::{Random, Script, Start};
use super::{LONG, Refuter, SHORT};

const RUNS: u64 = 120;

impl<'g, 't> Refuter<'g, 't> {
    pub fn ensure_samples(&mut self) {
        self.try_random(RUNS.saturating_sub(self.runs));
    }

    pub fn has_reached(&self, stmt: StmtId) -> bool {
        self.runner.reached.contains(&stmt)
    }

    pub fn has_seen_every_run(&self) -> bool {
        self.guarded.is_closed
            && self.runs > 0
            && self.unfinished.is_empty()
            && self.misses.is_empty()
    }

    /// The statements that only runs with other values for the `zeros` have reached, each with such a start.
    pub fn reach_without(&self, zeros: &BTreeSet<Term<'t>>) -> Vec<(StmtId, Start<'t>)> {
        let (mut runner, mut found) = (self.runner_without(zeros), Vec::new());
        let constants = runner.constants.clone();
        runner.reached.clone_from(&self.runner.reached);
        for number in (0..RUNS).filter(|_| !zeros.is_empty()) {
            let known = runner.reached.clone();
            let run =
                runner.run(&mut Random::new(self.guarded, &constants, number, &[]), SHORT, false);
            found.extend(runner.reached.difference(&known).map(|&stmt| (stmt, run.start.clone())));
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
        let mut runner = Runner::new(self.guarded, &self.interrupt);
        runner.freed.clone_from(zeros);
        runner
    }
}
