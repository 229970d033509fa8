//! The parts of replies that several jobs have.

use imp_base::Variables;
use imp_rules::derive::{Derivation, Judgement};
use imp_rules::trace::Definition;
use imp_workbench::report::digest;
use serde_json::{Value, json};

use crate::subject::Subject;

pub const MOST_JUDGEMENTS: usize = 2000;
/// A browser lays nested elements out by recursion.
pub const MOST_LEVELS: usize = 200;

pub fn bindings(variables: &Variables) -> Vec<(String, String)> {
    variables
        .iter()
        .map(|(name, contents)| (name.into(), digest::abridged_contents(contents)))
        .collect()
}

pub fn definitions<'d>(legend: impl Iterator<Item = &'d Definition>) -> Vec<[&'d str; 2]> {
    legend.map(|Definition { name, text }| [&name[..], text]).collect()
}

pub fn tree(subject: &Subject<'_>, derivation: &Derivation) -> Value {
    let judgement = |it: &Judgement| {
        json!({
            "depth": it.depth,
            "rule": it.rule,
            "conclusion": it.conclusion(),
            "holds": it.holds,
            "failure": it.failure,
            "range": subject.range(it.place),
        })
    };
    let judgements: Vec<_> = derivation.inferences.iter().map(judgement).collect();
    json!({ "judgements": judgements, "legend": definitions(derivation.legend.iter()) })
}
