//! A state of the whole program, as a few words.

use smallvec::SmallVec;

use super::threads::ThreadId;

/// How many threads have started, how many cells there are, the code of each cell's value, and
/// the live threads in order. The main thread stays after it ends, since it holds variables.
pub(super) struct State(SmallVec<[u32; 12]>);

const HEADER: usize = 2;

impl State {
    pub fn new(started: u32, cells: &[u32], threads: &[ThreadId]) -> Self {
        let mut words = SmallVec::from_slice(&[started, cells.len() as u32]);
        words.extend_from_slice(cells);
        words.extend_from_slice(threads);
        Self(words)
    }

    #[inline]
    pub fn copy(&self) -> Self {
        Self(SmallVec::from_slice(&self.0))
    }

    #[inline]
    pub fn words(&self) -> &[u32] {
        &self.0
    }

    pub fn started(&self) -> u32 {
        self.0[0]
    }

    #[inline]
    pub fn cells(&self) -> &[u32] {
        &self.0[HEADER..self.first_thread()]
    }

    #[inline]
    pub fn threads(&self) -> &[ThreadId] {
        &self.0[self.first_thread()..]
    }

    #[inline]
    pub fn set_cell(&mut self, cell: usize, code: u32) {
        self.0[HEADER + cell] = code;
    }

    #[inline]
    pub fn set_thread(&mut self, position: usize, thread: ThreadId) {
        let at = self.first_thread() + position;
        self.0[at] = thread;
    }

    pub fn remove_thread(&mut self, position: usize) {
        self.0.remove(self.first_thread() + position);
    }

    #[inline]
    fn first_thread(&self) -> usize {
        HEADER + self.0[1] as usize
    }
}
