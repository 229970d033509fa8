//! What a run takes where the program leaves the way open: at `[]`, `rand` and `havoc`.

use std::sync::Arc;

use num_bigint::BigUint;

use crate::stop::{Fault, Limit, Stop};
use crate::{BigInt, RunOptions};

/// The most bits of a random value for `havoc`. Longer ones would make most loops on them endless.
const MOST_RANDOM_BITS: u64 = 12;

/// Takes the given values in turn, then random ones if there is a seed, and otherwise the first.
#[derive(Clone, Debug, Default)]
pub struct Chance {
    given: Arc<[BigInt]>,
    taken: usize,
    random: Option<fastrand::Rng>,
    max_int_bits: u64,
    naturals: bool,
    /// While it is set, every choice is made by this.
    pub script: Option<Box<Script>>,
}

/// Makes each sequence of choices in turn, when the same work is done again and again.
#[derive(Clone, Debug, Default)]
pub struct Script {
    /// The option taken at each choice, and how many it has.
    picks: Vec<(usize, usize)>,
    made: usize,
    /// The values to try where there are too many to try them all.
    pub likely: Vec<BigInt>,
}

impl Script {
    pub fn pick(&mut self, options: usize) -> usize {
        if self.made == self.picks.len() {
            self.picks.push((0, options));
        }
        self.made += 1;
        self.picks[self.made - 1].0
    }

    /// The options that this round has taken so far.
    pub fn taken(&self) -> Vec<usize> {
        self.picks[..self.made].iter().map(|&(option, _)| option).collect()
    }

    /// Begins the next round, unless every sequence has been made.
    pub fn advance(&mut self) -> bool {
        self.picks.truncate(std::mem::take(&mut self.made));
        while self.picks.pop_if(|(option, options)| *option + 1 >= *options).is_some() {}
        self.picks.last_mut().map(|(option, _)| *option += 1).is_some()
    }

    fn value(&mut self, range: Option<(&BigInt, &BigInt)>) -> BigInt {
        const FEW: usize = 64;
        let low = range.map_or(BigInt::ZERO, |(low, _)| low.clone());
        let count = range.map_or(usize::MAX, |(low, high)| options_between(low, high));
        if count <= FEW || self.likely.is_empty() {
            return low + self.pick(count);
        }
        let fits = |value: &&BigInt| range.is_none_or(|(low, high)| (low..=high).contains(value));
        let values: Vec<_> = self.likely.iter().filter(fits).cloned().chain([low]).collect();
        values[self.pick(values.len())].clone()
    }
}

impl Chance {
    pub fn new(options: &RunOptions, naturals: bool) -> Self {
        let (given, random) = (options.take[..].into(), options.seed.map(fastrand::Rng::with_seed));
        Self { given, taken: 0, random, max_int_bits: options.max_int_bits, naturals, script: None }
    }

    /// Makes the next choice take `value`.
    pub fn give(&mut self, value: BigInt) {
        (self.given, self.taken) = ([value].into(), 0);
    }

    /// Which of several rules is tried first.
    pub fn among(&mut self, options: usize) -> usize {
        match (&mut self.script, &mut self.random) {
            (Some(script), _) => script.pick(options),
            (None, Some(random)) => random.u64(..options as u64) as usize,
            (None, None) => 0,
        }
    }

    /// Whether its choices vary.
    pub fn is_open(&self) -> bool {
        self.script.is_some() || self.random.is_some()
    }

    /// Whether a choice takes its second option, which is given as 1.
    pub fn flip(&mut self) -> bool {
        if let Some(script) = &mut self.script {
            return script.pick(2) == 1;
        }
        match self.next_given() {
            Some(given) => given != BigInt::ZERO,
            None => self.random.as_mut().is_some_and(fastrand::Rng::bool),
        }
    }

    /// A value from `low` to `high`, both included.
    pub fn between(&mut self, low: &BigInt, high: &BigInt) -> Result<BigInt, Stop> {
        let Some(distance) = (high - low).to_biguint() else {
            return Err(Fault::EmptyRange.into());
        };
        if let Some(script) = &mut self.script {
            return Ok(script.value(Some((low, high))));
        }
        match (self.next_given(), &mut self.random) {
            (Some(given), _) if (low..=high).contains(&&given) => Ok(given),
            (Some(given), _) => Err(Fault::OutOfRange(given).into()),
            (None, Some(random)) if let Ok(most) = u64::try_from(&distance) => {
                Ok(low + random.u64(..=most))
            }
            (None, Some(random)) => {
                // Two more digits than the range has leave no bias that a run could show.
                let digits = (0..distance.bits() / 32 + 3).map(|_| random.u32(..)).collect();
                Ok(low + BigInt::from(BigUint::new(digits) % (distance + 1u32)))
            }
            (None, None) => Ok(low.clone()),
        }
    }

    /// Any integer.
    pub fn arbitrary(&mut self) -> Result<BigInt, Stop> {
        if let Some(script) = &mut self.script {
            let most = BigInt::from(1) << self.max_int_bits.min(1 << 12);
            return Ok(script.value(self.naturals.then_some((&BigInt::ZERO, &most))));
        }
        match (self.next_given(), &mut self.random) {
            (Some(given), _) if given.bits() > self.max_int_bits => Err(Limit::IntTooLarge.into()),
            (Some(given), _) if self.naturals && given < BigInt::ZERO => {
                Err(Fault::OutOfRange(given).into())
            }
            (Some(given), _) => Ok(given),
            (None, Some(random)) => {
                let most = (1 << random.u64(..=MOST_RANDOM_BITS.min(self.max_int_bits))) - 1;
                Ok(random.i64(if self.naturals { 0 } else { -most }..=most).into())
            }
            (None, None) => Ok(BigInt::ZERO),
        }
    }

    fn next_given(&mut self) -> Option<BigInt> {
        let given = self.given.get(self.taken)?.clone();
        self.taken += 1;
        Some(given)
    }
}

/// How many ways a search has to go on at `rand(low, high)`. An empty range has one, which faults.
pub fn options_between(low: &BigInt, high: &BigInt) -> usize {
    if high < low { 1 } else { usize::try_from(high - low + 1).unwrap_or(usize::MAX) }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    fn chance(seed: Option<u64>, take: &[i32]) -> Chance {
        let take = take.iter().map(|&value| value.into()).collect();
        Chance::new(&RunOptions { seed, take, ..RunOptions::default() }, false)
    }

    #[test]
    fn given_values_come_first_and_must_fit() {
        let (mut chance, low, high) = (chance(None, &[4, 1, -9, 7]), 3.into(), 5.into());
        assert_eq!(chance.between(&low, &high), Ok(4.into()));
        assert!(chance.flip());
        assert_eq!(chance.arbitrary(), Ok((-9).into()));
        assert_eq!(chance.between(&low, &high), Err(Fault::OutOfRange(7.into()).into()));
        assert_eq!(chance.between(&low, &high), Ok(low.clone()));
        assert_eq!(chance.between(&high, &low), Err(Fault::EmptyRange.into()));
    }

    #[test]
    fn a_seed_reaches_both_ends_and_nothing_beyond() {
        let (mut chance, low) = (chance(Some(1), &[]), BigInt::from(1) << 80);
        let high = &low + 3;
        let drawn: BTreeSet<_> = (0..200).map(|_| chance.between(&low, &high).unwrap()).collect();
        assert_eq!(drawn, (0..4).map(|offset| &low + offset).collect());
    }
}
