//! A program's source as the user named it, and the compiler's verdicts on it as failures.

use std::path::Path;

use imp_compiler::tree::Program;
use imp_compiler::{Arena, Options, Source};
use imp_runtime::Diagnostic;

use crate::exit::{Failure, Result};
use crate::report::diagnostics::Origin;
use crate::system::files;

pub struct SourceFile {
    /// What diagnostics call it.
    pub name: String,
    pub source: Source,
}

/// A program that may run.
pub struct Checked<'a> {
    pub program: Program<'a>,
    pub warnings: Vec<Diagnostic>,
}

impl SourceFile {
    /// Reads the file at `path`, or standard input for `-`.
    pub fn read(path: &Path) -> Result<Self> {
        Self::decode(files::name(path), &files::read(path)?)
    }

    pub fn decode(name: String, bytes: &[u8]) -> Result<Self> {
        match Source::from_bytes(bytes) {
            Ok(source) => Ok(Self { name, source }),
            Err(error) => Err(Failure::rejected(vec![error], Origin { name: &name, text: None })),
        }
    }

    pub fn origin(&self) -> Origin<'_> {
        Origin { name: &self.name, text: Some(self.source.text()) }
    }

    pub fn reject(&self, diagnostics: Vec<Diagnostic>) -> Failure {
        Failure::rejected(diagnostics, self.origin())
    }

    pub fn check<'a>(&'a self, arena: &'a Arena, options: &Options) -> Result<Checked<'a>> {
        let analysis = imp_compiler::analyse(arena, &self.source, options);
        let is_sound = !analysis.diagnostics.iter().any(Diagnostic::is_error);
        match analysis.program {
            Some(program) if is_sound => Ok(Checked { program, warnings: analysis.diagnostics }),
            _ => Err(self.reject(analysis.diagnostics)),
        }
    }
}
