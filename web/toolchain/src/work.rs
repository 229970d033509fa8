//! What the user has typed: a program, its book, start values, input and flags.

use clap::Parser;
use imp_books::FileError;
use imp_core::{Options, Source};
use imp_flags::{AnalysisArgs, SourceArgs};
use imp_workbench::engine::Engine;
use imp_workbench::report::diagnostics::{Origin, render};
use imp_workbench::starts::range::Range;
use serde::Deserialize;

use crate::Answer;

#[derive(Deserialize)]
pub struct Work {
    pub program: String,
    /// A book that ships, or `own` for the `rules`.
    book: String,
    rules: String,
    pub start: String,
    pub input: String,
    flags: String,
    /// The flags of a counterexample, while it is shown.
    replay: String,
}

// Those flags of the commands that messages advise.
#[derive(Parser)]
#[command(name = "imp", no_binary_name = true, args_override_self = true, disable_help_flag = true)]
pub struct Flags {
    #[command(flatten)]
    pub source: SourceArgs,
    #[command(flatten)]
    pub analysis: AnalysisArgs,
    #[arg(long)]
    pub range: Vec<Range>,
    #[arg(long, value_delimiter = ',')]
    pub ignore: Vec<String>,
    #[arg(long)]
    pub partial: bool,
    /// For Run.
    #[arg(long, value_parser = engine)]
    pub engine: Option<Engine>,
    #[arg(long)]
    pub fuel: Option<u64>,
    #[arg(long)]
    pub seed: Option<u64>,
    #[arg(long, value_delimiter = ',', allow_hyphen_values = true)]
    #[arg(value_parser = imp_workbench::binding::integer)]
    pub take: Vec<imp_base::BigInt>,
    #[arg(long)]
    pub max_depth: Option<usize>,
    #[arg(long)]
    pub max_int_bits: Option<u64>,
    #[arg(long)]
    pub max_states: Option<usize>,
    /// In seconds.
    #[arg(long)]
    pub timeout: Option<u32>,
}

fn engine(name: &str) -> Answer<Engine> {
    let names = Vec::from_iter(Engine::all().map(Engine::name)).join(", ");
    Engine::all().find(|engine| engine.name() == name).ok_or(format!("it is one of {names}"))
}

/// Each of these has a field of the page, and so is no flag.
const FIELDS: [(&str, &str); 2] = [("--set", "under Start values"), ("--book", "in the Book menu")];

impl Work {
    pub fn flags(&self) -> Answer<Flags> {
        let has = |flag: &str| self.flags.split([' ', '=']).any(|word| word == flag);
        if let Some((flag, place)) = FIELDS.into_iter().find(|(flag, _)| has(flag)) {
            return Err(format!("error in the flags: give that {place}, and not with {flag}"));
        }
        let mut flags = self.parse(&format!("{} {}", self.flags, self.replay))?;
        if !self.replay.is_empty() {
            flags.take = self.parse(&self.replay)?.take;
        }
        Ok(flags)
    }

    pub fn has_own_rules(&self) -> bool {
        self.book == "own"
    }

    pub fn options(&self, flags: &Flags) -> Answer<Options> {
        if !self.has_own_rules() {
            return Ok(flags.source.without_config());
        }
        let (source, mut no_parent) =
            (Source::new(&self.rules), |_: &str| Ok::<_, std::convert::Infallible>(None));
        let file =
            imp_books::read(&source, &mut no_parent).map_err(|FileError::Wrong(errors)| {
                render(&errors, Origin { name: "rules", text: Some(source.text()) }, false)
            })?;
        Ok(flags.source.with_rules(Some(file.into())))
    }

    /// Flags or rules that are half typed count as none.
    pub fn lenient_options(&self) -> Options {
        let flags = self.flags().or_else(|_| self.parse(""));
        let mut options = flags.and_then(|flags| self.options(&flags)).unwrap_or_default();
        options.allows_new_statements = true;
        options
    }

    fn parse(&self, flags: &str) -> Answer<Flags> {
        let words = ["--book", &self.book].into_iter().chain(flags.split_whitespace());
        Flags::try_parse_from(words).map_err(|error| {
            let text = error.to_string();
            let cause = text.split("\nUsage:").next().unwrap_or_default();
            cause.replace("error:", "error in the flags:")
        })
    }
}
