//! Exact integers for a report that has a deadline.

use std::cell::Cell;
use std::collections::BTreeMap;

use imp_base::{Array, BigInt, Contents, Interrupt, Store};
use serde_json::value::{RawValue, to_raw_value};

use super::digest;
use super::outcome::{self, Arrays};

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

    pub fn store<'s>(&self, store: &'s Store) -> BTreeMap<&'s str, String> {
        store.iter().filter_map(|(name, value)| Some((name.as_str(), self.of(value)?))).collect()
    }

    /// An array is left out with any of its elements. Each is written at once, since a string for each
    /// element would take many times the array's memory.
    pub fn arrays<'s>(&self, arrays: &'s Arrays) -> BTreeMap<&'s str, Box<RawValue>> {
        let list = |array: &Array| {
            if self.abridges {
                return to_raw_value(&digest::abridged_contents(Contents::Array(array))).ok();
            }
            let brackets = if array.is_empty() { ["[", "", "]"] } else { ["[\"", "\",\"", "\"]"] };
            let mut text = String::new();
            outcome::push_list(&mut text, array, brackets, &|value| self.of(value))?;
            RawValue::from_string(text).ok()
        };
        arrays.iter().filter_map(|(name, array)| Some((name.as_str(), list(array)?))).collect()
    }

    /// How many integers it has left out.
    pub fn left_out(&self) -> usize {
        self.left_out.get()
    }
}
