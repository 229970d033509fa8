//! What all paths of a search share: the input, and the outputs so far.

use imp_base::stop::{Limit, Stop};
use imp_base::{BigInt, Console, InputTape, RunOptions};

use super::{Interner, Key, KeyReader};

/// What one path has printed, read and burnt.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct PathEffects {
    /// The last block of the output, or 0 for none.
    pub output: u32,
    reads: u32,
    /// Stays 0 unless fuel is limited.
    fuel_used: u64,
}

impl PathEffects {
    /// The effects at the start of a key, and the rest of it.
    #[inline(always)]
    pub fn decode(key: &[u8]) -> (Self, &[u8]) {
        let mut key = KeyReader(key);
        let mut next = || key.next().expect("`encode` has written it");
        let effects = match next() {
            0 => Self::default(),
            output => Self { output: output as u32 - 1, reads: next() as u32, fuel_used: next() },
        };
        (effects, key.0)
    }

    /// Whether something was printed or read between the two.
    pub fn differs_outwardly(self, other: Self) -> bool {
        (self.output, self.reads) != (other.output, other.reads)
    }

    /// Starts a state's key.
    #[inline(always)]
    pub fn encode(self, key: &mut Key) {
        if self == Self::default() {
            key.number(0);
        } else {
            key.number(u64::from(self.output) + 1);
            key.number(self.reads.into());
            key.number(self.fuel_used);
        }
    }
}

/// An output is a chain of blocks, all full but the last, so equal texts get equal numbers
/// however they were cut into items. A block starts with the number of the one before it.
const LINK_BYTES: usize = size_of::<u32>();
const BLOCK_BYTES: usize = LINK_BYTES + 44;
/// Keeps the numbers of blocks in range.
const MAX_OUTPUT_BYTES: u64 = u32::MAX as u64;

pub(super) struct World<'w, 'c> {
    pub options: &'w RunOptions,
    console: &'w mut Console<'c>,
    /// The input, read only as far as some path has asked.
    tape: InputTape,
    blocks: Interner,
}

impl<'w, 'c> World<'w, 'c> {
    pub fn new(options: &'w RunOptions, console: &'w mut Console<'c>) -> Self {
        let mut blocks = Interner::default();
        blocks.intern(&[0; LINK_BYTES]);
        Self { options, console, tape: InputTape::default(), blocks }
    }

    pub fn bytes(&self) -> usize {
        self.blocks.bytes() + self.tape.bytes()
    }

    pub fn output(&self, effects: PathEffects) -> String {
        self.printed_between(PathEffects::default(), effects)
    }

    /// What a path printed after it had the effects `earlier`.
    pub fn printed_between(&self, earlier: PathEffects, later: PathEffects) -> String {
        let (shared, known) = self.block(earlier.output);
        let (mut id, mut parts) = (later.output, Vec::new());
        while id != shared {
            let (before, text) = self.block(id);
            parts.push(text);
            id = before;
        }
        parts.reverse();
        String::from_utf8_lossy(&parts.concat()[known.len()..]).into_owned()
    }

    fn block(&self, id: u32) -> (u32, &[u8]) {
        let (link, text) = self.blocks.get(id).split_first_chunk().expect("a block has a link");
        (u32::from_le_bytes(*link), text)
    }

    pub fn print(&mut self, effects: &mut PathEffects, text: &str) -> Result<(), Stop> {
        if self.blocks.bytes() as u64 > MAX_OUTPUT_BYTES {
            return Err(Limit::OutputTooLarge.into());
        }
        let mut block = self.blocks.get(effects.output).to_vec();
        let mut rest = text.as_bytes();
        while !rest.is_empty() {
            if block.len() == BLOCK_BYTES {
                block.clear();
                block.extend(effects.output.to_le_bytes());
            }
            let (part, later) = rest.split_at(rest.len().min(BLOCK_BYTES - block.len()));
            block.extend(part);
            effects.output = self.blocks.intern(&block);
            rest = later;
        }
        Ok(())
    }

    pub fn read(&mut self, effects: &mut PathEffects) -> Result<BigInt, Stop> {
        let parse = |digits: &str| imp_integers::try_parse_decimal(digits, &self.options.interrupt);
        let value =
            self.tape.get(effects.reads as usize, || self.console.read_int(self.options, parse))?;
        effects.reads += 1;
        Ok(value)
    }

    #[inline]
    pub fn enter_loop(&self, effects: &mut PathEffects) -> Result<(), Stop> {
        match self.options.fuel {
            Some(fuel) if effects.fuel_used >= fuel => return Err(Limit::Fuel.into()),
            Some(_) => effects.fuel_used += 1,
            None => {}
        }
        Ok(())
    }
}

/// About how much of the heap `value` takes.
pub(super) fn int_bytes(value: &BigInt) -> usize {
    value.bits() as usize / 8 + 32
}
