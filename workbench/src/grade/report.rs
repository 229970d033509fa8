//! Marks as text, CSV, JSON, JUnit XML and HTML. Names and messages come from students, so each
//! format keeps them plain text.

use std::fmt::Write;

use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use super::{Failure, Mark};
use crate::report::{digest, junit};
use crate::text::{escape_xml, join, printable};

/// The whole report, which is also its JSON form.
#[derive(Serialize)]
pub struct Report {
    pub submissions: Vec<Submission>,
    /// The files that no row is about.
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

impl Basis {
    pub(super) fn of(counts: &str, cases: usize) -> Self {
        Self { counts: vec![counts.into()], cases, fuel: 0 }
    }
}

#[derive(Serialize)]
pub struct Submission {
    pub file: String,
    pub student: String,
    /// The platform's identifier.
    pub id: Option<String>,
    pub score: f64,
    #[serde(flatten)]
    pub mark: Mark,
}

const COLUMNS: [&str; 9] =
    ["file", "passed", "cases", "proof", "smallest failing case", "why", "student", "id", "score"];

impl Submission {
    fn cells(&self) -> [String; 9] {
        let Mark { passed, cases, first_failure, proof, .. } = &self.mark;
        let failure = first_failure.clone().unwrap_or_default();
        let (file, proof) = (self.file.clone(), proof.clone().unwrap_or_default());
        let (student, id, score) =
            (self.student.clone(), self.id.clone().unwrap_or_default(), self.score.to_string());
        [
            file,
            passed.to_string(),
            cases.to_string(),
            proof,
            failure.case(),
            failure.message,
            student,
            id,
            score,
        ]
        .map(|cell| printable(&cell).into_owned())
    }

    /// A platform's names for files are hard to read.
    fn title(&self) -> String {
        let title =
            self.id.as_ref().map_or(self.file.clone(), |id| format!("{} ({id})", self.student));
        printable(&title).into()
    }

    fn junit(&self) -> junit::Case<'_> {
        let Mark { passed, cases, first_failure, .. } = &self.mark;
        let verdict = first_failure.as_ref().map_or(junit::Verdict::Passed, |failure| {
            let detail = format!("{passed} of {cases} cases passed");
            junit::Verdict::Failed { message: failure.reason(), detail }
        });
        junit::Case { name: &self.file, verdict, seconds: None }
    }
}

impl Report {
    pub fn failed(&self) -> usize {
        self.submissions.iter().filter(|submission| submission.mark.first_failure.is_some()).count()
    }

    fn summary(&self) -> String {
        let (all, counts) = (self.submissions.len(), &self.basis.counts);
        let counts = if counts.is_empty() { "how they end".into() } else { counts.join(", ") };
        let (passed, all) = (all - self.failed(), digest::count(all, "submission"));
        format!("{passed} of {all} passed every case, judged by {}", printable(&counts))
    }

    pub fn text(&self) -> String {
        let widths = self.submissions.iter().map(|submission| submission.title().width());
        let width = widths.max().unwrap_or(0).min(40);
        let mut text = String::new();
        for submission @ Submission { mark, .. } in &self.submissions {
            let (file, digits) = (submission.title(), mark.cases.to_string().len());
            let padding = " ".repeat(width.saturating_sub(file.width()));
            let score = format!("{file}{padding}  {:>digits$}/{}", mark.passed, mark.cases);
            let reason = mark.first_failure.as_ref().map(Failure::reason);
            let parts = [&score].into_iter().chain(&mark.proof).chain(&reason);
            _ = writeln!(text, "{}", printable(&join(parts, "  ")));
        }
        format!("{text}\n{}\n", self.summary())
    }

    pub fn csv(&self) -> String {
        let field = |cell: &str| {
            // A spreadsheet would take these for the start of a formula.
            let is_formula =
                cell.trim_start().starts_with(['=', '+', '-', '@']) || cell.starts_with('\t');
            let guard = if is_formula { "'" } else { "" };
            match is_formula || cell.contains([',', ';', '"', '\t']) {
                true => format!("\"{guard}{}\"", cell.replace('"', "\"\"")),
                false => cell.to_owned(),
            }
        };
        let row = |submission: &Submission| {
            submission.cells().map(|cell| field(&cell)).join(",") + "\r\n"
        };
        let rows: String = self.submissions.iter().map(row).collect();
        // Without the byte order mark, a spreadsheet does not read names as UTF-8.
        format!("\u{feff}{}\r\n{rows}", COLUMNS.join(","))
    }

    pub fn junit(&self) -> String {
        junit::suite(
            "imp grade",
            "",
            &Vec::from_iter(self.submissions.iter().map(Submission::junit)),
        )
    }

    pub fn html(&self) -> String {
        let row = |submission: &Submission| {
            let class = if submission.mark.first_failure.is_some() { "fails" } else { "passes" };
            let cells = submission.cells().map(|cell| format!("<td>{}</td>", escape_xml(&cell)));
            format!("<tr class=\"{class}\">{}</tr>\n", cells.concat())
        };
        let head = COLUMNS.map(|column| format!("<th>{column}</th>")).concat();
        let rows: String = self.submissions.iter().map(row).collect();
        let body = format!(
            "<p>{}.</p>\n<table>\n<tr>{head}</tr>\n{rows}</table>",
            escape_xml(&self.summary())
        );
        page("Marks", &body)
    }
}

pub(super) fn page(title: &str, body: &str) -> String {
    format!(include_str!("report.html"), title = escape_xml(&printable(title)), body = body)
}
