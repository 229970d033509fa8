//! A comparison of two programs as text and JSON.

use std::collections::BTreeMap;
use std::fmt::Write;

use imp_base::Place;
use imp_prover::Coupling;
use serde::Serialize;
use serde_json::Value;

use super::programs::{Compared, Doubt, Verdict};
use crate::report::flags::explain_cut;
use crate::report::{Decimals, digest, json};
use crate::starts::Start;
use crate::text::printable;

const DISCLAIMER: &str =
    "This is a bounded check and not a proof: other starts and other input were not tried.";
/// How many of one program's own outcomes are shown.
const MOST_SHOWN: usize = 10;

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Equivalent => "equivalent",
            Self::Agree => "agree",
            Self::Different => "different",
            Self::Unknown => "unknown",
        }
    }
}

fn from(start: &Start) -> String {
    match start.to_string() {
        text if text.is_empty() => text,
        text if start.values.iter().next().is_none() => format!(" on the {text}"),
        text => format!(" from the start {text}"),
    }
}

/// How many bytes all the `outputs` start with.
fn common_length(outputs: &[&str]) -> usize {
    let shared =
        |pair: &[&str]| pair[0].bytes().zip(pair[1].bytes()).take_while(|(a, b)| a == b).count();
    outputs.windows(2).map(shared).min().unwrap_or_default()
}

/// The part of a long output that is around the offset `middle`.
fn abridged(output: &str, middle: usize) -> String {
    const CONTEXT: usize = 200;
    let [start, end] =
        [middle.saturating_sub(CONTEXT), middle + CONTEXT].map(|at| output.floor_char_boundary(at));
    let gap = |is_cut| if is_cut { "…" } else { "" };
    [gap(start > 0), &output[start..end], gap(end < output.len())].concat()
}

impl Compared {
    /// What the verdict rests on.
    fn grounds(&self) -> String {
        match self.verdict() {
            Verdict::Equivalent => {
                let how = match (self.is_proved(), self.is_partial) {
                    (true, true) => "This is proved for every start and input from which both end.",
                    (true, false) => {
                        "This is proved for every start and input. Both end from the same ones."
                    }
                    (false, _) => {
                        "The programs have no input, and all their executions were searched."
                    }
                };
                format!("{how}{}", self.starts())
            }
            Verdict::Agree => DISCLAIMER.into(),
            Verdict::Different
                if self.difference.iter().flat_map(|d| &d.only).flatten().any(Option::is_none) =>
            {
                "From this start one is shown to run for ever, where the other cannot.".into()
            }
            Verdict::Different => {
                "Running them from this start has told the programs apart.".into()
            }
            Verdict::Unknown => self.doubts(),
        }
    }

    /// What a start is.
    fn starts(&self) -> String {
        let inputs = printable(&self.inputs.join(", ")).into_owned();
        match (self.inputs.is_empty(), self.has_zeros) {
            (true, false) => String::new(),
            (true, true) => {
                "\nDeclared variables start at 0; `requires x == x` makes `x` an input.".into()
            }
            (false, false) => format!("\nA start gives values to {inputs}."),
            (false, true) => {
                format!("\nA start gives values to {inputs}. Other declared variables start at 0.")
            }
        }
    }

    fn is_proved(&self) -> bool {
        matches!(self.proof, Some(Ok(_)))
    }

    fn couplings(&self) -> &[Coupling] {
        self.proof.as_ref().and_then(|proof| proof.as_deref().ok()).unwrap_or_default()
    }

    /// Each clause under the places that it belongs to.
    fn invariants(&self, names: [&str; 2]) -> String {
        let mut text = String::new();
        for group in self.couplings().chunk_by(|a, b| a.places == b.places) {
            let place = |(place, name): (&Option<Place>, &str)| {
                Some(format!("{}:{}", printable(name), place.as_ref()?.line))
            };
            let places: Vec<_> = group[0].places.iter().zip(names).filter_map(place).collect();
            let how = if places.len() == 2 { "in step" } else { "alone" };
            _ = writeln!(text, "\n{}, {how}:", places.join(" and "));
            group.iter().for_each(|clause| {
                _ = writeln!(text, "  {} {}", clause.word, printable(&clause.text))
            });
        }
        text
    }

    fn doubts(&self) -> String {
        let mut text = format!("They agree on {}.", digest::count(self.agreed as usize, "start"));
        if let Some(Err(reason)) = self.proof {
            _ = write!(text, " There is no proof: {reason}.");
        }
        if let Some(first) = self.uncovered.first() {
            _ = write!(text, " Only made-up values were tried for {}.", self.uncovered.join(", "));
            if first != "read()" {
                text += " A --range or --set for each variable gives a bounded verdict.";
            }
        }
        if let Some((start, doubt)) = &self.undecided {
            let why = match *doubt {
                Doubt::CutShort(cut) => &format!("a search was cut short, as {}", explain_cut(cut)),
                Doubt::LacksValue => "both read a variable that has no value",
                Doubt::LacksInput => "the input ran out",
            };
            _ = write!(text, " Nothing was settled{}: {why}.", from(start));
        }
        text
    }

    pub fn text(&self, names: [&str; 2]) -> String {
        let verdict = self.verdict();
        let Some(difference) = &self.difference else {
            let starts = digest::count(self.agreed as usize, "start");
            let claim = match verdict {
                Verdict::Unknown => "no difference was found, and none is ruled out".into(),
                _ if self.is_proved() => "the programs have the same outcomes".into(),
                _ => format!("the programs have the same outcomes ({starts})"),
            };
            let (grounds, invariants) = (self.grounds(), self.invariants(names));
            return format!("{}: {claim}.\n{grounds}\n{invariants}", verdict.name());
        };
        let mut text =
            format!("{}: the programs differ{}.\n", verdict.name(), from(&difference.start));
        let outputs = difference.only.iter().flatten().flatten().map(|outcome| &outcome.output[..]);
        let common = common_length(&Vec::from_iter(outputs));
        for (name, only) in names.iter().zip(&difference.only).filter(|(_, only)| !only.is_empty())
        {
            _ = writeln!(text, "\nOnly {}:", printable(name));
            for outcome in only.iter().take(MOST_SHOWN) {
                let Some(outcome) = outcome else {
                    text += "  runs for ever\n";
                    continue;
                };
                _ = writeln!(text, "  {}", digest::ending(outcome));
                let mut outcome = outcome.clone();
                outcome.output = abridged(&outcome.output, common);
                digest::facts(&outcome).for_each(|fact| _ = writeln!(text, "    {fact}"));
            }
            if only.len() > MOST_SHOWN {
                _ = writeln!(text, "  and {} more", only.len() - MOST_SHOWN);
            }
        }
        if let Some(side) = difference.excluded {
            _ = writeln!(
                text,
                "\nAn assumption of {} rules this start out.",
                printable(names[side])
            );
        }
        text
    }

    pub fn json<'v>(
        &'v self,
        names: [&'v str; 2],
        decimals: &Decimals,
    ) -> impl Serialize + use<'v> {
        let in_json = |outcome| json::Outcome::new(outcome, decimals);
        let difference = self.difference.as_ref().map(|difference| Difference {
            start: difference.start.values_as_json(),
            input: difference.start.input.split_whitespace().collect(),
            only: [0, 1].map(|side| Only {
                file: names[side],
                outcomes: difference.only[side].iter().flatten().map(in_json).collect(),
                diverges: difference.only[side].contains(&None),
            }),
        });
        let clause = |coupling: &'v Coupling| Clause {
            lines: coupling.places.map(|place| place.map(|place| place.line)),
            clause: coupling.word,
            text: &coupling.text,
        };
        Report {
            verdict: self.verdict().name(),
            agree: matches!(self.verdict(), Verdict::Equivalent | Verdict::Agree),
            complete: self.verdict() != Verdict::Unknown,
            starts: self.agreed,
            uncovered: &self.uncovered,
            difference,
            undecided: self.undecided.as_ref().map(|(start, _)| start.values_as_json()),
            proved: self.is_proved(),
            coupling: self.couplings().iter().map(clause).collect(),
            note: self.grounds(),
        }
    }
}

#[derive(Serialize)]
struct Report<'a> {
    verdict: &'static str,
    agree: bool,
    complete: bool,
    starts: u64,
    uncovered: &'a [String],
    difference: Option<Difference<'a>>,
    undecided: Option<BTreeMap<String, Value>>,
    proved: bool,
    coupling: Vec<Clause<'a>>,
    note: String,
}

#[derive(Serialize)]
struct Clause<'a> {
    lines: [Option<u32>; 2],
    clause: &'static str,
    text: &'a str,
}

#[derive(Serialize)]
struct Difference<'a> {
    start: BTreeMap<String, Value>,
    input: Vec<&'a str>,
    only: [Only<'a>; 2],
}

#[derive(Serialize)]
struct Only<'a> {
    file: &'a str,
    outcomes: Vec<json::Outcome<'a>>,
    diverges: bool,
}
