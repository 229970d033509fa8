//! Proves a document in the background, so that typing is never held up for long.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use imp_base::{Interrupt, InterruptExt};
use imp_prover::Proof;
use imp_workbench::editor::Document;

use crate::commands::prove::GoalArgs;
use crate::system::interrupt;

const TIMEOUT: Duration = Duration::from_secs(10);
/// A proof that is done this soon is part of the document's first diagnostics.
const PROMPTLY: Duration = Duration::from_millis(300);

/// Dropping it stops the work.
pub struct Proving {
    shared: Arc<(Mutex<Progress>, Condvar)>,
    interrupt: Interrupt,
}

#[derive(Default)]
struct Progress {
    proof: Option<Arc<Proof>>,
    /// Whether the first diagnostics went out without it.
    is_late: bool,
    is_obsolete: bool,
}

fn lock(progress: &Mutex<Progress>) -> MutexGuard<'_, Progress> {
    progress.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Proving {
    /// Calls `publish` now, and again with the proof if that takes a while.
    pub fn start(
        document: Arc<Document>,
        publish: impl Fn(Option<&Proof>, bool) + Send + Sync + 'static,
    ) -> Self {
        let (this, publish) =
            (Self { shared: Arc::default(), interrupt: Interrupt::default() }, Arc::new(publish));
        let (shared, interrupt, timer, later) =
            (this.shared.clone(), this.interrupt.clone(), this.interrupt.clone(), publish.clone());
        interrupt::after(TIMEOUT, move || timer.time_out());
        let work = move || {
            let proof = Arc::new(document.prove(GoalArgs::default().settings(interrupt)));
            let mut progress = lock(&shared.0);
            if progress.is_late && !progress.is_obsolete {
                later(Some(&proof), true);
            }
            progress.proof = Some(proof);
            shared.1.notify_all();
        };
        thread::Builder::new().stack_size(16 << 20).spawn(work).ok();
        let mut progress = this.wait(PROMPTLY);
        progress.is_late = progress.proof.is_none();
        publish(progress.proof.as_deref(), false);
        drop(progress);
        this
    }

    fn wait(&self, patience: Duration) -> MutexGuard<'_, Progress> {
        self.shared
            .1
            .wait_timeout_while(lock(&self.shared.0), patience, |it| it.proof.is_none())
            .unwrap_or_else(PoisonError::into_inner)
            .0
    }

    pub fn proof(&self, waits: bool) -> Option<Arc<Proof>> {
        self.wait(if waits && self.interrupt.check().is_ok() { TIMEOUT } else { Duration::ZERO })
            .proof
            .clone()
    }
}

impl Drop for Proving {
    fn drop(&mut self) {
        lock(&self.shared.0).is_obsolete = true;
        self.interrupt.cancel();
    }
}
