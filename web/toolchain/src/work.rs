//! What the user has typed: a program, its book, start values, input and flags.

use clap::Parser;
use imp_core::Options;
use imp_flags::SourceArgs;
use serde::Deserialize;

use crate::Answer;

#[derive(Deserialize)]
pub struct Work {
    pub program: String,
    book: String,
    pub start: String,
    pub input: String,
    pub flags: String,
}

// Those flags of the commands that messages advise.
#[derive(Parser)]
#[command(name = "imp", no_binary_name = true, args_override_self = true, disable_help_flag = true)]
pub struct Flags {
    #[command(flatten)]
    pub source: SourceArgs,
    #[arg(long)]
    pub set: Vec<String>,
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

impl Work {
    pub fn flags(&self) -> Answer<Flags> {
        let flags = self.parse(&self.flags)?;
        match flags.source.book {
            Some(imp_flags::BookName::File(name)) => {
                Err(format!("there is no book `{}`", name.display()))
            }
            _ => Ok(flags),
        }
    }

    /// Flags that are half typed count as none.
    pub fn lenient_options(&self) -> Options {
        let flags = self.flags().or_else(|_| self.parse(""));
        flags.map(|flags| flags.source).unwrap_or_default().without_config()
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
