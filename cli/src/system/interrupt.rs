//! Ctrl-C and `--timeout`.
//!
//! Ctrl-C ends the process at once, until a run starts. From then on it only raises the run's
//! [`Interrupt`], so that the engine stops at an exact place and its output is kept.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::Duration;

use imp_base::Interrupt;
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use crate::exit::Exit;

/// How long a run may take to stop and report when it is asked to, before it is cut off.
pub const GRACE: Duration = Duration::from_secs(2);
/// How long a report may then spend on huge integers and on the steps that lead to faults.
const REPORT_TIME: Duration = Duration::from_millis(700);

static EXITS_AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(true.into()));
static IS_IGNORED: LazyLock<bool> = LazyLock::new(is_ignored);
static MUST_PRINT_JSON: AtomicBool = AtomicBool::new(false);
static CANCELLED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);
/// Whether there is a Ctrl-C that no run has answered by stopping.
static IS_PENDING: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Takes over the signals. Where that is refused, they keep their usual effect. A command that
/// owes an answer on standard output gives `last_words`, which answer and then call [`end`].
pub fn install(last_words: Option<impl FnOnce() + Send + 'static>) {
    // With a handler, a write past the size limit on files is an error like a full disk.
    #[cfg(unix)]
    flag::register(signal_hook::consts::SIGXFSZ, Arc::<AtomicBool>::default()).ok();
    if *IS_IGNORED {
        return;
    }
    let at_once = Arc::clone(&EXITS_AT_ONCE);
    if let Some(last_words) = last_words {
        MUST_PRINT_JSON.store(true, Ordering::SeqCst);
        flag::register(SIGINT, Arc::clone(&IS_PENDING)).ok();
        when(
            move || at_once.load(Ordering::SeqCst) && IS_PENDING.load(Ordering::SeqCst),
            last_words,
        );
    } else if has_terminal() {
        flag::register_conditional_default(SIGINT, at_once).ok();
    } else {
        flag::register_conditional_shutdown(SIGINT, Exit::Interrupted as i32, at_once).ok();
    }
    flag::register(SIGINT, Arc::clone(&CANCELLED)).ok();
}

/// Ends the process for a Ctrl-C. A shell leaves its loop only if the command died by the signal.
pub fn end() -> ! {
    if has_terminal() {
        signal_hook::low_level::emulate_default_handler(SIGINT).ok();
    }
    std::process::exit(Exit::Interrupted as i32)
}

/// Whether Ctrl-C could have come from a keyboard, on a system whose shells tell signals from exits.
fn has_terminal() -> bool {
    let is_attached =
        io::stdin().is_terminal() || io::stdout().is_terminal() || io::stderr().is_terminal();
    cfg!(unix) && (is_attached || File::open("/dev/tty").is_ok())
}

/// Whether the parent ignores SIGINT for us, as a shell does for a job in the background.
#[cfg(unix)]
#[expect(unsafe_code)]
fn is_ignored() -> bool {
    // SAFETY: zeros are a valid `sigaction`, and with no new action the call only writes the old one.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(SIGINT, std::ptr::null(), &raw mut action) == 0
            && action.sa_sigaction == libc::SIG_IGN
    }
}

#[cfg(not(unix))]
fn is_ignored() -> bool {
    false
}

/// An interrupt that is raised once a report has had its time after `run` was.
pub fn deadline_after(run: &Interrupt) -> Interrupt {
    let (run, deadline) = (run.clone(), Interrupt::default());
    let raised = deadline.clone();
    let raise_later = move || after(REPORT_TIME, move || raised.time_out());
    when(move || run.check().is_err(), raise_later);
    deadline
}

/// Does `action` on a thread of its own, soon after `condition` first holds.
fn when(condition: impl Fn() -> bool + Send + 'static, action: impl FnOnce() + Send + 'static) {
    thread::spawn(move || {
        while !condition() {
            thread::sleep(Duration::from_millis(10));
        }
        action();
    });
}

/// An interrupt that Ctrl-C raises, and so does the end of `timeout`.
pub fn watch(timeout: Option<Duration>) -> Interrupt {
    let interrupt = Interrupt::default();
    if !*IS_IGNORED {
        flag::register(SIGINT, interrupt.cancel_flag()).ok();
    }
    EXITS_AT_ONCE.store(false, Ordering::SeqCst);
    if was_cancelled() {
        interrupt.cancel();
    }
    if let Some(timeout) = timeout {
        let interrupt = interrupt.clone();
        after(timeout, move || interrupt.time_out());
    }
    interrupt
}

/// Makes Ctrl-C end the process again, once the runs are over. A Ctrl-C that stopped them may
/// arrive twice, as it does from `timeout`, so then this waits a moment.
pub fn release() {
    let release = || EXITS_AT_ONCE.store(true, Ordering::SeqCst);
    if !was_cancelled() {
        return release();
    }
    after(Duration::from_millis(200), move || {
        IS_PENDING.store(false, Ordering::SeqCst);
        release();
    });
}

/// Does `action` on a thread of its own, if the process lasts for `delay`.
pub fn after(delay: Duration, action: impl FnOnce() + Send + 'static) {
    thread::spawn(move || {
        thread::sleep(delay);
        action();
    });
}

/// Whether Ctrl-C has been pressed.
pub fn was_cancelled() -> bool {
    CANCELLED.load(Ordering::SeqCst)
}

/// Forgets a Ctrl-C that only stopped one command of an interactive session.
pub fn clear(interrupt: &Interrupt) {
    interrupt.cancel_flag().store(false, Ordering::SeqCst);
    CANCELLED.store(false, Ordering::SeqCst);
    IS_PENDING.store(false, Ordering::SeqCst);
}

/// Lets `work` finish before Ctrl-C ends the process.
pub fn postponed<T>(work: impl FnOnce() -> T) -> T {
    let exits_at_once = EXITS_AT_ONCE.swap(false, Ordering::SeqCst);
    let result = work();
    EXITS_AT_ONCE.store(exits_at_once, Ordering::SeqCst);
    if exits_at_once && was_cancelled() && !MUST_PRINT_JSON.load(Ordering::SeqCst) {
        end();
    }
    result
}
