//! Threads that help a search. Its shared phases last a few hundred microseconds, which is about what waking a
//! thread costs. So these spin for a while between phases, where those of a general pool would sleep.
#![expect(unsafe_code)]

use std::cell::OnceCell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, PoisonError, RwLock, TryLockError};
use std::thread::{self, Thread};
use std::time::{Duration, Instant};

use imp_explore::Jobs;

/// How long a helper looks for more work before it sleeps.
const PATIENCE: Duration = Duration::from_millis(2);

pub struct Cores {
    count: usize,
    board: Arc<Board>,
    /// They start when they are first needed, which a small search never does.
    helpers: OnceCell<Vec<Thread>>,
}

#[derive(Default)]
struct Board {
    /// How many times work has been posted.
    posts: AtomicUsize,
    /// Whether the helpers should end.
    is_closed: AtomicBool,
    /// A helper holds the lock for as long as it does the work.
    work: RwLock<Option<&'static (dyn Fn() + Sync)>>,
}

impl Cores {
    /// Nothing for a single core.
    pub fn new(count: usize) -> Option<Self> {
        (count > 1).then(|| Self { count, board: Arc::default(), helpers: OnceCell::new() })
    }

    /// A core that cannot be had leaves its share to the others.
    fn start_helper(&self) -> Option<Thread> {
        let board = Arc::clone(&self.board);
        Some(thread::Builder::new().spawn(move || help(&board)).ok()?.thread().clone())
    }
}

impl Jobs for Cores {
    fn run(&self, help: &(dyn Fn() + Sync), own: &mut dyn FnMut()) {
        let helpers = self
            .helpers
            .get_or_init(|| (1..self.count).filter_map(|_| self.start_helper()).collect());
        let _posted = Posted(&self.board);
        // SAFETY: helpers use it only under the lock, and dropping `_posted` takes it back before its lifetime ends.
        let help: &'static (dyn Fn() + Sync) = unsafe { std::mem::transmute(help) };
        self.board.post(Some(help));
        self.board.posts.fetch_add(1, Ordering::Release);
        helpers.iter().for_each(Thread::unpark);
        own();
    }
}

impl Drop for Cores {
    fn drop(&mut self) {
        self.board.is_closed.store(true, Ordering::Release);
        self.helpers.get().into_iter().flatten().for_each(Thread::unpark);
    }
}

impl Board {
    /// Waits until no helper is at the old work.
    fn post(&self, work: Option<&'static (dyn Fn() + Sync)>) {
        let mut posted = loop {
            match self.work.try_write() {
                Err(TryLockError::WouldBlock) => thread::yield_now(),
                Err(TryLockError::Poisoned(poisoned)) => break poisoned.into_inner(),
                Ok(posted) => break posted,
            }
        };
        *posted = work;
    }
}

struct Posted<'b>(&'b Board);

impl Drop for Posted<'_> {
    fn drop(&mut self) {
        self.0.post(None);
    }
}

fn help(board: &Board) {
    let mut seen = 0;
    while !board.is_closed.load(Ordering::Acquire) {
        let mut idle_since = Instant::now();
        while idle_since.elapsed() < PATIENCE {
            let posts = board.posts.load(Ordering::Acquire);
            if std::mem::replace(&mut seen, posts) == posts {
                thread::yield_now();
                continue;
            }
            // The work is only alive while this is held.
            let posted = board.work.read().unwrap_or_else(PoisonError::into_inner);
            if let Some(work) = *posted {
                // Lost work would be a wrong verdict.
                catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| process::abort());
                idle_since = Instant::now();
            }
        }
        thread::park();
    }
}
