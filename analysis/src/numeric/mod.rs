//! Abstract interpretation. One interpreter runs over any [`Domain`]. Most domains only say what a single [`Value`] is.

mod constants;
mod interpreter;
pub mod interval;
mod linear;
mod octagon;
mod ranges;
mod shared;
mod signs;
mod values;

pub use constants::Constant;
use imp_base::{Division, Operator};
pub use interpreter::Interpreter;
use interval::{Bound, Interval};
use linear::Linear;
pub use octagon::Octagon;
pub use signs::Sign;
pub use values::Values;

use crate::flow::Location;
use crate::table::Visit;

/// Stands for a set of integers that is not empty.
pub trait Value: Clone + PartialEq {
    /// Whether conditions narrow a state down, and faults raise alarms.
    const REFINES: bool = true;
    const WIDENS: bool = false;

    /// The least value that covers `interval`.
    fn covering(interval: &Interval) -> Self;

    /// Intervals that together are exactly this, in order.
    fn pieces(&self) -> impl Iterator<Item = Interval>;

    fn join(&self, other: &Self) -> Self;

    fn show(&self, name: &str, visit: Visit<'_>);

    fn read(text: &str) -> Option<Self>;

    fn widen(&self, new: &Self, _thresholds: &[Bound]) -> Self {
        new.clone()
    }

    fn narrow(&self, _new: &Self, _is_last_resort: bool) -> Self {
        self.clone()
    }

    /// Nothing if the operation always faults.
    fn apply(&self, operator: Operator, other: &Self, division: Division) -> Option<Self> {
        Self::of_all(self.pieces().flat_map(|one| {
            other.pieces().filter_map(move |other| one.apply(operator, &other, division))
        }))
    }

    fn of_all(intervals: impl Iterator<Item = Interval>) -> Option<Self> {
        intervals.map(|interval| Self::covering(&interval)).reduce(|all, next| all.join(&next))
    }

    fn within(&self, interval: &Interval) -> Option<Self> {
        Self::of_all(self.pieces().filter_map(|piece| piece.intersection(interval)))
    }

    fn hull(&self) -> Interval {
        self.pieces().reduce(|all, next| Interval::hull(&all, &next)).unwrap_or(Interval::ALL)
    }
}

/// Stands for a set of states that is not empty. A method that gives `false` has found it to be.
pub trait Domain: Clone {
    type Value: Value;

    /// Whether it has any use for linear forms.
    const IS_RELATIONAL: bool = false;

    /// Every state of this many locations.
    fn top(locations: usize) -> Self;

    fn get(&self, x: Location) -> &Self::Value;

    /// `x` gets `value`, which is also that of `linear` if there is one.
    fn assign(&mut self, x: Location, value: Self::Value, linear: Option<&Linear>);

    fn restrict(&mut self, x: Location, interval: &Interval) -> bool;

    /// Keeps the states in which `linear` ≤ 0, as far as the bounds of its variables do not say so.
    fn relate(&mut self, _linear: &Linear) -> bool {
        true
    }

    fn range(&self, _linear: &Linear) -> Interval {
        Interval::ALL
    }

    fn join(&self, other: &Self) -> Self;

    fn is_below(&self, other: &Self) -> bool;

    fn widen(&self, new: &Self, thresholds: &[Bound]) -> Self;

    fn narrow(&self, new: &Self, is_last_resort: bool) -> Self;

    /// Shows what it knows of pairs of these locations.
    fn relations(&self, _named: &[(Location, &str)], _visit: Visit<'_>) {}
}
