//! Which instances of a quantifier are worth trying. Any instance is true, so nothing here is trusted.

use std::collections::BTreeMap;

use dashu_int::IBig;

use crate::encode::{Encoder, Implicant};
use crate::polynomial::Polynomial;
use crate::{Function, Op, Role, Sort, Term};

/// That a false quantifier has a counterexample.
pub fn skolemised(quantifier: Term<'_>) -> Term<'_> {
    let witness = quantifier.terms().symbol(Role::Witness(quantifier), "witness", Sort::Int);
    quantifier | !instance(quantifier, witness)
}

pub fn instance<'t>(quantifier: Term<'t>, value: Term<'t>) -> Term<'t> {
    quantifier.operands()[1].with(quantifier.operands()[0], value)
}

/// The arrays that `array` was made from.
fn origins(array: Term<'_>) -> Vec<Term<'_>> {
    let (mut pending, mut seen) = (vec![array], Vec::new());
    while let Some(it) = pending.pop() {
        if !seen.contains(&it) && seen.len() < 200 {
            seen.push(it);
            pending.extend(it.operands().iter().filter(|it| it.sort() == Sort::Array));
        }
    }
    seen
}

impl<'t> Encoder<'t> {
    /// Values that make an application in the body equal one of `implicant`, each with its generation.
    pub(crate) fn matches(
        &mut self,
        quantifier: Term<'t>,
        implicant: &Implicant<'t>,
        generations: u32,
    ) -> BTreeMap<Polynomial, (Term<'t>, u32)> {
        let (terms, bound, body) = (self.terms, quantifier.operands()[0], quantifier.operands()[1]);
        let inner: Vec<_> = body
            .subterms()
            .filter(|it| *it.op() == Op::Forall)
            .map(|it| it.operands()[0])
            .collect();
        let is_pattern = |it: Term<'t>| {
            it.sort() == Sort::Int
                && it.subterms().any(|x| x == bound)
                && it.subterms().all(|x| !inner.contains(&x))
        };
        let ground: Vec<_> = implicant
            .variables
            .iter()
            .map(|&x| &self.unknowns[x as usize])
            .filter(|it| it.generation < generations)
            .map(|it| (it.term, it.generation))
            .collect();
        let (mut found, mut has_pattern) = (Vec::new(), false);
        for application in body.subterms().filter(|it| it.function().is_some()) {
            for (at, &pattern) in
                application.operands().iter().enumerate().filter(|(_, it)| is_pattern(**it))
            {
                let Some((slope, offset)) =
                    self.line(pattern, bound).filter(|(slope, _)| slope * slope == IBig::ONE)
                else {
                    continue;
                };
                let arrays = if application.function() == Some(Function::Select) {
                    origins(application.operands()[0])
                } else {
                    Vec::new()
                };
                let solve = |target: Term<'t>| {
                    if slope == IBig::ONE { target - offset } else { offset - target }
                };
                let fits = |it: &&(Term<'t>, u32)| {
                    it.0.function() == application.function()
                        && (arrays.is_empty() || arrays.contains(&it.0.operands()[0]))
                };
                found.extend(
                    ground
                        .iter()
                        .filter(fits)
                        .map(|&(it, generation)| (solve(it.operands()[at]), generation)),
                );
                if application.function() == Some(Function::Power) {
                    found.extend(
                        ground.iter().filter(fits).map(|&(it, generation)| {
                            (solve(it.operands()[at] + 1), generation + 1)
                        }),
                    );
                }
                found.extend(
                    arrays
                        .iter()
                        .filter(|it| {
                            *it.op() == Op::Store
                                && it.operands()[1]
                                    .subterms()
                                    .all(|x| x != bound && !inner.contains(&x))
                        })
                        .map(|it| (solve(it.operands()[1]), 1)),
                );
                has_pattern = true;
            }
        }
        // The values at which a comparison in the body turns.
        for comparison in body.subterms().filter(|it| {
            matches!(it.op(), Op::Less | Op::LessOrEqual | Op::Equal)
                && it.operands()[0].sort() == Sort::Int
        }) {
            let difference = comparison.operands()[0] - comparison.operands()[1];
            let Some((slope, offset)) = is_pattern(difference)
                .then(|| self.line(difference, bound))
                .flatten()
                .filter(|(slope, _)| !slope.is_zero())
            else {
                continue;
            };
            let root = if slope == IBig::ONE {
                -offset
            } else if slope == IBig::NEG_ONE {
                offset
            } else {
                -offset / terms.int(slope.clone())
            };
            found.push((
                if *comparison.op() == Op::Less { root - terms.int(slope.signum()) } else { root },
                u32::from(has_pattern),
            ));
        }
        let symbols = ground.iter().filter(|(it, _)| {
            it.sort() == Sort::Int
                && it.role().is_some_and(|role| !has_pattern || matches!(role, Role::Witness(_)))
        });
        found.extend(
            symbols.take(8).map(|&(it, generation)| (it, generation.max(u32::from(has_pattern)))),
        );
        let mut distinct = BTreeMap::new();
        for (value, generation) in
            found.into_iter().filter(|&(_, generation)| generation < generations)
        {
            distinct.entry(self.polynomial(value)).or_insert((value, generation));
        }
        distinct
    }

    /// The slope and offset of `term`, if it looks linear in `x`.
    fn line(&mut self, term: Term<'t>, x: Term<'t>) -> Option<(IBig, Term<'t>)> {
        if term.subterms().any(|it| it.function().is_some() && it.subterms().any(|it| it == x)) {
            return None;
        }
        let [at_zero, at_one] = [0, 1].map(|value| term.with(x, self.terms.int(value)));
        Some((self.polynomial(at_one - at_zero).as_constant()?, at_zero))
    }
}
