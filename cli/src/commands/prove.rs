//! `imp prove`.

use std::ffi::OsString;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use imp_base::Interrupt;
use imp_core::checked::Program;
use imp_flags::Choice;
use imp_prover::{Emit, ExternalSolver, Proof, Settings, Solvers, Verdict};
use imp_workbench::prove::{self, derivation, json, text};

use crate::args::{Format, SourceArgs, seconds, text_json_or};
use crate::config::Configured;
use crate::exit::{Exit, Failure, Result, forbid};
use crate::exploration::Stopwatch;
use crate::figure::FigureArgs;
use crate::session::Backstop;
use crate::source::SourceFile;
use crate::system::solvers::Process;
use crate::system::{PLATFORM, files, interrupt, streams, terminal};

#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  imp prove division.imp --total\n  \
    imp prove division.imp --emit outline\n  \
    imp prove division.imp --format latex -o proof.tex")]
pub struct Prove {
    /// The program, or - for standard input
    file: PathBuf,

    #[command(flatten)]
    goal: GoalArgs,

    /// Who decides the conditions; auto asks a solver on the PATH about what the built-in one leaves
    #[arg(long, ignore_case = true, default_value = "auto")]
    solver: Solver,

    /// Give up after this long
    #[arg(long, value_name = "SECONDS", default_value = "30", allow_negative_numbers = true, value_parser = seconds)]
    timeout: Duration,

    /// Write this instead of the report
    #[arg(long, ignore_case = true, value_name = "WHAT")]
    emit: Option<Choice<Emit>>,

    /// The form of the output; latex, svg and html draw the Hoare derivation
    #[arg(long, ignore_case = true, default_value = "text")]
    #[arg(value_parser = text_json_or(&[Format::Latex, Format::Svg, Format::Html]))]
    format: Format,

    #[command(flatten)]
    figure: FigureArgs,
    #[command(flatten)]
    source: SourceArgs,
}

// What is to be proved, and with how much help.
#[derive(Args, Clone, Copy, Debug, Default)]
pub struct GoalArgs {
    /// Also prove that the program ends
    #[arg(long)]
    total: bool,

    /// Use only the file's own invariants and variants
    #[arg(long)]
    no_infer: bool,

    /// Read the program as a proof outline: each assertion is all that is known at its place
    #[arg(long, ignore_case = true, value_name = "HOW", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "plain")]
    outline: Option<Outline>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Outline {
    /// Each assertion must follow from the one before
    Plain,
    /// Each step must also be a literal instance of the book's rule
    Strict,
}

impl GoalArgs {
    /// Makes `--outline strict` one word. In `--outline FILE` the option has no value.
    pub fn attach_values(words: impl IntoIterator<Item = impl Into<OsString>>) -> Vec<OsString> {
        let mut attached = Vec::<OsString>::new();
        for word in words.into_iter().map(Into::into) {
            let how = word.to_str().filter(|word| Outline::from_str(word, true).is_ok());
            match attached.last_mut().filter(|last| *last == "--outline").zip(how) {
                Some((option, how)) => option.push(format!("={how}")),
                None => attached.push(word),
            }
        }
        attached
    }

    pub fn settings(self, interrupt: Interrupt) -> Settings {
        let (is_total, infers, is_outline) = (self.total, !self.no_infer, self.outline.is_some());
        let is_strict = self.outline == Some(Outline::Strict);
        Settings { is_total, infers, is_outline, is_strict, ..Settings::new(interrupt, PLATFORM) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Solver {
    Auto,
    Builtin,
    Z3,
    Cvc5,
}

impl Prove {
    pub fn execute(self) -> Result {
        let is_figure = !matches!(self.format, Format::Text | Format::Json);
        let emit = self.emit.map(|emit| emit.1).or(is_figure.then_some(Emit::Derivation));
        let clashes = is_figure && emit != Some(Emit::Derivation);
        forbid(clashes, "this --format draws the derivation, so it takes no other --emit")?;
        self.figure.file().map_or(Ok(()), |output| files::protect_source(&self.file, output))?;
        let (file, mut processes) = (SourceFile::read(&self.file)?, self.processes()?);
        let options = self.source.options(&self.file)?;
        let mut outside: Vec<_> =
            processes.iter_mut().map(|solver| solver as &mut dyn ExternalSolver).collect();
        let solvers = match self.solver {
            Solver::Z3 | Solver::Cvc5 => Solvers::Only(outside.remove(0)),
            _ => Solvers::Then(outside),
        };
        let settings =
            Settings { emit, ..self.goal.settings(interrupt::watch(Some(self.timeout))) };
        let stopwatch = Stopwatch::start("proving");
        let backstop = self.backstop(&file);
        let (program, mut proof) = prove::prove(&file.source, &options, &settings, solvers)
            .map_err(|errors| file.reject(errors))?;
        drop((stopwatch, backstop));
        if !proof.derivation.is_empty() {
            proof.emitted = Some(self.draw(&file, &program, &proof)?);
        }
        let check_specs = program.specifications.are_written;
        let flags = SourceArgs { check_specs, ..self.source.clone() }.flags();
        let report = |colour| text::report(&proof, file.origin(), &flags, colour);
        if self.format == Format::Json {
            self.figure.write(imp_workbench::report::json::line(&json::Report::from(&proof)))?;
        } else if emit.is_none() {
            self.figure.write(report(self.figure.has_colour()))?;
        } else {
            proof.emitted.iter().try_for_each(|text| self.figure.write(text))?;
            if proof.verdict() != Verdict::Proved || !proof.warnings.is_empty() {
                streams::eprint(&report(terminal::stderr_has_colour()));
            }
        }
        Ok(match proof.verdict() {
            Verdict::Proved => Exit::Success,
            Verdict::Invalid | Verdict::Refuted => Exit::Fault,
            Verdict::Unknown => Exit::Limit,
        })
    }

    /// Making the conditions of a huge program does not look at the clock.
    fn backstop(&self, file: &SourceFile) -> Backstop {
        const GRACE: Duration = Duration::from_millis(300);
        let delay = self.timeout.saturating_add(GRACE);
        match self.format {
            Format::Json => {
                Backstop::with_report(delay, || _ = streams::print(json::out_of_time()))
            }
            _ => Backstop::arm(file.origin().name, delay),
        }
    }

    fn processes(&self) -> Result<Vec<Process>> {
        let required = |found: Option<Process>, name| {
            let advice = format!("install it, as with `apt install {name}`, or leave out --solver");
            let missing = Failure::usage(format!("there is no `{name}` on the PATH"));
            found.map(|process| vec![process]).ok_or(missing.with_advice(advice))
        };
        match self.solver {
            Solver::Auto => Ok(Process::z3().or_else(Process::cvc5).into_iter().collect()),
            Solver::Builtin => Ok(Vec::new()),
            Solver::Z3 => required(Process::z3(), "z3"),
            Solver::Cvc5 => required(Process::cvc5(), "cvc5"),
        }
    }

    fn draw(&self, file: &SourceFile, program: &Program, proof: &Proof) -> Result<String> {
        let (width, most) = match self.format {
            Format::Latex | Format::Svg => (36, 2000),
            Format::Html => (48, 1500),
            _ => (70, 10_000),
        };
        if proof.derivation.len() > most {
            let message =
                format!("the derivation is too large: this format holds {most} judgements");
            return Err(Failure::too_large(message, "write the proof with --emit outline"));
        }
        let tree =
            derivation::hoare(program, &proof.derivation, self.figure.width(self.format, width));
        Ok(self.figure.drawing(self.format, file.origin(), "Hoare derivation").derivation(&tree))
    }
}
