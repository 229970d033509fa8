//! Derivation trees.

use imp_base::{Outcome, Refusal};
use imp_core::Book;
use imp_core::print::Definition;
use imp_rules::derive::{self, Bounds, Derivation, Inference, LoopRule};
use imp_syntax::{Analysis, analyse};
use imp_workbench::figures::page::Judgement;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::subject::{Figure, Subject};
use crate::{Answer, extended};

#[derive(Deserialize)]
pub struct Job {
    judgement: Kind,
    figure: Option<Figure>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Kind {
    Evaluation,
    Typing,
}

pub const MOST_JUDGEMENTS: usize = 2000;
/// A browser lays nested elements out by recursion.
pub const MOST_LEVELS: usize = 200;

const NO_THREADS: &str = "error: big-step semantics cannot interleave threads
See the steps under small-step semantics, or search.";
const TOO_LARGE: &str = "error: the derivation is too large to draw
Shorten the run, with smaller start values or with the flag --fuel 10.";

impl Job {
    pub fn answer(&self, subject: &Subject<'_>) -> Answer {
        let is_nested = self.figure.is_none();
        let (derivation, diagnostics) = match self.judgement {
            Kind::Evaluation => {
                big_step(subject, is_nested).map(|(tree, outcome)| (tree, outcome.diagnostics))?
            }
            Kind::Typing => {
                // Only Roşu has a type system.
                let mut options = subject.options.clone();
                (options.check_declarations, options.book, options.rules) =
                    (true, Book::Rosu, Default::default());
                options.allows_new_statements = false;
                let Analysis { program, diagnostics } = analyse(&subject.source, &options);
                let program = program.ok_or_else(|| subject.render(&diagnostics))?;
                let typing = derive::typing(&program, &diagnostics, bounds(is_nested));
                (typing.map_err(|_| TOO_LARGE)?, diagnostics)
            }
        };
        if let Some(figure) = self.figure {
            return Ok(subject.drawing(figure, "derivation").derivation(&derivation).into());
        }
        Ok(json!({ "tree": tree(subject, &derivation), "report": subject.render(&diagnostics) }))
    }
}

fn bounds(is_nested: bool) -> Bounds {
    let most_levels = if is_nested { MOST_LEVELS } else { usize::MAX };
    Bounds { depth: usize::MAX, width: 48, most_judgements: MOST_JUDGEMENTS, most_levels }
}

pub fn big_step(subject: &Subject<'_>, is_nested: bool) -> Answer<(Derivation, Outcome)> {
    let (program, options) = (subject.program()?, subject.run_options()?);
    let (loop_rule, console) = (LoopRule::usual(&program), &mut subject.console());
    let derived = derive::big_step(&program, &options, loop_rule, bounds(is_nested), console);
    let refuse = |refusal| match refusal {
        Refusal::NoInterleaving { .. } => NO_THREADS.into(),
        other => subject.refuse(other),
    };
    derived.map_err(refuse)?.map_err(|_| TOO_LARGE.to_owned())
}

pub fn tree(subject: &Subject<'_>, derivation: &Derivation) -> Value {
    let judgement = |inference: &Inference| {
        extended(Judgement::from(inference), json!({ "range": subject.range(inference.place) }))
    };
    let judgements: Vec<_> = derivation.inferences.iter().map(judgement).collect();
    json!({ "judgements": judgements, "legend": definitions(derivation.legend.iter()) })
}

pub fn definitions<'d>(legend: impl Iterator<Item = &'d Definition>) -> Vec<[&'d str; 2]> {
    legend.map(|Definition { name, text }| [&name[..], text]).collect()
}
