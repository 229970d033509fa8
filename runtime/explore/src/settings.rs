//! What bounds a search, and how it is made.

use super::Jobs;

/// The part of a [`Search`](crate::Search) that an explorer needs.
#[derive(Clone, Copy)]
pub(super) struct Settings<'s> {
    pub limits: SearchLimits,
    pub fairness: Fairness,
    pub jobs: Option<&'s dyn Jobs>,
    pub draws: Option<usize>,
}

/// Which endless executions a property must hold of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Fairness {
    None,
    /// Those in which a thread that stays able to move does move.
    #[default]
    Weak,
    /// Those in which a thread that is able to move again and again does move.
    Strong,
}

/// What bounds a search, apart from the [`RunOptions`](imp_base::RunOptions) of each path.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SearchLimits {
    /// The most states to visit. The default is 25 million.
    pub max_states: usize,
    /// About the most bytes to hold. The default is 1 GiB.
    pub max_memory: usize,
}

impl Default for SearchLimits {
    fn default() -> Self {
        Self { max_states: 25_000_000, max_memory: 1 << 30 }
    }
}
