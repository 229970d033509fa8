//! Two programs, from every start in a range.

use std::collections::BTreeMap;
use std::fmt::Write;

use imp_base::{
    BigInt, Code, Console, Granularity, InterruptExt, Outcome, Refusal, RunOptions, Status, Store,
};
use imp_explore::{Cut, Findings, Search, SearchLimits};
use imp_syntax::checked::Program;
use serde::Serialize;

use super::range::{Range, starts};
use crate::engine::{Engine, States};
use crate::report::outcome::Arrays;
use crate::report::{Decimals, digest, json};
use crate::text::printable;

const DISCLAIMER: &str =
    "This is a bounded check and not a proof: other starts and other input were not tried.";
/// How many of one program's own outcomes are shown.
const MOST_SHOWN: usize = 10;

/// How two programs are compared.
pub struct Comparison<'c> {
    pub engine: Engine,
    pub ranges: &'c [Range],
    /// The variables to leave out of the stores.
    pub ignored: &'c [String],
    pub options: &'c RunOptions,
    pub limits: SearchLimits,
    /// Gives the input from its start.
    pub input: &'c dyn Fn() -> Console<'c>,
}

struct Subject<'p> {
    program: &'p Program,
    states: States<'p>,
}

impl Subject<'_> {
    fn has(&self, name: &str) -> bool {
        self.program.outermost().any(|(_, known)| known.name == name)
    }

    /// A variable of the start that the program lacks keeps its value.
    fn search(&self, start: &Store, how: &Comparison<'_>) -> Result<Findings, Refusal> {
        let (own, foreign): (Vec<_>, Vec<_>) =
            start.clone().into_iter().partition(|(n, _)| self.has(n));
        let mut options = how.options.clone();
        options.set = own;
        let (own_arrays, foreign_arrays): (Vec<_>, Vec<_>) =
            options.set_arrays.drain(..).partition(|(name, _)| self.has(name));
        options.set_arrays = own_arrays;
        let mut console = (how.input)();
        let search = Search::new(&options, how.limits, &mut console);
        let mut findings = self.states.visit(&options, search)?;
        for Outcome { store, arrays, .. } in
            findings.outcomes.iter_mut().map(|found| &mut found.outcome)
        {
            arrays.extend(foreign_arrays.iter().cloned());
            arrays.retain(|name, _| !how.ignored.contains(name));
            store.extend(foreign.iter().cloned());
            store.retain(|name, _| !how.ignored.contains(name));
        }
        Ok(findings)
    }
}

/// What two programs can have in common. Places differ between them, so a fault is only its code.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Behaviour<'f> {
    Finishes(&'f Store, &'f Arrays, &'f Option<BigInt>, &'f str),
    Faults(Code),
    /// Under a fair scheduler.
    NeverEnds,
}

/// Each behaviour with an outcome that shows it, or with none for running for ever.
fn behaviours(findings: &Findings) -> BTreeMap<Behaviour<'_>, Option<&Outcome>> {
    let ends = findings.outcomes.iter().map(|found| &found.outcome).filter_map(|outcome| {
        let behaviour = match outcome.status {
            Status::Finished => Behaviour::Finishes(
                &outcome.store,
                &outcome.arrays,
                &outcome.result,
                &outcome.output,
            ),
            Status::Fault => Behaviour::Faults(outcome.diagnostics.first()?.code),
            _ => return None,
        };
        Some((behaviour, Some(outcome)))
    });
    let fair_cycle = findings.cycle.iter().filter(|cycle| cycle.starved.is_empty());
    ends.chain(fair_cycle.map(|_| (Behaviour::NeverEnds, None))).collect()
}

/// What `own` does that a complete search of the other program rules out.
fn exclusive(own: &Findings, other: &Findings) -> Vec<Option<Outcome>> {
    let others = behaviours(other);
    let is_ruled_out =
        |behaviour: &Behaviour<'_>| other.is_complete() && !others.contains_key(behaviour);
    let unmatched = behaviours(own).into_iter().filter(|(behaviour, _)| is_ruled_out(behaviour));
    unmatched.map(|(_, outcome)| outcome.cloned()).collect()
}

/// Whether two programs agree.
#[derive(Default)]
pub struct Verdict {
    /// How many starts gave the same outcomes.
    agreed: u64,
    /// The first start that tells the programs apart, and what only each of them does there.
    difference: Option<(Store, [Vec<Option<Outcome>>; 2])>,
    /// The first start at which a search was cut short, and why.
    undecided: Option<(Store, Option<Cut>)>,
}

impl Verdict {
    /// Whether no start tells the programs apart, and whether every start was decided.
    pub fn summary(&self) -> (bool, bool) {
        (self.difference.is_none(), self.undecided.is_none())
    }

    /// Searches both programs from every start.
    pub fn reach(programs: [&Program; 2], how: &Comparison<'_>) -> Result<Self, Refusal> {
        let subjects = programs.map(|program| Subject {
            program,
            states: States::new(program, how.engine, Granularity::default()),
        });
        let given = how
            .options
            .set
            .iter()
            .map(|(name, _)| name)
            .chain(how.options.set_arrays.iter().map(|(name, _)| name));
        let mut named = given.chain(how.ranges.iter().map(|range| &range.name));
        if let Some(name) = named.find(|name| !subjects.iter().any(|subject| subject.has(name))) {
            return Err(Refusal::UnknownVariable { name: name.clone() });
        }

        let mut verdict = Self::default();
        for start in starts(&how.options.set, how.ranges) {
            let search = |side: usize| subjects[side].search(&start, how);
            let (first, second) = (search(0)?, search(1)?);
            let only = [exclusive(&first, &second), exclusive(&second, &first)];
            if only.iter().any(|only| !only.is_empty()) {
                verdict.difference = Some((start, only));
                break;
            }
            match [first, second].iter().find(|findings| !findings.is_complete()) {
                None => verdict.agreed += 1,
                Some(cut_short) => {
                    verdict.undecided.get_or_insert((start, cut_short.cut));
                    if how.options.interrupt.check().is_err() {
                        break;
                    }
                }
            }
        }
        Ok(verdict)
    }

    pub fn text(&self, names: [&str; 2]) -> String {
        let from = |start: &Store| match start.is_empty() {
            true => String::new(),
            false => format!(" from the start {}", digest::bindings(start)),
        };
        let agreed = digest::count(self.agreed as usize, "start");
        let Some((start, only)) = &self.difference else {
            return match &self.undecided {
                None => format!("The programs have the same outcomes ({agreed}).\n{DISCLAIMER}\n"),
                Some((start, cut)) => format!(
                    "No difference was found ({agreed}), but a search{} was cut short: {}.\n{DISCLAIMER}\n",
                    from(start),
                    crate::report::flags::explain_cut(*cut),
                ),
            };
        };
        let mut text = format!("The programs differ{}.\n", from(start));
        for (name, only) in names.iter().zip(only).filter(|(_, only)| !only.is_empty()) {
            _ = writeln!(text, "\nOnly {}:", printable(name));
            for outcome in only.iter().take(MOST_SHOWN) {
                let Some(outcome) = outcome else {
                    text += "  runs for ever\n";
                    continue;
                };
                _ = writeln!(text, "  {}", digest::ending(outcome));
                digest::facts(outcome).for_each(|fact| _ = writeln!(text, "    {fact}"));
            }
            if only.len() > MOST_SHOWN {
                _ = writeln!(text, "  and {} more", only.len() - MOST_SHOWN);
            }
        }
        text
    }

    pub fn json<'v>(
        &'v self,
        names: [&'v str; 2],
        decimals: &Decimals,
    ) -> impl Serialize + use<'v> {
        let difference = self.difference.as_ref().map(|(start, only)| Difference {
            start: decimals.store(start),
            only: [0, 1].map(|side| Only {
                file: names[side],
                outcomes: only[side]
                    .iter()
                    .flatten()
                    .map(|outcome| json::Outcome::new(outcome, decimals))
                    .collect(),
                diverges: only[side].contains(&None),
            }),
        });
        ProgramsJson {
            agree: difference.is_none(),
            complete: difference.is_some() || self.undecided.is_none(),
            starts: self.agreed,
            difference,
            undecided: self.undecided.as_ref().map(|(start, _)| decimals.store(start)),
            note: DISCLAIMER,
        }
    }
}

#[derive(Serialize)]
struct ProgramsJson<'a> {
    agree: bool,
    complete: bool,
    starts: u64,
    difference: Option<Difference<'a>>,
    undecided: Option<BTreeMap<&'a str, String>>,
    note: &'static str,
}

#[derive(Serialize)]
struct Difference<'a> {
    start: BTreeMap<&'a str, String>,
    only: [Only<'a>; 2],
}

#[derive(Serialize)]
struct Only<'a> {
    file: &'a str,
    outcomes: Vec<json::Outcome<'a>>,
    diverges: bool,
}
