//! The domain of intervals, with its widening and narrowing.

use super::{Bound, Interval, Value};
use crate::table::{Item, Visit};

impl Value for Interval {
    const WIDENS: bool = true;

    fn covering(interval: &Interval) -> Self {
        interval.clone()
    }

    fn pieces(&self) -> impl Iterator<Item = Interval> {
        [self.clone()].into_iter()
    }

    fn join(&self, other: &Self) -> Self {
        self.hull(other)
    }

    /// A bound that has moved goes on to the next threshold, or to infinity.
    fn widen(&self, new: &Self, thresholds: &[Bound]) -> Self {
        let below = || {
            thresholds
                .iter()
                .rfind(|&threshold| *threshold <= new.low)
                .unwrap_or(&Bound::MinusInfinity)
        };
        let above = || {
            thresholds.iter().find(|&threshold| *threshold >= new.high).unwrap_or(&Bound::Infinity)
        };
        let low = if new.low < self.low { below() } else { &self.low };
        let high = if new.high > self.high { above() } else { &self.high };
        Self { low: low.clone(), high: high.clone() }
    }

    /// In the last resort only an infinite bound moves, which each can do once.
    fn narrow(&self, new: &Self, is_last_resort: bool) -> Self {
        let Some(both) = self.intersection(new) else { return self.clone() };
        let pick = |old: &Bound, new| {
            if is_last_resort && matches!(old, Bound::Finite(_)) { old.clone() } else { new }
        };
        Self { low: pick(&self.low, both.low), high: pick(&self.high, both.high) }
    }

    fn show(&self, name: &str, visit: Visit<'_>) {
        visit(Item::Range(name, self));
    }

    fn read(text: &str) -> Option<Self> {
        let bounds = text.trim_matches(['[', ']', '(', ')']);
        let (low, high) =
            bounds.split_once([',', ';']).or(bounds.split_once("..")).unwrap_or((bounds, bounds));
        if text == "top" {
            Some(Self::ALL)
        } else {
            Self::between(low.parse().ok()?, high.parse().ok()?)
        }
    }
}
