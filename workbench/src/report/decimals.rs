//! Exact integers for a report that has a deadline.

use std::cell::Cell;

use imp_base::{BigInt, Contents, Interrupt};
use serde_json::value::{RawValue, to_raw_value};

use super::{digest, outcome};

/// Finds the digits of integers. Once the deadline has passed, it leaves long ones out.
#[derive(Debug, Default)]
pub struct Decimals {
    deadline: Interrupt,
    left_out: Cell<usize>,
    abridges: bool,
}

impl Decimals {
    pub fn until(deadline: Interrupt) -> Self {
        Self { deadline, ..Self::default() }
    }

    /// For a page to show: a huge integer is given by its size, and an array as one short string.
    pub fn abridged() -> Self {
        Self { abridges: true, ..Self::default() }
    }

    pub fn of(&self, value: &BigInt) -> Option<String> {
        if self.abridges {
            return Some(digest::abridged(value));
        }
        let digits = imp_integers::try_to_decimal(value, &self.deadline).ok();
        self.left_out.update(|count| count + usize::from(digits.is_none()));
        digits
    }

    /// The text of a value that is no array.
    pub fn single(&self, contents: Contents<'_>) -> Option<String> {
        match contents {
            Contents::Integer(value) => self.of(value),
            Contents::Boolean(truth) => Some(truth.to_string()),
            Contents::Array(_) | Contents::Booleans(_) => None,
        }
    }

    /// The JSON of an array, which is left out with any of its elements. It is written at once, since a
    /// string for each element would take many times the array's memory.
    pub fn list(&self, contents: Contents<'_>) -> Option<Box<RawValue>> {
        let (Contents::Array(array) | Contents::Booleans(array)) = contents else { return None };
        if self.abridges {
            return to_raw_value(&digest::abridged_contents(contents)).ok();
        }
        let brackets = if array.is_empty() { ["[", "", "]"] } else { ["[\"", "\",\"", "\"]"] };
        let mut text = String::new();
        match contents.sort().is_boolean() {
            true => outcome::push_truths(&mut text, array, brackets),
            false => outcome::push_list(&mut text, array, brackets, &|value| self.of(value))?,
        }
        RawValue::from_string(text).ok()
    }

    /// How many integers it has left out.
    pub fn left_out(&self) -> usize {
        self.left_out.get()
    }
}
