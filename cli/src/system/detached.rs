//! Reads that can time out, for systems that cannot poll a stream.

use std::io::{self, ErrorKind, Read};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

/// A reader on a thread of its own. It reads only on request, so it never takes more than is asked.
pub struct Detached {
    requests: Sender<usize>,
    answers: Receiver<io::Result<Vec<u8>>>,
    is_waiting: bool,
    unread: Vec<u8>,
}

impl Detached {
    pub fn new(mut source: impl Read + Send + 'static) -> Self {
        let ((requests, asked), (answer, answers)) = (mpsc::channel(), mpsc::channel());
        thread::spawn(move || {
            asked.iter().try_for_each(|most| {
                let mut bytes = vec![0; most];
                answer.send(source.read(&mut bytes).map(|count| bytes[..count].to_vec()))
            })
        });
        Self { requests, answers, is_waiting: false, unread: Vec::new() }
    }

    /// Fails with `WouldBlock` if nothing comes in time. What comes later goes to the next read.
    pub fn read(&mut self, buffer: &mut [u8], patience: Duration) -> io::Result<usize> {
        if self.unread.is_empty() {
            if !std::mem::replace(&mut self.is_waiting, true) {
                self.requests.send(buffer.len()).ok();
            }
            let answer = match self.answers.recv_timeout(patience) {
                Err(RecvTimeoutError::Timeout) => return Err(ErrorKind::WouldBlock.into()),
                answer => answer.unwrap_or(Ok(Vec::new())),
            };
            self.is_waiting = false;
            self.unread = answer?;
        }
        let count = self.unread.as_slice().read(buffer)?;
        self.unread.drain(..count);
        Ok(count)
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_read_gives_up_and_loses_nothing() {
        let (source, mut sink) = io::pipe().unwrap();
        let (mut reader, mut buffer) = (Detached::new(source), [0; 4]);
        let too_early = reader.read(&mut buffer, Duration::ZERO).unwrap_err();
        assert_eq!(too_early.kind(), ErrorKind::WouldBlock);
        sink.write_all(b"42").unwrap();
        drop(sink);
        let reads = [1, 4, 4].map(|most| {
            let count = reader.read(&mut buffer[..most], Duration::MAX).unwrap();
            buffer[..count].to_vec()
        });
        assert_eq!(reads, [&b"4"[..], b"2", b""]);
    }
}
