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

/// What the toolchain needs of an [`Array`], beyond its stable interface.
pub trait ArrayExt: Sized {
    /// An array of these words. Each [`LONG_ELEMENT`] among them must then be [`Self::set`].
    fn from_words(words: Vec<i64>) -> Self;

    /// `length` zeros, unless that is negative or takes more memory than `budget` has.
    fn zeros(length: &BigInt, budget: Budget) -> Result<Self, Stop>;

    /// Where `index` lies, unless it is out of bounds.
    fn position(&self, index: &BigInt) -> Result<usize, Fault>;

    /// A word for each element.
    fn words(&self) -> &[i64];

    /// Likewise. No word may be changed to or from [`LONG_ELEMENT`].
    fn words_mut(&mut self) -> &mut [i64];

    /// The elements that are not in their words, by index.
    fn long(&self) -> &BTreeMap<usize, BigInt>;

    fn set(&mut self, index: usize, value: BigInt);

    /// About how much memory it holds.
    fn bytes(&self) -> usize;
}

impl ArrayExt for Array {
    fn from_words(words: Vec<i64>) -> Self {
        Self { words, ..Self::default() }
    }

    fn zeros(length: &BigInt, budget: Budget) -> Result<Self, Stop> {
        if *length < BigInt::ZERO {
            return Err(Fault::NegativeLength(length.clone()).into());
        }
        let (length, mut words) = (usize::try_from(length).unwrap_or(usize::MAX), Vec::new());
        budget.check(length.saturating_mul(size_of::<i64>()))?;
        words.try_reserve_exact(length).or(Err(Limit::Memory))?;
        words.resize(length, 0);
        Ok(Self::from_words(words))
    }

    fn position(&self, index: &BigInt) -> Result<usize, Fault> {
        let position = usize::try_from(index).ok().filter(|&position| position < self.len());
        position.ok_or_else(|| Fault::OutOfBounds(index.clone(), self.len()))
    }

    #[inline(always)]
    fn words(&self) -> &[i64] {
        &self.words
    }

    #[inline(always)]
    fn words_mut(&mut self) -> &mut [i64] {
        &mut self.words
    }

    fn long(&self) -> &BTreeMap<usize, BigInt> {
        &self.long
    }

    fn set(&mut self, index: usize, value: BigInt) {
        let bytes = |long: &BigInt| 96 + long.bits() as usize / 8;
        self.long_bytes -= self.long.remove(&index).as_ref().map_or(0, bytes);
        self.words[index] = i64::try_from(&value).unwrap_or(LONG_ELEMENT);
        if self.words[index] == LONG_ELEMENT {
            self.long_bytes += bytes(&value);
            self.long.insert(index, value);
        }
    }

    fn bytes(&self) -> usize {
        size_of_val(self.words()) + self.long_bytes
    }
}

/// What a variable holds.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Datum {
    Integer(BigInt),
    Array(Array),
}

/// A borrowed [`Datum`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Contents<'a> {
    Integer(&'a BigInt),
    Array(&'a Array),
}

impl Datum {
    pub fn contents(&self) -> Contents<'_> {
        match self {
            Self::Integer(value) => Contents::Integer(value),
            Self::Array(array) => Contents::Array(array),
        }
    }
}

impl Contents<'_> {
    pub fn to_datum(self) -> Datum {
        match self {
            Self::Integer(value) => Datum::Integer(value.clone()),
            Self::Array(array) => Datum::Array(array.clone()),
        }
    }

    /// As text, with each integer as `show` gives it, and at most `most` elements.
    pub fn abridged(self, most: usize, mut show: impl FnMut(&BigInt) -> String) -> String {
        match self {
            Self::Integer(value) => show(value),
            Self::Array(array) => {
                let mut elements: Vec<_> =
                    array.iter().take(most).map(|value| show(&value)).collect();
                elements
                    .extend((array.len() > most).then(|| format!("… {} more", array.len() - most)));
                format!("[{}]", elements.join(", "))
            }
        }
    }
}
