//! The figure of each system of rules, in a book's notation.
//!
//! A book's are in its rule file, and an engine's beside its code. Where one system is another written differently, its
//! figure is made from that one's here.

use imp_base::Place;
use imp_core::book::FileRule;
use imp_core::conventions::Conventions;
use imp_core::judgement::Judgement;
use imp_core::rule::{Rule, Schema};
use imp_core::{Options, hoare};

use crate::derive::{Derivation, Inference, typing};
use crate::names::{Family, cited_name, rule_name};
use crate::reduction::{msos, small_step};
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
    let (family, figure) = figure(system);
    if let Some(book) =
        options.rules.get().filter(|book| book.rules.iter().any(|rule| rule.family == family))
    {
        let rules = book.rules.iter().filter(|rule| rule.family == family);
        inferences.extend(rules.flat_map(|rule| of_file(rule, options, place)));
        return Derivation { inferences, legend: Vec::new() };
    }
    for (rule, judgements) in figure {
        for (instance, sign) in rule.instances() {
            let spell = |text: &String| {
                let text = text.replace('±', sign).replace('$', conventions.closer);
                text.replace('S', "s").replace("σ[x ↦ n]", "σ[n/x]")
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

fn of_file<'r>(
    rule: &'r FileRule,
    options: &'r Options,
    place: Place,
) -> impl Iterator<Item = Inference> + 'r {
    let node = move |depth, name, judgement: &Judgement| {
        let conventions = Conventions::of(options.book);
        Inference {
            is_assumed: depth > 0,
            ..Inference::new(depth, name, judgement.clone(), conventions, place)
        }
    };
    let conclusion = Inference {
        condition: rule.condition.clone(),
        ..node(0, cited_name(options, rule), &rule.conclusion)
    };
    [conclusion]
        .into_iter()
        .chain(rule.premises.iter().map(move |premise| node(1, String::new(), premise)))
}

fn figure(system: System) -> (Family, Vec<Stated>) {
    let all = |figure: &'static [Rule]| figure.iter().copied().map(stated);
    let small_steps = all(small_step::FIGURE);
    let semantics = match system {
        System::Types => return (Family::Other, all(typing::FIGURE).collect()),
        System::Hoare => return (Family::Hoare, all(hoare::FIGURE).collect()),
        System::Semantics(semantics) => semantics,
    };
    let rules = match semantics {
        Semantics::BigStep => all(big_step::FIGURE).collect(),
        Semantics::SmallStep => small_steps.collect(),
        Semantics::Msos => {
            let unlabelled = small_steps.filter(|(rule, _)| !msos::FIGURE.contains(rule));
            all(msos::FIGURE).chain(unlabelled.map(without_states)).collect()
        }
        Semantics::Contexts => small_steps.filter_map(in_a_context).collect(),
        Semantics::K => all(k::FIGURE).collect(),
        Semantics::Denotational => all(denotational::FIGURE).collect(),
    };
    (semantics.family(), rules)
}

fn stated(rule: Rule) -> Stated {
    let statement = rule.statement.expect("a figure states its rules");
    let schemas = [&statement.conclusion].into_iter().chain(statement.premises);
    (rule, schemas.map(|schema: &Schema| schema.map(|&text| text.to_owned())).collect())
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
