//! Arrays of exact integers.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;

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

/// How many words a buffer that is used again may have to spare. They do not count as held.
const SPARE_WORDS: usize = 64;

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

    #[inline]
    fn forget_long(&mut self) {
        if !self.long.is_empty() {
            (self.long, self.long_bytes) = Default::default();
        }
    }

    /// An array of these words. Each [`LONG_ELEMENT`] among them must then be [`Self::set`].
    pub fn from_words(words: Vec<i64>) -> Self {
        Self { words, ..Self::default() }
    }

    /// `length` zeros, unless that is negative or takes more memory than `budget` has.
    pub fn zeros(length: &BigInt, budget: Budget) -> Result<Self, Stop> {
        let mut array = Self::default();
        array.refill(Self::length_of(length)?, budget)?;
        Ok(array)
    }

    /// How many elements `length` asks for, unless it is negative.
    pub fn length_of(length: &BigInt) -> Result<usize, Fault> {
        match *length < BigInt::ZERO {
            true => Err(Fault::NegativeLength(length.clone())),
            false => Ok(usize::try_from(length).unwrap_or(usize::MAX)),
        }
    }

    /// Becomes `length` zeros, in its own buffer if that is about right. If there is no memory for that, it stays as it was.
    #[inline]
    pub fn refill(&mut self, length: usize, budget: Budget) -> Result<(), Limit> {
        budget.check(length.saturating_mul(size_of::<i64>()))?;
        if (length..=length.saturating_add(SPARE_WORDS)).contains(&self.words.capacity()) {
            self.words.clear();
        } else {
            let mut words = Vec::new();
            words.try_reserve_exact(length).or(Err(Limit::Memory))?;
            self.words = words;
        }
        self.words.resize(length, 0);
        self.forget_long();
        Ok(())
    }

    /// Becomes empty. It keeps a small buffer.
    #[inline]
    pub fn clear(&mut self) {
        self.words.clear();
        if self.words.capacity() > SPARE_WORDS {
            self.words = Vec::new();
        }
        self.forget_long();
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

    /// A word for each element. No word may be changed to or from [`LONG_ELEMENT`].
    #[inline(always)]
    pub fn words_mut(&mut self) -> &mut [i64] {
        &mut self.words
    }

    /// The elements that are not in their words, by index.
    pub fn long(&self) -> &BTreeMap<usize, BigInt> {
        &self.long
    }

    pub fn set(&mut self, index: usize, value: BigInt) {
        match i64::try_from(&value) {
            Ok(word) if word != LONG_ELEMENT => {
                if std::mem::replace(&mut self.words[index], word) == LONG_ELEMENT {
                    self.long_bytes -= self.long.remove(&index).as_ref().map_or(0, bytes_of_long);
                }
            }
            _ => self.set_long(index, |long| *long = value),
        }
    }

    /// Like [`Self::set`], for a value beyond a word, which `write` puts in place of an old one.
    #[inline]
    pub fn set_long(&mut self, index: usize, write: impl FnOnce(&mut BigInt)) {
        self.words[index] = LONG_ELEMENT;
        let long = match self.long.entry(index) {
            Entry::Vacant(entry) => entry.insert(BigInt::ZERO),
            Entry::Occupied(entry) => {
                self.long_bytes -= bytes_of_long(entry.get());
                entry.into_mut()
            }
        };
        write(long);
        self.long_bytes += bytes_of_long(long);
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

/// The type of a variable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Sort {
    #[default]
    Integer,
    Array,
}

impl Sort {
    pub fn is_array(self) -> bool {
        self == Self::Array
    }

    /// The sort of a name that is written with `[]`, or without.
    pub fn of_brackets(has_brackets: bool) -> Self {
        if has_brackets { Self::Array } else { Self::Integer }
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
                let shown = array.iter().take(most).map(|value| show(&value));
                let rest = (array.len() > most).then(|| format!("… {} more", array.len() - most));
                let elements: Vec<_> = shown.chain(rest).collect();
                format!("[{}]", elements.join(", "))
            }
        }
    }
}
