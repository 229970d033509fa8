//! The rule of signs: a value is a set of `-`, `0` and `+`.

use super::{Interval, Value};
use crate::table::{Item, Visit};

const SIGNS: [(char, Interval); 3] =
    [('-', Interval::NEGATIVE), ('0', Interval::ZERO), ('+', Interval::POSITIVE)];

#[derive(Clone, Copy, PartialEq)]
pub struct Sign([bool; 3]);

impl Value for Sign {
    fn covering(interval: &Interval) -> Self {
        Self(SIGNS.map(|(_, integers)| integers.intersection(interval).is_some()))
    }

    fn pieces(&self) -> impl Iterator<Item = Interval> {
        SIGNS.into_iter().zip(self.0).filter_map(|((_, integers), has)| has.then_some(integers))
    }

    fn join(&self, other: &Self) -> Self {
        Self([0, 1, 2].map(|sign| self.0[sign] || other.0[sign]))
    }

    fn show(&self, name: &str, visit: Visit<'_>) {
        let signs =
            SIGNS.into_iter().zip(self.0).filter_map(|((sign, _), has)| has.then_some(sign));
        visit(Item::Word(name, &signs.collect::<String>()));
    }

    fn read(text: &str) -> Option<Self> {
        let is_signs =
            text.contains(['-', '0', '+']) && text.chars().all(|mark| "-0+{}, ".contains(mark));
        (is_signs || text == "top")
            .then(|| Self(SIGNS.map(|(sign, _)| text == "top" || text.contains(sign))))
    }
}
