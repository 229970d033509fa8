//! The statement of a semantics' rules.

use imp_core::judgement::Judgement;
use imp_rules::derive::{Derivation, Inference};
use serde::Serialize;
use unicode_width::UnicodeWidthStr;

use super::render::{Drawing, Medium};
use super::{page, svg};
use crate::report::json;

#[derive(Serialize)]
struct Rule<'a> {
    name: &'a str,
    premises: Vec<String>,
    conclusion: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    condition: Option<&'a str>,
}

fn each(rules: &Derivation) -> impl Iterator<Item = Rule<'_>> {
    rules.inferences.chunk_by(|_, next| next.depth > 0).map(|rule| Rule {
        name: &rule[0].rule,
        premises: rule[1..].iter().map(Inference::conclusion).collect(),
        conclusion: rule[0].conclusion(),
        condition: rule[0].condition.as_deref(),
    })
}

pub fn draw(rules: &Derivation, drawing: Drawing<'_>) -> String {
    // In a picture, a side condition stands beside its conclusion.
    let mut drawn = rules.clone();
    for rule in &mut drawn.inferences {
        if let Some(condition) = &rule.condition {
            rule.judgement = Judgement::Fact(format!("{}   {condition}", rule.conclusion()));
        }
    }
    match drawing.medium {
        Medium::Text { .. } => each(rules).map(|rule| text(&rule)).collect::<Vec<_>>().join("\n"),
        Medium::Html => page::picture(drawing.title, &svg::derivation(&drawn, None)),
        Medium::Latex | Medium::Svg | Medium::Dot => drawing.derivation(&drawn),
    }
}

fn text(rule: &Rule<'_>) -> String {
    let premises = rule.premises.join("    ");
    let width = premises.width().max(rule.conclusion.width());
    let centred = |text: &str| format!("{}{text}\n", " ".repeat((width - text.width()) / 2));
    let above = if premises.is_empty() { String::new() } else { centred(&premises) };
    let bar =
        format!("{} {}  {}", "─".repeat(width), rule.name, rule.condition.unwrap_or_default());
    format!("{above}{}\n{}", bar.trim_end(), centred(&rule.conclusion))
}

pub fn json(rules: &Derivation) -> String {
    json::line(&serde_json::json!({ "rules": each(rules).collect::<Vec<_>>() }))
}
