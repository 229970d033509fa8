//! `impc`.

use std::io;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::Parser;
use imp_base::{Code, Diagnostic, MAX_FILE_BYTES};
use imp_bytecode::Bytecode;
use imp_flags::Choice;
use imp_syntax::Accepted;
use imp_workbench::listing::Stage;
use imp_workbench::report::json;

use crate::args::{FormatArgs, OptimiseArgs, SourceArgs};
use crate::config::Configured;
use crate::exit::{Exit, Failure, Result};
use crate::output;
use crate::source::SourceFile;
use crate::stats::Stats;
use crate::system::{files, streams};

/// Compile an IMP program to bytecode
#[derive(Debug, Parser)]
#[command(name = "impc", version, args_override_self = true, arg_required_else_help = true)]
#[command(after_help = "Examples:\n  impc sum.imp -o sum.impbc\n  impc sum.imp --emit k")]
pub struct Impc {
    /// The program, or - for standard input
    file: PathBuf,

    /// Where to write, or - for standard output [default: FILE with the extension .impbc]
    #[arg(short, long, value_name = "PATH")]
    output: Option<PathBuf>,

    /// Show the tree, the task lists, the instructions or Nielson's machine code instead of writing bytecode
    #[arg(long, ignore_case = true, value_name = "STAGE")]
    emit: Option<Choice<Stage>>,

    #[command(flatten)]
    optimise: OptimiseArgs,

    /// Leave the source text out of the file
    #[arg(long)]
    strip: bool,

    /// Show the time in each phase
    #[arg(long)]
    stats: bool,

    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    source: SourceArgs,
}

impl Impc {
    pub fn execute(self) -> Result {
        let mut stats = Stats::default();
        let file = stats.time("read", || SourceFile::read(&self.file))?;
        let output = self.destination()?;
        let mut options = self.optimise.apply(self.source.options(&self.file)?);
        options.keep_source = !self.strip;

        let Accepted { program, mut warnings } =
            stats.time("analyse", || file.check_static(&options, "bytecode"))?;
        let mut listing = None;
        if let Some(stage) = self.emit {
            let text = stats.time("generate", || stage.1.show(&program, &options));
            let text = text.map_err(|refusal| file.reject(vec![refusal.into()]))?;
            match self.format.is_json() && files::is_stdout(&output) {
                true => listing = Some(text),
                false => files::write(&output, text.as_bytes())?,
            }
        } else {
            let bytecode = stats.time("generate", || imp_codegen::generate(&program, &options));
            let bytes = stats.time("encode", || encode(bytecode, &file, &mut warnings))?;
            stats.time("write", || files::write(&output, &bytes))?;
        }

        let stats = self.stats.then_some(&stats);
        if self.format.is_json() {
            let outcome = json::Outcome::without_run("accepted", &warnings);
            output::json(&output::Annotated { outcome, listing, stats })?;
        } else {
            output::diagnostics(&warnings, file.origin());
            stats.inspect(|stats| streams::eprint(&stats.to_string()));
        }
        Ok(Exit::Success)
    }

    fn destination(&self) -> Result<PathBuf> {
        let output = match &self.output {
            Some(output) => output.clone(),
            None if self.emit.is_some() || !files::is_on_disk(&self.file) => Path::new("-").into(),
            None => self.file.with_extension("impbc"),
        };
        files::protect_source(&self.file, &output)?;
        let obstacle = match () {
            () if self.emit.is_some() || !files::is_stdout(&output) => return Ok(output),
            () if self.format.is_json() => "bytecode cannot share standard output with JSON",
            () if io::stdout().is_terminal() => "bytecode is not written to a terminal",
            () => return Ok(output),
        };
        Err(Failure::usage(obstacle).with_advice("name a file with -o, or list it with --emit asm"))
    }
}

/// The bytes of a file that `impvm` will load. The source text gives way if both do not fit.
fn encode(
    mut bytecode: Bytecode,
    file: &SourceFile,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Vec<u8>> {
    let mut bytes = bytecode.to_bytes();
    let limit = format!("impvm loads at most {} MiB", MAX_FILE_BYTES >> 20);
    if bytes.len() > MAX_FILE_BYTES && bytecode.source().is_some() {
        bytecode.strip_source();
        bytes = bytecode.to_bytes();
        let message = format!("the source text is left out of the bytecode, since {limit}");
        let advice = "faults still name their line and column; --strip silences this warning";
        warnings.push(Diagnostic::warning(Code::TooLarge, message).with_advice(advice));
    }
    if bytes.len() <= MAX_FILE_BYTES {
        return Ok(bytes);
    }
    let message = format!("the bytecode would take {} bytes, and {limit}", bytes.len());
    let error = Diagnostic::error(Code::TooLarge, message);
    Err(file.reject(vec![error.with_advice("run the source with `imp run`")]))
}
