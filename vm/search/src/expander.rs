//! Lists the moves of a state from the cache alone, and applies the reductions. Several cores do that at once.

use imp_explore::{Expander, Expansion, MoveCache, Reductions, Renaming, Step, Traits};

use crate::cache::{Cache, Cached};
use crate::enabling::Enabled;
use crate::state::State;
use crate::threads::ThreadTable;
use crate::{partial_order, symmetry};

#[derive(Clone, Copy)]
pub(super) struct KnownMoves<'r> {
    pub cache: &'r Cache,
    pub table: ThreadTable<'r>,
    pub reductions: Reductions,
}

impl MoveCache for KnownMoves<'_> {
    fn expander(&self) -> Box<dyn Expander + '_> {
        let (state, next, tried) = (State::empty(), State::empty(), Vec::with_capacity(16));
        Box::new(CachedExpander { known: *self, state, next, tried })
    }
}

impl<'r> KnownMoves<'r> {
    /// Visits each move of `state` and each `await` that blocks, until one is not known.
    #[inline(always)]
    fn each(self, state: &State, mut visit: impl FnMut(Enabled, &'r Cached)) -> Option<()> {
        let (locked, futures) = (self.table.locked(state), self.table.futures(state));
        for position in locked.map_or(0..state.threads().len(), |locked| locked..locked + 1) {
            let thread = self.table.at(state, position);
            for strand in 0..thread.strands.len() {
                let Some(enabled) = self.table.enabled(state, &futures, position, strand) else {
                    continue;
                };
                for enabled in enabled.options() {
                    visit(enabled, self.cache.get(state, thread, enabled)?);
                }
            }
        }
        Some(())
    }
}

/// Its other fields are only kept for their memory.
struct CachedExpander<'r> {
    known: KnownMoves<'r>,
    state: State,
    next: State,
    tried: Vec<(usize, &'r Cached)>,
}

impl Expander for CachedExpander<'_> {
    fn expand(&mut self, key: &[u8], moves: &mut Expansion) -> bool {
        let Self { known, state, next, tried } = self;
        let KnownMoves { table, reductions, .. } = *known;
        state.decode(key);
        tried.clear();
        if known.each(state, |enabled, cached| tried.push((enabled.position, cached))).is_none() {
            return false;
        }
        let taken = (reductions.partial_order && table.locked(state).is_none())
            .then(|| partial_order::persistent_set(state, table, tried))
            .flatten();
        next.copy_from(state);
        for &(position, cached) in tried.iter().filter(|entry| entry.1.thread.is_some()) {
            let number = state.threads()[position][0];
            if taken.is_some_and(|taken| taken >> position & 1 == 0) {
                moves.omit(number);
                continue;
            }
            cached.apply(next, position, table);
            let renaming =
                if reductions.symmetry { symmetry::sort(next, table) } else { Renaming::default() };
            moves.go(number, Traits { renaming, ..cached.traits }, |key| next.encode(key));
            if renaming.is_identity() && next.bytes() == state.bytes() {
                cached.undo(next, position, state);
            } else {
                next.copy_from(state);
            }
        }
        tried.iter().any(|entry| entry.1.thread.is_some())
    }

    fn step(&mut self, key: &[u8], index: usize) -> Option<Step> {
        let mut steps = Vec::new();
        self.state.decode(key);
        self.known.each(&self.state, |enabled, cached| {
            steps.extend(cached.thread.map(|_| enabled.step))
        })?;
        steps.get(index).copied()
    }
}
