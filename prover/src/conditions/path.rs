//! The symbolic state of some runs at one point.

use imp_solver::{Op, Term, Terms};

#[derive(Clone)]
pub struct Path<'t> {
    /// When a run gets here. It is a chain of `and`s that grows on the right.
    pub reach: Term<'t>,
    pub cells: Vec<Term<'t>>,
    pub restart: Option<usize>,
    /// In an outline, the number of the latest premise.
    pub premise: Option<Term<'t>>,
}

impl<'t> Path<'t> {
    pub fn new(terms: &'t Terms<'t>) -> Self {
        Self { reach: terms.bool(true), cells: Vec::new(), restart: None, premise: None }
    }

    /// No run may take both paths. `selector` holds on `other` and not on this one.
    pub fn merge(&mut self, other: Self, selector: Option<Term<'t>>) {
        if other.reach.is(false) {
            return;
        } else if self.reach.is(false) {
            return *self = other;
        }
        let (common, [ours, theirs]) = diverge([self.reach, other.reach]);
        for (own, value) in self.cells.iter_mut().zip(other.cells) {
            if *own != value {
                *own = selector.unwrap_or(theirs).choose(value, *own);
            }
        }
        self.reach = if ours == !theirs { common } else { common & (theirs | ours) };
        self.restart = self.restart.max(other.restart);
    }
}

/// What `later` adds to what it has in common with `earlier`.
pub fn since<'t>(earlier: Term<'t>, later: Term<'t>) -> Term<'t> {
    diverge([earlier, later]).1[1]
}

/// What two chains start with, and the rest of each.
fn diverge(mut chains: [Term<'_>; 2]) -> (Term<'_>, [Term<'_>; 2]) {
    let (terms, mut rests) = (chains[0].terms(), [Vec::new(), Vec::new()]);
    while chains[0] != chains[1] {
        let longer =
            usize::from(chains[0].is(true) || !chains[1].is(true) && chains[1] > chains[0]);
        let (before, last) = match (chains[longer].op(), chains[longer].operands()) {
            (Op::And, &[before, last]) => (before, last),
            _ => (terms.bool(true), chains[longer]),
        };
        chains[longer] = before;
        rests[longer].push(last);
    }
    (chains[0], rests.map(|rest| terms.all(rest.into_iter().rev())))
}
