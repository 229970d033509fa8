//! The value of a slot or cell.

use imp_runtime::BigInt;
use imp_runtime::int::{Big, View};

/// A plain machine word, or a big integer exactly when the value does not fit one.
///
/// Words carry no tag: code that knows a slot has only ever held words ignores `kind`. The buffer
/// stays when the value shrinks, for the next time that it grows.
#[derive(Clone, Debug, Default)]
#[repr(C)]
pub(crate) struct Integer {
    pub word: i64,
    pub kind: Kind,
    pub big: Big,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Kind {
    /// Zero, so that one test covers the kinds of several operands.
    #[default]
    Word = 0,
    Big,
    /// A variable without a value. Code that lacks its `require` reads it as 0.
    Unset,
}

impl Integer {
    pub fn unset() -> Self {
        Self { kind: Kind::Unset, ..Self::default() }
    }

    pub fn from_bigint(value: &BigInt) -> Self {
        match i64::try_from(value) {
            Ok(word) => Self { word, ..Self::default() },
            Err(_) => Self { word: 0, kind: Kind::Big, big: Big::from_bigint(value) },
        }
    }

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

    #[inline]
    pub fn assign(&mut self, value: View<'_>) {
        match value {
            View::Word(word) => self.set_word(word),
            View::Big(_) => {
                self.big.assign(value);
                self.kind = Kind::Big;
            }
        }
    }

    /// Takes the value of its own buffer, after arithmetic has written there.
    #[inline]
    pub fn settle(&mut self) {
        match self.big.to_word() {
            Some(word) => self.set_word(word),
            None => self.kind = Kind::Big,
        }
    }
}
