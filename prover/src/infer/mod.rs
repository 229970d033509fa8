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

use imp_solver::{IBig, Map, Op, Set, Term, Value};

pub use self::table::{QUANTIFIER_RANGE, Table};
use crate::check::is_hard;
use crate::commands::{Command, Cut, Guarded};
use crate::conditions::{Conditions, since};

/// For each cut point, distinct values of its vocabulary.
pub type Samples = BTreeMap<Cut, Vec<Vec<Value>>>;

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
    let mut all = Vec::new();
    for routine in guarded.all_routines() {
        all.extend(routine.requires.iter().copied().chain(routine.postconditions()));
    }
    for the_loop in &guarded.loops {
        all.extend(the_loop.written_invariants().chain([the_loop.condition]));
    }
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
    let parts = terms_of(guarded).into_iter().flat_map(Term::subterms);
    let all: BTreeSet<_> = parts.filter_map(Term::as_int).cloned().chain([IBig::ZERO]).collect();
    all.into_iter().take(40).collect()
}

/// The first occurrence of each term.
fn distinct<'t>(terms: impl IntoIterator<Item = Term<'t>>) -> impl Iterator<Item = Term<'t>> {
    let mut seen = Set::default();
    terms.into_iter().filter(move |&term| seen.insert(term))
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
    let goals = conditions.goals.iter().map(|goal| (goal.restart, goal.reach, goal.claim));
    let visits = conditions
        .visits
        .iter()
        .map(|visit| (visit.restart, visit.reach, guarded.terms.bool(true)));
    for (restart, reach, claim) in goals.chain(visits) {
        let restart = restart.map(|index| &conditions.restarts[index]);
        let Some(restart) = restart.filter(|restart| restart.cut == cut) else { continue };
        let names = restart.state.iter().zip(table.symbols);
        let names: Map<_, _> = names.filter(|(value, _)| value.as_int().is_none()).rev().collect();
        let name = |term: Term<'t>| term.substitute(|value| names.get(&value).map(|&&name| name));
        let [way, claim] = [since(restart.reach, reach), claim].map(name);
        clues
            .claims
            .extend(claim.conjuncts().into_iter().flat_map(|part| [part, way.implies(part)]));
        sources.extend([way, claim]);
    }
    let comparisons = sources
        .iter()
        .chain(written)
        .flat_map(|source| source.subterms())
        .filter(|term| term.is_comparison());
    let mut seen = Set::default();
    clues.comparisons = comparisons
        .filter(|&term| table.is_about_change(term) && seen.insert(term))
        .take(30)
        .collect();
    clues.claims.retain(|&term| table.can_say(term) && term.size() < 200 && seen.insert(!term));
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
        let rows = samples.get(&cut).into_iter().flatten().collect();
        let table = Table::new(&vocabulary.symbols, vocabulary.fixed, rows);
        let clues = clues(guarded, conditions, cut, &table, &written);
        // What some sample contradicts may still hold under a condition.
        let is_tried = |&term: &Term<'t>| kind > Guesses::Linear || !is_hard(term);
        let comparisons = clues.comparisons.iter().copied().filter(is_tried);
        let mut tries: Vec<_> = comparisons.flat_map(linear::variations).collect();
        tries.extend(
            clues.claims.iter().filter(|&claim| table.is_about_change(*claim) && is_tried(claim)),
        );
        let mut equations = Vec::new();
        if kind > Guesses::Linear {
            equations = functions::equations(&table, &[&written[..], &clues.claims].concat());
            equations.extend(equations::polynomial(&table));
            equations.extend(functions::powers(&table));
            for &claim in clues.claims.iter().filter(|&&claim| is_hard(claim)) {
                tries.extend(functions::generalisations(claim, &table));
            }
        }
        let bounds = linear::guesses(&table, &constants, &clues.comparisons);
        let mut all = if kind == Guesses::Polynomial { Vec::new() } else { bounds };
        all.extend(&equations);
        all.extend(tries.iter().filter(|&&guess| table.allows(guess)));
        all.extend(table.rows.is_empty().then(|| guarded.terms.bool(false)));
        if kind == Guesses::Disjunctive {
            all.extend(conditional(&table, &clues, &constants, &[equations, tries].concat(), &all));
        }
        distinct(all).collect()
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
    let comparisons = clues.comparisons.iter().copied().filter(|&term| !is_hard(term));
    let mut cases: Vec<_> = comparisons.take(8).flat_map(linear::cases).collect();
    cases.extend(linear::first_values(table).into_iter().flat_map(|case| [case, !case]));
    let varies = |at| table.column(at).min() != table.column(at).max();
    let parameters = table.integers().filter(|&(at, _)| at < table.fixed && varies(at));
    cases.extend(parameters.take(4).flat_map(|(_, x)| [x.above(0), x.at_least(0)]));
    let (plain, mut seen, mut found): (Set<_>, _, _) =
        (plain.iter().copied().collect(), Set::default(), Vec::new());
    let truths: Vec<_> = tries.iter().map(|&guess| table.truths(guess)).collect();
    for case in cases {
        let inside: Vec<_> =
            table.truths(case).into_iter().map(|truth| truth == Some(true)).collect();
        // Of conditions that the samples do not tell apart, one is enough.
        if table.rows.len() > 20 && !seen.insert(inside.clone()) {
            continue;
        }
        let part = table.part(&inside);
        // A guess that no sample contradicts may be inductive only under a condition.
        let is_allowed = |truths: &Vec<Option<bool>>| {
            truths.iter().zip(&inside).all(|(truth, inside)| !inside || *truth != Some(false))
        };
        let is_inequality = case.operands().len() == 2 && *case.op() != Op::Equal;
        let allowed = tries.iter().zip(&truths).filter(|(_, truths)| is_allowed(truths));
        let mut own: Vec<_> = allowed.map(|(&guess, _)| guess).collect();
        own.retain(|&guess| !plain.contains(&guess) || is_hard(guess) && is_inequality);
        if !part.rows.is_empty() {
            let bounds = linear::guesses(&part, constants, &clues.comparisons);
            own.extend(bounds.into_iter().filter(|guess| !plain.contains(guess)));
        }
        found.extend(own.into_iter().enumerate().map(|(rank, guess)| (rank, case.implies(guess))));
    }
    found.sort_by_key(|&(rank, _)| rank);
    let (hard, linear): (Vec<_>, Vec<_>) =
        found.into_iter().map(|(_, guess)| guess).partition(|&guess| is_hard(guess));
    linear.into_iter().take(MOST).chain(hard.into_iter().take(24)).collect()
}
