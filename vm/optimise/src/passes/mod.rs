//! The optimiser. Each pass keeps every outcome, fault and tick, and can be run alone.

mod cleanup;
mod copy;
mod counted;
pub mod entries;
mod fuel;
mod hoist;
pub mod inline;
mod loops;
mod promote;
mod quotients;
mod ranges;
mod selects;
mod simplify;
#[cfg(test)]
mod tests;
mod unroll;

use hashbrown::HashSet;

pub use self::cleanup::clean_up;
use crate::ir::{Function, Site};

/// The sites at which a guess has proved wrong.
pub type Failures = HashSet<Site>;

pub fn optimise(function: &mut Function, failures: &Failures) {
    /// How many levels of short loops may be unrolled away.
    const MAX_LEVELS: usize = 3;
    simplify::simplify(function);
    for _ in 0..MAX_LEVELS {
        if !unroll::unroll_completely(function) {
            break;
        }
        simplify::simplify(function);
    }
    hoist::hoist_invariants(function, failures);
    promote::promote_cells(function, failures);
    selects::convert_branches(function, failures);
    simplify::simplify(function);
    let strip_mined = counted::strip_mine(function, failures);
    unroll::unroll(function, &strip_mined);
    simplify::simplify(function);
    quotients::share_quotients(function);
    fuel::merge_checks(function);
}
