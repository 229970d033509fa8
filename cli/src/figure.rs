//! The options of the commands that draw a figure.

use std::path::PathBuf;

use clap::Args;
use imp_base::{Code, Diagnostic};
use imp_syntax::{Accepted, Analysis, Options, analyse, analyse_expression};

use crate::exit::{Exit, Failure, Result};
use crate::source::SourceFile;
use crate::system::{files, streams};

// What a figure is about: a file, or a lone expression.
#[derive(Args, Debug)]
#[group(required = true, multiple = false)]
pub struct Subject {
    /// The program, or - for standard input
    file: Option<PathBuf>,

    /// A lone expression instead of a program; give its variables with --set
    #[arg(long, value_name = "EXPRESSION", allow_hyphen_values = true)]
    expr: Option<String>,
}

impl Subject {
    /// Reads it, having made sure that the figure will not replace it.
    pub fn read(&self, figure: &FigureArgs) -> Result<SourceFile> {
        let Some(path) = &self.file else {
            return SourceFile::decode(
                "--expr".into(),
                self.expr.as_deref().unwrap_or_default().as_bytes(),
            );
        };
        figure.file().map_or(Ok(()), |output| files::protect_source(path, output))?;
        SourceFile::read(path)
    }

    pub fn analyse(&self, file: &SourceFile, options: &Options) -> Analysis {
        let analyse = if self.expr.is_some() { analyse_expression } else { analyse };
        analyse(&file.source, options)
    }

    pub fn check(&self, file: &SourceFile, options: &Options) -> Result<Accepted> {
        self.analyse(file, options).accepted().map_err(|errors| file.reject(errors))
    }
}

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

pub fn too_large(message: String, advice: &str) -> Failure {
    Failure::new(Exit::Limit, Diagnostic::error(Code::TooLarge, message).with_advice(advice))
}
