//! `imp rules`.

use std::path::Path;

use clap::Args;
use imp_rules::Semantics;
use imp_rules::catalogue::{System, rules};
use imp_workbench::figures;
use imp_workbench::report::diagnostics::Origin;

use crate::args::{Format, SourceArgs, semantics, text_json_or};
use crate::config::Configured;
use crate::exit::{Exit, Result};
use crate::figure::FigureArgs;

#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  imp rules --book nielson --engine small-step\n  \
    imp rules --book sf --hoare --format latex --fragment")]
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
    #[arg(value_parser = text_json_or(&[Format::Latex, Format::Svg, Format::Dot, Format::Html]))]
    format: Format,

    #[command(flatten)]
    figure: FigureArgs,
    #[command(flatten)]
    source: SourceArgs,
}

impl Rules {
    pub fn execute(self) -> Result {
        let (system, name) = match self.engine {
            _ if self.hoare => (System::Hoare, "Hoare logic"),
            _ if self.types => (System::Types, "the type system"),
            semantics => (System::Semantics(semantics), semantics.name()),
        };
        let (rules, title) =
            (rules(system, &self.source.options(Path::new("-"))?), format!("Rules: {name}"));
        let drawing = self.figure.drawing(self.format, Origin::NONE, &title);
        self.figure.write(match self.format {
            Format::Json => figures::rules::json(&rules),
            _ => figures::rules::draw(&rules, drawing),
        })?;
        Ok(Exit::Success)
    }
}
