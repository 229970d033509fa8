//! Internal. Terms over integers and arrays, and a small SMT solver for them.
//!
//! Only the answer `Unsat` is ever trusted. The solver counts steps and reads no clock, so its
//! answers repeat.

mod budget;
mod cases;
mod encode;
mod evaluate;
mod functions;
pub mod horn;
mod integers;
mod nonlinear;
pub mod polynomial;
mod quantifiers;
mod search;
pub mod simplex;
pub mod smtlib;
mod symbol;
mod term;
#[cfg(test)]
mod tests;
mod theory;

pub use budget::{Budget, Exhausted};
pub use cases::{Case, cases};
pub use dashu_int::IBig;
pub use evaluate::{Evaluator, GhostValues, Table, Value};
pub use search::{Answer, Model, solve};
pub use symbol::Role;
pub use term::{Function, Ghost, Op, Sort, Spelling, Term, Terms};

/// Maps and sets whose order is the same in every run.
pub type Map<K, V> = std::collections::HashMap<K, V, foldhash::fast::FixedState>;
pub type Set<K> = std::collections::HashSet<K, foldhash::fast::FixedState>;
