//! Which cell of a store each variable is, across calls.

use imp_solver::{Map, Term};

use crate::commands::Routine;

/// Parameters that pass by reference share the cells of their arguments.
#[derive(Default)]
pub struct Bindings<'t>(Map<Term<'t>, usize>);

/// What [`Bindings::leave`] goes back to.
pub struct Hidden<'t>(Vec<(Term<'t>, Option<usize>)>);

impl<'t> Bindings<'t> {
    pub fn cell(&self, symbol: Term<'t>) -> Option<usize> {
        self.0.get(&symbol).copied()
    }

    /// Each cell that has a variable, in order, with one of its variables.
    pub fn variables(&self) -> Vec<(usize, Term<'t>)> {
        let mut all: Vec<_> = self.0.iter().map(|(&symbol, &cell)| (cell, symbol)).collect();
        all.sort_unstable();
        all.dedup_by_key(|&mut (cell, _)| cell);
        all
    }

    pub fn bind(&mut self, symbol: Term<'t>, cell: usize) {
        self.0.insert(symbol, cell);
    }

    /// Gives the locals of `routine` the cells from `first` on, one each.
    pub fn enter(
        &mut self,
        routine: &Routine<'t>,
        arguments: &[Term<'t>],
        first: usize,
    ) -> Hidden<'t> {
        let references =
            routine.parameters.iter().zip(arguments).filter(|((_, by_reference), _)| *by_reference);
        let shared: Vec<_> = references.map(|(&(x, _), array)| (x, self.0[array])).collect();
        let cells = routine.locals.iter().zip(first..);
        let hidden = cells.map(|(&local, cell)| (local, self.0.insert(local, cell))).collect();
        self.0.extend(shared);
        Hidden(hidden)
    }

    pub fn leave(&mut self, hidden: Hidden<'t>) {
        for (symbol, cell) in hidden.0 {
            match cell {
                Some(cell) => self.0.insert(symbol, cell),
                None => self.0.remove(&symbol),
            };
        }
    }
}
