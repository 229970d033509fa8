//! What a program should do, and how a run differs from that.

use imp_base::{BigInt, Diagnostic, Outcome, Variables};

use crate::binding;
use crate::report::{diagnostics, diff, outcome};

/// What is `None` or left out is not checked, except that every error must be expected.
#[derive(Debug, Default, PartialEq)]
pub struct Expectation {
    /// All that `imp run` prints, to the byte.
    pub transcript: Option<String>,
    /// What the program prints, apart from the spaces that end a line and the last line end.
    pub output: Option<Vec<String>>,
    pub store: Variables,
    /// Whether `store` names every variable, as a K configuration does.
    pub is_configuration: bool,
    pub result: Option<BigInt>,
    /// Each is a code with perhaps a line and a column: `syntax`, `syntax at 3`, `syntax at 3:5`.
    pub errors: Vec<String>,
    pub warnings: Vec<String>,
    /// The verdict of a proof, with perhaps the line or place of the first obligation that has it.
    pub verdict: Option<String>,
}

/// What a program did. A rejected one has only diagnostics.
pub struct Observation {
    pub outcome: Outcome,
    pub has_output: bool,
}

impl Observation {
    /// Whether the program finished, and `imp run` would print exactly these bytes.
    pub fn reproduces(&self, recording: &[u8]) -> bool {
        !self.outcome.diagnostics.iter().any(Diagnostic::is_error)
            && self.transcript().as_bytes() == recording
    }

    pub fn transcript(&self) -> String {
        let closing = outcome::text(&self.outcome, !self.has_output, outcome::EXACT);
        outcome::transcript(&self.outcome, &closing)
    }
}

/// One way in which a run fell short.
pub struct Difference {
    pub summary: String,
    pub detail: String,
}

impl Expectation {
    /// Reads an `x.imp.out`, or says why its form is beyond that.
    pub fn from_recording(text: &str) -> Result<Self, String> {
        let starts_cell = |cell| text.trim_start().starts_with(cell);
        let is_connective = |line: &str| matches!(line.trim(), "#Equals" | "#Or" | "#Bottom");
        if text.is_empty() {
            Ok(Self { output: Some(Vec::new()), ..Self::default() })
        } else if text.lines().any(is_connective) {
            Err("it records a K search".to_owned())
        } else if ["<T>", "<generatedTop>", "<k>"].into_iter().any(starts_cell) {
            Self::from_configuration(text)
                .ok_or_else(|| "only a finished <k> cell and a <state> cell can be read".to_owned())
        } else {
            Ok(Self { transcript: Some(text.to_owned()), ..Self::default() })
        }
    }

    /// Adds what a comment `expect WHAT: VALUE` says.
    pub fn add(&mut self, what: &str, value: &str) -> Result<(), String> {
        let nonsense = |reason: &str| format!("`expect {what}`: {reason}");
        match what {
            "output" => self.output.get_or_insert_default().push(value.to_owned()),
            "store" => {
                for pair in binding::split(value.trim().trim_end_matches(','), |next| next == ',') {
                    let (name, value) = binding::parse(pair).map_err(|reason| nonsense(&reason))?;
                    self.store.insert(name, value);
                }
            }
            "result" => {
                let result = imp_integers::parse_decimal(value.trim());
                self.result = Some(result.ok_or_else(|| nonsense("it takes an integer"))?);
            }
            "verdict" => {
                let word = value.split_whitespace().next().unwrap_or_default();
                if !["proved", "refuted", "invalid", "unknown"].contains(&word) {
                    return Err(nonsense("it takes proved, refuted, invalid or unknown"));
                }
                self.verdict = Some(value.trim().to_owned());
            }
            "error" => self.errors.push(value.trim().to_owned()),
            "warning" => self.warnings.push(value.trim().to_owned()),
            _ => {
                let known = "output, store, result, verdict, error and warning";
                return Err(nonsense(&format!("only {known} can be expected")));
            }
        }
        Ok(())
    }

    /// Whether it says anything of a run.
    pub fn needs_run(&self) -> bool {
        *self != Self { verdict: self.verdict.clone(), ..Self::default() } || self.verdict.is_none()
    }

    /// How a proof differs from the verdict that is expected, if one is.
    pub fn verdict_difference(&self, proof: &imp_prover::Proof) -> Option<String> {
        let (expected, verdict) = (self.verdict.as_ref()?, proof.verdict());
        let mut found = verdict.name().to_owned();
        let first = proof.obligations.iter().find(|judged| judged.verdict() == verdict);
        if let Some(first) = first.filter(|_| verdict != imp_prover::Verdict::Proved) {
            found += &format!(" at {}:{}", first.place.line, first.place.column);
        }
        (!fits(expected, &found)).then(|| format!("the verdict is {found}, not {expected}"))
    }

    fn from_configuration(text: &str) -> Option<Self> {
        let (whole, after) = cell(text, "T")?;
        let (continuation, rest) = cell(whole, "k")?;
        let (state, further_cells) = cell(rest, "state")?;
        let mut expected = Self { is_configuration: true, ..Self::default() };
        match continuation.split_whitespace().collect::<Vec<_>>()[..] {
            [".K" | "."] => {}
            [result, "~>", ".K"] => expected.result = Some(imp_integers::parse_decimal(result)?),
            ["#stopped", "(", code, ")", "~>", ".K"] => {
                expected.errors.push(code.trim_matches('"').to_owned());
            }
            _ => return None,
        }
        let words: Vec<_> = binding::split(state, char::is_whitespace)
            .filter(|word| !matches!(*word, "" | ".Map"))
            .collect();
        for entry in words.chunks(3) {
            let [name, "|->", value] = *entry else { return None };
            expected.store.insert(name.to_owned(), binding::datum(value).ok()?);
        }
        (after.is_empty() && further_cells.is_empty()).then_some(expected)
    }

    pub fn differences(&self, seen: &Observation) -> Vec<Difference> {
        let Outcome { result, output, diagnostics, .. } = &seen.outcome;
        let (errors, warnings): (Vec<_>, Vec<_>) = diagnostics.iter().partition(|d| d.is_error());
        let mut differences = Vec::new();
        differences.extend(compare_diagnostics("error", &self.errors, &errors));
        if !self.warnings.is_empty() {
            differences.extend(compare_diagnostics("warning", &self.warnings, &warnings));
        }
        let mut compare = |what: &str, expected: &str, actual: &str| {
            if expected != actual {
                let summary = format!("the {what} differs");
                differences.push(Difference { summary, detail: diff::lines(expected, actual) });
            }
        };
        if let Some(transcript) = &self.transcript {
            compare("output", transcript, &seen.transcript());
        }
        if let Some(lines) = &self.output {
            let expected = tidy(lines.iter().map(String::as_str));
            compare("output", &expected, &tidy(output.lines()));
        }
        if self.result.is_some() || self.is_configuration {
            let line = |result: &Option<BigInt>| {
                result.as_ref().map_or("no result".to_owned(), imp_integers::to_decimal) + "\n"
            };
            compare("result", &line(&self.result), &line(result));
        }
        let is_named = |name: &str| self.is_configuration || self.store.get(name).is_some();
        let named = seen.outcome.variables().filter(|(name, _)| is_named(name));
        let expected = outcome::store(self.store.iter(), outcome::EXACT);
        compare("store", &expected, &outcome::store(named, outcome::EXACT));
        differences
    }
}

/// The contents of the cell that `text` starts with, and what follows that cell.
fn cell<'a>(text: &'a str, name: &str) -> Option<(&'a str, &'a str)> {
    let inside = text.trim_start().strip_prefix(&format!("<{name}>"))?;
    inside.split_once(&format!("</{name}>")).map(|(contents, rest)| (contents, rest.trim()))
}

fn tidy<'a>(lines: impl Iterator<Item = &'a str>) -> String {
    lines.flat_map(|line| [line.trim_end(), "\n"]).collect()
}

/// Whether `actual` is `expected`, perhaps with more of its place.
fn fits(expected: &str, actual: &str) -> bool {
    actual
        .strip_prefix(expected)
        .is_some_and(|rest| rest.is_empty() || rest.starts_with([' ', ':']))
}

fn compare_diagnostics(
    kind: &str,
    expected: &[String],
    actual: &[&Diagnostic],
) -> Option<Difference> {
    let actual: Vec<_> = actual.iter().copied().map(diagnostics::code_and_place).collect();
    let all_fit = expected.iter().zip(&actual).all(|(expected, actual)| fits(expected, actual));
    if expected.len() == actual.len() && all_fit {
        return None;
    }
    let list = |all: &[String]| match all {
        [] => format!("no {kind}"),
        [first, second, _, ..] => format!("{first}, {second} and {} more", all.len() - 2),
        _ => all.join(", "),
    };
    let summary = match expected {
        [] => list(&actual),
        _ => format!("expected {}, but got {}", list(expected), list(&actual)),
    };
    Some(Difference { summary, detail: String::new() })
}
