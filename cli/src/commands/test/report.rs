//! Verdicts as text, JSON and JUnit XML.

use imp_workbench::text::{escape_xml, printable};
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
        let counts = format!(
            r#"name="imp test" tests="{}" failures="{}" errors="0" skipped="{}" time="{:.3}""#,
            self.tests.len(),
            self.failed,
            self.skipped,
            self.tests.iter().map(|case| case.seconds).sum::<f64>(),
        );
        let cases: String = self.tests.iter().map(Case::junit).collect();
        format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  \
             <testsuite {counts}>\n{cases}  </testsuite>\n</testsuites>\n"
        )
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
        let word = match terminal::stdout_has_colour() {
            true => format!("\x1b[1;{colour}m{word:<5}\x1b[0m"),
            false => format!("{word:<5}"),
        };
        let colon = if message.is_empty() { "" } else { ": " };
        let heading = format!("{word} {}{colon}{}\n", printable(&self.file), printable(message));
        let indent = |line| format!("      {line}").trim_end_matches(' ').to_owned() + "\n";
        heading + &detail.lines().map(indent).collect::<String>()
    }

    fn junit(&self) -> String {
        let message = escape_xml(&self.verdict.message);
        let detail: String =
            self.verdict.detail.lines().map(|line| escape_xml(line) + "\n").collect();
        let body = match self.verdict.status {
            Status::Failed => format!(r#"<failure message="{message}">{detail}</failure>"#),
            Status::Skipped => format!(r#"<skipped message="{message}"/>"#),
            Status::Passed | Status::Blessed => String::new(),
        };
        let (name, time) = (escape_xml(&self.file), self.seconds);
        format!(
            "    <testcase classname=\"imp\" name=\"{name}\" time=\"{time:.3}\">{body}</testcase>\n"
        )
    }
}
