//! A Hoare derivation in the form that the figures draw.

use imp_core::checked::Program;
use imp_core::conventions::Conventions;
use imp_core::judgement::Judgement;
use imp_core::print::Legend;
use imp_prover::Triple;
use imp_rules::derive::{Derivation, Inference};
use imp_rules::names::{Family, rule_name};

/// An assertion or statement that is longer than `width` gets a name.
pub fn hoare(program: &Program, triples: &[Triple], width: usize) -> Derivation {
    let (mut legend, conventions) = (Legend::default(), Conventions::of(program.options.book));
    let mut short = |letter, text: String| {
        if text.chars().count() > width { legend.name(letter, text).to_owned() } else { text }
    };
    let judgements = triples.iter().map(|triple| {
        let [pre, post] = [&triple.pre, &triple.post].map(|text| short('P', text.clone()));
        let conclusion = match triple.statement.clone() {
            Some(statement) if triple.is_total => {
                Judgement::Triple(pre, short('S', statement), format!("⇓ {post}"))
            }
            Some(statement) => Judgement::Triple(pre, short('S', statement), post),
            None => Judgement::Entailment(pre, post),
        };
        let rule = rule_name(&program.options, Family::Hoare, triple.rule);
        let place = program.source.place(triple.span);
        Inference {
            context: triple.pre.clone(),
            is_assumed: triple.statement.is_none() && rule.is_empty(),
            ..Inference::new(triple.depth, rule, conclusion, conventions, place)
        }
    });
    Derivation { inferences: judgements.collect(), legend: legend.take_new() }
}
