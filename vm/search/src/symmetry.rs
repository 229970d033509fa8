//! Symmetry reduction. Once nothing can tell two threads apart by their numbers, a state and the one
//! with their private parts exchanged have the same future. Sorting those parts keeps one of the two.

use imp_explore::Renaming;
use smallvec::SmallVec;

use crate::state::State;
use crate::threads::ThreadTable;

/// Sorts the threads that started alike, and gives their new numbers.
#[inline]
pub(super) fn sort(state: &mut State, table: ThreadTable<'_>) -> Renaming {
    let (threads, main) = (state.threads(), table.at(state, 0));
    let kind = |position: usize| {
        let (own, number) = (table.at(state, position), threads[position][0]);
        (own.origin, main.awaits.iter().any(|&(other, _)| other == number))
    };
    let is_sorted = |last: usize| threads[last - 1][1] <= threads[last][1];
    if (2..threads.len()).all(is_sorted) || !are_anonymous(state, table) {
        return Renaming::default();
    }
    // For each position, the one whose private part it gets.
    let mut sources: SmallVec<[usize; 16]> = (0..threads.len()).collect();
    for last in 2..threads.len() {
        let (own_kind, mut at) = (kind(last), last);
        for earlier in (1..last).rev().filter(|&earlier| kind(earlier) == own_kind) {
            if threads[sources[earlier]][1] <= threads[sources[at]][1] {
                break;
            }
            sources.swap(earlier, at);
            at = earlier;
        }
    }
    let (before, mut renaming) = (SmallVec::<[_; 16]>::from_slice(threads), Renaming::default());
    for ([number, id], source) in state.threads_mut().iter_mut().zip(sources) {
        renaming.set(before[source][0], *number);
        *id = before[source][1];
    }
    renaming
}

/// Whether no thread will start another or join one, except for the joins that the main thread is at.
/// Cells of locals are numbered in the order of the threads, so all must have the same.
#[inline]
fn are_anonymous(state: &State, table: ThreadTable<'_>) -> bool {
    let (main, first) = (table.at(state, 0), table.at(state, 1));
    !main.looks_at_numbers_later
        && table.all(state).skip(1).all(|(number, thread)| {
            number < Renaming::THREADS
                && !thread.looks_at_numbers_later
                && thread.awaits.is_empty()
                && thread.parent.is_none_or(|parent| parent == 0)
                && thread.cells.iter().eq(&first.cells)
        })
}
