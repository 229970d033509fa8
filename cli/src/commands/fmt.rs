//! `imp fmt`.

use std::path::{Path, PathBuf};

use clap::Args;
use imp_base::Diagnostic;
use imp_core::Notation;
use imp_flags::Choice;
use imp_syntax::format::format;
use imp_workbench::report::json;
use imp_workbench::text::printable;
use serde::Serialize;

use crate::args::{FormatArgs, SourceArgs};
use crate::config::Configured;
use crate::exit::{Exit, Result};
use crate::output;
use crate::source::SourceFile;
use crate::system::{files, streams};

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  imp fmt sum.imp\n  imp fmt --to end - < sum.imp")]
pub struct Fmt {
    /// The programs to rewrite, or - for standard input to standard output
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Change nothing, and exit 1 if a file would change
    #[arg(long)]
    check: bool,
    /// Convert to this notation
    #[arg(long, ignore_case = true, value_name = "NOTATION")]
    to: Option<Choice<Notation>>,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    source: SourceArgs,
}

#[derive(Serialize)]
struct Summary<'a> {
    #[serde(flatten)]
    outcome: json::Outcome<'a>,
    files: Vec<FileReport>,
}

#[derive(Serialize)]
struct FileReport {
    file: String,
    /// Nothing if the file could not be formatted.
    changed: Option<bool>,
    /// The new text of standard input.
    #[serde(skip_serializing_if = "Option::is_none")]
    text: Option<String>,
}

impl Fmt {
    /// A file that fails does not keep the others from their turn.
    pub fn execute(self) -> Result {
        let (mut exit, mut reports, mut all_diagnostics) = (Exit::Success, Vec::new(), Vec::new());
        for path in &self.files {
            let mut report = FileReport { file: files::name(path), changed: None, text: None };
            let diagnostics = self.format_file(path, &mut report).unwrap_or_else(|failure| {
                if !self.format.is_json() {
                    failure.report();
                }
                exit = exit.max(failure.exit);
                failure.diagnostics
            });
            if self.check && report.changed == Some(true) {
                exit = exit.max(Exit::Fault);
            }
            all_diagnostics.extend(diagnostics);
            reports.push(report);
        }
        if self.format.is_json() {
            let status = match exit {
                Exit::Success | Exit::Fault => "accepted",
                Exit::Rejected => "rejected",
                _ => "error",
            };
            let outcome = json::Outcome::without_run(status, &all_diagnostics);
            output::json(&Summary { outcome, files: reports })?;
        }
        Ok(exit)
    }

    /// Returns the file's warnings.
    fn format_file(&self, path: &Path, report: &mut FileReport) -> Result<Vec<Diagnostic>> {
        let old = files::read(path)?;
        let file = SourceFile::decode(files::name(path), &old)?;
        let (options, to) =
            (self.source.options_with_statements(path)?, self.to.map(|notation| notation.1));
        let formatted = format(&file.source, &options, to).map_err(|errors| file.reject(errors))?;
        let new = formatted.to_bytes(&old);
        let (is_json, is_stream) = (self.format.is_json(), !files::is_on_disk(path));
        self.format.format.warn(&formatted.warnings, file.origin());
        if self.check {
            if new != old && !is_json {
                let (name, line) = (printable(&file.name), first_difference(&old, &new));
                streams::print(format!("{name}:{line}: not formatted\n"))?;
            }
        } else if is_stream && is_json {
            report.text = Some(formatted.text);
        } else if is_stream {
            streams::print(&new)?;
        } else if new != old {
            files::write(path, &new)?;
        }
        report.changed = Some(new != old);
        Ok(formatted.warnings)
    }
}

/// The number of the first line that differs.
fn first_difference(old: &[u8], new: &[u8]) -> usize {
    let common = old.iter().zip(new).take_while(|(old, new)| old == new);
    1 + common.filter(|&(&byte, _)| byte == b'\n').count()
}
