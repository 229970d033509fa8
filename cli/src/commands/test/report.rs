//! Verdicts as text, JSON and JUnit XML.

use imp_workbench::figures::steps::paint;
use imp_workbench::report::junit;
use imp_workbench::text::printable;
use serde::Serialize;

use super::{Case, Status, Verdict};
use crate::system::terminal;

/// The whole report, which is also its JSON form.
#[derive(Serialize)]
pub struct Summary<'a> {
    passed: usize,
    pub failed: usize,
    skipped: usize,
    blessed: usize,
    tests: &'a [Case],
}

impl<'a> Summary<'a> {
    pub fn of(tests: &'a [Case]) -> Self {
        let count = |status| tests.iter().filter(|case| case.verdict.status == status).count();
        let [passed, failed, skipped, blessed] =
            [Status::Passed, Status::Failed, Status::Skipped, Status::Blessed].map(count);
        Self { passed, failed, skipped, blessed, tests }
    }

    /// The closing line.
    pub fn text(&self) -> String {
        let Self { passed, failed, skipped, blessed, .. } = self;
        let blessed = if *blessed > 0 { format!(", {blessed} blessed") } else { String::new() };
        format!("\n{passed} passed, {failed} failed, {skipped} skipped{blessed}\n")
    }

    pub fn junit(&self) -> String {
        let seconds: f64 = self.tests.iter().map(|case| case.seconds).sum();
        let totals = format!(r#" skipped="{}" time="{seconds:.3}""#, self.skipped);
        junit::suite("imp test", &totals, &Vec::from_iter(self.tests.iter().map(Case::junit)))
    }
}

impl Case {
    pub fn text(&self) -> String {
        let Verdict { status, message, detail } = &self.verdict;
        let (word, colour) = match status {
            Status::Passed => ("pass", 32),
            Status::Failed => ("FAIL", 31),
            Status::Skipped => ("skip", 33),
            Status::Blessed => ("bless", 36),
        };
        let word =
            paint(&format!("{word:<5}"), &format!("1;{colour}"), terminal::stdout_has_colour());
        let colon = if message.is_empty() { "" } else { ": " };
        let heading = format!("{word} {}{colon}{}\n", printable(&self.file), printable(message));
        let indent = |line| format!("      {line}").trim_end_matches(' ').to_owned() + "\n";
        heading + &detail.lines().map(indent).collect::<String>()
    }

    fn junit(&self) -> junit::Case<'_> {
        let message = self.verdict.message.clone();
        let detail = self.verdict.detail.lines().flat_map(|line| [line, "\n"]).collect();
        let verdict = match self.verdict.status {
            Status::Failed => junit::Verdict::Failed { message, detail },
            Status::Skipped => junit::Verdict::Skipped { message },
            Status::Passed | Status::Blessed => junit::Verdict::Passed,
        };
        junit::Case { name: &self.file, verdict, seconds: Some(self.seconds) }
    }
}
