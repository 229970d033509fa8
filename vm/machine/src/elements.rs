//! The elements of an array, as every tier holds them.

use std::mem::take;

use imp_base::Array;
use imp_base::memory::{Budget, Lease};
use imp_base::stop::{Fault, Limit};
use imp_integers::View;

use crate::Integer;

/// An element from this one up is its own word. A lower word is a handle, which counts up from `i64::MIN`.
pub const LEAST_PLAIN: i64 = i64::MIN + (1 << 40);

/// How many words a buffer that is used again may have to spare. They do not count as held.
const SPARE_WORDS: usize = 64;

/// A word for each element, so that an array of words takes no more than those.
#[derive(Clone, Debug, Default)]
pub struct Elements {
    words: Vec<i64>,
    /// The integers that the handles stand for.
    long: Vec<Integer>,
    /// The places in `long` that are not in use. They keep their buffers for the next element.
    free: Vec<usize>,
    memory: Lease,
}

#[inline(always)]
fn handle(word: i64) -> Option<usize> {
    (word < LEAST_PLAIN).then(|| word.abs_diff(i64::MIN) as usize)
}

impl Elements {
    #[inline(always)]
    pub fn words(&self) -> &[i64] {
        &self.words
    }

    /// Only plain words may be overwritten, and only with plain words.
    #[inline(always)]
    pub fn words_mut(&mut self) -> &mut [i64] {
        &mut self.words
    }

    /// Whether no word is a handle.
    #[inline]
    pub fn are_plain(&self) -> bool {
        self.free.len() == self.long.len()
    }

    pub fn views(&self) -> impl Iterator<Item = View<'_>> {
        (0..self.words.len()).map(|position| self.view(position))
    }

    #[inline]
    pub fn view(&self, position: usize) -> View<'_> {
        let word = self.words[position];
        handle(word).map_or(View::Word(word), |index| self.long[index].view())
    }

    /// Where `index` lies, unless it is out of bounds.
    #[inline]
    pub fn position(&self, index: View<'_>) -> Result<usize, Fault> {
        match index {
            View::Word(word) if (word as u64) < self.words.len() as u64 => Ok(word as usize),
            _ => Err(Fault::OutOfBounds(index.to_bigint(), self.words.len())),
        }
    }

    /// The element itself, or its word if that is plain.
    #[inline]
    pub fn find(&mut self, position: usize) -> Result<&mut Integer, i64> {
        let word = self.words[position];
        handle(word).map(|index| &mut self.long[index]).ok_or(word)
    }

    /// Like [`Integer::store_from`]. A failure leaves both as they were.
    #[inline]
    pub fn set(
        &mut self,
        position: usize,
        source: &mut Integer,
        may_take: bool,
        budget: Budget,
    ) -> Result<(), Limit> {
        let old = handle(self.words[position]);
        if let View::Word(word @ LEAST_PLAIN..) = source.view() {
            self.words[position] = word;
            old.into_iter().for_each(|index| self.release(index));
            return Ok(());
        } else if let Some(index) = old {
            return self.long[index].store_from(source, may_take, budget);
        }
        if self.free.is_empty() {
            budget.check(size_of::<Integer>())?;
            self.free.push(self.long.len());
            self.long.push(Integer::default());
            self.count_memory();
        }
        let index = self.free[self.free.len() - 1];
        self.long[index].store_from(source, may_take, budget)?;
        self.free.pop();
        self.words[position] = i64::MIN + index as i64;
        Ok(())
    }

    fn release(&mut self, index: usize) {
        self.long[index].retire(index);
        self.free.push(index);
    }

    /// Becomes `length` zeros, in its own buffer if that is about right. A failure leaves it as it was.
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
        self.release_all();
        Ok(())
    }

    /// Becomes empty. It keeps its small buffers.
    #[inline]
    pub fn clear(&mut self) {
        self.words.clear();
        if self.words.capacity() > SPARE_WORDS {
            self.words = Vec::new();
        }
        self.release_all();
    }

    #[inline]
    fn release_all(&mut self) {
        if !self.are_plain() || self.long.len() > Integer::MOST_RETIRED {
            self.long.truncate(Integer::MOST_RETIRED);
            self.long.shrink_to(Integer::MOST_RETIRED);
            self.free.clear();
            (0..self.long.len()).rev().for_each(|index| self.release(index));
        }
        self.count_memory();
    }

    #[inline]
    fn count_memory(&mut self) {
        self.memory = Lease::new(size_of_val(&self.words[..]) + size_of_val(&self.long[..]));
    }
}

impl PartialEq for Elements {
    fn eq(&self, other: &Self) -> bool {
        if self.are_plain() && other.are_plain() {
            return self.words == other.words;
        }
        self.words.len() == other.words.len()
            && self.views().zip(other.views()).all(|(a, b)| a.compare(b).is_eq())
    }
}

impl FromIterator<Integer> for Elements {
    fn from_iter<I: IntoIterator<Item = Integer>>(values: I) -> Self {
        let mut long = Vec::new();
        let word = |value: Integer| match value.as_word() {
            Some(word @ LEAST_PLAIN..) => word,
            _ => {
                long.push(value);
                i64::MIN + long.len() as i64 - 1
            }
        };
        let words = values.into_iter().map(word).collect();
        let mut elements = Self { words, long, ..Self::default() };
        elements.count_memory();
        elements
    }
}

impl From<Elements> for Array {
    fn from(mut elements: Elements) -> Self {
        let handles =
            elements.words.iter_mut().enumerate().filter(|(_, word)| **word < LEAST_PLAIN);
        let long: Vec<_> = handles.map(|(position, word)| (position, take(word))).collect();
        let mut array = Self::from_words(elements.words);
        for (position, index) in long.into_iter().filter_map(|(at, word)| Some((at, handle(word)?)))
        {
            array.set(position, take(&mut elements.long[index]).view().to_bigint());
        }
        array
    }
}
