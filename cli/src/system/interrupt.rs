//! Ctrl-C and `--timeout`.
//!
//! Ctrl-C ends the process at once, until a run starts. From then on it only raises the run's
//! [`Interrupt`], so that the engine stops at an exact place and its output is kept.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};
use std::thread;
use std::time::Duration;

use imp_runtime::Interrupt;
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use crate::exit::Exit;

/// How long a run may take to stop and report when it is asked to, before it is cut off.
pub const GRACE: Duration = Duration::from_secs(2);

static EXITS_AT_ONCE: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| Arc::new(true.into()));
static CANCELLED: LazyLock<Arc<AtomicBool>> = LazyLock::new(Arc::default);

/// Takes over the signals. Where that is refused, they keep their usual effect.
pub fn install() {
    let code = Exit::Interrupted as i32;
    flag::register_conditional_shutdown(SIGINT, code, Arc::clone(&EXITS_AT_ONCE)).ok();
    flag::register(SIGINT, Arc::clone(&CANCELLED)).ok();
    // With a handler, a write past the size limit on files is an error like a full disk.
    #[cfg(unix)]
    flag::register(signal_hook::consts::SIGXFSZ, Arc::<AtomicBool>::default()).ok();
}

/// An interrupt that Ctrl-C raises, and so does the end of `timeout`.
pub fn watch(timeout: Option<Duration>) -> Interrupt {
    let interrupt = Interrupt::default();
    flag::register(SIGINT, interrupt.cancel_flag()).ok();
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
    if was_cancelled() { after(Duration::from_millis(200), release) } else { release() }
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
pub fn forgive(interrupt: &Interrupt) {
    interrupt.cancel_flag().store(false, Ordering::SeqCst);
    CANCELLED.store(false, Ordering::SeqCst);
}

/// Lets `work` finish before Ctrl-C ends the process.
pub fn postponed<T>(work: impl FnOnce() -> T) -> T {
    let exits_at_once = EXITS_AT_ONCE.swap(false, Ordering::SeqCst);
    let result = work();
    EXITS_AT_ONCE.store(exits_at_once, Ordering::SeqCst);
    if exits_at_once && was_cancelled() {
        std::process::exit(Exit::Interrupted as i32);
    }
    result
}
