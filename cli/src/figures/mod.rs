//! Traces and derivations laid out for a terminal, a script, a paper or a browser.

pub mod latex;
pub mod outline;
pub mod page;
mod proof;
pub mod steps;
pub mod subject;
pub mod svg;

use std::path::PathBuf;

use clap::Args;
use imp_runtime::{Code, Diagnostic};

use crate::exit::{Exit, Failure, Result};
use crate::system::{files, streams};

// What every figure can be asked for.
#[derive(Args, Debug)]
pub struct FigureArgs {
    /// Abbreviate terms longer than this; 0 never does [default: depends on the format]
    #[arg(long, value_name = "CHARS")]
    width: Option<usize>,

    /// Write LaTeX to put in your own document, instead of a whole one
    #[arg(long)]
    pub fragment: bool,

    /// Write to this file instead of standard output
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
}

impl FigureArgs {
    pub fn width(&self, default: usize) -> usize {
        self.width.map_or(default, |width| if width == 0 { usize::MAX } else { width })
    }

    /// The file to write, unless it is standard output.
    pub fn file(&self) -> Option<&PathBuf> {
        self.output.as_ref().filter(|path| !files::is_stdout(path))
    }

    pub fn write(&self, figure: impl AsRef<[u8]>) -> Result<()> {
        match self.file() {
            Some(path) => files::write(path, figure.as_ref()),
            None => Ok(streams::print(figure)?),
        }
    }
}

/// A script wants whole terms, which it gets unless they would make each line as long as a large
/// program.
pub fn json_width(source: &str) -> usize {
    if source.len() <= 10_000 { 20_000 } else { 200 }
}

pub fn too_large(message: String, advice: &str) -> Failure {
    Failure::new(Exit::Limit, Diagnostic::error(Code::TooLarge, message).with_advice(advice))
}
