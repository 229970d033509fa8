//! Arrays of exact integers.

use std::collections::BTreeMap;

use crate::BigInt;
use crate::memory::Budget;
use crate::stop::{Fault, Limit, Stop};

/// An array of integers. An element that fits a machine word takes only that word.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Array {
    words: Vec<i64>,
    /// The elements whose word is [`LONG_ELEMENT`].
    long: BTreeMap<usize, BigInt>,
    long_bytes: usize,
}

/// The word that stands for an element which is kept elsewhere.
pub const LONG_ELEMENT: i64 = i64::MIN;

impl Array {
    /// How many elements it has.
    pub fn len(&self) -> usize {
        self.words.len()
    }

    /// Whether it has no elements.
    pub fn is_empty(&self) -> bool {
        self.words.is_empty()
    }

    /// The element at `index`, counting from 0.
    pub fn get(&self, index: usize) -> Option<BigInt> {
        let word = *self.words.get(index)?;
        Some(if word == LONG_ELEMENT { self.long[&index].clone() } else { word.into() })
    }

    /// Its elements in order.
    pub fn iter(&self) -> impl Iterator<Item = BigInt> {
        (0..self.len()).filter_map(|index| self.get(index))
    }

    /// An array of these words, of which none is [`LONG_ELEMENT`].
    pub fn from_words(words: Vec<i64>) -> Self {
        Self { words, ..Self::default() }
    }

    /// `length` zeros, unless that is negative or takes more memory than `budget` has.
    pub fn zeros(length: &BigInt, budget: Budget) -> Result<Self, Stop> {
        let (length, mut words) = (Self::length_of(length)?, Vec::new());
        budget.check(length.saturating_mul(size_of::<i64>()))?;
        words.try_reserve_exact(length).or(Err(Limit::Memory))?;
        words.resize(length, 0);
        Ok(Self::from_words(words))
    }

    /// How many elements `length` asks for, unless it is negative.
    pub fn length_of(length: &BigInt) -> Result<usize, Fault> {
        match *length < BigInt::ZERO {
            true => Err(Fault::NegativeLength(length.clone())),
            false => Ok(usize::try_from(length).unwrap_or(usize::MAX)),
        }
    }

    /// Where `index` lies, unless it is out of bounds.
    pub fn position(&self, index: &BigInt) -> Result<usize, Fault> {
        let position = usize::try_from(index).ok().filter(|&position| position < self.len());
        position.ok_or_else(|| Fault::OutOfBounds(index.clone(), self.len()))
    }

    /// A word for each element.
    #[inline(always)]
    pub fn words(&self) -> &[i64] {
        &self.words
    }

    /// The elements that are not in their words, by index.
    pub fn long(&self) -> &BTreeMap<usize, BigInt> {
        &self.long
    }

    pub fn set(&mut self, index: usize, value: BigInt) {
        if self.words[index] == LONG_ELEMENT {
            self.long_bytes -= self.long.remove(&index).as_ref().map_or(0, bytes_of_long);
        }
        self.words[index] = i64::try_from(&value).unwrap_or(LONG_ELEMENT);
        if self.words[index] == LONG_ELEMENT {
            self.long_bytes += bytes_of_long(&value);
            self.long.insert(index, value);
        }
    }

    /// About how much memory it holds.
    pub fn bytes(&self) -> usize {
        size_of_val(self.words()) + self.long_bytes
    }
}

impl FromIterator<BigInt> for Array {
    fn from_iter<I: IntoIterator<Item = BigInt>>(elements: I) -> Self {
        let mut array = Self::default();
        for element in elements {
            array.words.push(0);
            array.set(array.len() - 1, element);
        }
        array
    }
}

fn bytes_of_long(long: &BigInt) -> usize {
    96 + long.bits() as usize / 8
}
