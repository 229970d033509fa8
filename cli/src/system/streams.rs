//! The standard streams, made so that waiting on one never outlasts an interrupt.

use std::io;
use std::io::{BufWriter, ErrorKind, Read, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock};

use imp_base::{Console, Interrupt};
use imp_workbench::input::Recording;

use super::interrupt;

static STDOUT_ERROR: OnceLock<ErrorKind> = OnceLock::new();
static HAS_WRITTEN: AtomicBool = AtomicBool::new(false);
static PRINTING: Mutex<()> = Mutex::new(());
static MID_LINE: AtomicBool = AtomicBool::new(false);

/// Buffered standard output, for a command that streams. Flush it at the end.
pub fn stdout() -> BufWriter<Stdout> {
    BufWriter::with_capacity(32 << 10, Stdout)
}

/// Writes a command's final report. A closed pipe is no error here, so its exit code stands.
pub fn print(text: impl AsRef<[u8]>) -> io::Result<()> {
    let _turn = PRINTING.lock();
    Stdout.write_all(text.as_ref()).or_else(|error| match error.kind() {
        ErrorKind::BrokenPipe => Ok(()),
        _ => Err(error),
    })
}

/// Lets a [`print`] that has begun finish, writes `text` if nothing has been written, and calls
/// `end` before anything more can be.
pub fn print_unless_answered(text: &str, end: fn() -> !) -> ! {
    let _turn = PRINTING.lock();
    if !HAS_WRITTEN.load(Ordering::SeqCst) {
        Stdout.write_all(text.as_bytes()).ok();
    }
    end()
}

/// Writes to standard error. If that fails there is nowhere left to say so.
pub fn eprint(text: &str) {
    io::stderr().write_all(text.as_bytes()).ok();
}

/// Whether standard output turned out to be a closed pipe, which ends a command quietly.
pub fn reader_has_left() -> bool {
    STDOUT_ERROR.get() == Some(&ErrorKind::BrokenPipe)
}

pub fn stdout_has_failed() -> bool {
    STDOUT_ERROR.get().is_some()
}

/// What must be written for the next text to start a line of standard output.
pub fn line_break() -> &'static str {
    if MID_LINE.load(Ordering::Relaxed) { "\n" } else { "" }
}

/// Unbuffered standard output.
pub struct Stdout;

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // After Ctrl-C, a reader gets about a second to take what is left.
        let mut patience = 20;
        loop {
            match platform::write(bytes) {
                Ok(0) => return Ok(0),
                Ok(count) => {
                    HAS_WRITTEN.store(true, Ordering::SeqCst);
                    MID_LINE.store(bytes[count - 1] != b'\n', Ordering::Relaxed);
                    return Ok(count);
                }
                Err(error) if is_transient(&error) && patience > 0 => {
                    patience -= u32::from(interrupt::was_cancelled());
                }
                Err(error) => {
                    STDOUT_ERROR.get_or_init(|| error.kind());
                    return Err(error);
                }
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Unbuffered standard input for a `Console`. A read gives up once the interrupt is raised.
pub struct Stdin(pub Interrupt);

impl Stdin {
    /// A console for one of several runs, which all read the same input from its start.
    pub fn replay<'r>(recording: &'r Recording, interrupt: &Interrupt) -> Console<'r> {
        Console::captured(recording.reader(Self(interrupt.clone())))
    }
}

impl Read for Stdin {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match platform::read(buffer) {
                Err(error) if is_transient(&error) => {
                    self.0.check().map_err(|_| ErrorKind::Interrupted)?;
                }
                result => return result,
            }
        }
    }
}

fn is_transient(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted)
}

/// Reads and writes that fail with `WouldBlock` after a short wait.
#[cfg(unix)]
mod platform {
    use std::io;
    use std::os::fd::AsFd;

    use rustix::event::{PollFd, PollFlags, Timespec, poll};

    pub fn read(buffer: &mut [u8]) -> io::Result<usize> {
        wait(io::stdin(), PollFlags::IN)?;
        Ok(rustix::io::read(io::stdin(), buffer)?)
    }

    pub fn write(bytes: &[u8]) -> io::Result<usize> {
        wait(io::stdout(), PollFlags::OUT)?;
        Ok(rustix::io::write(io::stdout(), bytes)?)
    }

    fn wait(stream: impl AsFd, readiness: PollFlags) -> io::Result<()> {
        const WAIT: Timespec = Timespec { tv_sec: 0, tv_nsec: 50_000_000 };
        match poll(&mut [PollFd::new(&stream, readiness)], Some(&WAIT))? {
            0 => Err(io::ErrorKind::WouldBlock.into()),
            _ => Ok(()),
        }
    }
}

#[cfg(not(unix))]
mod platform {
    use std::io;
    use std::io::Write;
    use std::sync::{LazyLock, Mutex, PoisonError};
    use std::time::Duration;

    use crate::system::detached::Detached;

    pub fn read(buffer: &mut [u8]) -> io::Result<usize> {
        static STDIN: LazyLock<Mutex<Detached>> =
            LazyLock::new(|| Detached::new(io::stdin()).into());
        STDIN.lock().unwrap_or_else(PoisonError::into_inner).read(buffer, Duration::from_millis(50))
    }

    pub fn write(bytes: &[u8]) -> io::Result<usize> {
        io::stdout().write_all(bytes)?;
        io::stdout().flush().map(|()| bytes.len())
    }
}
