//! Derivation trees.

use imp_base::Outcome;
use imp_rules::derive::{self, Bounds, Derivation, Judgement, LoopRule};
use imp_syntax::{Analysis, Book, analyse};
use serde::Deserialize;
use serde_json::{Value, json};

use crate::steps::definitions;
use crate::subject::{Answer, Figure, Subject};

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

impl Job {
    pub fn answer(&self, subject: &Subject<'_>) -> Answer {
        let (derivation, diagnostics) = match self.judgement {
            Kind::Evaluation => {
                big_step(subject, self.figure).map(|(tree, outcome)| (tree, outcome.diagnostics))?
            }
            Kind::Typing => {
                // Only Roşu has a type system.
                let mut options = subject.options.clone();
                (options.check_declarations, options.book) = (true, Book::Rosu);
                let Analysis { program, diagnostics } = analyse(&subject.source, &options);
                let program = program.ok_or_else(|| subject.render(&diagnostics))?;
                (
                    derive::typing(&program, &diagnostics, bounds(self.figure))
                        .map_err(|_| too_large())?,
                    diagnostics,
                )
            }
        };
        Ok(match self.figure {
            Some(figure) => subject.drawing(figure, "derivation").derivation(&derivation).into(),
            None => {
                json!({ "tree": tree(subject, &derivation), "report": subject.render(&diagnostics) })
            }
        })
    }
}

fn bounds(figure: Option<Figure>) -> Bounds {
    // A browser lays nested elements out by recursion.
    let most_levels = if figure.is_some() { usize::MAX } else { 200 };
    Bounds { depth: usize::MAX, width: 48, most_judgements: MOST_JUDGEMENTS, most_levels }
}

pub fn too_large() -> String {
    "error: the derivation is too large to draw\nShorten the run, with smaller start values or with the flag --fuel 10.".into()
}

pub fn big_step(subject: &Subject<'_>, figure: Option<Figure>) -> Answer<(Derivation, Outcome)> {
    let (program, options) = (subject.program()?, subject.run_options()?);
    let derived = derive::big_step(
        &program,
        &options,
        LoopRule::usual(&program),
        bounds(figure),
        &mut subject.console(),
    );
    let refuse = |refusal| {
        match refusal {
        imp_base::Refusal::NoInterleaving { .. } => "error: big-step semantics cannot interleave threads\nSee the steps under small-step semantics, or search.".into(),
        other => subject.refuse(other),
    }
    };
    derived.map_err(refuse)?.map_err(|_| too_large())
}

pub fn tree(subject: &Subject<'_>, derivation: &Derivation) -> Value {
    let judgement =
        |Judgement { depth, rule, conclusion, holds, failure, place, .. }: &Judgement| json!({ "depth": depth, "rule": rule, "conclusion": conclusion, "holds": holds, "failure": failure, "range": subject.range(*place) });
    json!({ "judgements": derivation.judgements.iter().map(judgement).collect::<Vec<_>>(), "legend": definitions(derivation.legend.iter()) })
}
