//! A derivation or a trace with parts left for a student to fill in.

use imp_core::judgement::Judgement;
use imp_core::print::Marked;
use imp_rules::derive::{Derivation, Inference};
use imp_rules::trace::Detail;
use unicode_width::UnicodeWidthStr;

use super::steps::Collected;

/// What is left blank. The program and its first state always stay.
#[derive(Clone, Copy, Debug, Default)]
pub struct Blanks {
    pub rules: bool,
    pub states: bool,
    /// Of a trace, the terms.
    pub premises: bool,
}

/// As wide as its answer, so that the solution has the same layout.
fn blank(answer: &str) -> String {
    "_".repeat(answer.width().max(4))
}

/// All names get the same room, as their lengths would give them away.
fn blank_name<'a>(names: impl Iterator<Item = &'a String>) -> String {
    blank(names.max_by_key(|name| name.len()).map_or("", |name| name))
}

/// Whether `text` has `name`, and not only a longer name that starts with it.
fn mentions(text: &str, name: &str) -> bool {
    text.match_indices(name)
        .any(|(at, _)| !text[at + name.len()..].starts_with(|next| ('₀'..='₉').contains(&next)))
}

impl Blanks {
    pub fn derivation(self, solution: &Derivation) -> Derivation {
        let mut exercise = solution.clone();
        let name = blank_name(solution.inferences.iter().map(|node| &node.rule));
        for (index, inference) in exercise.inferences.iter_mut().enumerate() {
            if self.rules && !inference.rule.is_empty() {
                inference.rule.clone_from(&name);
            }
            // A program's own judgement starts in no state.
            let given = usize::from(index == 0 && !inference.context.is_empty());
            if self.premises && index > 0 {
                inference.judgement = Judgement::Fact(blank(&inference.conclusion()));
            } else if self.states {
                let states = inference.judgement.states_mut().skip(given);
                states.for_each(|state| *state = blank(state));
            }
            if (self.premises || self.states) && index > 0 {
                inference.context.clear();
            }
        }
        let shown: Vec<_> = exercise.inferences.iter().map(Inference::conclusion).collect();
        exercise.legend.retain(|entry| shown.iter().any(|text| mentions(text, &entry.name)));
        exercise
    }

    pub fn trace(self, solution: &Collected) -> Collected {
        let mut exercise = solution.clone();
        let name = blank_name(solution.steps.iter().flat_map(|step| &step.rules));
        let hide = |marked: &mut Marked| {
            *marked =
                if marked.text.is_empty() { String::new() } else { blank(&marked.text) }.into()
        };
        for (step, after) in exercise.steps.iter_mut().zip(&mut exercise.snapshots[1..]) {
            if self.rules {
                step.rules.fill(name.clone());
            }
            if self.states {
                hide(&mut after.state);
            }
            if self.premises {
                after.continuation.iter_mut().chain([&mut after.term]).for_each(hide);
                after.legend = Vec::new();
            }
            if self.states || self.premises {
                step.detail = Detail::None;
            }
        }
        exercise
    }
}
