//! A state of the whole program, as a few words.

use imp_explore::{Key, KeyReader};
use smallvec::SmallVec;

/// How many threads have started, how many cells there are, the code of each cell's value, and
/// the live threads in order. The main thread stays after it ends, since it holds variables.
pub(super) struct State(SmallVec<[u32; INLINE_WORDS]>);

const INLINE_WORDS: usize = 64;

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

    #[inline]
    pub fn copy_from(&mut self, other: &Self) {
        match self.0.len() == other.0.len() {
            true => self.0.copy_from_slice(&other.0),
            false => *self = other.copy(),
        }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.0[..])
    }

    /// A thread's number is written only if it does not follow the one before.
    #[inline]
    pub fn encode(&self, key: &mut Key) {
        key.numbers(self.0.len(), |writer| {
            self.0[..self.first_thread()].iter().for_each(|&word| writer.write(word));
            let mut expected = 0;
            for &[number, id] in self.threads() {
                writer.write(id << 1 | u32::from(number != expected));
                if number != expected {
                    writer.write(number);
                }
                expected = number + 1;
            }
        });
    }

    #[inline]
    pub fn decode(key: &[u8]) -> Self {
        let bytes = key.len();
        let (mut words, mut key) =
            (SmallVec::from_buf([0; INLINE_WORDS]), KeyReader(key).map(|word| word as u32));
        let [started, cells] = [(); HEADER].map(|()| key.next().expect("`encode` has written it"));
        // A thread takes two words, and at least one byte.
        let most = 2 * bytes - cells as usize;
        if most > INLINE_WORDS {
            words.resize(most, 0);
        }
        let (all, mut end, mut number) = (&mut words[..], HEADER + cells as usize, 0);
        all[..HEADER].copy_from_slice(&[started, cells]);
        all[HEADER..end].iter_mut().zip(&mut key).for_each(|(word, code)| *word = code);
        while let Some(thread) = key.next() {
            if thread & 1 == 1 {
                number = key.next().expect("`encode` has written it");
            }
            all[end..end + 2].copy_from_slice(&[number, thread >> 1]);
            (end, number) = (end + 2, number + 1);
        }
        words.truncate(end);
        Self(words)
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
