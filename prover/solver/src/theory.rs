//! Linear arithmetic over the rationals, as the SAT solver sees it.

use std::rc::Rc;

use batsat::{Callbacks, Lit, Theory, TheoryArg, Var};

use crate::simplex::{Bound, Failure, Reason, Simplex};
use crate::{Budget, Map};

pub struct Arithmetic {
    pub simplex: Simplex,
    /// What each atom says when it is false, and when it is true.
    pub atoms: Map<Var, [Bound; 2]>,
    budget: Rc<Budget>,
    /// How many literals of the trail the simplex has.
    asserted: usize,
    /// For each decision level: that number, and the simplex's mark.
    levels: Vec<(usize, usize)>,
}

pub fn reason_of(literal: Lit) -> Reason {
    2 * literal.var().idx() + u32::from(literal.sign())
}

/// The clause that forbids these literals together.
pub fn clause_against(reasons: &[Reason]) -> Vec<Lit> {
    let mut clause: Vec<_> =
        reasons.iter().map(|n| Lit::new(Var::unsafe_from_idx(n / 2), n % 2 == 0)).collect();
    clause.sort_unstable();
    clause.dedup();
    clause
}

impl Arithmetic {
    pub fn new(budget: Rc<Budget>) -> Self {
        let (simplex, atoms, levels) = Default::default();
        Self { simplex, atoms, budget, asserted: 0, levels }
    }

    fn catch_up(&mut self, trail: &[Lit]) -> Result<(), Failure> {
        self.budget.spend(1 + trail.len() - self.asserted)?;
        while let Some(&literal) = trail.get(self.asserted) {
            if let Some(bounds) = self.atoms.get(&literal.var()) {
                self.simplex.assert(&bounds[usize::from(literal.sign())], reason_of(literal))?;
            }
            self.asserted += 1;
        }
        self.simplex.check(&self.budget)
    }
}

impl Theory for Arithmetic {
    fn partial_check(&mut self, solver: &mut TheoryArg<'_>) {
        // Once the budget is spent, `Stopper` ends the search.
        if let Err(Failure::Conflict(reasons)) = self.catch_up(solver.model()) {
            solver.raise_conflict(&clause_against(&reasons), false);
        }
    }

    fn final_check(&mut self, solver: &mut TheoryArg<'_>) {
        self.partial_check(solver);
    }

    fn create_level(&mut self) {
        self.levels.push((self.asserted, self.simplex.mark()));
    }

    fn pop_levels(&mut self, count: usize) {
        if let Some((asserted, mark)) = self.levels.drain(self.levels.len() - count..).next() {
            self.asserted = asserted;
            self.simplex.undo(mark);
        }
    }

    fn n_levels(&self) -> usize {
        self.levels.len()
    }

    fn explain_propagation(&mut self, _: Lit) -> &[Lit] {
        unreachable!("this theory propagates nothing")
    }
}

pub struct Stopper(pub Rc<Budget>);

impl Callbacks for Stopper {
    fn stop(&self) -> bool {
        self.0.spend(1).is_err()
    }
}
