//! The domain that has one value for each location, and knows of no relation between them.

use super::shared::Shared;
use super::{Bound, Domain, Interval, Linear, Value};
use crate::flow::Location;

#[derive(Clone)]
pub struct Values<V>(pub(super) Shared<V>);

impl<V: Value> Domain for Values<V> {
    type Value = V;

    fn top(locations: usize) -> Self {
        Self(Shared::filled(locations, &V::covering(&Interval::ALL)))
    }

    fn get(&self, x: Location) -> &V {
        self.0.get(x)
    }

    fn assign(&mut self, x: Location, value: V, _: Option<&Linear>) {
        self.0.set(x, value);
    }

    fn restrict(&mut self, x: Location, interval: &Interval) -> bool {
        self.get(x).within(interval).map(|value| self.0.set(x, value)).is_some()
    }

    fn join(&self, other: &Self) -> Self {
        Self(self.0.zip(&other.0, V::join))
    }

    fn is_below(&self, other: &Self) -> bool {
        let mut is_below = true;
        self.0.differences(&other.0, &mut |_, one, other| is_below &= one.join(other) == *other);
        is_below
    }

    fn widen(&self, new: &Self, thresholds: &[Bound]) -> Self {
        Self(self.0.zip(&new.0, |old, new| old.widen(new, thresholds)))
    }

    fn narrow(&self, new: &Self, is_last_resort: bool) -> Self {
        Self(self.0.zip(&new.0, |old, new| old.narrow(new, is_last_resort)))
    }
}
