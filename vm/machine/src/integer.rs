//! The value of a slot or cell.

use imp_base::memory::Budget;
use imp_base::stop::{Limit, Stop};
use imp_base::{BigInt, Console, Interrupt, RunOptions};
use imp_integers::{Big, View};

/// A shorter value is quicker to copy than to share.
const SHARED_LIMBS: usize = 256;

/// A plain machine word, or a big integer exactly when the value does not fit one.
///
/// Words carry no tag: code that knows a slot has only ever held words ignores `kind`. The buffer
/// stays when the value shrinks, for the next time that it grows.
#[derive(Clone, Debug, Default)]
#[repr(C)]
pub struct Integer {
    pub word: i64,
    pub kind: Kind,
    pub big: Big,
}

/// Which field of an [`Integer`] holds its value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(i64)]
pub enum Kind {
    /// Zero, so that one test covers the kinds of several operands.
    #[default]
    Word = 0,
    Big,
    /// A variable without a value. Code that lacks its `require` reads it as 0.
    Unset,
}

impl Integer {
    /// How many integers of one stack or array keep their buffers when they are [retired](Self::retire).
    pub const MOST_RETIRED: usize = 1024;

    pub fn unset() -> Self {
        Self { kind: Kind::Unset, ..Self::default() }
    }

    pub fn from_bigint(value: &BigInt) -> Self {
        match i64::try_from(value) {
            Ok(word) => Self::from_word(word),
            Err(_) => Self { word: 0, kind: Kind::Big, big: Big::from_bigint(value) },
        }
    }

    /// The next integer of the input.
    pub fn read(console: &mut Console<'_>, options: &RunOptions) -> Result<Self, Stop> {
        let value = Self::from_decimal(console.read_digits(options)?, &options.interrupt)?;
        let fits = value.view().bits() <= options.max_int_bits;
        if fits { Ok(value) } else { Err(Limit::IntTooLarge.into()) }
    }

    /// Parses what is known to be digits with an optional sign, unless it is interrupted.
    #[inline]
    pub fn from_decimal(text: &str, interrupt: &Interrupt) -> Result<Self, Limit> {
        const WORD_CHARS: usize = 18;
        if text.len() <= WORD_CHARS
            && let Ok(word) = text.parse()
        {
            return Ok(Self::from_word(word));
        }
        let mut integer = Self { big: Big::from_decimal(text, interrupt)?, ..Self::default() };
        integer.settle();
        Ok(integer)
    }

    pub fn from_word(word: i64) -> Self {
        Self { word, ..Self::default() }
    }

    /// The value, if there is one.
    pub fn get(&self) -> Option<BigInt> {
        (self.kind != Kind::Unset).then(|| self.view().to_bigint())
    }

    #[inline(always)]
    pub fn as_word(&self) -> Option<i64> {
        (self.kind == Kind::Word).then_some(self.word)
    }

    #[inline]
    pub fn view(&self) -> View<'_> {
        if self.kind == Kind::Big { View::Big(&self.big) } else { View::Word(self.word) }
    }

    #[inline]
    pub fn set_word(&mut self, word: i64) {
        (self.word, self.kind) = (word, Kind::Word);
    }

    #[inline]
    pub fn set_double(&mut self, value: i128) {
        match i64::try_from(value) {
            Ok(word) => self.set_word(word),
            Err(_) => {
                self.big.set_double(value);
                self.kind = Kind::Big;
            }
        }
    }

    /// How many limbs it takes in two's complement, up to 255.
    #[inline]
    pub fn width(&self) -> u8 {
        let limbs = if self.kind == Kind::Big { self.big.limbs() } else { &[0] };
        let sign_limb = limbs.last().map_or(0, |top| (top >> 63) as usize);
        (limbs.len() + sign_limb).try_into().unwrap_or(u8::MAX)
    }

    /// Takes limbs in two's complement, the least significant first.
    #[inline(always)]
    pub fn set_limbs(&mut self, limbs: &[i64]) {
        if limbs[1..].iter().all(|&limb| limb == limbs[0] >> 63) {
            return self.set_word(limbs[0]);
        }
        self.big.set_twos_complement(limbs);
        self.kind = Kind::Big;
    }

    /// The opposite of [`Self::set_limbs`]. Says whether `limbs` were enough.
    #[inline(always)]
    pub fn write_limbs(&self, limbs: &mut [i64]) -> bool {
        match self.kind {
            Kind::Word => {
                limbs.fill(self.word >> 63);
                limbs[0] = self.word;
                true
            }
            Kind::Big => self.big.write_twos_complement(limbs),
            Kind::Unset => false,
        }
    }

    /// Copies `value`, unless that takes more memory than `budget` has.
    #[inline]
    pub fn assign(&mut self, value: View<'_>, budget: Budget) -> Result<(), Limit> {
        if let View::Big(big) = value {
            self.big.check_room(big.limbs().len(), budget)?;
        }
        self.set(value);
        Ok(())
    }

    /// Copies `value`, whatever memory that takes.
    #[inline]
    pub fn set(&mut self, value: View<'_>) {
        match value {
            View::Word(word) => self.set_word(word),
            View::Big(_) => {
                self.big.assign(value);
                self.kind = Kind::Big;
            }
        }
    }

    /// Becomes 0, as the one of this `rank` in its stack or array. The first few keep a short buffer
    /// for their next value, which bounds the memory that nothing uses.
    #[inline]
    pub fn retire(&mut self, rank: usize) {
        self.set_word(0);
        if self.big.holds_more_than(if rank < Self::MOST_RETIRED { SHARED_LIMBS } else { 0 }) {
            self.big = Big::default();
        }
    }

    /// Like [`Self::hand_over`], unless a copy takes more memory than `budget` has.
    #[inline(always)]
    pub fn move_from(
        &mut self,
        source: &mut Self,
        may_take: bool,
        budget: Budget,
    ) -> Result<(), Limit> {
        if let View::Big(big) = source.view()
            && !may_take
            && big.limbs().len() < SHARED_LIMBS
        {
            self.big.check_room(big.limbs().len(), budget)?;
        }
        self.hand_over(source, may_take);
        Ok(())
    }

    /// Like [`Self::move_from`], but it never takes a buffer that is much longer than the value. An array
    /// would otherwise keep the room for a product in each of its remainders.
    #[inline(always)]
    pub fn store_from(
        &mut self,
        source: &mut Self,
        may_take: bool,
        budget: Budget,
    ) -> Result<(), Limit> {
        match source.view() {
            View::Big(big) if big.holds_more_than(2 * big.limbs().len() + 8) => {
                self.big.check_room(big.limbs().len(), budget)?;
                self.set(source.view());
                Ok(())
            }
            _ => self.move_from(source, may_take, budget),
        }
    }

    /// Like [`Self::set`], but a long value is shared. If `may_take`, a big `source` is left with any big value.
    #[inline(always)]
    pub fn hand_over(&mut self, source: &mut Self, may_take: bool) {
        match source.view() {
            View::Big(_) if may_take => self.big.swap(&mut source.big),
            View::Big(big) if big.limbs().len() >= SHARED_LIMBS => self.big.share(&mut source.big),
            value => return self.set(value),
        }
        self.kind = Kind::Big;
    }

    /// Makes the value in `big` its own, after arithmetic has written there.
    #[inline]
    pub fn settle(&mut self) {
        match self.big.to_word() {
            Some(word) => self.set_word(word),
            None => self.kind = Kind::Big,
        }
    }
}

impl From<View<'_>> for Integer {
    #[inline]
    fn from(value: View<'_>) -> Self {
        let mut integer = Self::default();
        integer.set(value);
        integer
    }
}

/// Leftovers in the other fields are no part of the value.
impl PartialEq for Integer {
    fn eq(&self, other: &Self) -> bool {
        self.kind == other.kind && self.view().compare(other.view()).is_eq()
    }
}
