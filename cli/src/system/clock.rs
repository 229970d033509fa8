//! A time limit that starts again for each of many runs.

use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use imp_base::Interrupt;

use super::interrupt::GRACE;

pub struct Clock(Arc<Mutex<(Instant, Interrupt)>>);

impl Clock {
    /// Calls `on_overrun` if a run outlasts its `timeout` by [`GRACE`], or no next one starts by then.
    pub fn new(timeout: Duration, on_overrun: impl FnOnce() + Send + 'static) -> Self {
        const TICK: Duration = Duration::from_millis(10);
        let current = Arc::new(Mutex::new((Instant::now(), Interrupt::default())));
        let watched = Arc::downgrade(&current);
        thread::spawn(move || {
            while let Some(current) = watched.upgrade() {
                let (started, interrupt) =
                    current.lock().unwrap_or_else(PoisonError::into_inner).clone();
                if started.elapsed() >= timeout.saturating_add(GRACE) {
                    return on_overrun();
                } else if started.elapsed() >= timeout {
                    interrupt.time_out();
                }
                thread::sleep(TICK);
            }
        });
        Self(current)
    }

    /// The interrupt of a run that starts now.
    pub fn restart(&self) -> Interrupt {
        let interrupt = Interrupt::default();
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) =
            (Instant::now(), interrupt.clone());
        interrupt
    }
}
