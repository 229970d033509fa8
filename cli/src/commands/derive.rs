//! `imp derive`.

use clap::Args;
use imp_base::{Console, Diagnostic, Refusal, Status};
use imp_books::answer::{check_against, check_tree};
use imp_core::book::Row;
use imp_core::checked::Program;
use imp_core::{Book, Options};
use imp_flags::Choice;
use imp_rules::derive::{Bounds, Derivation, LoopRule};
use imp_rules::{Semantics, derive};
use imp_syntax::{Accepted, Analysis};
use imp_workbench::figures::{json_width, outline};
use imp_workbench::report::json;

use crate::answer::{self, AnswerArgs};
use crate::args::{Format, RunArgs, SourceArgs, text_json_or};
use crate::config::Configured;
use crate::exit::{Exit, Failure, Result};
use crate::figure::{ExerciseArgs, FigureArgs, Subject};
use crate::output;
use crate::source::SourceFile;
use crate::system::streams::Stdin;

#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  imp derive sum.imp --set n=2 --format latex -o sum.tex\n  \
    imp derive --expr 'x / (y / x + 2)' --set x=2 --set y=8\n  \
    imp derive sum.imp --types")]
pub struct Derive {
    #[command(flatten)]
    subject: Subject,

    /// Derive the program's type instead of its evaluation
    #[arg(long)]
    types: bool,

    /// Derive this step of the small-step run instead, counting from 1
    #[arg(long, value_name = "N", conflicts_with_all = ["types", "rules"], value_parser = clap::value_parser!(u64).range(1..))]
    step: Option<u64>,

    /// Whose rule to use for a true loop [default: book for rosu in brace notation, else lecture]
    #[arg(long, ignore_case = true, conflicts_with = "types")]
    rules: Option<Choice<LoopRule>>,

    /// The form of the output
    #[arg(long, ignore_case = true, default_value = "text")]
    #[arg(value_parser = text_json_or(&[Format::Latex, Format::Svg, Format::Dot, Format::Html]))]
    format: Format,

    /// Show only this many levels of premises above the root
    #[arg(long, value_name = "N")]
    depth: Option<usize>,

    /// Give every result that the rules allow instead
    #[arg(long, conflicts_with_all = ["types", "step", "check", "blank", "output"])]
    all: bool,

    #[command(flatten)]
    answer: AnswerArgs,
    #[command(flatten)]
    figure: FigureArgs,
    #[command(flatten)]
    exercise: ExerciseArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    run: RunArgs,
}

impl Derive {
    pub fn execute(self) -> Result {
        let file = self.subject.read(&self.figure, SourceFile::read)?;
        self.exercise.check(self.format, &self.subject, &self.figure)?;
        let mut options = self.source.options(self.subject.path())?;
        options.allows_new_statements = !self.types;
        if self.types { self.typing(&file, options) } else { self.evaluation(&file, &options) }
    }

    fn evaluation(&self, file: &SourceFile, options: &Options) -> Result {
        let Accepted { program, warnings } = self.subject.check(file, options, &self.run.set)?;
        if self.all {
            return answer::print_all(
                file,
                (&program, &warnings),
                Semantics::BigStep,
                &self.run,
                self.format,
            );
        }
        let loop_rule = self.rules.map_or_else(|| LoopRule::usual(&program), |rules| rules.1);
        let (options, bounds) = (self.run.start(), self.bounds(file));
        let console = &mut Console::captured(Stdin(options.interrupt.clone()));
        let advice =
            "show only its lowest levels with --depth, or shorten the run with --set or --fuel";
        let too_large = |_| refusal(bounds, advice);
        let (derivation, outcome) = match self.step {
            None if let Some(exit) = self.answer.judge(self.format, |answer| {
                Ok(check_tree(answer, &program, &options, console))
            })? =>
            {
                return Ok(exit);
            }
            None => derive::big_step(&program, &options, loop_rule, bounds, console)
                .map_err(without_engine_advice)?
                .map_err(too_large)?,
            Some(step) => match derive::small_step(&program, &options, step, bounds, console)? {
                (Ok(tree), outcome) => (tree.map_err(too_large)?, outcome),
                (Err(taken), outcome) => {
                    self.format.warn(&outcome.diagnostics, file.origin());
                    let exit =
                        if outcome.status == Status::Limit { Exit::Limit } else { Exit::Usage };
                    let message = format!("there is no step {step}: the run stops after {taken}");
                    return Err(Failure::usage(message).with_exit(exit));
                }
            },
        };
        if let Some(exit) = self
            .answer
            .judge(self.format, |answer| Ok(check_against(answer, &program, &derivation)))?
        {
            return Ok(exit);
        }
        let decimals = output::decimals(&options.interrupt);
        self.write(file, &derivation, || json::Outcome::new(&outcome, &decimals).and(&warnings))?;
        self.format.warn(&[warnings, outcome.diagnostics.clone()].concat(), file.origin());
        Ok(Exit::from(&outcome))
    }

    fn typing(&self, file: &SourceFile, mut options: Options) -> Result {
        // Only Roşu has a type system.
        (options.check_declarations, options.book) = (true, Book::Rosu);
        let Analysis { program, diagnostics } = self.subject.analyse(file, &options, &self.run.set);
        let is_known = |program: &Program| {
            !program.rows.values().any(|written| matches!(written.row, Row::New(_)))
        };
        let Some(program) = program.filter(is_known) else { return Err(file.reject(diagnostics)) };
        let bounds = self.bounds(file);
        let derivation = derive::typing(&program, &diagnostics, bounds)
            .map_err(|_| refusal(bounds, "show only its lowest levels with --depth"))?;
        if let Some(exit) = self
            .answer
            .judge(self.format, |answer| Ok(check_against(answer, &program, &derivation)))?
        {
            return Ok(exit);
        }
        let (status, exit) = match diagnostics.iter().any(Diagnostic::is_error) {
            true => ("rejected", Exit::Rejected),
            false => ("accepted", Exit::Success),
        };
        self.write(file, &derivation, || json::Outcome::without_run(status, &diagnostics))?;
        self.format.warn(&diagnostics, file.origin());
        Ok(exit)
    }

    fn bounds(&self, file: &SourceFile) -> Bounds {
        let (width, most_judgements, most_levels) = match self.format {
            _ if self.answer.check.is_some() => (usize::MAX, 100_000, usize::MAX),
            Format::Text => (70, 100_000, usize::MAX),
            Format::Json => (json_width(file.source.text()), 100_000, usize::MAX),
            // A browser lays nested elements out by recursion.
            Format::Html => (48, 10_000, 500),
            _ => (if self.figure.is_narrow() { 36 } else { 48 }, 2000, usize::MAX),
        };
        let width = self.figure.width(self.format, width);
        Bounds { depth: self.depth.unwrap_or(usize::MAX), width, most_judgements, most_levels }
    }

    fn write<'o>(
        &self,
        file: &SourceFile,
        derivation: &Derivation,
        outcome: impl FnOnce() -> json::Outcome<'o>,
    ) -> Result<()> {
        if self.format == Format::Json {
            return self.figure.write(outline::json(derivation, outcome()));
        }
        let title = match self.step {
            Some(_) => "small-step derivation",
            None if self.types => "typing derivation",
            None => "big-step derivation",
        };
        let drawing = self.figure.drawing(self.format, file.origin(), title);
        self.exercise.write_solution(drawing, |whole| whole.derivation(derivation))?;
        let exercise = self.exercise.blanks().map(|blanks| blanks.derivation(derivation));
        self.figure.write(drawing.derivation(exercise.as_ref().unwrap_or(derivation)))
    }
}

fn refusal(bounds: Bounds, advice: &str) -> Failure {
    let most = bounds.most_judgements;
    let mut message =
        format!("the derivation is too large: this format holds {most} short judgements");
    if bounds.most_levels < usize::MAX {
        message += &format!(" in {} levels", bounds.most_levels);
    }
    Failure::too_large(message, advice)
}

/// This command has no engine to choose.
fn without_engine_advice(refusal: Refusal) -> Failure {
    match refusal {
        Refusal::NoInterleaving { .. } => Failure::from(refusal)
            .with_advice("see its steps with `imp trace`, or derive one with --step"),
        other => other.into(),
    }
}
