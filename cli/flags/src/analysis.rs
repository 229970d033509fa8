//! The options of an analysis.

use clap::Args;
use imp_analysis::flow::Shape;
use imp_analysis::{Iteration, Kind, Settings};
use imp_base::{BigInt, Datum, Interrupt};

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

fn integer(text: &str) -> Result<BigInt, &'static str> {
    text.trim().parse().map_err(|_| "expected an integer")
}

impl AnalysisArgs {
    /// It fails with what is wrong.
    pub fn settings(
        &self,
        kind: Kind,
        set: &[(String, Datum)],
        interrupt: Interrupt,
    ) -> Result<(Shape, Settings), &'static str> {
        if !self.live.is_empty() && kind != Kind::Live {
            return Err("--live goes with the analysis `live`");
        } else if self.high.is_empty() == (kind == Kind::Security) {
            return Err("the analysis `security` and --high go together");
        }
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
        Ok((shape, settings))
    }
}
