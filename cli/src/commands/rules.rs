//! `imp rules`.

use std::path::Path;
use std::time::Duration;

use clap::Args;
use imp_base::Code;
use imp_core::book::Rulebook;
use imp_core::{Book, Options};
use imp_flags::BookName;
use imp_rules::Semantics;
use imp_rules::catalogue::{System, rules};
use imp_workbench::figures;
use imp_workbench::report::diagnostics::Origin;
use imp_workbench::report::{json, rule_test};

use crate::args::{Format, SourceArgs, seconds, semantics, text_json_or};
use crate::config::Configured;
use crate::exit::{Exit, Failure, Result, forbid};
use crate::figure::FigureArgs;
use crate::system::interrupt;

#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  imp rules --book nielson --engine small-step\n  \
    imp rules --book sf --hoare --format latex --fragment\n  \
    imp rules --book mine.rules --test")]
pub struct Rules {
    /// The semantics whose rules are shown
    #[arg(long, ignore_case = true, default_value = "big-step", value_parser = semantics(Semantics::ALL))]
    engine: Semantics,

    /// Show the rules of Hoare logic instead
    #[arg(long, conflicts_with_all = ["engine", "types"])]
    hoare: bool,

    /// Show the type system instead
    #[arg(long, conflicts_with = "engine")]
    types: bool,

    /// The form of the output
    #[arg(long, ignore_case = true, default_value = "text")]
    #[arg(value_parser = text_json_or(&[Format::Latex, Format::Svg, Format::Dot, Format::Html, Format::Rules]))]
    format: Format,

    /// Run random programs by the book's rules and by the reference evaluator, and compare them
    #[arg(long, conflicts_with_all = ["engine", "hoare", "types"])]
    test: bool,

    /// Compare with the rules of this file instead
    #[arg(long, value_name = "FILE", requires = "test")]
    against: Option<BookName>,

    /// Stop the test after this long
    #[arg(long, value_name = "SECONDS", value_parser = seconds, requires = "test")]
    timeout: Option<Duration>,

    #[command(flatten)]
    figure: FigureArgs,
    #[command(flatten)]
    source: SourceArgs,
}

impl Rules {
    pub fn execute(self) -> Result {
        let options = self.source.options(Path::new("-"))?;
        if self.test {
            return self.test(options);
        } else if self.format == Format::Rules {
            let file = options.rules.get().unwrap_or_else(|| imp_books::shipped(options.book));
            return self.figure.write(&file.text).map(|()| Exit::Success);
        }
        let (system, name) = match self.engine {
            _ if self.hoare => (System::Hoare, "Hoare logic"),
            _ if self.types => (System::Types, "the type system"),
            semantics => (System::Semantics(semantics), semantics.name()),
        };
        let (rules, title) = (rules(system, &options), format!("Rules: {name}"));
        let drawing = self.figure.drawing(self.format, Origin::NONE, &title);
        self.figure.write(match self.format {
            Format::Json => figures::rules::json(&rules),
            _ => figures::rules::draw(&rules, drawing),
        })?;
        Ok(Exit::Success)
    }

    fn test(&self, mut options: Options) -> Result {
        forbid(
            !matches!(self.format, Format::Text | Format::Json),
            "--test reports as text or JSON",
        )?;
        if options.rules.get().is_none() {
            options.rules = Rulebook::Shipped(|| imp_books::shipped(Book::Rosu));
        }
        let against =
            |book| SourceArgs { book: Some(book), ..self.source.clone() }.options(Path::new("-"));
        let model = self.against.clone().map(against).transpose()?;
        let tested =
            imp_books::testing::test(&options, model.as_ref(), &interrupt::watch(self.timeout))
                .map_err(|error| {
                    Failure::new(
                        if error.code == Code::Rule { Exit::Disagreement } else { Exit::Usage },
                        *error,
                    )
                })?;
        self.figure.write(match self.format {
            Format::Json => json::line(&rule_test::json(&tested)),
            _ => rule_test::text(&tested),
        })?;
        Ok(match tested.difference {
            Some(_) => Exit::Disagreement,
            None if tested.is_cut_short => Exit::Limit,
            None => Exit::Success,
        })
    }
}
