//! What the solver knows of each function. These lemmas are trusted, and tested on numbers.

use dashu_int::IBig;
use imp_base::Division;

use crate::encode::Encoder;
use crate::polynomial::{Polynomial, Variable};
use crate::{Evaluator, Function, GhostValues, Op, Term};

/// That `quotient` is `a / b`, for a `b` other than 0.
pub fn is_quotient<'t>(quotient: Term<'t>, a: Term<'t>, b: Term<'t>) -> Term<'t> {
    let rest = a - b * quotient;
    let (upward, downward) = (rest.at_least(0), rest.at_most(0));
    let has_its_sign = match a.terms().division {
        Division::Truncate => a.at_least(0).choose(upward, downward),
        Division::Floor => b.above(0).choose(upward, downward),
        Division::Euclid => upward,
    };
    has_its_sign & b.above(0).choose(rest.below(b) & rest.above(-b), rest.above(b) & rest.below(-b))
}

/// What is always worth saying of an application.
fn facts(term: Term<'_>, function: Function) -> Term<'_> {
    let (terms, operands) = (term.terms(), term.operands());
    let (Some(&a), Some(&b)) = (operands.first(), operands.last()) else { return terms.bool(true) };
    match function {
        Function::Divide => b.equals(0) | is_quotient(term, a, b),
        Function::Remainder => b.equals(0) | term.equals(a - b * (a / b)),
        Function::Factorial => a
            .at_least(0)
            .implies(term.at_least(1) & term.at_least(a) & a.at_most(1).implies(term.equals(1))),
        Function::Power => b.at_least(0).implies(terms.all([
            b.equals(0).implies(term.equals(1)),
            b.equals(1).implies(term.equals(a)),
            a.at_least(0).implies(term.at_least(0)),
            a.at_least(1).implies(term.at_least(1)),
            a.at_least(2).implies(term.above(b)),
        ])),
        Function::Gcd => terms.all([
            term.at_least(0),
            (a.equals(0) & b.equals(0)) | term.at_least(1),
            (b.equals(0) | a.equals(b)).implies(term.equals(a.abs())),
            a.equals(0).implies(term.equals(b.abs())),
            a.above(0).implies(term.at_most(a)),
            b.above(0).implies(term.at_most(b)),
        ]),
        Function::Select => terms.bool(true),
        Function::Ghost(index) => across_arrays(term, index),
    }
}

/// One step of an application's recursive definition, or what else is costly to say of it.
pub fn unfolding(term: Term<'_>) -> Option<Term<'_>> {
    let (terms, operands) = (term.terms(), term.operands());
    Some(match (term.function()?, operands) {
        (Function::Factorial, &[n]) => {
            n.above(0).implies(term.equals(n * terms.apply(Function::Factorial, &[n - 1])))
        }
        (Function::Power, &[a, n]) => {
            n.above(0).implies(term.equals(a * terms.apply(Function::Power, &[a, n - 1])))
        }
        (Function::Ghost(index), _) => {
            let ghost = terms.ghost(index);
            term.equals(ghost.body?.with_each(&ghost.parameters, operands))
        }
        _ => return None,
    })
}

/// What a ghost function gives on an array that was made from others, from what it gives on those.
fn across_arrays(term: Term<'_>, index: usize) -> Term<'_> {
    let (terms, ghost) = (term.terms(), term.terms().ghost(index));
    let with = |position: usize, array| {
        let mut operands = term.operands().to_vec();
        operands[position] = array;
        operands
    };
    let apply = |position, array| terms.apply(Function::Ghost(index), &with(position, array));
    let arrays = term.operands().iter().enumerate().filter(|(_, operand)| operand.is_array());
    terms.all(arrays.map(|(position, array)| match (array.op(), array.operands()) {
        (Op::If, &[condition, a, b]) => {
            term.equals(condition.choose(apply(position, a), apply(position, b)))
        }
        (Op::Store, &[before, at, value]) => {
            let symbols = [&ghost.parameters[..], &terms.stored()].concat();
            let values = [with(position, before), vec![at, value]].concat();
            let laws = ghost.laws.iter().filter(|&&(about, _)| about == position);
            terms.all(laws.map(|(_, law)| law.with_each(&symbols, &values)))
        }
        _ => terms.bool(true),
    }))
}

/// What holds between two applications of one function.
pub fn relation<'t>(one: Term<'t>, other: Term<'t>) -> Term<'t> {
    let terms = one.terms();
    let pairs = one.operands().iter().zip(other.operands()).filter(|(a, _)| a.is_integer());
    let congruence = terms.all(pairs.map(|(a, &b)| a.equals(b))).implies(one.equals(other));
    let both = |law: &dyn Fn(Term<'t>, Term<'t>) -> Term<'t>| law(one, other) & law(other, one);
    let laws = match one.function() {
        Some(Function::Factorial) => both(&|f, g| {
            let (m, n) = (f.operands()[0], g.operands()[0]);
            (m.at_least(0) & m.at_most(n)).implies(f.at_most(g))
        }),
        Some(Function::Power) => both(&|f, g| {
            let ((a, m), (b, n)) = (f.sides(), g.sides());
            let squares = (a.equals(b) & n.at_least(0) & m.equals(n * 2)).implies(f.equals(g * g));
            let grows = a.equals(b) & a.at_least(1) & m.at_least(0) & m.at_most(n);
            squares & grows.implies(f.at_most(g))
        }),
        Some(Function::Gcd) => {
            let ((a, b), (c, d)) = (one.sides(), other.sides());
            (a.equals(d) & b.equals(c)).implies(one.equals(other))
        }
        _ => terms.bool(true),
    };
    congruence & laws
}

/// gcd(a, b) = gcd(c, b) if `a - c` is `b * factor`, with the operands in any order.
pub fn by_multiple<'t>(one: Term<'t>, other: Term<'t>, b: Term<'t>, factor: Term<'t>) -> Term<'t> {
    let beside = |gcd: Term<'t>| match gcd.sides() {
        (first, second) if first == b => Some(second),
        (first, second) => (second == b).then_some(first),
    };
    one.terms().all(beside(one).zip(beside(other)).map(|(a, c)| {
        ((a - c).equals(b * factor) | (c - a).equals(b * factor)).implies(one.equals(other))
    }))
}

impl<'t> Encoder<'t> {
    /// An equal term that is easier to reason about.
    pub(crate) fn expand(&mut self, function: Function, term: Term<'t>) -> Option<Term<'t>> {
        let (terms, operands) = (self.terms, term.operands());
        let with = |at: usize, operand| {
            let mut operands = operands.to_vec();
            operands[at] = operand;
            terms.apply(function, &operands)
        };
        let splits =
            matches!(function, Function::Gcd | Function::Power) && self.unknowns.len() < 200;
        let lifts = |operand: &Term<'_>| *operand.op() == Op::If && (operand.is_array() || splits);
        if let Some(at) = operands.iter().position(lifts).filter(|_| term.is_integer())
            && let &[condition, a, b] = operands[at].operands()
        {
            return Some(condition.choose(with(at, a), with(at, b)));
        }
        match (function, operands) {
            (Function::Select, &[array, index])
                if let (Op::Store, &[before, at, value]) = (array.op(), array.operands()) =>
            {
                Some(index.equals(at).choose(value, before.select(index)))
            }
            (Function::Remainder, &[a, b]) if b.as_int().is_some_and(|n| !n.is_zero()) => {
                Some(a - b * (a / b))
            }
            (Function::Power, &[a, n]) => {
                let n =
                    u8::try_from(self.polynomial(n).as_constant()?).ok().filter(|&n| n <= 12)?;
                Some((0..n).fold(terms.int(1), |product, _| product * a))
            }
            (Function::Ghost(_), _)
                if operands.iter().all(|x| x.as_int().is_some()) && term.is_integer() =>
            {
                let value = Evaluator::new(&mut |_| None, &mut GhostValues::default()).value(term);
                Some(terms.int(value?.into_int()?))
            }
            _ => None,
        }
    }

    /// Adds what is always worth knowing of the new application `x`.
    pub(crate) fn characterise(&mut self, x: Variable, function: Function) {
        let term = self.unknowns[x as usize].term;
        self.lemma(x, facts(term, function));
        if let (Function::Power, &[base, n]) = (function, term.operands())
            && let (Op::Multiply, &[a, b]) = (base.op(), base.operands())
            && a == b
        {
            let lemma = n.at_least(0).implies(term.equals(self.terms.apply(function, &[a, n * 2])));
            self.lemma(x, lemma);
        }
        if function == Function::Gcd {
            let is_gcd =
                |&y: &Variable| self.unknowns[y as usize].term.function() == Some(function);
            for y in (0..x).filter(is_gcd).take(40).collect::<Vec<_>>() {
                self.relate_by_euclid(x, y);
            }
        }
    }

    /// gcd(a, b) = gcd(a + k * b, b), with the operands in any order.
    fn relate_by_euclid(&mut self, x: Variable, y: Variable) {
        let (one, other) = (self.unknowns[x as usize].term, self.unknowns[y as usize].term);
        for (i, j) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let (ours, theirs) =
                (&self.unknowns[x as usize].arguments, &self.unknowns[y as usize].arguments);
            if ours[i] != theirs[j] {
                continue;
            }
            let (a, c, b) = (one.operands()[1 - i], other.operands()[1 - j], one.operands()[i]);
            let is_remainder = |r: Term<'t>, of: Term<'t>| r == of % b;
            let combinations = [&ours[1 - i] - &theirs[1 - j], &ours[1 - i] + &theirs[1 - j]];
            if combinations.iter().any(|combination| is_multiple(combination, &ours[i])) {
                self.lemma(x, one.equals(other));
            } else if is_remainder(a, c) || is_remainder(c, a) {
                self.lemma(x, b.equals(0) | one.equals(other));
            } else {
                self.lemma(x, ((a - c).equals(b) | (c - a).equals(b)).implies(one.equals(other)));
            }
        }
    }
}

/// Whether `whole` is `factor` times a polynomial with integer coefficients.
fn is_multiple(whole: &Polynomial, factor: &Polynomial) -> bool {
    let mut rest = whole.clone();
    while let Some((monomial, coefficient)) = rest.leading() {
        let Some((leading, by)) = factor.leading() else { return false };
        if !leading.divides(monomial) || coefficient % by != IBig::ZERO {
            return false;
        }
        rest = &rest - &(factor * &monomial.without(leading).into()).scaled(&(coefficient / by));
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Function::*;
    use crate::{Role, Sort, Terms, Value};

    #[test]
    fn every_lemma_holds_of_small_numbers() {
        for division in [Division::Truncate, Division::Floor, Division::Euclid] {
            let terms = Terms::new(division);
            let symbols = [0, 1, 2, 3].map(|number| {
                terms.symbol(Role::Variable(number, Default::default()), "x", Sort::Int)
            });
            for function in [Divide, Remainder, Factorial, Power, Gcd] {
                let arity = if function == Function::Factorial { 1 } else { 2 };
                let [one, other] = [0, 2].map(|at| terms.apply(function, &symbols[at..at + arity]));
                let mut lemma =
                    facts(one, function) & relation(one, other) & terms.all(unfolding(one));
                if function == Gcd {
                    let alike = terms.apply(Gcd, &symbols[1..3]);
                    lemma = lemma & by_multiple(one, alike, symbols[1], symbols[3]);
                }
                let mut decided = 0;
                for code in 0..8_i64.pow(4) {
                    let digit =
                        |at: usize| Value::Int((code / 8_i64.pow(at as u32) % 8 - 3).into());
                    let mut lookup = |term| symbols.iter().position(|&x| x == term).map(digit);
                    let truth =
                        Evaluator::new(&mut lookup, &mut GhostValues::default()).truth(lemma);
                    assert_ne!(truth, Some(false), "{function:?} at {code}");
                    decided += usize::from(truth.is_some());
                }
                assert!(decided > 1000);
            }
        }
    }
}
