//! A state of the whole program, as a few words.

use imp_explore::{Key, KeyReader};

/// How many threads have started, how many cells there are, the code of each cell's value, and
/// the live threads in order. The main thread stays after it ends, since it holds variables.
#[derive(Clone)]
pub(super) struct State(Vec<u32>);

/// A thread's number, and its private part.
pub(super) type Live = [u32; 2];

const HEADER: usize = 2;

impl State {
    pub fn new(started: u32, cells: &[u32], threads: &[Live]) -> Self {
        Self([&[started, cells.len() as u32], cells, threads.as_flattened()].concat())
    }

    /// Room to decode or copy a state into.
    pub fn empty() -> Self {
        Self(Vec::with_capacity(48))
    }

    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        self.0.clone_from(&other.0);
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    /// A thread's number is written only if it does not follow the one before.
    #[inline(always)]
    pub fn encode(&self, key: &mut Key) {
        key.numbers(
            self.0.len(),
            #[inline(always)]
            |writer| {
                self.0[..self.first_thread()].iter().for_each(|&word| writer.write(word));
                let mut expected = 0;
                for &[number, id] in self.threads() {
                    writer.write(id << 1 | u32::from(number != expected));
                    if number != expected {
                        writer.write(number);
                    }
                    expected = number + 1;
                }
            },
        );
    }

    /// Becomes the state with this key.
    #[inline]
    pub fn decode(&mut self, key: &[u8]) {
        let mut words = KeyReader(key).map(|word| word as u32);
        let mut next = || words.next().expect("`encode` has written it");
        let [started, cells] = [next(), next()];
        self.0.clear();
        self.0.extend([started, cells]);
        self.0.extend((0..cells).map(|_| next()));
        let mut number = 0;
        while let Some(thread) = words.next() {
            if thread & 1 == 1 {
                number = words.next().expect("`encode` has written it");
            }
            self.0.extend([number, thread >> 1]);
            number += 1;
        }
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
