//! The starts that `--range` asks for.

use std::str::FromStr;

use imp_base::{BigInt, Store};

/// A variable's first values, both ends included.
#[derive(Clone, Debug)]
pub struct Range {
    pub name: String,
    low: BigInt,
    high: BigInt,
}

impl Range {
    pub fn values(&self) -> impl Iterator<Item = BigInt> {
        std::iter::successors(Some(self.low.clone()), |value| {
            (*value < self.high).then(|| value + 1)
        })
    }
}

impl FromStr for Range {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "write it as NAME=LOW..HIGH, such as x=-5..5";
        let (name, bounds) = text.split_once('=').ok_or(FORM)?;
        let (low, high) = bounds.split_once("..=").or(bounds.split_once("..")).ok_or(FORM)?;
        let bound = |text: &str| imp_integers::parse_decimal(text.trim()).ok_or(FORM);
        let range = Self { name: name.trim().into(), low: bound(low)?, high: bound(high)? };
        (range.low <= range.high).then_some(range).ok_or("it is empty: put the lower end first")
    }
}

/// Every combination of the ranges over the fixed values. The last range changes fastest, and
/// replaces an earlier one for the same variable.
pub fn starts(fixed: &[(String, BigInt)], ranges: &[Range]) -> impl Iterator<Item = Store> {
    let lows = ranges.iter().map(|range| (range.name.clone(), range.low.clone()));
    let first: Store = fixed.iter().cloned().chain(lows).collect();
    let mut wheels: Vec<&Range> = Vec::new();
    for range in ranges.iter().rev() {
        if wheels.iter().all(|wheel| wheel.name != range.name) {
            wheels.push(range);
        }
    }
    std::iter::successors(Some(first), move |start| {
        let mut next = start.clone();
        for Range { name, low, high } in &wheels {
            let value = next.get_mut(name)?;
            if *value < *high {
                *value += 1;
                return Some(next);
            }
            value.clone_from(low);
        }
        None
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_combination_comes_once() {
        let ranges = ["y=7..9", "x=-1..0", "y=1..=2"].map(|text| text.parse().unwrap());
        let spell = |start: Store| format!("{} {} {}", start["x"], start["y"], start["z"]);
        let all: Vec<_> = starts(&[("z".into(), 5.into())], &ranges).map(spell).collect();
        assert_eq!(all, ["-1 1 5", "-1 2 5", "0 1 5", "0 2 5"]);
    }
}
