//! What is known before each loop of the variables that it leaves alone. The books' rule for `while` forgets
//! even those, so its invariant may have to repeat some of this. Nothing here is trusted.

use imp_base::stack::deeper;
use imp_solver::{Map, Term};

use super::assertion::{conjuncts, meaning};
use super::weakest::Calculus;
use crate::commands::Command;
use crate::effects;
use crate::infer::sum::Sum;

/// The newest facts are kept.
const MOST_FACTS: usize = 60;

impl<'t> Calculus<'_, 't> {
    /// Carries `facts` forwards over `command`, and notes in `frames` those that each loop keeps.
    pub(super) fn carry(
        &self,
        command: &Command<'t>,
        facts: &mut Vec<Term<'t>>,
        frames: &mut Map<usize, Vec<Term<'t>>>,
    ) {
        let mut after = |command, more: Vec<Term<'t>>, before: &[Term<'t>]| {
            let mut own = [before, &more].concat();
            deeper(|| self.carry(command, &mut own, frames));
            own
        };
        match command {
            Command::Sequence(parts) => {
                parts.iter().for_each(|part| *facts = after(part, Vec::new(), facts))
            }
            Command::Statement(_, inner) => *facts = after(inner, Vec::new(), facts),
            Command::Assign(x, value) if x.is_integer() => assign(*x, *value, facts),
            Command::Assume(condition) | Command::Assert(_, condition) => {
                facts.extend(conjuncts(*condition))
            }
            Command::Exit(_) => *facts = vec![self.guarded.terms.bool(false)],
            Command::If(condition, branches) => {
                let ends = [*condition, !*condition].into_iter().zip(&branches[..]);
                *facts = self.join(
                    ends.map(|(guard, branch)| after(branch, conjuncts(guard), facts)).collect(),
                );
            }
            Command::Choice(_, options) => {
                *facts = self
                    .join(options.iter().map(|option| after(option, Vec::new(), facts)).collect());
            }
            Command::Loop(index) => {
                let the_loop = &self.guarded.loops[*index];
                for (copy, original) in the_loop.all_snapshots() {
                    facts.retain(|fact| !fact.contains(copy));
                    let is_changed = the_loop.effects.writes.contains(&original);
                    facts
                        .iter_mut()
                        .filter(|_| is_changed)
                        .for_each(|fact| *fact = fact.with(original, copy));
                    facts.extend((!is_changed && copy.is_integer()).then(|| copy.equals(original)));
                }
                self.forget(command, facts);
                let kept = facts.clone();
                facts.extend(conjuncts(self.claimed(*index)));
                *facts = after(&the_loop.test, Vec::new(), facts);
                let named = self.descent(*index).into_iter().flat_map(|descent| descent.naming());
                after(
                    &the_loop.body,
                    conjuncts(the_loop.condition).into_iter().chain(named).collect(),
                    facts,
                );
                facts.push(!the_loop.condition);
                frames.insert(*index, kept);
            }
            Command::Catch(_, body) => {
                after(body, Vec::new(), facts);
                self.forget(command, facts);
            }
            _ => self.forget(command, facts),
        }
        facts.retain(|fact| !fact.is(true));
        facts.drain(..facts.len().saturating_sub(MOST_FACTS));
    }

    fn forget(&self, command: &Command<'t>, facts: &mut Vec<Term<'t>>) {
        let writes = effects::of(self.guarded, [command]).writes;
        facts.retain(|fact| fact.symbols().iter().all(|x| !writes.contains(x)));
    }

    /// What holds at the end of one of several ways.
    fn join(&self, mut ends: Vec<Vec<Term<'t>>>) -> Vec<Term<'t>> {
        let terms = self.guarded.terms;
        ends.retain(|facts| facts.iter().all(|fact| !fact.is(false)));
        let mut common = ends.first().cloned().unwrap_or_default();
        common.retain(|fact| ends.iter().all(|facts| facts.contains(fact)));
        let own = |facts: &Vec<Term<'t>>| {
            terms.all(facts.iter().copied().filter(|fact| !common.contains(fact)))
        };
        let either = terms.any(ends.iter().map(own));
        [common, vec![either]].concat()
    }
}

/// The old value of `x` is replaced by what it equals, if that is known.
fn assign<'t>(x: Term<'t>, value: Term<'t>, facts: &mut Vec<Term<'t>>) {
    let undone = Sum::of(x + x - meaning(value)).term();
    let is_reversible = !Sum::of(undone - x).term().contains(x);
    let equal = facts
        .iter()
        .map(|&fact| meaning(fact))
        .filter(|fact| fact.is_comparison() && *fact.op() == imp_solver::Op::Equal);
    let mut sides = equal.flat_map(|fact| [fact.sides(), (fact.sides().1, fact.sides().0)]);
    let known = sides.find(|&(one, other)| one == x && !other.contains(x)).map(|(_, other)| other);
    match is_reversible.then_some(undone).or(known) {
        Some(before) => {
            facts
                .iter_mut()
                .filter(|fact| fact.contains(x))
                .for_each(|fact| *fact = meaning(*fact).with(x, before));
            facts.extend((!is_reversible).then(|| x.equals(value.with(x, before))));
        }
        None => {
            facts.retain(|fact| !fact.contains(x));
            facts.extend((!value.contains(x)).then(|| x.equals(value)));
        }
    }
}
