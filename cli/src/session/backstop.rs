//! Ends the process if it outlasts a request to stop by [`interrupt::GRACE`]. Engines stop sooner,
//! unless nobody reads their output, but a store of huge integers takes long to put in decimal.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use imp_runtime::stop::{Limit, Stopped};
use imp_runtime::{Outcome, Store};

use crate::exit::Exit;
use crate::report::diagnostics::{self, Origin};
use crate::report::json;
use crate::system::interrupt;

/// Dropping it says that the report is ready, and disarms it.
pub struct Backstop(Arc<Mutex<Option<Unreported>>>);

struct Unreported {
    file: String,
    is_json: bool,
    outcome: Option<Arc<Outcome>>,
}

impl Backstop {
    pub fn new(file: &str, is_json: bool) -> Self {
        let unreported = Unreported { file: file.to_owned(), is_json, outcome: None };
        Self(Arc::new(Some(unreported).into()))
    }

    /// The run is asked to stop after `delay`, for this `reason`.
    pub fn arm(&self, delay: Duration, reason: Limit) {
        let state = Arc::clone(&self.0);
        interrupt::after(delay.saturating_add(interrupt::GRACE), move || {
            // The lock is held to the end, so there is never a second report.
            if let Some(unreported) = &*lock(&state) {
                unreported.give_up(reason);
            }
        });
    }

    /// Takes note of how the run ended, to report its output and place.
    pub fn note(&self, outcome: Arc<Outcome>) {
        if let Some(unreported) = &mut *lock(&self.0) {
            unreported.outcome = Some(outcome);
        }
    }
}

impl Drop for Backstop {
    fn drop(&mut self) {
        *lock(&self.0) = None;
    }
}

fn lock<T>(state: &Mutex<T>) -> MutexGuard<'_, T> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Unreported {
    fn give_up(&self, reason: Limit) -> ! {
        let known = self.outcome.as_deref();
        let place = known.and_then(|outcome| outcome.diagnostics.first()?.place);
        let output = known.map(|outcome| outcome.output.clone()).unwrap_or_default();
        let stopped = Stopped { stop: reason.into(), place };
        let mut outcome = Outcome::new(Err(stopped), Store::new(), output);
        outcome.diagnostics[0].message += " (the store is left out)";
        if self.is_json {
            json::print(&json::Outcome::from(&outcome)).ok();
        } else {
            diagnostics::report(&outcome.diagnostics, Origin { name: &self.file, text: None });
        }
        let exit = if reason == Limit::Interrupted { Exit::Interrupted } else { Exit::Limit };
        std::process::exit(exit as i32)
    }
}
