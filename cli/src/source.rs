//! A program's source as the user named it, and the compiler's verdicts on it as failures.

use std::path::Path;

use imp_base::Diagnostic;
use imp_core::{Options, Source};
use imp_rules::am::{self, Code};
use imp_syntax::{Accepted, Analysis, analyse};
use imp_workbench::engine::Engine;
use imp_workbench::report::diagnostics::Origin;

use crate::args::RunArgs;
use crate::exit::{Failure, Result, forbid};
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

    /// Like [`Self::read`], for a command that takes code of the abstract machine too.
    pub fn read_runnable(path: &Path) -> Result<Self> {
        Self::decode_any(files::name(path), &files::read(path)?)
    }

    pub fn decode(name: String, bytes: &[u8]) -> Result<Self> {
        let file = Self::decode_any(name, bytes)?;
        let refusal = "a file that ends in .am is code of the abstract machine, which only `imp run` and `imp trace` take";
        forbid(file.is_machine_code(), refusal).map(|()| file)
    }

    fn decode_any(name: String, bytes: &[u8]) -> Result<Self> {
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

    /// Whether it holds code of the abstract machine, and no program.
    fn is_machine_code(&self) -> bool {
        Path::new(&self.name).extension().is_some_and(|ending| ending.eq_ignore_ascii_case("am"))
    }

    /// The program that `check` accepts, with its code if `engine` is the abstract machine. A file of such
    /// code is read as it is.
    pub fn load(
        &self,
        engine: Engine,
        options: &Options,
        run: &RunArgs,
        check: impl FnOnce() -> Result<Accepted>,
    ) -> Result<(Accepted, Code)> {
        if engine != Engine::Machine {
            return Ok((check()?, Code::default()));
        } else if self.is_machine_code() {
            let (program, code) =
                am::read(&self.source, options).map_err(|error| self.reject(vec![*error]))?;
            return Ok((Accepted { program, warnings: Vec::new() }, code));
        }
        let accepted = check()?;
        let code = am::translate(&accepted.program, &run.options())
            .map_err(|refusal| self.reject(vec![refusal.into()]))?;
        Ok((accepted, code))
    }

    /// The engine that is `asked` for, or else the `usual` one unless this is machine code.
    pub fn engine(&self, asked: Option<Engine>, usual: Engine) -> Result<Engine> {
        if !self.is_machine_code() {
            return Ok(asked.unwrap_or(usual));
        }
        let is_other =
            asked.is_some_and(|engine| engine != Engine::Machine && engine != Engine::AUTO);
        forbid(is_other, "a file that ends in .am runs only on --engine am")
            .map(|()| Engine::Machine)
    }

    pub fn accept(&self, analysis: Analysis) -> Result<Accepted> {
        analysis.accepted().map_err(|errors| self.reject(errors))
    }

    pub fn check(&self, options: &Options) -> Result<Accepted> {
        self.accept(analyse(&self.source, options))
    }
}
