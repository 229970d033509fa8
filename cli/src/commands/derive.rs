//! `imp derive`.

use clap::{Args, ValueEnum};
use imp_base::{Console, Diagnostic, Refusal};
use imp_rules::derive;
use imp_rules::derive::{Bounds, Derivation, LoopRule};
use imp_syntax::{Accepted, Analysis};
use imp_workbench::figures::{json_width, latex, outline, page, svg};
use imp_workbench::report::{Decimals, json};

use crate::args::{Format, RunArgs, SourceArgs, one_of};
use crate::exit::{Exit, Failure, Result};
use crate::figure::{FigureArgs, Subject, too_large};
use crate::output;
use crate::source::SourceFile;
use crate::system::streams::Stdin;
use crate::system::{interrupt, terminal};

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

    /// Whose rule to use for a true loop [default: book in brace notation, else lecture]
    #[arg(long, conflicts_with = "types")]
    rules: Option<Rules>,

    /// The form of the output
    #[arg(long, default_value = "text")]
    #[arg(value_parser = one_of(&[Format::Text, Format::Json, Format::Latex, Format::Svg, Format::Dot, Format::Html]))]
    format: Format,

    /// Show only this many levels of premises above the root
    #[arg(long, value_name = "N")]
    depth: Option<usize>,

    #[command(flatten)]
    figure: FigureArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    run: RunArgs,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Rules {
    /// Two premises: the condition, and the body in sequence with the loop
    Book,
    /// Three premises: the condition, the body, and the loop
    Lecture,
    /// The same as lecture
    Paper,
}

impl Derive {
    pub fn execute(self) -> Result {
        let file = self.subject.read(&self.figure)?;
        if self.types { self.typing(&file) } else { self.evaluation(&file) }
    }

    fn evaluation(&self, file: &SourceFile) -> Result {
        let Accepted { program, warnings } = self.subject.check(file, &self.source.options())?;
        let loop_rule = match self.rules {
            Some(Rules::Book) => LoopRule::TwoPremises,
            Some(Rules::Lecture | Rules::Paper) => LoopRule::ThreePremises,
            None => LoopRule::usual(program.notation),
        };
        let (options, bounds) = (self.run.start(), self.bounds(file));
        let console = &mut Console::captured(Stdin(options.interrupt.clone()));
        let (derivation, outcome) = derive::big_step(
            &program, &options, loop_rule, bounds, console,
        )
        .map_err(without_engine_advice)?
        .map_err(|_| {
            refusal(
                bounds,
                "show only its lowest levels with --depth, or shorten the run with --set or --fuel",
            )
        })?;
        let decimals = Decimals::until(interrupt::deadline_after(&options.interrupt));
        self.write(file, &derivation, || json::Outcome::new(&outcome, &decimals).and(&warnings))?;
        self.report(file, &[warnings, outcome.diagnostics.clone()].concat());
        Ok(Exit::from(&outcome))
    }

    fn typing(&self, file: &SourceFile) -> Result {
        let mut options = self.source.options();
        options.check_declarations = true;
        let Analysis { program, diagnostics } = self.subject.analyse(file, &options);
        let Some(program) = program else { return Err(file.reject(diagnostics)) };
        let bounds = self.bounds(file);
        let derivation = derive::typing(&program, &diagnostics, bounds)
            .map_err(|_| refusal(bounds, "show only its lowest levels with --depth"))?;
        let (status, exit) = match diagnostics.iter().any(Diagnostic::is_error) {
            true => ("rejected", Exit::Rejected),
            false => ("accepted", Exit::Success),
        };
        self.write(file, &derivation, || json::Outcome::without_run(status, &diagnostics))?;
        self.report(file, &diagnostics);
        Ok(exit)
    }

    fn bounds(&self, file: &SourceFile) -> Bounds {
        let (width, most_judgements, most_levels) = match self.format {
            Format::Text => (70, 100_000, usize::MAX),
            Format::Json => (json_width(file.source.text()), 100_000, usize::MAX),
            // A browser lays nested elements out by recursion.
            Format::Html => (48, 10_000, 500),
            _ => (48, 2000, usize::MAX),
        };
        Bounds {
            depth: self.depth.unwrap_or(usize::MAX),
            width: self.figure.width(width),
            most_judgements,
            most_levels,
        }
    }

    fn write<'o>(
        &self,
        file: &SourceFile,
        derivation: &Derivation,
        outcome: impl FnOnce() -> json::Outcome<'o>,
    ) -> Result<()> {
        let title = if self.types { "typing derivation" } else { "big-step derivation" };
        self.figure.write(match self.format {
            Format::Json => outline::json(derivation, outcome()),
            Format::Dot => outline::dot(derivation),
            Format::Latex => latex::derivation(derivation, self.figure.fragment),
            Format::Svg => svg::derivation(derivation),
            Format::Html => page::derivation(file.origin(), title, derivation),
            _ => outline::text(
                derivation,
                self.figure.file().is_none() && terminal::stdout_has_colour(),
            ),
        })
    }

    /// JSON has the diagnostics in its object.
    fn report(&self, file: &SourceFile, found: &[Diagnostic]) {
        if self.format != Format::Json {
            output::diagnostics(found, file.origin());
        }
    }
}

fn refusal(bounds: Bounds, advice: &str) -> Failure {
    let levels = if bounds.most_levels < usize::MAX {
        format!(" in {} levels", bounds.most_levels)
    } else {
        String::new()
    };
    let message = format!(
        "the derivation is too large: this format holds {} short judgements{levels}",
        bounds.most_judgements
    );
    too_large(message, advice)
}

/// This command has no engine to choose.
fn without_engine_advice(refusal: Refusal) -> Failure {
    match refusal {
        Refusal::NoInterleaving { .. } => {
            Failure::from(refusal).with_advice("see its steps with `imp trace`")
        }
        other => other.into(),
    }
}
