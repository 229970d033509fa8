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
    while let Some(array) = pending.pop() {
        if !seen.contains(&array) && seen.len() < 200 {
            seen.push(array);
            pending.extend(array.operands().iter().filter(|operand| operand.is_array()));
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
        let (terms, (bound, body)) = (self.terms, quantifier.sides());
        let inner = body.bound_symbols();
        let is_outer = |term: Term<'t>| term.subterms().all(|x| !inner.contains(&x));
        let is_pattern =
            |term: Term<'t>| term.is_integer() && term.contains(bound) && is_outer(term);
        let unknowns = implicant.variables.iter().map(|&x| &self.unknowns[x as usize]);
        let mut ground: Vec<_> = unknowns.map(|x| (x.term, x.generation)).collect();
        ground.retain(|&(_, generation)| generation < generations);

        let (mut found, mut has_pattern) = (Vec::new(), false);
        for application in body.subterms() {
            let (Some(function), operands) = (application.function(), application.operands())
            else {
                continue;
            };
            for at in (0..operands.len()).filter(|&at| is_pattern(operands[at])) {
                let Some((slope, offset)) = self.line(operands[at], bound) else { continue };
                if &slope * &slope != IBig::ONE {
                    continue;
                }
                let arrays =
                    if function == Function::Select { origins(operands[0]) } else { Vec::new() };
                let solve = |target| if slope.is_one() { target - offset } else { offset - target };
                let alike = ground.iter().filter(|(term, _)| {
                    term.function() == Some(function)
                        && (arrays.is_empty() || arrays.contains(&term.operands()[0]))
                });
                let targets = alike.map(|&(term, generation)| (term.operands()[at], generation));
                found.extend(targets.clone().map(|(target, age)| (solve(target), age)));
                if function == Function::Power {
                    found.extend(targets.map(|(target, age)| (solve(target + 1), age + 1)));
                }
                let stores = arrays.iter().filter(|array| *array.op() == Op::Store);
                let indices = stores.map(|store| store.operands()[1]);
                let indices = indices.filter(|&index| !index.contains(bound) && is_outer(index));
                found.extend(indices.map(|index| (solve(index), 1)));
                has_pattern = true;
            }
        }
        // The values at which a comparison in the body turns.
        for comparison in body.subterms().filter(|term| term.is_comparison()) {
            let difference = comparison.operands()[0] - comparison.operands()[1];
            let line = is_pattern(difference).then(|| self.line(difference, bound)).flatten();
            let Some((slope, offset)) = line else { continue };
            let root = match i8::try_from(&slope) {
                Ok(0) => continue,
                Ok(1) => -offset,
                Ok(-1) => offset,
                _ => -offset / terms.int(slope.clone()),
            };
            let is_strict = *comparison.op() == Op::Less;
            let last = if is_strict { root - terms.int(slope.signum()) } else { root };
            found.push((last, u32::from(has_pattern)));
        }
        let is_wanted = |role| !has_pattern || matches!(role, Role::Witness(_));
        let symbols =
            ground.iter().filter(|(x, _)| x.is_integer() && x.role().is_some_and(is_wanted));
        found.extend(symbols.take(8).map(|&(x, age)| (x, age.max(u32::from(has_pattern)))));

        let mut distinct = BTreeMap::new();
        for (value, generation) in found.into_iter().filter(|&(_, age)| age < generations) {
            distinct.entry(self.polynomial(value)).or_insert((value, generation));
        }
        distinct
    }

    /// The slope and offset of `term`, if it looks linear in `x`.
    fn line(&mut self, term: Term<'t>, x: Term<'t>) -> Option<(IBig, Term<'t>)> {
        if term.subterms().any(|part| part.function().is_some() && part.contains(x)) {
            return None;
        }
        let [at_zero, at_one] = [0, 1].map(|value| term.with(x, self.terms.int(value)));
        Some((self.polynomial(at_one - at_zero).as_constant()?, at_zero))
    }
}
