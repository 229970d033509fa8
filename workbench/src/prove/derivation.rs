//! A Hoare derivation in the form that the figures draw.

use imp_core::Notation;
use imp_core::checked::Program;
use imp_core::conventions::Conventions;
use imp_core::judgement::Judgement;
use imp_core::print::Legend;
use imp_core::spelling::as_written;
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
        let [pre, post] = [&triple.pre, &triple.post].map(|text| short('P', symbolic(text)));
        let statement = Some(as_written(program, triple.span))
            .filter(|text| !text.is_empty())
            .unwrap_or(if program.notation == Notation::Brace { "{}" } else { "skip" }.into());
        let conclusion = if triple.is_implication {
            Judgement::Entailment(pre, post)
        } else {
            Judgement::Triple(pre, short('S', statement), post)
        };
        let rule = rule_name(&program.options, Family::Hoare, triple.rule);
        let place = program.source.place(triple.span);
        Inference {
            context: symbolic(&triple.pre),
            is_assumed: triple.is_implication && rule.is_empty(),
            ..Inference::new(triple.depth, rule, conclusion, conventions, place)
        }
    });
    Derivation { inferences: judgements.collect(), legend: legend.take_new() }
}

/// With the signs of logic.
fn symbolic(assertion: &str) -> String {
    let signs = [
        (" <==> ", " ⇔ "),
        (" ==> ", " ⇒ "),
        (" and ", " ∧ "),
        (" && ", " ∧ "),
        (" or ", " ∨ "),
        (" || ", " ∨ "),
        (" <= ", " ≤ "),
        (" >= ", " ≥ "),
        (" != ", " ≠ "),
        (" == ", " = "),
    ];
    signs.into_iter().fold(assertion.to_owned(), |text, (word, sign)| text.replace(word, sign))
}
