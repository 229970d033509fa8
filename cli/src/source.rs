//! A program's source as the user named it, and the compiler's verdicts on it as failures.

use std::path::Path;

use imp_base::Diagnostic;
use imp_core::{Options, Source};
use imp_syntax::{Accepted, Analysis, analyse};
use imp_workbench::report::diagnostics::Origin;

use crate::exit::{Failure, Result};
use crate::system::files;

pub struct SourceFile {
    /// What diagnostics call it.
    pub name: String,
    pub source: Source,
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

    /// For the commands that have only static scope. `user` names what lacks the others.
    pub fn check_static(&self, options: &Options, user: &'static str) -> Result<Accepted> {
        let accepted = self.check(options)?;
        accepted.program.require_static_scope(user)?;
        Ok(accepted)
    }

    pub fn accept(&self, analysis: Analysis) -> Result<Accepted> {
        analysis.accepted().map_err(|errors| self.reject(errors))
    }

    pub fn check(&self, options: &Options) -> Result<Accepted> {
        self.accept(analyse(&self.source, options))
    }
}
