//! `imp prove`.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum};
use imp_base::Interrupt;
use imp_core::checked::Program;
use imp_prover::{ExternalSolver, Proof, Settings, Solvers, Verdict};
use imp_workbench::prove::{self, derivation, json, text};

use crate::args::{Format, SourceArgs, one_of, seconds};
use crate::config::Configured;
use crate::exit::{Exit, Failure, Result};
use crate::exploration::Stopwatch;
use crate::figure::{FigureArgs, too_large};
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
    emit: Option<Emit>,

    /// The form of the output; latex, svg and html draw the Hoare derivation
    #[arg(long, ignore_case = true, default_value = "text")]
    #[arg(value_parser = one_of(&[Format::Text, Format::Json, Format::Latex, Format::Svg, Format::Html]))]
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
    #[arg(long)]
    outline: bool,
}

impl GoalArgs {
    pub fn settings(self, interrupt: Interrupt) -> Settings {
        Settings {
            is_total: self.total,
            infers: !self.no_infer,
            is_outline: self.outline,
            emit: None,
            interrupt,
            platform: PLATFORM,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Solver {
    Auto,
    Builtin,
    Z3,
    Cvc5,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Emit {
    /// The verification conditions
    Conditions,
    /// The same in SMT-LIB
    Smt,
    /// The search for invariants as Horn clauses
    Horn,
    /// The program decorated with its proof
    Outline,
    /// The Hoare derivation
    Derivation,
}

impl Prove {
    pub fn execute(self) -> Result {
        let is_figure = !matches!(self.format, Format::Text | Format::Json);
        if is_figure && self.emit.is_some_and(|it| it != Emit::Derivation) {
            return Err(Failure::usage(
                "this --format draws the derivation, so it takes no other --emit",
            ));
        }
        self.figure.file().map_or(Ok(()), |output| files::protect_source(&self.file, output))?;
        let (file, mut processes) = (SourceFile::read(&self.file)?, self.processes()?);
        let options = self.source.options(&self.file)?;
        let mut outside: Vec<_> =
            processes.iter_mut().map(|it| it as &mut dyn ExternalSolver).collect();
        let solvers = if matches!(self.solver, Solver::Z3 | Solver::Cvc5) {
            Solvers::Only(outside.remove(0))
        } else {
            Solvers::Then(outside)
        };
        let emit = self.emit.or(is_figure.then_some(Emit::Derivation)).map(|it| match it {
            Emit::Conditions => imp_prover::Emit::Conditions,
            Emit::Smt => imp_prover::Emit::Smt,
            Emit::Horn => imp_prover::Emit::Horn,
            Emit::Outline => imp_prover::Emit::Outline,
            Emit::Derivation => imp_prover::Emit::Derivation,
        });
        let (settings, stopwatch) = (
            Settings { emit, ..self.goal.settings(interrupt::watch(Some(self.timeout))) },
            Stopwatch::start("proving"),
        );
        let backstop = self.backstop(&file);
        let (program, mut proof) = prove::prove(&file.source, &options, &settings, solvers)
            .map_err(|errors| file.reject(errors))?;
        drop((stopwatch, backstop));
        if !proof.derivation.is_empty() {
            proof.emitted = Some(self.draw(&file, &program, &proof)?);
        }
        let flags =
            SourceArgs { check_specs: program.specifications.are_written, ..self.source.clone() }
                .flags();
        let report = |colour| text::report(&proof, file.origin(), &flags, self.goal.total, colour);
        if self.format == Format::Json {
            self.figure.write(imp_workbench::report::json::line(&json::Report::from(&proof)))?;
        } else if emit.is_none() {
            self.figure
                .write(report(self.figure.file().is_none() && terminal::stdout_has_colour()))?;
        } else {
            proof.emitted.iter().try_for_each(|it| self.figure.write(it))?;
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
            found.map(|it| vec![it]).ok_or_else(|| {
                Failure::usage(format!("there is no `{name}` on the PATH")).with_advice(format!(
                    "install it, as with `apt install {name}`, or leave out --solver"
                ))
            })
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
            _ => (70, imp_prover::MOST_TRIPLES),
        };
        if proof.derivation.len() > most {
            return Err(too_large(
                format!("the derivation is too large: this format holds {most} judgements"),
                "write the proof with --emit outline",
            ));
        }
        let tree =
            derivation::hoare(program, &proof.derivation, self.figure.width(self.format, width));
        Ok(self.figure.drawing(self.format, file.origin(), "Hoare derivation").derivation(&tree))
    }
}
