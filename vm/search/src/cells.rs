//! Values as a state holds them, and as a transition works on them.

use std::hash::Hasher;

use imp_explore::{Interner, Key, KeyReader};
use imp_integers::{Big, View};
use imp_machine::{Elements, Integer, Kind, Location};

/// Gives each value a 32-bit code. Even codes hold a small integer; odd ones number the others.
#[derive(Default)]
pub(crate) struct Codes {
    values: Interner,
    key: Key,
    array_key: Key,
}

/// Starts the key of an array, where an integer's has its [`Kind`].
const ARRAY: u64 = 3;

impl Codes {
    pub fn encode(&mut self, value: &Integer) -> u32 {
        const SMALL: std::ops::Range<i64> = -(1 << 30)..1 << 30;
        if let Some(word) = value.as_word().filter(|word| SMALL.contains(word)) {
            return (zigzag(word) as u32) << 1;
        }
        self.key.clear();
        self.key.number(value.kind as u64);
        match value.view() {
            View::Word(word) => self.key.number(zigzag(word)),
            View::Big(big) => {
                self.key.number(big.is_negative().into());
                big.limbs().iter().for_each(|limb| self.key.write(&limb.to_le_bytes()));
            }
        }
        self.values.intern(self.key.as_bytes()) << 1 | 1
    }

    pub fn decode(&self, code: u32) -> Integer {
        if code & 1 == 0 {
            return Integer::from_word(unzigzag((code >> 1).into()));
        }
        let mut key = KeyReader(self.values.get(code >> 1));
        let (kind, number) = key.next().zip(key.next()).expect("`encode` wrote both");
        if kind == Kind::Big as u64 {
            let limbs = key.0.as_chunks().0.iter().copied().map(u64::from_le_bytes).collect();
            Integer { word: 0, kind: Kind::Big, big: Big::from_limbs(number == 1, limbs) }
        } else if kind == Kind::Unset as u64 {
            Integer::unset()
        } else {
            Integer::from_word(unzigzag(number))
        }
    }

    pub fn encode_location(&mut self, location: &Location) -> u32 {
        if location.array.words().is_empty() {
            return self.encode(&location.value);
        }
        let mut key = std::mem::take(&mut self.array_key);
        key.clear();
        key.number(ARRAY);
        for element in location.array.views() {
            key.number(self.encode(&element.into()).into());
        }
        let code = self.values.intern(key.as_bytes()) << 1 | 1;
        self.array_key = key;
        code
    }

    pub fn decode_location(&self, code: u32) -> Location {
        let mut key = KeyReader(if code & 1 == 1 { self.values.get(code >> 1) } else { &[] });
        if key.next() != Some(ARRAY) {
            return self.decode(code).into();
        }
        Elements::from_iter(key.map(|code| self.decode(code as u32))).into()
    }

    pub fn bytes(&self) -> usize {
        self.values.bytes()
    }
}

/// Keeps words near zero short, whatever their sign.
fn zigzag(word: i64) -> u64 {
    (word << 1 ^ word >> 63).cast_unsigned()
}

fn unzigzag(number: u64) -> i64 {
    (number >> 1 ^ (number & 1).wrapping_neg()).cast_signed()
}

/// The cells of a state during a transition. Each is decoded when it is first touched.
#[derive(Clone)]
pub(crate) struct Cells {
    held: Vec<Held>,
    /// Those that have been touched, in order.
    pub opened: Vec<u32>,
}

impl PartialEq for Cells {
    fn eq(&self, other: &Self) -> bool {
        self.held == other.held
    }
}

#[derive(Clone, PartialEq)]
enum Held {
    Code(u32),
    Open(Box<Location>),
}

impl Cells {
    pub fn new(codes: &[u32]) -> Self {
        Self { held: codes.iter().copied().map(Held::Code).collect(), opened: Vec::new() }
    }

    pub fn open(&mut self, cell: u32, codes: &Codes) -> &mut Location {
        let held = &mut self.held[cell as usize];
        if let Held::Code(code) = *held {
            self.opened.push(cell);
            *held = Held::Open(codes.decode_location(code).into());
        }
        let Held::Open(location) = held else { unreachable!("it has just been opened") };
        location
    }

    pub fn allocate(&mut self, location: Location) -> u32 {
        self.held.push(Held::Open(location.into()));
        self.held.len() as u32 - 1
    }

    pub fn encode(&self, codes: &mut Codes) -> Vec<u32> {
        let encode = |held: &Held| match held {
            Held::Code(code) => *code,
            Held::Open(location) => codes.encode_location(location),
        };
        self.held.iter().map(encode).collect()
    }
}

#[cfg(test)]
mod tests {
    use imp_base::BigInt;

    use super::*;

    #[test]
    fn each_value_has_a_code_of_its_own() {
        let edges = [0, 30, 31, 63, 64, 200].map(|shift| BigInt::from(1) << shift);
        let near =
            edges.iter().flat_map(|edge: &BigInt| [edge - 1, edge.clone(), -edge, -edge - 1]);
        let values: Vec<_> =
            near.map(|value| Integer::from_bigint(&value)).chain([Integer::unset()]).collect();
        let mut codes = Codes::default();
        for value in &values {
            let code = codes.encode(value);
            assert_eq!((&codes.decode(code), codes.encode(value)), (value, code));
        }
    }
}
