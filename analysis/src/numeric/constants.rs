//! Constant propagation, as Principles of Program Analysis has it: conditions change nothing.

use imp_base::{Division, Operator};

use super::{Interval, Value};
use crate::table::{Item, Visit};

/// One integer, or all of them.
#[derive(Clone, PartialEq)]
pub struct Constant(Interval);

const TOP: Constant = Constant(Interval::ALL);

impl Value for Constant {
    const REFINES: bool = false;

    fn covering(interval: &Interval) -> Self {
        interval.as_constant().map_or(TOP, |_| Self(interval.clone()))
    }

    fn pieces(&self) -> impl Iterator<Item = Interval> {
        [self.0.clone()].into_iter()
    }

    fn join(&self, other: &Self) -> Self {
        if self == other { self.clone() } else { TOP }
    }

    /// Even 0 × ⊤ is ⊤.
    fn apply(&self, operator: Operator, other: &Self, division: Division) -> Option<Self> {
        let value =
            self.0.apply(operator, &other.0, division).filter(|_| *self != TOP && *other != TOP);
        Some(value.map_or(TOP, |value| Self::covering(&value)))
    }

    fn show(&self, name: &str, visit: Visit<'_>) {
        visit(Item::Word(name, &self.0.as_constant().map_or("top".into(), ToString::to_string)));
    }

    fn read(text: &str) -> Option<Self> {
        if text == "top" {
            Some(TOP)
        } else {
            Interval::between(text.parse().ok()?, text.parse().ok()?).map(Self)
        }
    }
}
