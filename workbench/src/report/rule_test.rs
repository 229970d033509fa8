//! What the test of a rule file has found.

use imp_base::Outcome;
use imp_books::testing::{Difference, Results, Tested};
use imp_core::spelling::quoted;
use serde_json::{Value, json};

use super::outcome;
use crate::text::join;

pub fn text(tested: &Tested) -> String {
    let mut text = match &tested.difference {
        Some(difference) => format!("different: {}\n", describe(difference, "\n  ")),
        None if tested.is_cut_short => format!(
            "unknown: the test was stopped after {} programs, which agree\n",
            tested.programs
        ),
        None => format!("no difference on {} random programs\n", tested.programs),
    };
    for keyword in &tested.untested {
        text +=
            &format!("not tested: `{keyword}`, as there is nothing to compare its rules with\n");
    }
    text
}

/// The program, and what each side makes of it.
pub fn describe(Difference { program, start, sides }: &Difference, between: &str) -> String {
    let start = join(start.iter().map(|(name, value)| format!("{name} = {value}")), ", ");
    let from = if start.is_empty() { String::new() } else { format!("{between}from {start}") };
    let names = match sides {
        [_, other] if other.is_reference => ["these rules".to_owned(), "the reference".into()],
        [one, other] if one.semantics != other.semantics => {
            [one, other].map(|side| format!("the {} rules", side.semantics))
        }
        _ => ["these rules".to_owned(), "the model".into()],
    };
    let kind = if sides[0].semantics == sides[1].semantics || sides[1].is_reference {
        format!(" ({})", sides[0].semantics)
    } else {
        String::new()
    };
    format!(
        "{program}{from}{between}{}{kind}: {}{between}{}: {}",
        names[0],
        ends(&sides[0]),
        names[1],
        ends(&sides[1])
    )
}

fn ends(results: &Results) -> String {
    let shown = |one: &Outcome| {
        let store = join(outcome::text(one, true, outcome::ABRIDGED).lines(), ", ");
        let printed = if one.output.is_empty() {
            String::new()
        } else {
            format!(" after printing {}", quoted(&one.output))
        };
        format!("ends{}{store}{printed}", if store.is_empty() { "" } else { " with " })
    };
    let mut ends: Vec<_> = results.finished.iter().map(shown).collect();
    ends.extend(results.is_stuck.then(|| "is stuck".into()));
    ends.extend((results.goes_on || ends.is_empty()).then(|| "does not end".into()));
    ends.join(", or ")
}

pub fn json(tested: &Tested) -> Value {
    let difference = tested.difference.as_ref().map(|Difference { program, start, sides }| {
        let set: serde_json::Map<_, _> = start.iter().map(|(name, value)| ((*name).to_owned(), value.to_string().into())).collect();
        json!({ "program": program, "set": set, "rules": ends(&sides[0]), "against": ends(&sides[1]) })
    });
    let verdict = match difference {
        Some(_) => "different",
        None if tested.is_cut_short => "unknown",
        None => "agree",
    };
    json!({ "verdict": verdict, "programs": tested.programs, "untested": tested.untested, "difference": difference })
}
