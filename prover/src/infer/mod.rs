//! Inference. It guesses from sampled states and from the program's text, and keeps the guesses that
//! are inductive together. Nothing here is trusted: `check` shows every result again.

mod equations;
mod functions;
pub mod houdini;
pub mod linear;
pub mod minimise;
mod nested;
pub mod ranking;
mod sum;
mod table;
pub mod variants;
pub mod vocabulary;

use std::collections::{BTreeMap, BTreeSet};

use imp_solver::{IBig, Map, Op, Set, Sort, Term};

pub use self::table::Table;
use crate::check::is_hard;
use crate::commands::{Command, Cut, Guarded};
use crate::conditions::{Conditions, since};
use crate::refute::Samples;

/// Up to where a quantifier is tried on numbers.
pub const QUANTIFIER_RANGE: i64 = 13;

/// The kinds of guess, cheapest first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Guesses {
    /// Bounds, linear equations, congruences, and the program's own conditions.
    Linear,
    /// Polynomial equations, equations over functions, and generalised claims.
    Polynomial,
    /// Any of those under a condition.
    Disjunctive,
}

/// The conditions and values that the program's text has.
fn terms_of<'t>(guarded: &Guarded<'t>) -> Vec<Term<'t>> {
    let mut all: Vec<_> = guarded
        .routines
        .iter()
        .chain([&guarded.main])
        .flat_map(|it| it.requires.iter().copied().chain(it.ensures.iter().map(|it| it.1)))
        .collect();
    all.extend(
        guarded
            .loops
            .iter()
            .flat_map(|it| it.invariants.iter().map(|it| it.1).chain([it.condition])),
    );
    for command in guarded.commands() {
        if let Command::Assign(_, term)
        | Command::Assume(term)
        | Command::Assert(_, term)
        | Command::If(term, _) = command
        {
            all.push(*term);
        }
    }
    all
}

/// The program's literals.
pub fn constants(guarded: &Guarded<'_>) -> Vec<IBig> {
    let all: BTreeSet<_> = terms_of(guarded)
        .into_iter()
        .flat_map(Term::subterms)
        .filter_map(Term::as_int)
        .cloned()
        .chain([IBig::ZERO])
        .collect();
    all.into_iter().take(40).collect()
}

fn is_comparison(term: Term<'_>) -> bool {
    matches!(term.op(), Op::Less | Op::LessOrEqual | Op::Equal)
        && term.operands()[0].sort() == Sort::Int
}

/// What the proof is after, as seen from one cut point.
#[derive(Default)]
struct Clues<'t> {
    /// What must be shown further on, with and without the way there.
    claims: Vec<Term<'t>>,
    comparisons: Vec<Term<'t>>,
}

fn clues<'t>(
    guarded: &Guarded<'t>,
    conditions: &Conditions<'t>,
    cut: Cut,
    table: &Table<'_, 't>,
    written: &[Term<'t>],
) -> Clues<'t> {
    let (mut clues, mut sources) = (Clues::default(), Vec::new());
    let goals = conditions.goals.iter().map(|it| (it.restart, it.reach, it.claim));
    for (restart, reach, claim) in goals
        .chain(conditions.visits.iter().map(|it| (it.restart, it.reach, guarded.terms.bool(true))))
    {
        let Some(restart) = restart.map(|it| &conditions.restarts[it]).filter(|it| it.cut == cut)
        else {
            continue;
        };
        let names: Map<_, _> = restart
            .state
            .iter()
            .zip(table.symbols)
            .filter(|(value, _)| value.as_int().is_none())
            .rev()
            .collect();
        let [way, claim] = [since(restart.reach, reach), claim]
            .map(|it| it.substitute(|value| names.get(&value).map(|&&name| name)));
        clues.claims.extend(claim.conjuncts().into_iter().flat_map(|it| [it, way.implies(it)]));
        sources.extend([way, claim]);
    }
    let comparisons =
        sources.iter().chain(written).flat_map(|it| it.subterms()).filter(|&it| is_comparison(it));
    let mut seen = Set::default();
    clues.comparisons =
        comparisons.filter(|&it| table.is_news(it) && seen.insert(it)).take(30).collect();
    clues.claims.retain(|&it| table.can_say(it) && it.subterms().count() < 200 && seen.insert(!it));
    clues
}

/// Guesses for each cut point that no sample contradicts, the plainest first.
pub fn guesses<'t>(
    guarded: &Guarded<'t>,
    conditions: &Conditions<'t>,
    samples: &Samples,
    kind: Guesses,
) -> BTreeMap<Cut, Vec<Term<'t>>> {
    let (constants, written) = (constants(guarded), terms_of(guarded));
    let at = |cut: Cut| {
        let vocabulary = guarded.vocabulary(cut);
        let table = Table::new(
            &vocabulary.symbols,
            vocabulary.fixed,
            samples.get(&cut).into_iter().flatten().collect(),
        );
        let clues = clues(guarded, conditions, cut, &table, &written);
        // What some sample contradicts may still hold under a condition.
        let mut tries: Vec<_> = clues
            .comparisons
            .iter()
            .filter(|&&it| kind > Guesses::Linear || !is_hard(it))
            .flat_map(|&it| linear::variations(it))
            .collect();
        tries.extend(
            clues
                .claims
                .iter()
                .filter(|&&it| table.is_news(it) && (kind > Guesses::Linear || !is_hard(it))),
        );
        let mut equations = Vec::new();
        if kind > Guesses::Linear {
            equations = [
                functions::equations(&table, &[&written[..], &clues.claims].concat()),
                equations::polynomial(&table),
                functions::powers(&table),
            ]
            .concat();
            tries.extend(
                clues
                    .claims
                    .iter()
                    .filter(|&&it| is_hard(it))
                    .flat_map(|&it| functions::generalisations(it, &table)),
            );
        }
        let bounds = [
            linear::bounds_and_equations(&table, &constants),
            linear::around(&table, &clues.comparisons),
        ]
        .concat();
        let mut all =
            [if kind == Guesses::Polynomial { Vec::new() } else { bounds }, equations.clone()]
                .concat();
        all.extend(tries.iter().filter(|&&it| table.allows(it)));
        all.extend(table.rows.is_empty().then(|| guarded.terms.bool(false)));
        if kind == Guesses::Disjunctive {
            all.extend(conditional(&table, &clues, &constants, &[equations, tries].concat(), &all));
        }
        let mut seen = Set::default();
        all.retain(|&it| seen.insert(it));
        all
    };
    guarded.cuts().map(|cut| (cut, at(cut))).collect()
}

/// Implications, from guessing again on the samples where some condition holds.
fn conditional<'t>(
    table: &Table<'_, 't>,
    clues: &Clues<'t>,
    constants: &[IBig],
    tries: &[Term<'t>],
    plain: &[Term<'t>],
) -> Vec<Term<'t>> {
    const MOST: usize = 900;
    let mut cases: Vec<_> = clues
        .comparisons
        .iter()
        .filter(|&&it| !is_hard(it))
        .take(8)
        .flat_map(|&it| linear::cases(it))
        .collect();
    cases.extend(linear::first_values(table).into_iter().flat_map(|it| [it, !it]));
    cases.extend(
        table
            .integers()
            .filter(|&(at, _)| at < table.fixed && table.column(at).min() != table.column(at).max())
            .take(4)
            .flat_map(|(_, x)| [x.above(0), x.at_least(0)]),
    );
    let (plain, mut seen, mut found): (Set<_>, _, _) =
        (plain.iter().copied().collect(), Set::default(), Vec::new());
    let truths: Vec<_> = tries.iter().map(|&it| table.truths(it)).collect();
    for case in cases {
        let inside: Vec<_> = table.truths(case).into_iter().map(|it| it == Some(true)).collect();
        // Of conditions that the samples do not tell apart, one is enough.
        if table.rows.len() > 20 && !seen.insert(inside.clone()) {
            continue;
        }
        let part = table.part(&inside);
        // A guess that no sample contradicts may be inductive only under a condition.
        let is_allowed = |truths: &Vec<Option<bool>>| {
            truths.iter().zip(&inside).all(|(truth, inside)| !inside || *truth != Some(false))
        };
        let mut own: Vec<_> = tries
            .iter()
            .zip(&truths)
            .filter(|(_, it)| is_allowed(it))
            .map(|(&it, _)| it)
            .filter(|&it| {
                !plain.contains(&it)
                    || is_hard(it) && case.operands().len() == 2 && *case.op() != Op::Equal
            })
            .collect();
        if !part.rows.is_empty() {
            own.extend(
                [
                    linear::bounds_and_equations(&part, constants),
                    linear::around(&part, &clues.comparisons),
                ]
                .concat()
                .into_iter()
                .filter(|it| !plain.contains(it)),
            );
        }
        found.extend(own.into_iter().enumerate().map(|(rank, it)| (rank, case.implies(it))));
    }
    found.sort_by_key(|&(rank, _)| rank);
    let (hard, linear): (Vec<_>, Vec<_>) =
        found.into_iter().map(|(_, it)| it).partition(|&it| is_hard(it));
    linear.into_iter().take(MOST).chain(hard.into_iter().take(24)).collect()
}
