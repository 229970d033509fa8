//! What the commands that search have in common: their limits, and a display of progress.

use std::io::IsTerminal;
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{io, thread};

use clap::Args;
use imp_base::RunOptions;
use imp_explore::{Fairness, Progress, SearchLimits};
use imp_flags::Choice;
use imp_workbench::report::diagnostics::Origin;
use imp_workbench::search::{Questions, Refused};

use crate::args::RunArgs;
use crate::exit::{Exit, Failure};
use crate::system::streams;

// What bounds a search.
#[derive(Args, Clone, Copy, Debug)]
pub struct LimitArgs {
    /// Stop a search at this many states [default: 25 million; 1 million if two programs are compared]
    #[arg(long, value_name = "N", allow_negative_numbers = true, help_heading = SEARCH)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    max_states: Option<u64>,
}

// What a search checks on its way.
#[derive(Args, Clone, Debug)]
pub struct QuestionArgs {
    /// Check this condition over the outermost variables in every state
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true, help_heading = SEARCH)]
    invariant: Option<String>,

    /// Check this temporal property, such as '[] (w == 1 -> <> c == 1)' (repeatable)
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true, help_heading = SEARCH)]
    ltl: Vec<String>,

    /// Which endless executions a property must hold of
    #[arg(long, ignore_case = true, default_value = "weak", help_heading = SEARCH)]
    fairness: Choice<Fairness>,
}

impl QuestionArgs {
    pub fn questions(&self) -> Questions {
        let fairness = self.fairness.1;
        Questions { invariant: self.invariant.clone(), formulas: self.ltl.clone(), fairness }
    }
}

impl From<Refused<'_>> for Failure {
    fn from(Refused { is_invariant, text, errors }: Refused<'_>) -> Self {
        let name = if is_invariant { "--invariant" } else { "--ltl" };
        Self::rejected(errors, Origin { name, text: Some(text) }).with_exit(Exit::Usage)
    }
}

pub const SEARCH: &str = "Search options";
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

impl LimitArgs {
    pub fn limits(self, run: &RunArgs) -> SearchLimits {
        let mut limits = SearchLimits::default();
        if let Some(states) = self.max_states {
            limits.max_states = states.try_into().unwrap_or(usize::MAX);
        }
        limits.max_memory = run.max_memory.unwrap_or(limits.max_memory);
        limits
    }

    /// For a command that makes many searches, where one endless search must leave time for the rest.
    pub fn modest_limits(self, run: &RunArgs) -> SearchLimits {
        Self { max_states: self.max_states.or(Some(1_000_000)) }.limits(run)
    }
}

/// Like [`RunArgs::start`], but a search always has a time limit.
pub fn start(run: &RunArgs) -> RunOptions {
    // The search bounds its own memory, and should be the first to notice.
    let max_memory = run.max_memory.map(|bytes| bytes.saturating_mul(2));
    RunArgs { timeout: run.timeout.or(Some(DEFAULT_TIMEOUT)), max_memory, ..run.clone() }.start()
}

/// A line on the terminal that counts while a search takes long, and is gone afterwards.
pub struct Meter {
    /// When to draw it next. Never, unless standard error is a terminal.
    due: Option<Instant>,
    width: usize,
}

impl Meter {
    const PERIOD: Duration = Duration::from_millis(250);

    pub fn new() -> Self {
        Self { due: io::stderr().is_terminal().then(|| Instant::now() + Self::PERIOD), width: 0 }
    }

    pub fn show(&mut self, Progress { states, depth, outcomes, bytes }: Progress) {
        if self.due.is_some_and(|due| due <= Instant::now()) {
            let megabytes = bytes >> 20;
            let line = format!(
                "searching: {states} states, depth {depth}, {outcomes} outcomes, {megabytes} MiB"
            );
            self.width = self.width.max(line.len());
            streams::eprint(&format!("\r{line:0$}", self.width));
            self.due = Some(Instant::now() + Self::PERIOD);
        }
    }
}

impl Drop for Meter {
    fn drop(&mut self) {
        if self.width > 0 {
            streams::eprint(&format!("\r{}\r", " ".repeat(self.width)));
        }
    }
}

/// A line on the terminal that counts seconds until it is dropped.
pub struct Stopwatch(Option<(mpsc::Sender<()>, thread::JoinHandle<()>)>);

impl Stopwatch {
    pub fn start(activity: &'static str) -> Self {
        let (sender, stopped) = mpsc::channel();
        let count = move || {
            let mut seconds = 0;
            while stopped.recv_timeout(Duration::from_secs(1))
                == Err(mpsc::RecvTimeoutError::Timeout)
            {
                seconds += 1;
                streams::eprint(&format!("\r{activity}: {seconds} s"));
            }
            if seconds > 0 {
                streams::eprint(&format!("\r{}\r", " ".repeat(activity.len() + 12)));
            }
        };
        Self(io::stderr().is_terminal().then(|| (sender, thread::spawn(count))))
    }
}

impl Drop for Stopwatch {
    fn drop(&mut self) {
        if let Some((sender, counter)) = self.0.take() {
            drop(sender);
            counter.join().ok();
        }
    }
}
