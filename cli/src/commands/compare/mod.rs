//! `imp compare`.

mod engines;
mod programs;
mod range;

use std::path::PathBuf;

use clap::Args;

use crate::args::{FormatArgs, OptimiseArgs, RunArgs, SourceArgs};
use crate::engine::Engine;
use crate::exit::Result;
use crate::exploration::{LimitArgs, SEARCH};
use range::Range;

#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  imp compare sum.imp --set n=100\n  \
    imp compare loop.imp formula.imp --range n=0..20")]
pub struct Compare {
    /// The program, or - for standard input
    file: PathBuf,

    /// A second program, whose outcomes are compared with the first's
    other: Option<PathBuf>,

    /// Try every first value in this range, both ends included (repeatable)
    #[arg(long, value_name = "NAME=LOW..HIGH", requires = "other", help_heading = SEARCH)]
    range: Vec<Range>,

    /// Leave these variables out when comparing two programs' stores (repeatable)
    #[arg(long, value_name = "NAME", value_delimiter = ',', requires = "other")]
    #[arg(help_heading = SEARCH)]
    ignore: Vec<String>,

    /// Compare only these engines (repeatable) [default: all that apply]
    #[arg(long, value_delimiter = ',')]
    engine: Vec<Engine>,

    #[command(flatten)]
    optimise: OptimiseArgs,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    run: RunArgs,
}

impl Compare {
    pub fn execute(self) -> Result {
        match &self.other {
            Some(other) => programs::compare(&self, other),
            None => engines::compare(&self),
        }
    }
}
