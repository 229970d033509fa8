//! Traces and derivations laid out for a terminal, a script, a paper or a browser.

pub mod approximants;
pub mod chart;
pub mod exercise;
pub mod latex;
mod latex_text;
pub mod outline;
pub mod page;
mod proof;
pub mod render;
pub mod rule_label;
pub mod rules;
pub mod steps;
pub mod svg;

/// A script wants whole terms, which it gets unless they would make each line as long as a large
/// program.
pub fn json_width(source: &str) -> usize {
    if source.len() <= 10_000 { 20_000 } else { 200 }
}
