//! Integers in buffers that are kept and reused.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use imp_base::BigInt;
use imp_base::memory::Budget;
use imp_base::stop::Limit;
use num_bigint::Sign;
use smallvec::SmallVec;

use super::natural;
use crate::buffer::Buffer;

/// An integer of any size in a reusable buffer.
#[derive(Default)]
pub struct Big {
    buffer: Buffer,
    /// Holds the limbs in place of `buffer`, from when they are [shared](Self::share) until the next write.
    shared: Option<Arc<Buffer>>,
    /// How many limbs are in use. The last of them is not zero.
    len: usize,
    /// False for zero.
    negative: bool,
}

/// An operand.
#[derive(Clone, Copy, Debug)]
pub enum View<'a> {
    Word(i64),
    Big(&'a Big),
}

/// A sign and a magnitude without leading zeros.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Signed<'a> {
    pub negative: bool,
    pub limbs: &'a [u64],
}

impl Big {
    pub fn from_bigint(value: &BigInt) -> Self {
        Self::from_limbs(value.sign() == Sign::Minus, value.magnitude().to_u64_digits())
    }

    /// The last of `limbs` must not be zero.
    pub fn from_limbs(negative: bool, limbs: Vec<u64>) -> Self {
        Self { len: limbs.len(), buffer: limbs.into(), shared: None, negative }
    }

    pub fn is_negative(&self) -> bool {
        self.negative
    }

    /// Whether finding its digits takes longer than a write does.
    pub fn is_slow_to_print(&self) -> bool {
        self.len > 1 << 8
    }

    /// Fails unless this could hold `len` limbs within `budget`.
    #[inline]
    pub fn check_room(&self, len: usize, budget: Budget) -> Result<(), Limit> {
        match len.saturating_sub(self.buffer.len()) {
            0 => Ok(()),
            more => budget.check(more * size_of::<u64>()),
        }
    }

    /// Copies `value` into this buffer.
    #[inline]
    pub fn assign(&mut self, value: View<'_>) {
        match value {
            View::Word(word) => self.set_double(word.into()),
            View::Big(big) => self.set(big.signed()),
        }
    }

    /// Whether it holds on to more than `limbs`, or shares them.
    #[inline]
    pub fn holds_more_than(&self, limbs: usize) -> bool {
        self.buffer.len() > limbs || self.shared.is_some()
    }

    /// Takes the value of `source` without copying it. Whichever is written first stops sharing.
    pub fn share(&mut self, source: &mut Self) {
        self.release();
        // It is mostly the source that is written next, so it gets the spare buffer.
        let shared = source.shared.get_or_insert_with(|| {
            Arc::new(std::mem::replace(&mut source.buffer, std::mem::take(&mut self.buffer)))
        });
        (self.shared, self.len, self.negative) =
            (Some(Arc::clone(shared)), source.len, source.negative);
    }

    /// Stops sharing, and so loses the value.
    #[inline(always)]
    fn release(&mut self) {
        if self.shared.is_some() {
            self.unshare(0);
        }
    }

    /// Stops sharing, and keeps the value.
    #[inline(always)]
    pub(super) fn own(&mut self) {
        if self.shared.is_some() {
            self.unshare(self.len);
        }
    }

    #[cold]
    fn unshare(&mut self, kept: usize) {
        match self.shared.take().map(Arc::try_unwrap) {
            Some(Ok(buffer)) => self.buffer = buffer,
            Some(Err(shared)) => self.buffer.room(kept).copy_from_slice(&shared[..kept]),
            None => {}
        }
    }

    /// Trades values and buffers. `mem::swap` would read two fields at once, and stall if one of
    /// them has just been written.
    #[inline]
    pub fn swap(&mut self, other: &mut Self) {
        let (mine, theirs) = ((self.len, self.negative), (other.len, other.negative));
        std::mem::swap(&mut self.buffer, &mut other.buffer);
        std::mem::swap(&mut self.shared, &mut other.shared);
        ((self.len, self.negative), (other.len, other.negative)) = (theirs, mine);
    }

    #[inline]
    pub fn to_word(&self) -> Option<i64> {
        match *self.limbs() {
            [] => Some(0),
            [limb] if self.negative => 0_i64.checked_sub_unsigned(limb),
            [limb] => limb.try_into().ok(),
            _ => None,
        }
    }

    #[inline]
    pub fn limbs(&self) -> &[u64] {
        &self.shared.as_deref().unwrap_or(&self.buffer)[..self.len]
    }

    #[inline]
    pub(super) fn signed(&self) -> Signed<'_> {
        Signed { negative: self.negative, limbs: self.limbs() }
    }

    /// Adds `word`, if that changes only the lowest of several limbs.
    #[inline(always)]
    pub(super) fn add_to_lowest(&mut self, word: i64) -> Option<()> {
        if self.len < 2 || self.shared.is_some() {
            return None;
        }
        let lowest = &mut self.buffer.room(1)[0];
        *lowest = if self.negative {
            lowest.checked_sub_signed(word)
        } else {
            lowest.checked_add_signed(word)
        }?;
        Some(())
    }

    /// Rewrites the value. `write` gets `len` limbs, and may leave leading zeros. They are
    /// leftovers, but start with the present ones after [`Self::own`].
    #[inline(always)]
    pub(super) fn write<T>(
        &mut self,
        negative: bool,
        len: usize,
        write: impl FnOnce(&mut [u64]) -> T,
    ) -> T {
        self.release();
        let limbs = self.buffer.room(len);
        let result = write(limbs);
        // Whether the last limb is in use is hard to predict, so that takes no branch.
        let used = len - usize::from(limbs.last() == Some(&0));
        self.len = natural::trim(&limbs[..used]).len();
        self.negative = negative && self.len > 0;
        result
    }

    /// Like [`Self::write`], but the limbs hold the present magnitude, padded with zeros.
    #[inline(always)]
    pub(super) fn edit<T>(
        &mut self,
        negative: bool,
        len: usize,
        edit: impl FnOnce(&mut [u64]) -> T,
    ) -> T {
        self.own();
        let used = self.len;
        self.write(negative, len, |limbs| {
            match &mut limbs[used..] {
                // The usual paddings are not worth a call to `memset`.
                [] => {}
                [limb] => *limb = 0,
                padding => padding.fill(0),
            }
            edit(limbs)
        })
    }

    #[inline]
    pub(super) fn set(&mut self, value: Signed<'_>) {
        self.release();
        self.buffer.room(value.limbs.len()).copy_from_slice(value.limbs);
        (self.negative, self.len) = (value.negative, value.limbs.len());
    }

    #[inline]
    pub fn set_double(&mut self, value: i128) {
        let (high, low) = natural::split(value.unsigned_abs());
        self.release();
        self.buffer.room(2).copy_from_slice(&[low, high]);
        self.len = if high == 0 { usize::from(low != 0) } else { 2 };
        self.negative = value < 0;
    }

    #[inline(always)]
    pub fn set_twos_complement(&mut self, limbs: &[i64]) {
        let negative = limbs.last().is_some_and(|&top| top < 0);
        self.write(negative, limbs.len(), |magnitude| {
            let mut next = negator(negative);
            magnitude.iter_mut().zip(limbs).for_each(|(to, from)| *to = next(from.cast_unsigned()));
        });
    }

    /// Writes its lowest limbs in two's complement, as many as `out` has. Says whether they are all, with room for a sign.
    #[inline(always)]
    pub fn write_twos_complement(&self, out: &mut [i64]) -> bool {
        let (limbs, mut next) = (self.limbs(), negator(self.negative));
        for (index, to) in out.iter_mut().enumerate() {
            *to = next(limbs.get(index).copied().unwrap_or(0)).cast_signed();
        }
        limbs.len() <= out.len() && limbs.get(out.len() - 1).is_none_or(|top| top >> 63 == 0)
    }
}

/// Maps the limbs of an integer, from the lowest up, to those of its two's complement, if `negative`.
#[inline(always)]
fn negator(negative: bool) -> impl FnMut(u64) -> u64 {
    let (flip, mut carry) = (if negative { u64::MAX } else { 0 }, negative);
    move |mut limb| {
        (limb, carry) = (limb ^ flip).overflowing_add(carry.into());
        limb
    }
}

impl View<'_> {
    pub fn to_bigint(self) -> BigInt {
        let big = match self {
            Self::Word(word) => return word.into(),
            Self::Big(big) => big,
        };
        let halves = big.limbs().iter().flat_map(|&limb| [limb as u32, (limb >> 32) as u32]);
        let halves: SmallVec<[u32; 32]> = halves.collect();
        BigInt::from_slice(if big.negative { Sign::Minus } else { Sign::Plus }, &halves)
    }

    /// The length of its magnitude.
    #[inline]
    pub fn bits(self) -> u64 {
        natural::bits(self.signed(&mut 0).limbs)
    }

    #[inline]
    pub fn compare(self, other: View<'_>) -> Ordering {
        let mut words = (0, 0);
        let (a, b) = (self.signed(&mut words.0), other.signed(&mut words.1));
        match (a.negative, b.negative) {
            (false, false) => natural::compare(a.limbs, b.limbs),
            (true, true) => natural::compare(b.limbs, a.limbs),
            _ => b.negative.cmp(&a.negative),
        }
    }

    /// The value, if its magnitude is below 2^127.
    #[inline]
    pub(super) fn to_double(self) -> Option<i128> {
        let big = match self {
            Self::Word(word) => return Some(word.into()),
            Self::Big(big) => big,
        };
        let magnitude = match *big.limbs() {
            [] => 0,
            [low] => low.into(),
            [low, high] => i128::try_from(natural::join(high, low)).ok()?,
            _ => return None,
        };
        Some(if big.negative { -magnitude } else { magnitude })
    }

    /// Like [`Self::signed`], unless it is shared. Not having to look for the limbs saves a good part of a short operation.
    #[inline(always)]
    pub(super) fn owned<'s>(&'s self, home: &'s mut u64) -> Option<Signed<'s>> {
        let Self::Big(big) = *self else { return Some(self.signed(home)) };
        let limbs = big.buffer.get(..big.len).filter(|_| big.shared.is_none())?;
        Some(Signed { negative: big.negative, limbs })
    }

    /// Its sign and limbs. A word keeps its one limb in `home`.
    #[inline]
    pub(super) fn signed<'s>(&'s self, home: &'s mut u64) -> Signed<'s> {
        match *self {
            Self::Word(word) => {
                *home = word.unsigned_abs();
                Signed { negative: word < 0, limbs: natural::trim(std::slice::from_ref(home)) }
            }
            Self::Big(big) => big.signed(),
        }
    }
}

// The leftovers in the buffer are no part of the value, so these cannot be derived.

impl Clone for Big {
    fn clone(&self) -> Self {
        Self::from_limbs(self.negative, self.limbs().to_vec())
    }

    fn clone_from(&mut self, source: &Self) {
        self.set(source.signed());
    }
}

impl PartialEq for Big {
    fn eq(&self, other: &Self) -> bool {
        self.signed() == other.signed()
    }
}

impl Eq for Big {}

impl Hash for Big {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.signed().hash(state);
    }
}

impl fmt::Debug for Big {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        View::Big(self).to_bigint().fmt(formatter)
    }
}
