//! Partial-order reduction by persistent sets: some threads whose next moves commute with all that the
//! others can do before one of those is taken. A search may take only their moves.

use crate::cache::Cached;
use crate::state::State;
use crate::threads::{Access, Parked, ThreadTable};

/// Threads, by their positions in a state.
type Threads = u64;

/// `tried` has each move and each blocked `await`, with its thread's position. Gives nothing if
/// every move must be taken.
#[inline]
pub(super) fn persistent_set(
    state: &State,
    table: ThreadTable<'_>,
    tried: &[(usize, &Cached)],
) -> Option<Threads> {
    if state.threads().len() > Threads::BITS as usize {
        return None;
    }
    let (mut able, mut must_wait): (Threads, Threads) = (0, 0);
    for &(position, cached) in tried.iter().filter(|entry| entry.1.thread.is_some()) {
        able |= 1 << position;
        must_wait |= Threads::from(!cached.is_ample_candidate) << position;
    }
    let (mut best, mut failed) = (able, must_wait);
    for seed in positions(able & !must_wait) {
        let (mut set, mut closed): (Threads, Threads) = (1 << seed, 0);
        while let Some(next) = positions(set & !closed).next().filter(|_| set & failed == 0) {
            closed |= 1 << next;
            set |= needed_by(next, set, state, table, tried);
        }
        if set & failed == 0 && (set & able).count_ones() < best.count_ones() {
            best = set & able;
        } else {
            // Any set that takes this thread in would be no better.
            failed |= 1 << seed;
        }
        if best.count_ones() == 1 {
            break;
        }
    }
    (best != able).then_some(best)
}

#[inline]
fn positions(mut threads: Threads) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let first = (threads != 0).then(|| threads.trailing_zeros() as usize);
        threads &= threads.wrapping_sub(1);
        first
    })
}

/// The threads that could change what the one at `position` does next, or let it go on.
#[inline]
fn needed_by(
    position: usize,
    set: Threads,
    state: &State,
    table: ThreadTable<'_>,
    tried: &[(usize, &Cached)],
) -> Threads {
    let those = |is: &dyn Fn(u32, &Parked) -> bool| {
        let flags = table.all(state).map(|(number, thread)| Threads::from(is(number, thread)));
        flags.enumerate().fold(0, |all, (at, flag)| all | flag << at)
    };
    let (own, number) = (table.at(state, position), state.threads()[position][0]);
    let mut needed = 0;
    for (_, cached) in tried.iter().filter(|entry| entry.0 == position) {
        for (at, (_, other)) in table.all(state).enumerate() {
            needed |= Threads::from(cached.touched.conflicts_with(&other.reach)) << at;
        }
    }
    for next in own.strands.iter().filter(|next| next.access != Access::Other) {
        let awaited = match next.access {
            Access::Join(_) => those(&|other, thread| {
                !thread.strands.is_empty()
                    && own.awaits.iter().any(|&(awaited, _)| awaited == other)
            }),
            Access::Collect => those(&|_, thread| thread.parent == Some(number)),
            // A `joinall` needs no more: it waits for the thread that the set started from, too.
            _ => continue,
        };
        // It stays blocked while one of them has not ended. Anyone may start one that is still to come.
        needed |= if awaited == 0 {
            those(&|_, _| true)
        } else if awaited & set == 0 {
            1 << awaited.trailing_zeros()
        } else {
            0
        };
    }
    needed
}
