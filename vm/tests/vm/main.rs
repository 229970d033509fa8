//! The VM through its public interface. Agreement with the reference evaluator is tested on random
//! programs in `tests/random`.

mod files;
mod interpreter;
mod support;
mod threads;
#[cfg(feature = "native")]
mod tiers;
