//! Ends the process if it outlasts a request to stop. Engines stop sooner,
//! unless nobody reads their output.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use imp_base::stop::{Limit, Stopped};
use imp_workbench::report::diagnostics::Origin;

use crate::exit::Exit;
use crate::output;
use crate::system::interrupt;

/// Dropping it says that the run has ended, and disarms it.
pub struct Backstop(Arc<Mutex<bool>>);

impl Backstop {
    /// The work on `file` is cut off after `delay`.
    pub fn arm(file: &str, delay: Duration) -> Self {
        let name = file.to_owned();
        Self::with_report(delay, move || {
            let stopped = Stopped { stop: Limit::Timeout.into(), place: None };
            output::diagnostics(&[stopped.diagnostic()], Origin { name: &name, text: None });
        })
    }

    pub fn with_report(delay: Duration, report: impl FnOnce() + Send + 'static) -> Self {
        let is_armed = Arc::new(Mutex::new(true));
        let shared = Arc::clone(&is_armed);
        interrupt::after(delay, move || {
            // The lock is held to the end, so there is never a second report.
            let is_armed = shared.lock().unwrap_or_else(PoisonError::into_inner);
            if *is_armed {
                report();
                std::process::exit(Exit::Limit as i32)
            }
        });
        Self(is_armed)
    }
}

impl Drop for Backstop {
    fn drop(&mut self) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) = false;
    }
}
