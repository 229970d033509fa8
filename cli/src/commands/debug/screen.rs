//! Where the program's output and the debugger's replies go.

use std::io::Write;

use imp_base::stop::{Limit, Stop};
use imp_base::{Diagnostic, MAX_FILE_BYTES, Outcome};
use imp_workbench::debug::Reply;
use imp_workbench::report::{Decimals, json};
use imp_workbench::text::excerpt;
use serde::Serialize;

use super::lines::PROMPT;
use crate::exit::Result;
use crate::output;
use crate::system::streams;
use crate::system::streams::Stdout;

const MOST_CHARS: usize = 500;

pub enum Screen {
    Text,
    /// Everything is kept for the one object at the end.
    Json {
        output: String,
        transcript: Vec<Exchange>,
    },
}

#[derive(Default, Serialize)]
pub struct Exchange {
    command: String,
    reply: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

impl Screen {
    pub fn new(is_json: bool) -> Self {
        match is_json {
            true => Self::Json { output: String::new(), transcript: vec![Exchange::default()] },
            false => Self::Text,
        }
    }

    /// Shows what the program prints after its first `printed` bytes.
    pub fn print(&mut self, printed: usize, text: &str) -> std::result::Result<(), Stop> {
        match self {
            Self::Text => {
                Stdout.write_all(text.as_bytes()).map_err(|error| Stop::Output(error.to_string()))
            }
            Self::Json { .. } if printed > MAX_FILE_BYTES => Err(Limit::OutputTooLarge.into()),
            Self::Json { output, .. } => {
                output.replace_range(printed.., text);
                Ok(())
            }
        }
    }

    pub fn command(&mut self, line: &str, needs_echo: bool) -> Result<()> {
        let command = excerpt(line, MOST_CHARS);
        match self {
            Self::Text if needs_echo => writeln!(Stdout, "{PROMPT}{command}")?,
            Self::Text => {}
            Self::Json { transcript, .. } => {
                transcript.push(Exchange { command, ..Exchange::default() })
            }
        }
        Ok(())
    }

    pub fn reply(&mut self, reply: &Reply) -> Result<()> {
        match (self, reply) {
            (Self::Text, Ok(text)) => write!(Stdout, "{}{text}", streams::line_break())?,
            (Self::Text, Err(error)) => {
                streams::eprint(&format!("error: {}\n", excerpt(error, MOST_CHARS)));
            }
            (Self::Json { transcript, .. }, _) => {
                let exchange = transcript.last_mut().expect("a transcript is never empty");
                exchange.reply = reply.clone().unwrap_or_default();
                exchange.error = reply.as_ref().err().map(|error| excerpt(error, MOST_CHARS));
            }
        }
        Ok(())
    }

    /// The first `printed` bytes of the output, if that is kept.
    pub fn output(&self, printed: usize) -> String {
        match self {
            Self::Text => String::new(),
            Self::Json { output, .. } => output[..printed].to_owned(),
        }
    }

    pub fn close(
        &self,
        outcome: &Outcome,
        is_paused: bool,
        warnings: &[Diagnostic],
        decimals: &Decimals,
    ) -> Result<()> {
        #[derive(Serialize)]
        struct SessionJson<'a> {
            #[serde(flatten)]
            outcome: json::Outcome<'a>,
            transcript: &'a [Exchange],
        }
        let Self::Json { transcript, .. } = self else { return Ok(()) };
        let mut outcome = json::Outcome::new(outcome, decimals).and(warnings);
        if is_paused {
            outcome.status = "paused";
        }
        output::json(&SessionJson { outcome, transcript })
    }
}
