//! What the commands that search have in common: an engine's states, and the limits on visiting them.

use std::io::{self, IsTerminal};
use std::time::{Duration, Instant};

use clap::Args;
use imp_compiler::tree::Program;
use imp_runtime::explore::{Grain, Progress, Visitor};
use imp_runtime::{Bytecode, Cut, Refusal, RunOptions, SearchLimits};
use imp_semantics::Semantics;

use crate::args::RunArgs;
use crate::engine::{Backend, Engine};
use crate::system::streams;

/// A program, ready to be searched or replayed on one engine.
pub enum States<'p, 'a> {
    Vm(Bytecode),
    Reference(&'p Program<'a>, Semantics),
}

impl<'p, 'a> States<'p, 'a> {
    /// `grain` is that of the visitors to come.
    pub fn new(program: &'p Program<'a>, engine: Engine, grain: Grain) -> Self {
        match engine.backend() {
            Backend::Vm(_) => Self::Vm(imp_compiler::generate_unordered(program, grain)),
            Backend::Reference(semantics) => Self::Reference(program, semantics),
        }
    }

    pub fn visit<V: Visitor>(
        &self,
        options: &RunOptions,
        visitor: V,
    ) -> Result<V::Output, Refusal> {
        match self {
            Self::Vm(bytecode) => imp_vm::explore(bytecode, options, visitor),
            Self::Reference(program, semantics) => {
                imp_semantics::explore_program(program, *semantics, options, visitor)
            }
        }
    }
}

// What bounds a search.
#[derive(Args, Clone, Copy, Debug)]
pub struct LimitArgs {
    /// Stop a search at this many states [default: 25 million; 1 million if two programs are compared]
    #[arg(long, value_name = "N", allow_negative_numbers = true, help_heading = SEARCH)]
    #[arg(value_parser = clap::value_parser!(u64).range(1..))]
    max_states: Option<u64>,

    /// Stop a search at about this much memory, such as 500M or 4G [default: 1G]
    #[arg(long, value_name = "SIZE", value_parser = bytes, help_heading = SEARCH)]
    max_memory: Option<usize>,
}

pub const SEARCH: &str = "Search options";
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

impl LimitArgs {
    pub fn limits(self) -> SearchLimits {
        let mut limits = SearchLimits::default();
        if let Some(states) = self.max_states {
            limits.max_states = states.try_into().unwrap_or(usize::MAX);
        }
        limits.max_memory = self.max_memory.unwrap_or(limits.max_memory);
        limits
    }

    /// For a command that makes many searches, where one endless search must leave time for the rest.
    pub fn modest_limits(self) -> SearchLimits {
        Self { max_states: self.max_states.or(Some(1_000_000)), ..self }.limits()
    }
}

/// Like [`RunArgs::start`], but a search always has a time limit.
pub fn start(run: &RunArgs) -> RunOptions {
    RunArgs { timeout: run.timeout.or(Some(DEFAULT_TIMEOUT)), ..run.clone() }.start()
}

/// Why a search stopped, and what lets it go further.
pub fn explain(cut: Option<Cut>) -> &'static str {
    match cut {
        Some(Cut::States) => "it reached the limit on states; raise --max-states",
        Some(Cut::Memory) => "it reached the limit on memory; raise --max-memory",
        Some(Cut::Timeout) => "it ran out of time; raise --timeout",
        Some(_) => "it was interrupted",
        None => "some paths reached a limit, such as --fuel or --max-int-bits",
    }
}

fn bytes(text: &str) -> Result<usize, &'static str> {
    let text = text.trim().to_ascii_uppercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let unit = text[number.len()..].trim_end_matches("IB").trim_end_matches('B');
    let power = ["", "K", "M", "G", "T"].iter().position(|&known| known == unit);
    let number = number.trim().parse::<f64>().ok().filter(|&number| number > 0.0);
    let bytes = number.zip(power).map(|(number, power)| number * 1024f64.powi(power as i32));
    bytes.map(|bytes| bytes as usize).ok_or("give bytes, or a size such as 500M or 4G")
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_the_usual_units() {
        let sizes = ["4096", "4k", "4 KiB", "0.5M", "2GB"].map(|text| bytes(text).unwrap());
        assert_eq!(sizes, [4096, 4096, 4096, 1 << 19, 2 << 30]);
        assert!(["", "G", "-1M", "0", "4X", "nan"].iter().all(|text| bytes(text).is_err()));
    }
}
