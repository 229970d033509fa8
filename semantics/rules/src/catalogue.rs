//! The figure of each system of rules, in a book's notation.
//!
//! An engine's figure is beside its code. Where one system is another written differently, its
//! figure is made from that one's here.

use imp_base::Place;
use imp_core::conventions::{Conventions, Steps};
use imp_core::judgement::{Configuration, Judgement};
use imp_core::rule::{Rule, Schema};
use imp_core::{Book, Options, hoare};

use crate::derive::{Derivation, Inference, typing};
use crate::names::{Family, rule_name};
use crate::reduction::{conjuncts, msos, small_step, statements};
use crate::{Semantics, big_step, denotational, k};

/// A system of rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum System {
    Semantics(Semantics),
    Types,
    Hoare,
}

/// A rule, with its conclusion and then its premises.
type Stated = (Rule, Vec<Judgement>);

/// Each rule as a tree of one level.
pub fn rules(system: System, options: &Options) -> Derivation {
    let conventions = Conventions::of(options.book);
    let (mut inferences, place) = (Vec::new(), Place { line: 1, column: 1, width: 0 });
    let (family, figure) = figure(system, conventions);
    for (rule, judgements) in figure {
        for (instance, sign) in rule.instances() {
            let spell = |text: &String| {
                let text = text.replace('±', sign).replace('$', conventions.closer);
                metavariables(options.book)
                    .iter()
                    .fold(text, |text, (neutral, own)| text.replace(neutral, own))
            };
            let node = |depth, name, judgement: &Judgement| {
                Inference::new(depth, name, judgement.map(spell), conventions, place)
            };
            inferences.push(node(0, rule_name(options, family, instance), &judgements[0]));
            for premise in &judgements[1..] {
                inferences.push(Inference { is_assumed: true, ..node(1, String::new(), premise) });
            }
        }
    }
    Derivation { inferences, legend: Vec::new() }
}

fn figure(system: System, conventions: &Conventions) -> (Family, Vec<Stated>) {
    let all = |figure: &'static [Rule]| figure.iter().copied().map(stated);
    let small_steps = all(small_step::FIGURE);
    let semantics = match system {
        System::Types => return (Family::Other, all(typing::FIGURE).collect()),
        System::Hoare => return (Family::Hoare, all(hoare::FIGURE).collect()),
        System::Semantics(semantics) => semantics,
    };
    let rules = match (semantics, conventions.steps) {
        (Semantics::BigStep, _) if conventions.derives_expressions => {
            all(big_step::FIGURE).collect()
        }
        (Semantics::BigStep, _) => all(big_step::FIGURE).filter_map(with_side_conditions).collect(),
        (Semantics::SmallStep, Steps::Operators) => small_steps.collect(),
        (Semantics::SmallStep, Steps::Conjuncts) => {
            let kept = small_steps.filter(|(rule, _)| *rule != small_step::AND_TRUE);
            kept.chain(all(conjuncts::FIGURE)).collect()
        }
        (Semantics::SmallStep, Steps::Statements) => all(statements::FIGURE).collect(),
        (Semantics::Msos, _) => {
            let unlabelled = small_steps.filter(|(rule, _)| !msos::FIGURE.contains(rule));
            all(msos::FIGURE).chain(unlabelled.map(without_states)).collect()
        }
        (Semantics::Contexts, _) => small_steps.filter_map(in_a_context).collect(),
        (Semantics::K, _) => all(k::FIGURE).collect(),
        (Semantics::Denotational, _) => all(denotational::FIGURE).collect(),
    };
    (semantics.family(), rules)
}

fn stated(rule: Rule) -> Stated {
    let statement = rule.statement.expect("a figure states its rules");
    let schemas = [&statement.conclusion].into_iter().chain(statement.premises);
    (rule, schemas.map(|schema: &Schema| schema.map(|&text| text.to_owned())).collect())
}

/// A big-step rule for a book in which an expression has no judgement, but a value 𝒜⟦a⟧σ or ℬ⟦b⟧σ.
fn with_side_conditions((rule, mut judgements): Stated) -> Option<Stated> {
    for (index, judgement) in judgements.iter_mut().enumerate() {
        if let Judgement::BigStep(_, Some(Configuration { term: Some(value), .. })) = judgement {
            let condition = match &value[..] {
                _ if index == 0 => return None,
                "true" => "ℬ⟦b⟧σ = tt",
                "false" => "ℬ⟦b⟧σ = ff",
                _ => "𝒜⟦a⟧σ = n",
            };
            *judgement = Judgement::Fact(condition.into());
        }
    }
    Some((rule, judgements))
}

fn has_step_as_premise(judgements: &[Judgement]) -> bool {
    matches!(judgements, [_, Judgement::SmallStep(..)])
}

/// A small-step rule as MSOS has it. A premise passes its label `X` on.
fn without_states((rule, mut judgements): Stated) -> Stated {
    let label = has_step_as_premise(&judgements).then(|| "X".to_owned());
    for judgement in &mut judgements {
        if let Judgement::SmallStep(from, to) = judgement
            && let (Some(from), Some(to)) = (&from.term, &to.term)
        {
            *judgement = Judgement::Rewrite(from.clone(), label.clone(), to.clone());
        }
    }
    (rule, judgements)
}

/// A small-step axiom as a reduction in any context `C`. The state is shown only if the rule uses it.
fn in_a_context((rule, mut judgements): Stated) -> Option<Stated> {
    let Judgement::SmallStep(from, to) = judgements[0].clone() else { return None };
    let (redex, reduct, state) = (from.term?, to.term?, to.state?);
    judgements[0] = if state != "σ" || reduct.contains('σ') {
        Judgement::Rewrite(format!("⟨C, σ⟩[{redex}]"), None, format!("⟨C, {state}⟩[{reduct}]"))
    } else {
        Judgement::Rewrite(format!("C[{redex}]"), None, format!("C[{reduct}]"))
    };
    (!has_step_as_premise(&judgements)).then_some((rule, judgements))
}

/// Pairs of the figures' metavariables and the book's own.
fn metavariables(book: Book) -> &'static [(&'static str, &'static str)] {
    match book {
        Book::Winskel => &[
            ("S", "c"),
            ("𝒜⟦a⟧σ = n", "⟨a, σ⟩ → n"),
            ("ℬ⟦b⟧σ = tt", "⟨b, σ⟩ → true"),
            ("ℬ⟦b⟧σ = ff", "⟨b, σ⟩ → false"),
            ("σ[x ↦ n]", "σ[n/x]"),
        ],
        Book::Nielson => &[("σ", "s")],
        Book::Eth => &[("S", "s")],
        Book::Sf => &[
            ("S", "c"),
            ("𝒜⟦a⟧σ", "aeval σ a"),
            ("ℬ⟦b⟧σ", "beval σ b"),
            ("tt", "true"),
            ("ff", "false"),
            ("σ[x ↦ n]", "(x !-> n; σ)"),
            ("σ", "st"),
            (" and ", " && "),
            ("not ", "~"),
        ],
        _ => &[("S", "s"), ("σ[x ↦ n]", "σ[n/x]")],
    }
}
