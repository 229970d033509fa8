//! The starts that `--range` asks for.

use std::str::FromStr;

use imp_base::{BigInt, Datum, RunOptions, Sort, Stored, Variables};

use crate::binding;

/// A variable's first values, both ends included.
#[derive(Clone, Debug)]
pub struct Range {
    pub name: String,
    low: BigInt,
    high: BigInt,
    sort: Sort,
}

impl Range {
    pub fn values(&self) -> impl Iterator<Item = Datum> {
        let next = |value: &BigInt| (*value < self.high).then(|| value + 1);
        let stored = std::iter::successors(Some(self.low.clone()), next);
        stored.map(|value| Datum::Integer(value).read_as(self.sort))
    }
}

impl FromStr for Range {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "write it as NAME=LOW..HIGH, such as x=-5..5";
        let (name, bounds) = text.split_once('=').ok_or(FORM)?;
        let (low, high) = bounds.split_once("..=").or(bounds.split_once("..")).ok_or(FORM)?;
        let bound = |text| binding::datum(text).map(|end| (end.contents().sort(), end.stored()));
        let (Ok((sort, Stored::Integer(low))), Ok((other, Stored::Integer(high)))) =
            (bound(low), bound(high))
        else {
            return Err(FORM);
        };
        if sort != other {
            return Err("its ends must both be integers, or be `false..true`");
        }
        let range = Self { name: name.trim().into(), low, high, sort };
        (range.low <= range.high).then_some(range).ok_or("it is empty: put the lower end first")
    }
}

/// Every combination of the ranges, with the single values that `options` gives. The last range changes
/// fastest, and replaces an earlier one for the same variable.
pub fn starts<'r>(
    options: &RunOptions,
    ranges: &'r [Range],
) -> impl Iterator<Item = Variables> + use<'r> {
    let (store, booleans) = (options.set.iter().cloned().collect(), options.booleans.clone());
    let mut first = Variables { store, booleans, ..Variables::default() };
    for range in ranges {
        first.insert(range.name.clone(), Datum::Integer(range.low.clone()).read_as(range.sort));
    }
    let mut wheels: Vec<&Range> = Vec::new();
    for range in ranges.iter().rev() {
        if wheels.iter().all(|wheel| wheel.name != range.name) {
            wheels.push(range);
        }
    }
    std::iter::successors(Some(first), move |start| {
        let mut next = start.clone();
        for Range { name, low, high, .. } in &wheels {
            let value = next.store.get_mut(name)?;
            if *value < *high {
                *value += 1;
                return Some(next);
            }
            value.clone_from(low);
        }
        None
    })
}

/// Makes `options` run from one of the [`starts`].
pub fn begin_at(start: &Variables, options: &mut RunOptions) {
    options.set = start.store.clone().into_iter().collect();
    options.booleans.clone_from(&start.booleans);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_combination_comes_once() {
        let ranges = ["y=7..9", "x=-1..0", "y=1..=2"].map(|text| text.parse().unwrap());
        let mut options = RunOptions::default();
        options.give([("z".to_owned(), Datum::Integer(5.into()))]);
        let spell =
            |Variables { store, .. }| format!("{} {} {}", store["x"], store["y"], store["z"]);
        let all: Vec<_> = starts(&options, &ranges).map(spell).collect();
        assert_eq!(all, ["-1 1 5", "-1 2 5", "0 1 5", "0 2 5"]);
    }

    #[test]
    fn booleans_range_from_false_to_true() {
        let range: Range = "b=false..true".parse().unwrap();
        assert_eq!(Vec::from_iter(range.values()), [false, true].map(Datum::Boolean));
        assert!(
            ["b=true..false", "b=false..1", "a=[1]..[2]"]
                .iter()
                .all(|text| text.parse::<Range>().is_err())
        );
    }
}
