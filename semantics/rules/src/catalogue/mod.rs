//! The rules of the core language, stated as a book states them. Each set is a text file, with a
//! line for each rule: `name | premise | … | conclusion`. A judgement is written in one neutral way:
//!
//! | Written | Means |
//! |---|---|
//! | `t @ σ ⇓ r` | a big step |
//! | `t @ σ → t′ @ σ′`, `t @ σ → σ′` | a small step |
//! | `P {{ s }} Q`, `P ⊨ Q` | a Hoare triple, an implication |
//!
//! `$` closes an `if` or a `while`. A line with `±` stands for each operator in turn.

use imp_base::Place;
use imp_syntax::{Book, Options};

use crate::Semantics;
use crate::book::{Conventions, Family, Steps, rule_name};
use crate::derive::{Derivation, Judgement};

/// A system of rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum System {
    Semantics(Semantics),
    Types,
    Hoare,
}

const ARITHMETIC: [(&str, &str); 3] = [("ADD", "+"), ("SUB", "-"), ("MUL", "*")];
const COMPARISONS: [(&str, &str); 2] = [("EQ", "="), ("LEQ", "<=")];

/// Each rule as a tree of one level.
pub fn rules(system: System, options: &Options) -> Derivation {
    let conventions = Conventions::of(options.book);
    let (family, text) = source(system, conventions);
    let (mut judgements, place) = (Vec::new(), Place { line: 1, column: 1, width: 0 });
    for line in text.concat().lines().flat_map(for_each_operator) {
        let parts: Vec<_> = line.split(" | ").collect();
        let [name, premises @ .., conclusion] = &parts[..] else { continue };
        let spell = |judgement: &str| {
            spell(&judgement.replace('$', conventions.closer), conventions, options.book)
        };
        judgements.push(Judgement::new(
            0,
            rule_name(options, family, name),
            spell(conclusion),
            place,
        ));
        let assumed = |premise: &&str| Judgement {
            is_assumed: true,
            ..Judgement::new(1, String::new(), spell(premise), place)
        };
        judgements.extend(premises.iter().map(assumed));
    }
    Derivation { judgements, legend: Vec::new() }
}

fn source(system: System, conventions: &Conventions) -> (Family, Vec<&'static str>) {
    let semantics = match system {
        System::Types => return (Family::Other, vec![include_str!("types.txt")]),
        System::Hoare => return (Family::Hoare, vec![include_str!("hoare.txt")]),
        System::Semantics(semantics) => semantics,
    };
    let operators = include_str!("small-step.txt");
    match (semantics, conventions.steps) {
        (Semantics::BigStep, _) if conventions.derives_expressions => {
            (Family::BigStep, vec![include_str!("big-step.txt")])
        }
        (Semantics::BigStep, _) => (Family::BigStep, vec![include_str!("big-step-statements.txt")]),
        (Semantics::SmallStep, Steps::Operators) => {
            (Family::SmallStep, vec![operators, "AND-TRUE | true and b @ σ → b @ σ"])
        }
        (Semantics::SmallStep, Steps::Conjuncts) => {
            (Family::SmallStep, vec![operators, include_str!("small-step-conjuncts.txt")])
        }
        (Semantics::SmallStep, Steps::Statements) => {
            (Family::SmallStep, vec![include_str!("small-step-statements.txt")])
        }
        (Semantics::Msos, _) => (Family::Other, vec![include_str!("msos.txt")]),
        (Semantics::Contexts, _) => (Family::Other, vec![include_str!("contexts.txt")]),
        (Semantics::K, _) => (Family::Other, vec![include_str!("k.txt")]),
        (Semantics::Denotational, _) => (Family::Other, vec![include_str!("denotational.txt")]),
    }
}

/// A rule named `OP…` is one for each arithmetic operator, and `CMP…` for each comparison.
fn for_each_operator(line: &str) -> Vec<String> {
    let families = [("OP", &ARITHMETIC[..]), ("CMP", &COMPARISONS[..])];
    let Some((rest, operators)) =
        families.into_iter().find_map(|(prefix, all)| Some((line.strip_prefix(prefix)?, all)))
    else {
        return vec![line.to_owned()];
    };
    operators.iter().map(|(name, sign)| format!("{name}{}", rest.replace('±', sign))).collect()
}

fn spell(judgement: &str, conventions: &Conventions, book: Book) -> String {
    let configuration = |text: &str| {
        text.split_once(" @ ")
            .map_or(text.to_owned(), |(term, state)| conventions.configure(term, state))
    };
    let text = if let Some((left, result)) = judgement.split_once(" ⇓ ")
        && let Some((term, state)) = left.split_once(" @ ")
    {
        let [open, close] = conventions.result;
        conventions
            .evaluation
            .replace("{result}", &[open, result, close].concat())
            .replace("{state}", state)
            .replace("{term}", term)
    } else if let Some((from, to)) = judgement.split_once(" → ").filter(|_| judgement.contains('@'))
    {
        format!("{} {} {}", configuration(from), conventions.step_arrow, configuration(to))
    } else if let Some((pre, rest)) = judgement.split_once(" {{ ")
        && let Some((statement, post)) = rest.split_once(" }} ")
    {
        conventions.triple(pre, statement, post)
    } else {
        judgement.replace('⊨', conventions.assertion[2])
    };
    metavariables(book).iter().fold(text, |text, (neutral, own)| text.replace(neutral, own))
}

/// What the book has for the files' letters for statements, states and values.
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
