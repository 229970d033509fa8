//! Gives the cells of locals the same numbers in states that differ in nothing else.

use crate::space::BytecodeSpace;
use crate::state::{Live, State};

impl BytecodeSpace<'_> {
    /// Drops the cells of locals that no thread can reach, and numbers the rest as they are met.
    #[inline]
    pub(super) fn canonical(&mut self, state: State) -> State {
        let has_locals = state.cells().len() != self.plan.program.fixed_cells;
        if has_locals { self.renumbered(&state) } else { state }
    }

    fn renumbered(&mut self, state: &State) -> State {
        let mut cells = state.cells()[..self.plan.program.fixed_cells].to_vec();
        let mut numbers: Vec<_> = (0..cells.len() as u32).map(Some).collect();
        numbers.resize(state.cells().len(), None);
        for &cell in state.threads().iter().flat_map(|&[_, id]| &self.threads.get(id).cells) {
            numbers[cell as usize].get_or_insert_with(|| {
                cells.push(state.cells()[cell as usize]);
                cells.len() as u32 - 1
            });
        }
        let renumber = |&[number, id]: &Live| [number, self.threads.renumbered(id, &numbers)];
        let threads: Vec<_> = state.threads().iter().map(renumber).collect();
        State::new(state.started(), &cells, &threads)
    }
}
