//! `imp compare`.

mod engines;

use std::path::PathBuf;

use clap::Args;

use crate::args::{FormatArgs, OptimiseArgs, RunArgs, SourceArgs};
use crate::engine::Engine;
use crate::exit::Result;

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  imp compare sum.imp --set n=100")]
pub struct Compare {
    /// The program, or - for standard input
    file: PathBuf,

    /// Compare only these engines (repeatable) [default: all that apply]
    #[arg(long, value_delimiter = ',')]
    engine: Vec<Engine>,

    #[command(flatten)]
    optimise: OptimiseArgs,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    run: RunArgs,
}

impl Compare {
    pub fn execute(self) -> Result {
        engines::compare(&self)
    }
}
