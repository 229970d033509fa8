//! Marks as text, CSV, JSON, JUnit XML and HTML. Names and messages come from students, so each
//! format keeps them plain text.

use std::fmt::Write;

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use super::{Failure, Mark};
use crate::report::digest;
use crate::text::{escape_xml, printable};

/// The whole report, which is also its JSON form.
#[derive(Serialize)]
pub struct Report {
    pub submissions: Vec<Submission>,
    /// The files that are no programs.
    pub skipped: Vec<String>,
    #[serde(flatten)]
    pub basis: Basis,
}

/// What the marks rest on.
#[derive(Serialize)]
pub struct Basis {
    pub counts: Vec<String>,
    pub cases: usize,
    /// What a submission may use on each case.
    pub fuel: u64,
}

#[derive(Serialize)]
pub struct Submission {
    pub file: String,
    #[serde(flatten)]
    pub mark: Mark,
}

const COLUMNS: [&str; 6] = ["file", "passed", "cases", "proof", "smallest failing case", "why"];

impl Submission {
    fn cells(&self) -> [String; 6] {
        let Mark { passed, cases, first_failure, proof } = &self.mark;
        let (case, message) =
            first_failure.as_ref().map(|it| (it.case(), it.message.clone())).unwrap_or_default();
        [
            self.file.clone(),
            passed.to_string(),
            cases.to_string(),
            proof.clone().unwrap_or_default(),
            case,
            message,
        ]
        .map(|it| printable(&it).into_owned())
    }
}

impl Report {
    pub fn failed(&self) -> usize {
        self.submissions.iter().filter(|it| it.mark.first_failure.is_some()).count()
    }

    fn summary(&self) -> String {
        let all = self.submissions.len();
        let counts = if self.basis.counts.is_empty() {
            "how they end".into()
        } else {
            self.basis.counts.join(", ")
        };
        format!(
            "{} of {} passed every case, judged by {}",
            all - self.failed(),
            digest::count(all, "submission"),
            printable(&counts)
        )
    }

    pub fn text(&self) -> String {
        let width = self
            .submissions
            .iter()
            .map(|it| printable(&it.file).width())
            .max()
            .unwrap_or(0)
            .min(40);
        let mut text = String::new();
        for Submission { file, mark } in &self.submissions {
            let (file, digits) = (printable(file), mark.cases.to_string().len());
            let score = format!(
                "{file}{}  {:>digits$}/{}",
                " ".repeat(width.saturating_sub(file.width())),
                mark.passed,
                mark.cases
            );
            let parts: Vec<_> =
                [Some(score), mark.proof.clone(), mark.first_failure.as_ref().map(Failure::reason)]
                    .into_iter()
                    .flatten()
                    .collect();
            _ = writeln!(text, "{}", printable(&parts.join("  ")));
        }
        format!("{text}\n{}\n", self.summary())
    }

    pub fn csv(&self) -> String {
        let field = |cell: &str| {
            // A spreadsheet would take these for the start of a formula.
            let guard =
                if cell.trim_start().starts_with(['=', '+', '-', '@']) || cell.starts_with('\t') {
                    "'"
                } else {
                    ""
                };
            let is_plain = guard.is_empty() && !cell.contains([',', ';', '"', '\t']);
            if is_plain {
                cell.to_owned()
            } else {
                format!("\"{guard}{}\"", cell.replace('"', "\"\""))
            }
        };
        let rows = self.submissions.iter().map(|it| it.cells().map(|cell| field(&cell)).join(","));
        // Without the byte order mark, a spreadsheet does not read names as UTF-8.
        [format!("\u{feff}{}", COLUMNS.join(","))]
            .into_iter()
            .chain(rows)
            .map(|row| row + "\r\n")
            .collect()
    }

    pub fn junit(&self) -> String {
        let counts = format!(
            r#"name="imp grade" tests="{}" failures="{}" errors="0""#,
            self.submissions.len(),
            self.failed()
        );
        let mut text = format!(
            "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites {counts}>\n  <testsuite {counts}>\n"
        );
        for Submission { file, mark } in &self.submissions {
            let failure = mark.first_failure.as_ref().map(|it| {
                format!(
                    r#"<failure message="{}">{} of {} cases passed</failure>"#,
                    escape_xml(&it.reason()),
                    mark.passed,
                    mark.cases
                )
            });
            _ = writeln!(
                text,
                r#"    <testcase classname="imp" name="{}">{}</testcase>"#,
                escape_xml(file),
                failure.unwrap_or_default()
            );
        }
        text + "  </testsuite>\n</testsuites>\n"
    }

    pub fn html(&self) -> String {
        let row = |it: &Submission| {
            let class = if it.mark.first_failure.is_some() { "fails" } else { "passes" };
            format!(
                "<tr class=\"{class}\">{}</tr>\n",
                it.cells().map(|cell| format!("<td>{}</td>", escape_xml(&cell))).concat()
            )
        };
        let head = COLUMNS.map(|it| format!("<th>{it}</th>")).concat();
        format!(
            include_str!("report.html"),
            summary = self.summary(),
            head = head,
            rows = self.submissions.iter().map(row).collect::<String>()
        )
    }
}
