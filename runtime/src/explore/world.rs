//! What all paths of a search share: the input, and the outputs so far.

use super::{Interner, Key};
use crate::stop::{Limit, Stop};
use crate::{BigInt, Console, RunOptions};

/// What one path has printed, read and burnt.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Trail {
    /// The last block of the output, or 0 for none.
    pub output: u32,
    reads: u32,
    /// Stays 0 unless fuel is limited.
    burnt: u64,
}

impl Trail {
    /// Starts a state's key.
    #[inline]
    pub fn encode(self, key: &mut Key) {
        if self == Self::default() {
            key.number(0);
        } else {
            key.number(u64::from(self.output) + 1);
            key.number(self.reads.into());
            key.number(self.burnt);
        }
    }
}

/// An output is a chain of blocks, all full but the last, so equal texts get equal numbers
/// however they were cut into items. A block starts with the number of the one before it.
const LINK_BYTES: usize = size_of::<u32>();
const BLOCK_BYTES: usize = LINK_BYTES + 44;
/// Keeps the numbers of blocks in range.
const MAX_OUTPUT_BYTES: usize = u32::MAX as usize;

pub(super) struct World<'w, 'c> {
    pub options: &'w RunOptions,
    console: &'w mut Console<'c>,
    /// The input, read only as far as some path has asked.
    tape: Vec<Result<BigInt, Stop>>,
    tape_bytes: usize,
    blocks: Interner,
}

impl<'w, 'c> World<'w, 'c> {
    pub fn new(options: &'w RunOptions, console: &'w mut Console<'c>) -> Self {
        let mut blocks = Interner::default();
        blocks.intern(&[0; LINK_BYTES]);
        Self { options, console, tape: Vec::new(), tape_bytes: 0, blocks }
    }

    pub fn bytes(&self) -> usize {
        self.blocks.bytes() + self.tape_bytes
    }

    pub fn output(&self, trail: Trail) -> String {
        self.printed_between(Trail::default(), trail)
    }

    /// What a path printed after it had the trail `earlier`.
    pub fn printed_between(&self, earlier: Trail, later: Trail) -> String {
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

    pub fn print(&mut self, trail: &mut Trail, text: &str) -> Result<(), Stop> {
        if self.blocks.bytes() > MAX_OUTPUT_BYTES {
            return Err(Limit::OutputTooLarge.into());
        }
        let mut block = self.blocks.get(trail.output).to_vec();
        let mut rest = text.as_bytes();
        while !rest.is_empty() {
            if block.len() == BLOCK_BYTES {
                block.clear();
                block.extend(trail.output.to_le_bytes());
            }
            let (part, later) = rest.split_at(rest.len().min(BLOCK_BYTES - block.len()));
            block.extend(part);
            trail.output = self.blocks.intern(&block);
            rest = later;
        }
        Ok(())
    }

    pub fn read(&mut self, trail: &mut Trail) -> Result<BigInt, Stop> {
        if trail.reads as usize == self.tape.len() {
            let next = self.console.read_int(self.options);
            self.tape_bytes += size_of_val(&next) + next.as_ref().map_or(0, int_bytes);
            self.tape.push(next);
        }
        let value = self.tape[trail.reads as usize].clone()?;
        trail.reads += 1;
        Ok(value)
    }

    #[inline]
    pub fn enter_loop(&self, trail: &mut Trail) -> Result<(), Stop> {
        match self.options.fuel {
            Some(fuel) if trail.burnt >= fuel => return Err(Limit::Fuel.into()),
            Some(_) => trail.burnt += 1,
            None => {}
        }
        Ok(())
    }
}

/// About how much of the heap `value` takes.
pub(super) fn int_bytes(value: &BigInt) -> usize {
    value.bits() as usize / 8 + 32
}
