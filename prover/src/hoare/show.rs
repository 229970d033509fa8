//! Assertions and derivations as text.

use imp_core::checked::Program;
use imp_solver::{Map, Set, Term};

use super::assertion::conjuncts;
use super::invariants::Totality;
use super::logic::{Logic, Theorem};
use super::weakest::is_made_up;
use crate::present::spelling::Speller;
use crate::report::Triple;

/// Each node before its premises.
pub fn triples(logic: &Logic<'_, '_>, root: Theorem) -> Vec<Triple> {
    let (mut pending, mut nodes) = (vec![(0, root)], Vec::new());
    while let Some((depth, theorem)) = pending.pop() {
        pending.extend(logic[theorem].premises.iter().rev().map(|&premise| (depth + 1, premise)));
        nodes.push((depth, &logic[theorem]));
    }
    let mut speller = Speller::for_logic();
    tell_apart(&mut speller, nodes.iter().flat_map(|(_, node)| [node.pre, node.post]));
    let mut all = Vec::new();
    for (depth, node) in nodes {
        let is_total = node.statement.is_some() && logic.calculus.totality != Totality::Partial;
        let [pre, post] = [node.pre, node.post].map(|assertion| closed(&mut speller, assertion));
        let (rule, span, statement) = (node.rule, node.span, node.statement.clone());
        all.push(Triple { depth, rule, pre, span, statement, is_total, post });
    }
    all
}

pub fn in_notation(program: &Program, assertion: Term<'_>) -> String {
    let mut speller = Speller::new(program.notation);
    tell_apart(&mut speller, [assertion].into_iter());
    closed(&mut speller, assertion)
}

/// Gives primes to a symbol that shares an assertion with an older one of its name.
fn tell_apart<'t>(speller: &mut Speller<'t>, assertions: impl Iterator<Item = Term<'t>>) {
    let mut namesakes = Map::<Term<'t>, Set<Term<'t>>>::default();
    for assertion in assertions.collect::<Set<_>>() {
        let mut symbols = assertion.symbols();
        symbols.sort_by_key(|x| (x.name(), *x));
        for group in symbols.chunk_by(|a, b| a.name() == b.name()) {
            (1..group.len())
                .for_each(|at| namesakes.entry(group[at]).or_default().extend(&group[..at]));
        }
    }
    let (mut symbols, mut primes) = (Vec::from_iter(namesakes.keys().copied()), Map::default());
    symbols.sort_unstable();
    for x in symbols {
        let taken: Set<_> =
            namesakes[&x].iter().map(|older| primes.get(older).copied().unwrap_or(0)).collect();
        let count = (0..).find(|count| !taken.contains(count)).unwrap_or_default();
        primes.insert(x, count);
        speller.prime(x, count);
    }
}

/// Each conjunct binds the values that are made up in it.
fn closed<'t>(speller: &mut Speller<'t>, assertion: Term<'t>) -> String {
    let made_up =
        |term: Term<'t>| Vec::from_iter(term.symbols().into_iter().filter(|&x| is_made_up(x)));
    if made_up(assertion).is_empty() {
        return speller.spell(assertion);
    }
    let (parts, mut texts) = (conjuncts(assertion), Vec::new());
    for &part in &parts {
        let names: Vec<_> = made_up(part).into_iter().map(|x| speller.spell(x)).collect();
        texts.push(match (names.join(", "), parts.len()) {
            (names, _) if names.is_empty() => speller.spell_conjunct(part),
            (names, 1) => format!("forall {names}. {}", speller.spell(part)),
            (names, _) => format!("(forall {names}. {})", speller.spell(part)),
        });
    }
    texts.join(&format!(" {} ", speller.sign("and")))
}
