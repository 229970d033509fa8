//! A formula as a union of polyhedra, for the synthesis of ranking functions.

use std::rc::Rc;

use crate::integers::{self, Constraint};
use crate::polynomial::Polynomial;
use crate::search::Search;
use crate::simplex::{Failure, Simplex};
use crate::{Budget, Set, Term};

/// One way for a formula to be true, as a polyhedron in which each monomial is a dimension.
pub struct Case {
    /// Each is at most 0.
    pub constraints: Vec<Polynomial>,
    pub observed: Vec<Polynomial>,
}

/// Cases that cover `formula` as far as it bears on the `observed` terms, unless there are too many.
pub fn cases<'t>(
    formula: Term<'t>,
    observed: &[Term<'t>],
    most: usize,
    budget: &Rc<Budget>,
) -> Option<Vec<Case>> {
    let mut search = Search::new(formula, budget);
    let observed: Vec<_> = observed.iter().map(|&term| search.encoder.polynomial(term)).collect();
    let variables: Vec<_> = observed.iter().flat_map(Polynomial::variables).collect();
    let mut found = Vec::new();
    while let Some((implicant, _)) = search.assignment(&variables).ok()? {
        let mut connected: Set<_> = variables.iter().copied().collect();
        let (mut rest, mut constraints) = (implicant.constraints, Vec::new());
        while let Some(at) =
            rest.iter().position(|c| c.polynomial.variables().any(|x| connected.contains(&x)))
        {
            connected.extend(rest[at].polynomial.variables());
            constraints.push(rest.swap_remove(at));
        }
        let constraints = irredundant(constraints, budget)?;
        search.forbid(&constraints.iter().flat_map(|c| &c.reasons).copied().collect::<Vec<_>>());
        found.push(Case::new(constraints, observed.clone())?);
        if found.len() > most {
            return None;
        }
    }
    Some(found)
}

/// Without the constraints that follow from the others over the rationals.
fn irredundant(constraints: Vec<Constraint>, budget: &Budget) -> Option<Vec<Constraint>> {
    /// On a finer grid, the negation of a bound comes as close to it as a rational one would.
    const GRID: i32 = 1 << 10;
    let (mut constraints, mut simplex) =
        (integers::normalise(constraints).ok()?, Simplex::default());
    let mut bounds: Vec<_> = constraints.iter().map(|c| simplex.bound(&c.polynomial)).collect();
    bounds.iter_mut().for_each(|bound| bound.value *= GRID);
    for at in (0..bounds.len()).rev() {
        let negation = bounds[at].opposite();
        let others = bounds[..at].iter().chain(&bounds[at + 1..]);
        let asserted = others.chain([&negation]).try_for_each(|bound| simplex.assert(bound, 0));
        match asserted.and_then(|()| simplex.check(budget)) {
            Err(Failure::Conflict(_)) => _ = (bounds.remove(at), constraints.remove(at)),
            Err(Failure::Exhausted) => return None,
            Ok(()) => {}
        }
        simplex.undo(0);
    }
    Some(constraints)
}

impl Case {
    /// Solves its equations, to make it small.
    fn new(mut constraints: Vec<Constraint>, mut observed: Vec<Polynomial>) -> Option<Self> {
        while let Some((x, polynomial)) = integers::equations(&constraints)
            .iter()
            .filter(|equation| equation.polynomial.degree() == 1)
            .find_map(|equation| equation.polynomial.solved())
        {
            observed.iter_mut().for_each(|value| *value = value.substitute(x, &polynomial));
            let value = Constraint::fact(polynomial);
            constraints.iter_mut().for_each(|constraint| constraint.substitute(x, &value));
            constraints = integers::normalise(constraints).ok()?;
        }
        let constraints = constraints.into_iter().map(|constraint| constraint.polynomial).collect();
        Some(Self { constraints, observed })
    }
}
