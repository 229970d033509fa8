//! Moves that have been made before. A move depends only on its thread and on the cells that it opens,
//! so the moves of each thread form a decision tree over the values of those cells.

use hashbrown::HashMap;
use imp_explore::Traits;
use smallvec::SmallVec;

use crate::enabling::Enabled;
use crate::footprint::Footprint;
use crate::reach::Locations;
use crate::state::State;
use crate::threads::{Parked, ThreadId, ThreadTable};

#[derive(Default)]
pub(super) struct Cache {
    /// The roots of the decision trees of each parked thread.
    roots: Vec<SmallVec<[(MoveKey, Node); 1]>>,
    /// The edges of the decision trees: from a node and the value that it reads, to its child.
    answers: HashMap<(u32, u32), Node>,
    moves: Vec<Cached>,
    questions: u32,
}

/// Tells the moves of one thread apart: a strand, an option, and as much of the other threads' futures as can stop the merging of steps.
type MoveKey = (u32, u32, Footprint);

#[derive(Clone, Copy)]
enum Node {
    Question { number: u32, cell: u32 },
    Move(u32),
}

#[derive(Default)]
pub(super) struct Cached {
    /// The thread afterwards, unless this is an `await` that blocks.
    pub thread: Option<ThreadId>,
    pub writes: SmallVec<[(u32, u32); 2]>,
    pub traits: Traits,
    pub touched: Locations,
    /// Whether it may be taken while other threads' moves are omitted: no property sees it, and it
    /// enters no loop. So every cycle has a state from which all moves are taken.
    pub is_ample_candidate: bool,
}

const MOST_CACHED: usize = 1 << 20;
/// The roots of a thread are searched in turn, so the options of a wider choice are not kept.
const MOST_OPTIONS: usize = 32;

#[inline]
fn move_key(thread: &Parked, enabled: Enabled) -> MoveKey {
    (enabled.strand as u32, enabled.option, enabled.others.against(thread.future))
}

impl Cache {
    pub fn bytes(&self) -> usize {
        // A table that doubles holds its old entries too.
        size_of_val(&*self.roots) + 2 * self.answers.allocation_size() + size_of_val(&*self.moves)
    }

    #[inline(always)]
    pub fn get(&self, state: &State, thread: &Parked, enabled: Enabled) -> Option<&Cached> {
        let (roots, key) = (
            self.roots.get(state.threads()[enabled.position][1] as usize)?,
            move_key(thread, enabled),
        );
        let mut node = roots.iter().find(|root| root.0 == key)?.1;
        loop {
            match node {
                Node::Question { number, cell } => {
                    node = *self.answers.get(&(number, state.cells()[cell as usize]))?
                }
                Node::Move(index) => return Some(&self.moves[index as usize]),
            }
        }
    }

    /// `opened` has the cells that the move looked at, in order.
    pub fn insert(
        &mut self,
        state: &State,
        table: ThreadTable<'_>,
        enabled: Enabled,
        opened: &[u32],
        cached: Cached,
    ) {
        let thread = table.at(state, enabled.position);
        if self.moves.len() >= MOST_CACHED
            || enabled.options().len() > MOST_OPTIONS
            || self.get(state, thread, enabled).is_some()
        {
            return;
        }
        let (id, key) = (state.threads()[enabled.position][1] as usize, move_key(thread, enabled));
        self.roots.resize_with(self.roots.len().max(id + 1), SmallVec::new);
        let mut new_node = |depth: usize| {
            self.questions += 1;
            match opened.get(depth) {
                Some(&cell) => Node::Question { number: self.questions, cell },
                None => Node::Move(self.moves.len() as u32),
            }
        };
        let roots = &mut self.roots[id];
        let root = roots.iter().find(|(known, _)| *known == key).map(|&(_, node)| node);
        let mut node = root.unwrap_or_else(|| new_node(0));
        roots.extend(root.is_none().then_some((key, node)));
        for depth in 1.. {
            let Node::Question { number, cell } = node else { break };
            let answer = (number, state.cells()[cell as usize]);
            node = *self.answers.entry(answer).or_insert_with(|| new_node(depth));
        }
        self.moves.push(cached);
    }
}

impl Cached {
    /// Turns `state` into the state after it, unless it blocks.
    #[inline(always)]
    pub fn apply(&self, state: &mut State, position: usize, table: ThreadTable<'_>) -> Option<()> {
        let id = self.thread?;
        self.writes.iter().for_each(|&(cell, code)| state.set_cell(cell, code));
        match position > 0 && table.parked[id as usize].strands.is_empty() {
            true => state.remove_thread(position),
            false => state.threads_mut()[position][1] = id,
        }
        Some(())
    }

    /// Turns `next` back into the state `before` it, if its thread has not ended.
    #[inline(always)]
    pub fn undo(&self, next: &mut State, position: usize, before: &State) {
        self.writes
            .iter()
            .for_each(|&(cell, _)| next.set_cell(cell, before.cells()[cell as usize]));
        next.threads_mut()[position][1] = before.threads()[position][1];
    }
}
