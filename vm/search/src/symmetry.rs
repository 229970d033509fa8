//! Symmetry reduction. Once nothing can tell two threads apart by their numbers, a state and the one
//! with their private parts exchanged have the same future. Sorting those parts keeps one of the two.

use imp_explore::Renaming;
use smallvec::SmallVec;

use crate::enabling::Roster;
use crate::state::State;

/// Sorts the threads that started alike, and gives their new numbers.
#[inline]
pub(super) fn sort(state: &mut State, roster: Roster<'_>) -> Renaming {
    let (threads, main) = (state.threads(), roster.at(state, 0));
    let kind = |position: usize| {
        let (own, number) = (roster.at(state, position), threads[position][0]);
        (own.origin, main.awaits.iter().any(|&(it, _)| it == number))
    };
    let is_sorted = |last: usize| threads[last - 1][1] <= threads[last][1];
    if (2..threads.len()).all(is_sorted) || !are_anonymous(state, roster) {
        return Renaming::default();
    }
    // For each position, the one whose private part it gets.
    let mut sources: SmallVec<[usize; 16]> = (0..threads.len()).collect();
    for last in 2..threads.len() {
        let (own_kind, mut at) = (kind(last), last);
        for earlier in (1..last).rev().filter(|&it| kind(it) == own_kind) {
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
fn are_anonymous(state: &State, roster: Roster<'_>) -> bool {
    let (main, first) = (roster.at(state, 0), roster.at(state, 1));
    !main.looks_at_numbers_later
        && roster.all(state).skip(1).all(|(number, it)| {
            number < Renaming::THREADS
                && !it.looks_at_numbers_later
                && it.awaits.is_empty()
                && it.parent.is_none_or(|parent| parent == 0)
                && it.cells.iter().eq(&first.cells)
        })
}
