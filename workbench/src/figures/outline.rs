//! A derivation from its root down: as an indented outline, as JSON, and for Graphviz.

use std::fmt::Write;

use imp_core::print::Definition;
use imp_rules::derive::{Derivation, Inference};
use serde::Serialize;

use super::steps::{json_legend, paint};
use crate::report::json;
use crate::text::join;

/// One line for each judgement, indented under its conclusion.
pub fn text(derivation: &Derivation, colour: bool) -> String {
    /// A loop deepens its tree at each turn, so the indentation starts again after this many levels.
    const LEVELS: usize = 20;
    let mut is_last = vec![true; derivation.inferences.len()];
    for premises in derivation.premises() {
        premises.iter().rev().skip(1).for_each(|&premise| is_last[premise] = false);
    }
    let (mut text, mut guides) = (String::new(), Vec::new());
    for (judgement, is_last) in derivation.inferences.iter().zip(is_last) {
        let Inference { depth, rule, failure, .. } = judgement;
        let conclusion = judgement.conclusion();
        if let Some(outer) = depth.checked_sub(1) {
            guides.truncate(outer);
            let hidden = outer / LEVELS * LEVELS;
            if hidden > 0 {
                _ = write!(text, "+{hidden} ");
            }
            text.extend(guides[hidden..].iter().copied());
            text += if is_last { "└─ " } else { "├─ " };
            guides.push(if is_last { "   " } else { "│  " });
        }
        let gap = if rule.is_empty() { "" } else { "  " };
        let rule = paint(rule, if judgement.holds { "1;36" } else { "1;31" }, colour);
        let pruned = if judgement.is_pruned { "  ⋮" } else { "" };
        let failure =
            failure.as_ref().map(|reason| paint(&format!("  ✗ {reason}"), "1;31", colour));
        _ = writeln!(text, "{rule}{gap}{conclusion}{pruned}{}", failure.unwrap_or_default());
    }
    for (index, Definition { name, text: meaning }) in derivation.legend.iter().enumerate() {
        _ = writeln!(text, "{} {name} = {meaning}", if index == 0 { "\nwhere" } else { "     " });
    }
    text
}

/// One object: the root, which also has the legend and the fields of `outcome`. It is written
/// without recursion, as a tree is as deep as its loops are long.
pub fn json(derivation: &Derivation, outcome: json::Outcome<'_>) -> String {
    #[derive(Serialize)]
    struct Closing<'a> {
        legend: serde_json::Value,
        #[serde(flatten)]
        outcome: json::Outcome<'a>,
    }
    let (mut text, mut open) = (String::new(), 0);
    for inference in &derivation.inferences {
        let depth = inference.depth;
        if depth < open {
            text += &("]}".repeat(open - depth) + ",");
        }
        let node = json::line(&json::Inference::from(inference));
        _ = write!(text, "{},\"premises\":[", node.trim_end().trim_end_matches('}'));
        open = depth + 1;
    }
    let closing = json::line(&Closing { legend: json_legend(&derivation.legend), outcome });
    format!("{text}{}],{}", "]}".repeat(open - 1), &closing[1..])
}

/// Text as the content of a Graphviz string.
pub fn escape(text: &str) -> String {
    text.replace('\\', "\\\\").replace('"', "\\\"").replace('&', "&amp;")
}

/// Like [`escape`], but broken into lines that Graphviz can lay out.
pub(super) fn wrapped(text: &str) -> String {
    const WIDTH: usize = 100;
    let characters: Vec<_> = text.chars().collect();
    join(characters.chunks(WIDTH).map(|line| escape(&String::from_iter(line))), "\\n\" + \"")
}

/// A derivation for Graphviz.
pub fn dot(derivation: &Derivation) -> String {
    let mut text = String::from(
        "digraph derivation {\n  rankdir=BT;\n  node [shape=box, fontname=monospace];\n  edge [dir=back];\n",
    );
    let judgements = derivation.inferences.iter().zip(derivation.premises());
    for (index, (judgement, premises)) in judgements.enumerate() {
        let failure = judgement.failure.as_ref().map_or(String::new(), |why| format!("✗ {why}"));
        let pruned = if judgement.is_pruned { "⋮" } else { "" };
        let rows = [pruned, &failure, &judgement.rule, &judgement.conclusion()];
        let label = join(rows.into_iter().filter(|row| !row.is_empty()).map(wrapped), "\\n");
        let colour = if judgement.holds { "" } else { ", color=red" };
        _ = writeln!(text, "  j{index} [label=\"{label}\"{colour}];");
        text.extend(premises.iter().map(|premise| format!("  j{index} -> j{premise};\n")));
    }
    for (index, Definition { name, text: meaning }) in derivation.legend.iter().enumerate() {
        _ = writeln!(
            text,
            "  legend{index} [shape=plain, label=\"{name} = {}\"];",
            wrapped(meaning)
        );
    }
    text + "}\n"
}
