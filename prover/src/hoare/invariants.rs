//! The invariant and the variant with which the books' rules get through a loop.

use imp_solver::{Op, Role, Sort, Term};

use super::assertion::{and, assume_presence, conjuncts, plain, written};
use super::weakest::Calculus;
use crate::commands::{Command, Cut};
use crate::conditions::falls;

/// Which rule shows that loops end.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Totality {
    Partial,
    /// With the variants as they are.
    Plain,
    /// A proof's variant need not fall in the last round, and the books' must. This makes it so.
    Padded,
}

/// A measure, and the logical variables that name its parts before a round or a call.
#[derive(Clone)]
pub struct Descent<'t> {
    pub measure: Vec<Term<'t>>,
    pub names: Vec<Term<'t>>,
}

impl<'t> Descent<'t> {
    pub fn naming(&self) -> Vec<Term<'t>> {
        self.measure
            .iter()
            .zip(&self.names)
            .map(|(&part, &name)| plain(Op::Equal, part, name))
            .collect()
    }
}

impl<'g, 't> Calculus<'g, 't> {
    fn measure(&self, cut: Cut, written_parts: &[Term<'t>]) -> Descent<'t> {
        let parts = self.annotations.variants.get(&cut).map_or(written_parts, Vec::as_slice);
        let zero = parts.is_empty().then(|| self.guarded.terms.int(0));
        let measure: Vec<_> = parts.iter().copied().chain(zero).map(written).collect();
        let number = match cut {
            Cut::Loop(index) => index,
            Cut::Entry(index) | Cut::Exit(index) => self.guarded.loops.len() + index,
        };
        let name = |at: usize| {
            self.guarded.terms.symbol(Role::Auxiliary(number << 8 | at), "Z", Sort::Int)
        };
        Descent { names: (0..measure.len()).map(name).collect(), measure }
    }

    /// Of a recursive procedure, in a proof of total correctness.
    pub fn recursion(&self, index: usize) -> Option<Descent<'t>> {
        let routine = &self.guarded.routines[index];
        (self.totality != Totality::Partial && routine.cycle.is_some())
            .then(|| self.measure(Cut::Entry(index), &routine.decreases))
    }

    /// Of a loop, in a proof of total correctness.
    pub fn descent(&self, index: usize) -> Option<Descent<'t>> {
        let the_loop = &self.guarded.loops[index];
        if self.totality == Totality::Partial {
            return None;
        } else if let Some([variant, name]) = the_loop.named_variant {
            return Some(Descent { measure: vec![variant], names: vec![name] });
        }
        let mut descent = self.measure(Cut::Loop(index), &the_loop.decreases);
        if self.totality == Totality::Padded && self.has_book_variant(index, &descent) {
            let padded = the_loop.condition.choose(descent.measure[0].binary(Op::Max, -1) + 2, 0);
            descent.measure = vec![written(padded)];
        }
        Some(descent)
    }

    /// Whether the books' rule applies: the measure has one part, and the test has no effect and cannot fault.
    pub fn has_book_variant(&self, index: usize, descent: &Descent<'t>) -> bool {
        let is_plain = |command: &Command<'t>| match command {
            Command::Assert(_, claim) => assume_presence(*claim).is(true),
            other => matches!(other, Command::Sequence(_)),
        };
        descent.measure.len() == 1
            && self.guarded.within(&self.guarded.loops[index].test).all(is_plain)
    }

    /// What the text and inference say of a loop.
    pub(super) fn claimed(&self, index: usize) -> Term<'t> {
        let inferred =
            self.annotations.at(Cut::Loop(index)).iter().map(|&claim| assume_presence(claim));
        written(
            self.guarded.terms.all(self.guarded.loops[index].written_invariants().chain(inferred)),
        )
    }

    /// What must hold at the end of a round.
    pub fn after_round(&mut self, index: usize, invariant: Term<'t>) -> Term<'t> {
        let (the_loop, Some(descent)) = (&self.guarded.loops[index], self.descent(index)) else {
            return invariant;
        };
        if self.has_book_variant(index, &descent) {
            return and(
                invariant,
                self.name(plain(Op::Less, descent.measure[0], descent.names[0])),
            );
        }
        // The test makes up new symbols each time, and the rule must meet the same ones.
        let key = (index, self.context());
        if !self.descents.contains_key(&key) {
            let goes_on = the_loop.condition.implies(falls(
                self.guarded.terms,
                &descent.names,
                &descent.measure,
            ));
            let falls = written(self.weakest(&the_loop.test, self.name(goes_on)));
            self.descents.insert(key.clone(), falls);
        }
        and(invariant, self.descents[&key])
    }

    /// What must hold after a loop's test.
    pub fn after_test(&mut self, index: usize, invariant: Term<'t>, post: Term<'t>) -> Term<'t> {
        let (the_loop, end) = (&self.guarded.loops[index], self.after_round(index, invariant));
        let mut round = self.weakest(&the_loop.body, end);
        if let Some(descent) = self.descent(index) {
            let measure: Vec<_> = descent.measure.iter().map(|&part| self.name(part)).collect();
            round = round.with_each(&descent.names, &measure);
            if self.has_book_variant(index, &descent) {
                round = measure[0].at_least(0) & round;
            }
        }
        let condition = self.name(the_loop.condition);
        condition.implies(round) & (!condition).implies(post)
    }

    /// That a loop keeps `invariant`, and ends in `post`.
    pub fn suffices(&mut self, index: usize, invariant: Term<'t>, post: Term<'t>) -> [Term<'t>; 2] {
        let tested = self.after_test(index, invariant, post);
        [invariant, self.weakest(&self.guarded.loops[index].test, tested)]
    }

    /// The plainest invariant that is enough for `post`.
    pub fn invariant(&mut self, index: usize, post: Term<'t>) -> Term<'t> {
        let key = (index, post, self.context());
        if !self.invariants.contains_key(&key) {
            let invariant = self.find_invariant(index, post);
            self.invariants.insert(key.clone(), written(invariant));
        }
        self.invariants[&key]
    }

    fn find_invariant(&mut self, index: usize, post: Term<'t>) -> Term<'t> {
        let (the_loop, terms) = (&self.guarded.loops[index], self.guarded.terms);
        let preceding = self.name(written(terms.all(the_loop.preceding.iter().copied())));
        if !the_loop.preceding.is_empty() && the_loop.invariants.is_empty() {
            let [_, needed] = self.suffices(index, preceding, post);
            if self.entails(preceding, needed) {
                return preceding;
            }
        }
        // Each round passes an assertion, so nothing is needed of the next.
        if self.is_outline && matches!(the_loop.outline, crate::commands::LoopOutline::Assertions) {
            return self.suffices(index, terms.bool(true), post)[1];
        }
        let [claimed, needed] = self.suffices(index, self.name(self.claimed(index)), post);
        let mut frame: Vec<_> =
            self.frames.get(&index).into_iter().flatten().map(|&fact| self.name(fact)).collect();
        let with = |frame: &[Term<'t>]| {
            terms.all(conjuncts(claimed).into_iter().chain(frame.iter().copied()))
        };
        if self.entails(claimed, needed) {
            return claimed;
        } else if !self.entails(with(&frame), needed) {
            // Whatever the loop makes of its variables, the rest are such that this is enough.
            return with(&[self.for_any(&the_loop.effects.writes, claimed.implies(needed))]);
        }
        for at in 0..frame.len() {
            let fact = std::mem::replace(&mut frame[at], terms.bool(true));
            if !self.entails(with(&frame), needed) {
                frame[at] = fact;
            }
        }
        with(&frame)
    }
}
