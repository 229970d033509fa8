//! Hoare logic as the books have it. Here an assertion is kept as it is written, so that each step is a
//! literal instance of its rule.
//!
//! [`logic`] has the rules, and a derivation can be made in no other way. [`derive`] chooses which to apply.

mod assertion;
mod derive;
mod facts;
mod invariants;
mod logic;
mod phrase;
mod precondition;
mod show;
mod strict;
mod weakest;

pub use self::derive::{Derived, derive};
pub use self::precondition::steps as weakest_precondition;
pub use self::strict::misfits;
