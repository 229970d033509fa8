//! What a figure is about: a file, or a lone expression.

use std::path::PathBuf;

use clap::Args;
use imp_compiler::{Analysis, Arena, Options, analyse, analyse_expression};
use imp_runtime::Diagnostic;

use super::FigureArgs;
use crate::exit::Result;
use crate::source::{Checked, SourceFile};
use crate::system::files;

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

    pub fn analyse<'a>(
        &self,
        arena: &'a Arena,
        file: &'a SourceFile,
        options: &Options,
    ) -> Analysis<'a> {
        let analyse = if self.expr.is_some() { analyse_expression } else { analyse };
        analyse(arena, &file.source, options)
    }

    pub fn check<'a>(
        &self,
        arena: &'a Arena,
        file: &'a SourceFile,
        options: &Options,
    ) -> Result<Checked<'a>> {
        match self.analyse(arena, file, options) {
            Analysis { program: Some(program), diagnostics }
                if !diagnostics.iter().any(Diagnostic::is_error) =>
            {
                Ok(Checked { program, warnings: diagnostics })
            }
            Analysis { diagnostics, .. } => Err(file.reject(diagnostics)),
        }
    }
}
