//! Which instances of a quantifier are worth trying. Any instance is true, so nothing here is trusted.

use std::collections::BTreeMap;
use std::rc::Rc;

use dashu_int::IBig;

use crate::encode::{Encoder, Implicant};
use crate::{Evaluator, Function, Op, Role, Sort, Term, Value};

/// A term, and how many unfoldings and instantiations it took to meet it.
pub type Aged<'t> = (Term<'t>, u32);

/// That a false quantifier has a counterexample.
pub fn skolemised(quantifier: Term<'_>) -> Term<'_> {
    let witness = quantifier.terms().symbol(Role::Witness(quantifier), "witness", Sort::Int);
    quantifier | !quantifier.operands()[1].with(quantifier.operands()[0], witness)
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

/// Where the body of a quantifier uses its variable.
#[derive(Default)]
pub struct Triggers<'t> {
    patterns: Vec<Pattern<'t>>,
    /// The values at which an array in the body was stored to, or a comparison in it turns.
    turns: Vec<Aged<'t>>,
    /// Whether a model decides the body: it applies no function, and has no quantifier of its own.
    is_plain: bool,
}

/// An operand of a function that is `offset` plus or minus the variable.
struct Pattern<'t> {
    function: Function,
    position: usize,
    /// For an element, the arrays that it may come from.
    arrays: Vec<Term<'t>>,
    offset: Term<'t>,
    rises: bool,
}

impl<'t> Pattern<'t> {
    /// The value of the variable that makes the operand equal `target`.
    fn solve(&self, target: Term<'t>) -> Term<'t> {
        if self.rises { target - self.offset } else { self.offset - target }
    }

    fn fits(&self, application: Term<'t>) -> bool {
        application.function() == Some(self.function)
            && (self.arrays.is_empty() || self.arrays.contains(&application.operands()[0]))
    }
}

/// `forall i, j.` is two quantifiers: these, and the body of the last.
fn prefix(quantifier: Term<'_>) -> (Vec<Term<'_>>, Term<'_>) {
    let (mut quantifiers, mut body) = (Vec::new(), quantifier);
    while *body.op() == Op::Forall {
        quantifiers.push(body);
        body = body.operands()[1];
    }
    (quantifiers, body)
}

impl<'t> Encoder<'t> {
    /// The instances whose terms match those of `implicant`.
    pub(crate) fn matching_instances(
        &mut self,
        quantifier: Term<'t>,
        implicant: &Implicant<'t>,
        generations: u32,
    ) -> Vec<Aged<'t>> {
        let (bound, body) = quantifier.sides();
        // The variables of `forall i, j.` together count as one generation.
        let (step, mut distinct) = (u32::from(*body.op() != Op::Forall), BTreeMap::new());
        for (value, age) in self.matches(quantifier, implicant, generations) {
            distinct.entry(self.polynomial(value)).or_insert((value, age));
        }
        distinct.into_values().map(|(value, age)| (body.with(bound, value), age + step)).collect()
    }

    /// A few matching instances that are false in a model, if that can be told. The others would not
    /// change the model, and there may be very many.
    pub(crate) fn violated_instances(
        &mut self,
        quantifier: Term<'t>,
        implicant: &Implicant<'t>,
        generations: u32,
        model: &mut Evaluator<'_, 't>,
    ) -> Option<Vec<Aged<'t>>> {
        const MOST_VARIABLES: usize = 3;
        const MOST_ADDED: usize = 6;
        let (quantifiers, body) = prefix(quantifier);
        if quantifiers.len() > MOST_VARIABLES || !self.triggers(quantifier).is_plain {
            return None;
        }
        let bound: Vec<_> = quantifiers.iter().map(|inner| inner.operands()[0]).collect();
        let mut tuples: Vec<Vec<(Aged<'t>, Value)>> = vec![Vec::new()];
        for (depth, &inner) in quantifiers.iter().enumerate() {
            let mut values = self.matches(inner, implicant, generations);
            values.retain(|(value, _)| bound[..depth].iter().all(|&outer| !value.contains(outer)));
            values.sort_by_key(|&(_, age)| age);
            let mut distinct = Vec::<(Aged<'t>, Value)>::new();
            for (term, age) in values {
                let value = model.value(term)?;
                if distinct.iter().all(|(_, other)| *other != value) {
                    distinct.push(((term, age), value));
                }
            }
            self.budget.spend(8 * tuples.len() * distinct.len()).ok()?;
            let extend = |tuple: Vec<_>| {
                distinct.iter().map(move |next| [&tuple[..], std::slice::from_ref(next)].concat())
            };
            tuples = tuples.into_iter().flat_map(extend).collect();
        }
        let age = |tuple: &[(Aged<'t>, Value)]| tuple.iter().map(|((_, age), _)| *age).max();
        tuples.sort_by_key(|tuple| age(tuple));
        let is_violated = |tuple: &Vec<(Aged<'t>, Value)>| {
            let values = bound.iter().copied().zip(tuple.iter().map(|(_, value)| value.clone()));
            model.value_where(values, body) != Some(Value::Bool(true))
        };
        let instance = |tuple: Vec<(Aged<'t>, Value)>| {
            let values: Vec<_> = tuple.iter().map(|&((value, _), _)| value).collect();
            (body.with_each(&bound, &values), age(&tuple).unwrap_or(0) + 1)
        };
        Some(tuples.into_iter().filter(is_violated).take(MOST_ADDED).map(instance).collect())
    }

    /// Values that make an application in the body equal one of `implicant`.
    fn matches(
        &mut self,
        quantifier: Term<'t>,
        implicant: &Implicant<'t>,
        generations: u32,
    ) -> Vec<Aged<'t>> {
        const MOST_SYMBOLS: usize = 8;
        let (triggers, mut found) = (self.triggers(quantifier), Vec::new());
        let unknowns = implicant.variables.iter().map(|&x| &self.unknowns[x as usize]);
        let ground = unknowns.map(|x| (x.term, x.generation));
        for pattern in &triggers.patterns {
            for (application, age) in ground.clone().filter(|&(term, _)| pattern.fits(term)) {
                let target = application.operands()[pattern.position];
                found.push((pattern.solve(target), age));
                if pattern.function == Function::Power {
                    found.push((pattern.solve(target + 1), age + 1));
                }
            }
        }
        found.extend(&triggers.turns);
        let has_pattern = !triggers.patterns.is_empty();
        let is_wanted = |role| !has_pattern || matches!(role, Role::Witness(_));
        let symbols = ground.filter(|(x, _)| x.is_integer() && x.role().is_some_and(is_wanted));
        found.extend(symbols.take(MOST_SYMBOLS).map(|(x, age)| (x, age.max(has_pattern.into()))));
        _ = self.budget.spend(found.len());
        found.retain(|&(_, age)| age < generations);
        found
    }

    fn triggers(&mut self, quantifier: Term<'t>) -> Rc<Triggers<'t>> {
        if !self.triggers.contains_key(&quantifier) {
            let triggers = self.find_triggers(quantifier);
            self.triggers.insert(quantifier, triggers.into());
        }
        self.triggers[&quantifier].clone()
    }

    fn find_triggers(&mut self, quantifier: Term<'t>) -> Triggers<'t> {
        let ((bound, body), mut triggers) = (quantifier.sides(), Triggers::default());
        let inner = body.bound_symbols();
        let is_outer = |term: Term<'t>| term.subterms().all(|x| !inner.contains(&x));
        let mut line = |term: Term<'t>| {
            let is_pattern = term.is_integer() && term.contains(bound) && is_outer(term);
            is_pattern.then(|| self.line(term, bound)).flatten()
        };
        for application in body.subterms() {
            let Some(function) = application.function() else { continue };
            for (position, &operand) in application.operands().iter().enumerate() {
                let Some((slope, offset)) = line(operand).filter(|(s, _)| s * s == IBig::ONE)
                else {
                    continue;
                };
                let is_element = function == Function::Select;
                let arrays = if is_element { origins(application.operands()[0]) } else { vec![] };
                let pattern = Pattern { function, position, arrays, offset, rises: slope.is_one() };
                let stores = pattern.arrays.iter().filter(|array| *array.op() == Op::Store);
                let indices = stores.map(|store| store.operands()[1]);
                let indices = indices.filter(|&index| !index.contains(bound) && is_outer(index));
                triggers.turns.extend(indices.map(|index| (pattern.solve(index), 1)));
                triggers.patterns.push(pattern);
            }
        }
        for comparison in body.subterms().filter(|term| term.is_comparison()) {
            let (left, right) = comparison.sides();
            let Some((slope, offset)) = line(left - right) else { continue };
            let constant = |value: IBig| bound.terms().int(value);
            let root = match i8::try_from(&slope) {
                Ok(0) => continue,
                Ok(1) => -offset,
                Ok(-1) => offset,
                _ => -offset / constant(slope.clone()),
            };
            let is_strict = *comparison.op() == Op::Less;
            let last = if is_strict { root - constant(slope.signum()) } else { root };
            triggers.turns.push((last, u32::from(!triggers.patterns.is_empty())));
        }
        triggers.is_plain = prefix(quantifier).1.subterms().all(|part| {
            *part.op() != Op::Forall && matches!(part.function(), None | Some(Function::Select))
        });
        triggers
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
