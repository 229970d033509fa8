//! Proves a document in the background, so that typing is never held up for long.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use imp_base::Interrupt;
use imp_prover::Proof;
use lsp_server::{ErrorCode, RequestId};

use super::document::Document;
use super::transport::{self, Answer};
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
    proof: Option<Proof>,
    /// Whether the first diagnostics went out without it.
    is_late: bool,
    is_obsolete: bool,
    /// The requests that are answered once there is a proof.
    waiting: Vec<(RequestId, Respond)>,
}

type Respond = Box<dyn FnOnce(&Proof) -> Answer + Send>;

fn lock(progress: &Mutex<Progress>) -> MutexGuard<'_, Progress> {
    progress.lock().unwrap_or_else(PoisonError::into_inner)
}

fn refuse(id: RequestId, code: ErrorCode, why: &str) {
    transport::respond(Some(id), Err((code, why.into()))).ok();
}

impl Proving {
    /// Calls `publish` now, and again with the proof if that takes a while.
    pub fn start(
        document: Arc<Document>,
        publish: impl Fn(Option<&Proof>, bool) + Send + Sync + 'static,
    ) -> Self {
        let this = Self { shared: Arc::default(), interrupt: Interrupt::default() };
        let (publish, shared) = (Arc::new(publish), this.shared.clone());
        let (interrupt, timer) = (this.interrupt.clone(), this.interrupt.clone());
        let later = publish.clone();
        interrupt::after(TIMEOUT, move || timer.time_out());
        let work = move || {
            let proof = document.prove(GoalArgs::default().settings(interrupt));
            let mut progress = lock(&shared.0);
            if progress.is_late && !progress.is_obsolete {
                later(Some(&proof), true);
            }
            for (id, respond) in progress.waiting.drain(..) {
                transport::respond(Some(id), respond(&proof)).ok();
            }
            progress.proof = Some(proof);
            shared.1.notify_all();
        };
        thread::Builder::new().stack_size(16 << 20).spawn(work).ok();
        let (progress, is_done) = &*this.shared;
        let waited =
            is_done.wait_timeout_while(lock(progress), PROMPTLY, |now| now.proof.is_none());
        let (mut progress, _) = waited.unwrap_or_else(PoisonError::into_inner);
        progress.is_late = progress.proof.is_none();
        publish(progress.proof.as_ref(), false);
        drop(progress);
        this
    }

    pub fn is_done(&self) -> bool {
        lock(&self.shared.0).proof.is_some()
    }

    /// Gives the answer to the request `id` if the proof is there, and else sends it when it is.
    pub fn answer(
        &self,
        id: RequestId,
        respond: impl FnOnce(&Proof) -> Answer + Send + 'static,
    ) -> Option<Answer> {
        let mut progress = lock(&self.shared.0);
        if let Some(proof) = &progress.proof {
            return Some(respond(proof));
        }
        progress.waiting.push((id, Box::new(respond)));
        None
    }

    pub fn cancel(&self, id: &RequestId) {
        for (id, _) in lock(&self.shared.0).waiting.extract_if(.., |(waiting, _)| waiting == id) {
            refuse(id, ErrorCode::RequestCanceled, "it was cancelled");
        }
    }
}

impl Drop for Proving {
    fn drop(&mut self) {
        let mut progress = lock(&self.shared.0);
        progress.is_obsolete = true;
        for (id, _) in progress.waiting.drain(..) {
            refuse(id, ErrorCode::ContentModified, "the document has changed");
        }
        self.interrupt.cancel();
    }
}
