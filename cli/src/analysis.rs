//! The options of an analysis, which `imp analyse` and `imp grade` share.

use clap::Args;
use imp_analysis::flow::{Graph, Shape};
use imp_analysis::table::Table;
use imp_analysis::{Iteration, Kind, Settings};
use imp_base::{BigInt, Code, Datum, Diagnostic, Interrupt};
use imp_workbench::analyse::Subject;

use crate::exit::{Exit, Failure, Result, forbid};
use crate::source::SourceFile;

const ANALYSIS: &str = "Analysis";

#[derive(Args, Debug)]
pub struct AnalysisArgs {
    /// The variables that are live at the end
    #[arg(long, value_name = "NAMES", value_delimiter = ',', help_heading = ANALYSIS)]
    live: Vec<String>,

    /// The secret variables
    #[arg(long, value_name = "NAMES", value_delimiter = ',', help_heading = ANALYSIS)]
    high: Vec<String>,

    /// Join for this many rounds of each loop before widening
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = ANALYSIS)]
    delay: u16,

    /// Analyse this many first rounds of each loop apart
    #[arg(long, value_name = "N", default_value_t = 0, help_heading = ANALYSIS)]
    unroll: u16,

    /// Widen to these bounds before infinity
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true)]
    #[arg(value_parser = integer, help_heading = ANALYSIS)]
    thresholds: Vec<BigInt>,

    /// Narrow for at most this many rounds [default: until nothing changes]
    #[arg(long, value_name = "N", help_heading = ANALYSIS)]
    narrow: Option<usize>,
}

fn integer(text: &str) -> std::result::Result<BigInt, &'static str> {
    text.trim().parse().map_err(|_| "expected an integer")
}

impl AnalysisArgs {
    pub fn prepare<'s>(
        &self,
        subject: &'s Subject,
        file: &SourceFile,
        kind: Kind,
        set: &[(String, Datum)],
        interrupt: Interrupt,
    ) -> Result<(Graph<'s>, Settings)> {
        forbid(
            !self.live.is_empty() && kind != Kind::Live,
            "--live goes with the analysis `live`",
        )?;
        forbid(
            self.high.is_empty() == (kind == Kind::Security),
            "the analysis `security` and --high go together",
        )?;
        let shape = Shape { unroll: self.unroll.into(), set: set.into(), ..Shape::default() };
        let settings = Settings {
            iteration: Iteration {
                delay: self.delay.into(),
                narrow: self.narrow,
                keeps_steps: false,
            },
            thresholds: self.thresholds.clone(),
            live: self.live.clone(),
            high: self.high.clone(),
            interrupt,
        };
        Ok((subject.graph(shape).map_err(|error| refusal(file, *error))?, settings))
    }
}

pub fn solve<'g>(
    graph: &'g Graph<'g>,
    file: &SourceFile,
    kind: Kind,
    settings: &Settings,
) -> Result<Box<dyn Table + 'g>> {
    imp_analysis::analyse(graph, kind, settings).map_err(|error| refusal(file, *error))
}

fn refusal(file: &SourceFile, error: Diagnostic) -> Failure {
    match error.code {
        Code::Usage => Failure::new(Exit::Usage, error),
        Code::Timeout | Code::Interrupted | Code::TooLarge => Failure::new(Exit::Limit, error),
        _ => file.reject(vec![error]),
    }
}
