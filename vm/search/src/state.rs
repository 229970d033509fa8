//! A state of the whole program, as a few words.

use imp_explore::{Key, KeyReader};
use smallvec::SmallVec;

use super::threads::ThreadId;

/// How many threads have started, how many cells there are, the code of each cell's value, and
/// the live threads in order. The main thread stays after it ends, since it holds variables.
pub(super) struct State(SmallVec<[u32; 28]>);

/// A thread's number, and its private part.
pub(super) type Live = [u32; 2];

const HEADER: usize = 2;

impl State {
    pub fn new(started: u32, cells: &[u32], threads: &[Live]) -> Self {
        let mut words = SmallVec::from_slice(&[started, cells.len() as u32]);
        words.extend_from_slice(cells);
        words.extend_from_slice(threads.as_flattened());
        Self(words)
    }

    #[inline]
    pub fn copy(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    /// A thread's number is written only if it does not follow the one before.
    #[inline]
    pub fn encode(&self, key: &mut Key) {
        self.0[..self.first_thread()].iter().for_each(|&word| key.number(word.into()));
        let mut expected = 0;
        for &[number, id] in self.threads() {
            key.number(u64::from(id) << 1 | u64::from(number != expected));
            if number != expected {
                key.number(number.into());
            }
            expected = number + 1;
        }
    }

    #[inline]
    pub fn decode(key: &[u8]) -> Self {
        let (mut key, mut this, mut number) = (KeyReader(key), Self(SmallVec::new()), 0);
        while this.0.len() < HEADER || this.0.len() < this.first_thread() {
            this.0.push(key.next().expect("`encode` has written it") as u32);
        }
        while let Some(thread) = key.next() {
            if thread & 1 == 1 {
                number = key.next().expect("`encode` has written it") as u32;
            }
            this.0.push(number);
            this.0.push((thread >> 1) as ThreadId);
            number += 1;
        }
        this
    }

    pub fn started(&self) -> u32 {
        self.0[0]
    }

    #[inline]
    pub fn cells(&self) -> &[u32] {
        &self.0[HEADER..self.first_thread()]
    }

    #[inline]
    pub fn threads(&self) -> &[Live] {
        self.0[self.first_thread()..].as_chunks().0
    }

    #[inline]
    pub fn threads_mut(&mut self) -> &mut [Live] {
        let first = self.first_thread();
        self.0[first..].as_chunks_mut().0
    }

    #[inline]
    pub fn set_cell(&mut self, cell: u32, code: u32) {
        self.0[HEADER + cell as usize] = code;
    }

    pub fn remove_thread(&mut self, position: usize) {
        let at = self.first_thread() + 2 * position;
        self.0.drain(at..at + 2);
    }

    #[inline]
    fn first_thread(&self) -> usize {
        HEADER + self.0[1] as usize
    }
}
