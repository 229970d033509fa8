//! Input that several runs read, each from its start.

use std::cell::{Cell, RefCell};
use std::io::{self, Read};

/// What has been read so far. Its source is read only as far as some run asks.
#[derive(Default)]
pub struct Recording {
    seen: RefCell<Vec<u8>>,
    has_ended: Cell<bool>,
}

impl Recording {
    /// Reads what has been recorded, and then records and reads more from `source`.
    pub fn reader(&self, source: impl Read) -> impl Read {
        Reader { recording: self, position: 0, source }
    }
}

struct Reader<'r, R> {
    recording: &'r Recording,
    position: usize,
    source: R,
}

impl<R: Read> Read for Reader<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut seen = self.recording.seen.borrow_mut();
        if self.position == seen.len() && !self.recording.has_ended.get() {
            let count = self.source.read(buffer)?;
            self.recording.has_ended.set(count == 0);
            seen.extend_from_slice(&buffer[..count]);
        }
        let count = (&seen[self.position..]).read(buffer)?;
        self.position += count;
        Ok(count)
    }
}
