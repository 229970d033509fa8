//! Inference. It guesses from sampled states and from the program's text, and keeps the guesses that
//! are inductive together. Nothing here is trusted: `check` shows every result again.

mod cases;
mod clues;
mod equations;
pub mod extrapolate;
mod functions;
pub mod houdini;
pub mod linear;
pub mod minimise;
mod nested;
mod polyhedra;
pub mod ranking;
mod segments;
pub mod sum;
mod table;
pub mod variants;
pub mod vocabulary;

use std::collections::BTreeMap;

use imp_solver::{Op, Set, Term, Value};

pub use self::clues::constants;
use self::clues::{Clues, Text};
pub use self::table::{QUANTIFIER_RANGE, Table};
use crate::check::is_hard;
use crate::commands::{Cut, Guarded};
use crate::conditions::Conditions;

/// For each cut point, distinct values of its vocabulary.
pub type Samples = BTreeMap<Cut, Vec<Vec<Value>>>;
/// For each cut point, what may be its invariants.
pub type Candidates<'t> = BTreeMap<Cut, Vec<Term<'t>>>;

/// The kinds of guess.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guesses {
    /// Bounds, linear equations, congruences, and the program's own conditions.
    Linear,
    /// Facts about every element of a part of an array.
    Segments,
    /// Polynomial equations, equations over functions, and generalised claims.
    Polynomial,
    /// Linear and polynomial guesses under a condition.
    Disjunctive,
    /// Bounds on sums of three variables, and by products of two.
    Polyhedral,
    /// Linear guesses under one or two conditions.
    Phases,
}

/// The first occurrence of each term.
fn distinct<'t>(terms: impl IntoIterator<Item = Term<'t>>) -> impl Iterator<Item = Term<'t>> {
    let mut seen = Set::default();
    terms.into_iter().filter(move |&term| seen.insert(term))
}

/// Guesses for each cut point that no sample contradicts, the plainest first.
pub fn guesses<'t>(
    guarded: &Guarded<'t>,
    conditions: &Conditions<'t>,
    samples: &Samples,
    kind: Guesses,
) -> Candidates<'t> {
    let has_array = |cut| guarded.vocabulary(cut).symbols.iter().any(|x| x.is_array());
    if kind == Guesses::Segments && !guarded.cuts().any(has_array) {
        return Candidates::new();
    }
    let text = Text::of(guarded);
    let at = |cut: Cut| {
        let vocabulary = guarded.vocabulary(cut);
        let rows = samples.get(&cut).into_iter().flatten().collect();
        let table = Table::new(&vocabulary.symbols, vocabulary.fixed, rows);
        let clues = Clues::new(conditions, cut, &table, &text);
        distinct(guesses_from(guarded, &table, &clues, kind)).collect()
    };
    guarded.cuts().map(|cut| (cut, at(cut))).collect()
}

fn guesses_from<'t>(
    guarded: &Guarded<'t>,
    table: &Table<'_, 't>,
    clues: &Clues<'_, 't>,
    kind: Guesses,
) -> Vec<Term<'t>> {
    let is_linear = matches!(kind, Guesses::Linear | Guesses::Phases);
    let is_tried = |&term: &Term<'t>| !(is_linear && is_hard(term));
    // What some sample contradicts may still hold under a condition.
    let comparisons = clues.comparisons.iter().copied().filter(is_tried);
    let mut tries: Vec<_> = comparisons.flat_map(linear::neighbours).collect();
    let claims = clues.claims.iter().copied().filter(is_tried);
    tries.extend(claims.clone().filter(|&claim| table.is_about_change(claim)));
    let mut own = Vec::new();
    if !is_linear {
        own = functions::equations(table, &[&clues.text.terms[..], &clues.claims].concat());
        let hard = claims.filter(|&claim| is_hard(claim));
        tries.extend(hard.flat_map(|claim| functions::generalisations(claim, table)));
    }
    if kind == Guesses::Segments {
        own.extend(segments::guesses(guarded, table, clues));
    } else if !is_linear {
        own.extend(equations::polynomial(table));
        own.extend(functions::powers(table));
    }
    let mut all = Vec::new();
    if kind != Guesses::Polynomial {
        all = linear::guesses(table, clues);
    }
    all.extend(&own);
    // Each hard guess costs queries of its own, so half of an equation is not worth one.
    let is_half = |guess: Term<'t>| {
        matches!(guess.op(), Op::Less | Op::LessOrEqual)
            && is_hard(guess)
            && !table.rows.is_empty()
            && table.allows(guess.sides().0.equals(guess.sides().1))
    };
    tries.retain(|&guess| kind == Guesses::Polyhedral || !is_half(guess));
    all.extend(tries.iter().filter(|&&guess| table.allows(guess)));
    all.extend(table.rows.is_empty().then(|| guarded.terms.bool(false)));
    let more = match kind {
        Guesses::Disjunctive | Guesses::Phases => {
            let conditions = cases::conditions(table, clues, kind == Guesses::Phases);
            cases::implications(table, clues, conditions, &[own, tries].concat(), &all)
        }
        Guesses::Polyhedral => [polyhedra::faces(table), polyhedra::products(table)].concat(),
        _ => Vec::new(),
    };
    [all, more].concat()
}
