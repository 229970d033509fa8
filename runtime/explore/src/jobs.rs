//! Sharing work between cores. The caller owns the threads.

use std::sync::{Mutex, PoisonError};

/// Other cores that can help.
pub trait Jobs {
    /// Calls `own` on this core, while each other core may call `help`. Waits for all those calls.
    fn run(&self, help: &(dyn Fn() + Sync), own: &mut dyn FnMut());
}

/// Does `work` on each item. This core does `first` before it joins in.
pub(super) fn share<T>(
    jobs: Option<&dyn Jobs>,
    items: impl DoubleEndedIterator<Item = T> + Send,
    work: impl Fn(T) + Sync,
    mut first: impl FnMut(),
) {
    let Some(jobs) = jobs else {
        first();
        return items.for_each(work);
    };
    let items = Mutex::new(items);
    let items = || items.lock().unwrap_or_else(PoisonError::into_inner);
    // Taking from opposite ends keeps an item in the same core's cache from one time to the next.
    jobs.run(&|| std::iter::from_fn(|| items().next_back()).for_each(&work), &mut || {
        first();
        std::iter::from_fn(|| items().next()).for_each(&work);
    });
}
