//! Flanagan and Leino's Houdini: drop the guesses that do not follow from all the others, until
//! none is left to drop.

use imp_solver::{Answer, IBig, Model, Op, Set, Term, Value};

use super::Candidates;
use super::sum::Sum;
use crate::check::is_hard;
use crate::commands::Guarded;
use crate::conditions::{self, Annotations, Visit};
use crate::solvers::Oracle;

/// `known` with those of the `guesses` that are inductive.
pub fn inductive<'t>(
    guarded: &Guarded<'t>,
    known: &Annotations<'t>,
    guesses: Candidates<'t>,
    oracle: &mut Oracle<'t>,
) -> Annotations<'t> {
    let (mut all, mut tried) = (known.clone(), Set::default());
    for (cut, guesses) in guesses {
        tried.extend(known.at(cut).iter().map(|&claim| (cut, claim)));
        let is_new = |&guess: &Term<'t>| {
            tried.insert((cut, guess)) && !is_special_case(guess, known.at(cut))
        };
        let guesses = guesses.into_iter().filter(is_new).collect();
        all.invariants.entry(cut).or_default().extend(not_implied(known.at(cut), guesses, oracle));
    }
    // A guess that is shown at a visit stays so only while the others do, so the hard ones wait.
    let mut tries_hard = false;
    while !oracle.is_interrupted() {
        let (before, mut is_stable) = (all.clone(), true);
        for visit in conditions::generate(guarded, &before).visits {
            let alive = all.invariants.entry(visit.cut).or_default();
            let is_alive: Set<_> = alive.iter().copied().collect();
            let pairs = before.at(visit.cut).iter().copied().zip(visit.claims.iter().copied());
            let guesses =
                pairs.skip(known.at(visit.cut).len()).filter(|(guess, _)| is_alive.contains(guess));
            let mut sieve = Sieve {
                visit: &visit,
                symbols: &guarded.vocabulary(visit.cut).symbols,
                guesses: guesses.collect(),
                dropped: Set::default(),
                weaker: Vec::new(),
            };
            sieve.linear(oracle);
            if tries_hard {
                sieve.singly(is_hard, oracle);
            }
            is_stable &= sieve.dropped.is_empty();
            alive.retain(|guess| !sieve.dropped.contains(guess));
            alive
                .extend(sieve.weaker.into_iter().filter(|&guess| tried.insert((visit.cut, guess))));
        }
        if is_stable && tries_hard {
            return all;
        }
        tries_hard |= is_stable;
    }
    known.clone()
}

/// Whether `guess` says under a condition what one of the `others` says outright.
pub fn is_special_case<'t>(guess: Term<'t>, others: &[Term<'t>]) -> bool {
    *guess.op() == Op::Implies && others.contains(&guess.sides().1)
}

/// Without the linear guesses that follow from `known` alone.
fn not_implied<'t>(
    known: &[Term<'t>],
    mut guesses: Vec<Term<'t>>,
    oracle: &mut Oracle<'t>,
) -> Vec<Term<'t>> {
    let Some(terms) = guesses.first().map(|guess| guess.terms()) else { return guesses };
    let known = terms.all(known.iter().copied().filter(|&claim| !is_hard(claim)));
    let mut implied: Vec<_> = guesses.iter().copied().filter(|&guess| !is_hard(guess)).collect();
    loop {
        match oracle.solve(known & !terms.all(implied.clone()), Oracle::GUESS) {
            Answer::Unsat => break,
            Answer::Unknown(_) => return guesses,
            Answer::Sat(model) => implied = model.true_ones(&implied, &implied),
        }
    }
    let implied: Set<_> = implied.into_iter().collect();
    guesses.retain(|guess| !implied.contains(guess));
    guesses
}

/// The guesses at one visit.
struct Sieve<'v, 't> {
    visit: &'v Visit<'t>,
    symbols: &'v [Term<'t>],
    /// Each with what it claims here.
    guesses: Vec<(Term<'t>, Term<'t>)>,
    dropped: Set<Term<'t>>,
    weaker: Vec<Term<'t>>,
}

impl<'t> Sieve<'_, 't> {
    /// One model usually refutes many.
    fn linear(&mut self, oracle: &mut Oracle<'t>) {
        loop {
            let claims =
                self.guesses.iter().filter(|&&(guess, _)| !is_hard(guess)).map(|&(_, claim)| claim);
            let query = self.visit.reach & !self.visit.reach.terms().all(claims);
            // Beyond linear arithmetic an exact model is seldom worth its price.
            let steps = if is_hard(query) { Oracle::GUESS } else { Oracle::BATCH };
            let (answer, before) = (oracle.solve(query, steps), self.guesses.len());
            match answer {
                Answer::Unsat => return,
                Answer::Sat(model) => self.drop_false(&model, true),
                Answer::Unknown(Some(model)) => {
                    self.acquit(&model, oracle);
                    self.drop_false(&model, false)
                }
                Answer::Unknown(None) => {}
            }
            if self.guesses.len() == before {
                return self.singly(|guess| !is_hard(guess), oracle);
            }
        }
    }

    /// An inexact model may be against a true guess. If it is against only a few, each is tried alone.
    fn acquit(&mut self, model: &Model<'t>, oracle: &mut Oracle<'t>) {
        const FEW: usize = 4;
        let truths = model.values(self.guesses.iter().map(|&(_, claim)| claim));
        let is_accused = |(&(guess, claim), truth)| {
            (truth == Some(Value::Bool(false)) && !is_hard(guess)).then_some(claim)
        };
        let mut accused: Vec<_> = self.guesses.iter().zip(truths).filter_map(is_accused).collect();
        if accused.len() <= FEW {
            accused.retain(|&claim| oracle.refutes(self.visit.reach & !claim, Oracle::GUESS));
            self.guesses.retain(|(_, claim)| !accused.contains(claim));
        }
    }

    fn singly(&mut self, is_wanted: impl Fn(Term<'t>) -> bool, oracle: &mut Oracle<'t>) {
        for (guess, claim) in
            self.guesses.clone().into_iter().filter(|&(guess, _)| is_wanted(guess))
        {
            if self.dropped.contains(&guess) {
                continue;
            }
            match oracle.prove(self.visit.reach & !claim, Oracle::GUESS) {
                Answer::Unsat => continue,
                Answer::Sat(model) => self.drop_false(&model, true),
                Answer::Unknown(_) => {}
            }
            self.dropped.insert(guess);
        }
        self.guesses.retain(|(guess, _)| !self.dropped.contains(guess));
    }

    /// Of equations that fail, it keeps the combinations that do not, as in Karr's analysis.
    fn drop_false(&mut self, model: &Model<'t>, is_exact: bool) {
        let mut truths = model.values(self.guesses.iter().map(|&(_, claim)| claim)).into_iter();
        let fails = |&mut (guess, _): &mut _| {
            truths.next().flatten() == Some(Value::Bool(false)) && (is_exact || !is_hard(guess))
        };
        let failed: Vec<_> = self.guesses.extract_if(.., fails).map(|(guess, _)| guess).collect();
        let error = |&guess: &Term<'t>| {
            let is_polynomial = guess.subterms().all(|part| part.function().is_none());
            let is_equation = *guess.op() == Op::Equal && guess.is_comparison() && is_polynomial;
            let difference = is_equation.then(|| guess.operands()[0] - guess.operands()[1])?;
            let here = difference.with_each(self.symbols, &self.visit.state);
            Some((difference, model.value(here)?.into_int()?))
        };
        let errors: Vec<(_, IBig)> = failed.iter().filter_map(error).collect();
        for &(other, ref error) in errors.iter().skip(1) {
            let parts = [(other, errors[0].1.clone()), (errors[0].0, -error)];
            let sum = Sum::new(other.terms(), parts).primitive();
            if sum.form.summands().all(|(m, c)| m.degree() == 0 || i16::try_from(c).is_ok()) {
                self.weaker.extend(Some(sum.equals_zero()).filter(|equation| !equation.is(true)));
            }
        }
        self.dropped.extend(failed);
    }
}
