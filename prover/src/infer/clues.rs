//! What the program's text suggests. Comparisons are put in one form and one order, so that a proof
//! does not depend on how they are spelled.

use std::collections::BTreeSet;

use imp_solver::{IBig, Map, Op, Term};

use super::sum::Sum;
use super::{Table, distinct};
use crate::commands::{Command, Cut, Guarded};
use crate::conditions::{Conditions, since};

/// What holds of the whole program.
pub struct Text<'t> {
    /// Its conditions and values. A store is the array that it makes.
    pub terms: Vec<Term<'t>>,
    pub constants: Vec<IBig>,
}

impl<'t> Text<'t> {
    pub fn of(guarded: &Guarded<'t>) -> Self {
        const MOST_CONSTANTS: usize = 40;
        let mut terms = guarded.suggestions.clone();
        for routine in guarded.all_routines() {
            terms.extend(routine.requires.iter().copied().chain(routine.postconditions()));
        }
        for the_loop in &guarded.loops {
            terms.extend(the_loop.written_invariants().chain([the_loop.condition]));
        }
        terms.extend(guarded.commands().filter_map(|command| match *command {
            Command::Assign(_, term) | Command::Assume(term) => Some(term),
            Command::Assert(_, term) | Command::If(term, _) => Some(term),
            Command::Store(array, index, value) => Some(array.store(index, value)),
            _ => None,
        }));
        let mut constants = BTreeSet::from([IBig::ZERO]);
        for part in terms.iter().flat_map(|term| term.subterms()) {
            constants.extend(part.as_int().cloned());
            // `x < 5` and `x <= 4` both have 4 and 5.
            if let (Op::Less | Op::LessOrEqual, &[low, high]) = (part.op(), part.operands()) {
                let gap = if *part.op() == Op::Less { 1 } else { -1 };
                constants.extend(low.as_int().map(|low| low + gap));
                constants.extend(high.as_int().map(|high| high - gap));
            }
        }
        Self { terms, constants: constants.into_iter().take(MOST_CONSTANTS).collect() }
    }
}

/// The program's literals.
pub fn constants(guarded: &Guarded<'_>) -> Vec<IBig> {
    Text::of(guarded).constants
}

/// What the proof is after, as seen from one cut point.
pub struct Clues<'c, 't> {
    pub text: &'c Text<'t>,
    /// What must be shown further on, with and without the way there.
    pub claims: Vec<Term<'t>>,
    /// The comparisons of what changes, the nearest first.
    pub comparisons: Vec<Term<'t>>,
    /// Those of what does not change.
    pub settings: Vec<Term<'t>>,
}

impl<'c, 't> Clues<'c, 't> {
    pub fn new(
        conditions: &Conditions<'t>,
        cut: Cut,
        table: &Table<'_, 't>,
        text: &'c Text<'t>,
    ) -> Self {
        const MOST_COMPARISONS: usize = 30;
        const LARGEST_CLAIM: usize = 200;
        let visits = conditions.visits.iter().map(|visit| (visit.restart, visit.reach, None));
        let goals =
            conditions.goals.iter().map(|goal| (goal.restart, goal.reach, Some(goal.claim)));
        let (mut claims, mut to_cuts, mut to_goals) = (Vec::new(), Vec::new(), Vec::new());
        for (restart, reach, claim) in goals.chain(visits) {
            let restart = restart.map(|index| &conditions.restarts[index]);
            let Some(restart) = restart.filter(|restart| restart.cut == cut) else { continue };
            let names = restart.state.iter().zip(table.symbols);
            let names: Map<_, _> =
                names.filter(|(value, _)| value.as_int().is_none()).rev().collect();
            let name = |term: Term<'t>| term.substitute(|value| names.get(&value).map(|&&x| x));
            let way = name(since(restart.reach, reach));
            let Some(claim) = claim.map(name) else {
                to_cuts.push(way);
                continue;
            };
            for part in claim.conjuncts() {
                claims.push(part);
                claims.extend((!has_choice(way)).then(|| way.implies(part)));
                if let (Op::Implies, &[_, conclusion]) = (part.op(), part.operands()) {
                    claims.extend(conclusion.conjuncts());
                }
            }
            to_goals.extend([way, claim]);
        }
        claims.retain(|&claim| {
            table.can_say(claim)
                && claim.size() < if has_choice(claim) { 30 } else { LARGEST_CLAIM }
        });

        let is_telling =
            |part: &Term<'t>| part.is_comparison() && table.can_say(*part) && !has_choice(*part);
        let nearest_first = [&to_cuts, &to_goals, &text.terms].into_iter().flat_map(|sources| {
            let parts = distinct(sources.iter().flat_map(|source| source.subterms()));
            let mut all: Vec<_> = parts.filter(is_telling).filter_map(normal).collect();
            all.sort_by_cached_key(|&term| (term.size(), Sum::difference(term).form));
            all
        });
        let (mut comparisons, settings): (Vec<_>, _) =
            distinct(nearest_first).partition(|&term| table.is_about_change(term));
        comparisons.truncate(MOST_COMPARISONS);
        Self { text, claims: distinct(claims).collect(), comparisons, settings }
    }
}

/// The one spelling of a comparison or of its negation, unless it is always true or always false.
fn normal(comparison: Term<'_>) -> Option<Term<'_>> {
    let sum = Sum::difference(comparison).plus(i32::from(*comparison.op() == Op::Less));
    let normal = match comparison.op() {
        Op::Equal => sum.oriented().equals_zero(),
        _ => sum.as_upper_bound().at_most_zero(),
    };
    normal.is_comparison().then_some(normal)
}

/// Whether it has a value that depends on the way there, which makes a poor invariant.
fn has_choice(term: Term<'_>) -> bool {
    term.subterms().any(|part| *part.op() == Op::If)
}
