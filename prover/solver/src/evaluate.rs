//! The value of a term, given those of its symbols.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::rc::Rc;

use dashu_int::IBig;
use dashu_int::ops::{Abs, BitTest, DivEuclid, Gcd};
use imp_base::Division;
use imp_base::stack::deeper;

use crate::{Function, Map, Op, Sort, Term};

/// Longer products are not computed.
pub const MAX_BITS: usize = 1 << 14;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Int(IBig),
    Bool(bool),
    Array(Rc<Table>),
}

/// The elements of an array. Any other is 0.
pub type Table = BTreeMap<IBig, IBig>;

/// The ghost functions' values so far, by function and arguments.
pub type GhostValues = Map<(usize, Vec<Value>), Option<Value>>;

impl Value {
    /// What a symbol holds until it is given a value.
    pub fn zero(sort: Sort) -> Self {
        match sort {
            Sort::Int => Self::Int(IBig::ZERO),
            Sort::Bool => Self::Bool(false),
            Sort::Array => Self::Array(Rc::default()),
        }
    }

    pub fn is_true(&self) -> bool {
        *self == Self::Bool(true)
    }

    pub fn into_int(self) -> Option<IBig> {
        if let Self::Int(value) = self { Some(value) } else { None }
    }

    pub fn as_int(&self) -> Option<&IBig> {
        if let Self::Int(value) = self { Some(value) } else { None }
    }
}

/// Gives nothing if the value is unknown or too long, or the operation is not on integers.
pub fn apply_to_integers(op: &Op, operands: &[&IBig], division: Division) -> Option<Value> {
    let divide = |a: &IBig, b: &IBig| {
        (!b.is_zero()).then(|| match division {
            Division::Truncate => a / b,
            Division::Floor if *b < IBig::ZERO => (-a).div_euclid(-b),
            Division::Floor | Division::Euclid => a.div_euclid(b),
        })
    };
    Some(Value::Int(match (op, operands) {
        (Op::Less, [a, b]) => return Some(Value::Bool(a < b)),
        (Op::LessOrEqual, [a, b]) => return Some(Value::Bool(a <= b)),
        (Op::Equal, [a, b]) => return Some(Value::Bool(a == b)),
        (Op::Add, &[a, b]) => a + b,
        (Op::Subtract, &[a, b]) => a - b,
        (Op::Multiply, &[a, b]) if a.bit_len() + b.bit_len() <= MAX_BITS => a * b,
        (Op::Negate, &[a]) => -a,
        (Op::Abs, &[a]) => a.abs(),
        (Op::Min, &[a, b]) => a.min(b).clone(),
        (Op::Max, &[a, b]) => a.max(b).clone(),
        (Op::Apply(Function::Divide), &[a, b]) => divide(a, b)?,
        (Op::Apply(Function::Remainder), &[a, b]) => a - b * divide(a, b)?,
        (Op::Apply(Function::Gcd), &[a, b]) if a.is_zero() => b.abs(),
        (Op::Apply(Function::Gcd), &[a, b]) => a.gcd(b).into(),
        (Op::Apply(Function::Factorial), &[n]) => {
            (1..=u16::try_from(n).ok().filter(|&n| n <= 1000)?).map(IBig::from).product()
        }
        (Op::Apply(Function::Power), &[a, n]) => a.pow(
            usize::try_from(n).ok().filter(|n| n.saturating_mul(a.bit_len().max(1)) <= MAX_BITS)?,
        ),
        _ => return None,
    }))
}

/// Evaluates in three-valued logic, where nothing stands for an unknown value.
pub struct Evaluator<'e, 't> {
    /// Gives the value of a symbol. It is also asked about an application that has none.
    lookup: &'e mut dyn FnMut(Term<'t>) -> Option<Value>,
    ghosts: &'e mut GhostValues,
    /// A quantifier with no range of its own is tried from -1 to this, which is only a guess at its truth.
    pub quantifier_range: Option<i64>,
    /// Set it to `Some` for terms with much sharing.
    pub known: Option<Map<Term<'t>, Option<Value>>>,
    /// Whether some value rests on a guess.
    has_guessed: bool,
    bound: Vec<(Term<'t>, Value)>,
    /// How many more ghost calls and instances of quantifiers are allowed.
    fuel: u32,
}

impl<'e, 't> Evaluator<'e, 't> {
    pub fn new(
        lookup: &'e mut dyn FnMut(Term<'t>) -> Option<Value>,
        ghosts: &'e mut GhostValues,
    ) -> Self {
        Self {
            lookup,
            ghosts,
            quantifier_range: None,
            known: None,
            has_guessed: false,
            bound: Vec::new(),
            fuel: 3000,
        }
    }

    pub fn truth(&mut self, term: Term<'t>) -> Option<bool> {
        Some(self.value(term)? == Value::Bool(true))
    }

    pub fn value(&mut self, term: Term<'t>) -> Option<Value> {
        if term.operands().is_empty() {
            return self.compute(term);
        }
        let is_closed = self.bound.is_empty();
        if is_closed && let Some(value) = self.known.as_ref().and_then(|known| known.get(&term)) {
            return value.clone();
        }
        let value = deeper(|| self.compute(term));
        if let Some(known) = self.known.as_mut().filter(|_| is_closed) {
            known.insert(term, value.clone());
        }
        value
    }

    /// Its value when these symbols have these values.
    pub fn value_where(
        &mut self,
        values: impl IntoIterator<Item = (Term<'t>, Value)>,
        term: Term<'t>,
    ) -> Option<Value> {
        let outer = self.bound.len();
        self.bound.extend(values);
        let value = self.value(term);
        self.bound.truncate(outer);
        value
    }

    fn integer(&mut self, term: Term<'t>) -> Option<IBig> {
        self.value(term)?.into_int()
    }

    fn table(&mut self, term: Term<'t>) -> Option<Rc<Table>> {
        if let Value::Array(table) = self.value(term)? { Some(table) } else { None }
    }

    fn compute(&mut self, term: Term<'t>) -> Option<Value> {
        use Op::*;
        let operands = term.operands();
        match term.op() {
            Int(value) => Some(Value::Int(value.clone())),
            Bool(value) => Some(Value::Bool(*value)),
            Symbol => match self.bound.iter().rfind(|(symbol, _)| *symbol == term) {
                Some((_, value)) => Some(value.clone()),
                None => (self.lookup)(term),
            },
            Not => Some(Value::Bool(!self.truth(operands[0])?)),
            And | Or | Implies => {
                let (decisive, mut is_known) = (*term.op() != And, true);
                for (at, &operand) in operands.iter().enumerate() {
                    let is_premise = at == 0 && *term.op() == Implies;
                    match self.truth(operand).map(|truth| truth != is_premise) {
                        Some(truth) if truth == decisive => return Some(Value::Bool(decisive)),
                        truth => is_known &= truth.is_some(),
                    }
                }
                is_known.then_some(Value::Bool(!decisive))
            }
            Equal => Some(Value::Bool(self.value(operands[0])? == self.value(operands[1])?)),
            If => {
                let taken = if self.truth(operands[0])? { 1 } else { 2 };
                self.value(operands[taken])
            }
            Store => {
                // Under a binder nothing is kept, so each instance makes the array again.
                self.fuel = self.fuel.checked_sub(u32::from(!self.bound.is_empty()))?;
                let mut table = self.table(operands[0])?;
                Rc::make_mut(&mut table)
                    .insert(self.integer(operands[1])?, self.integer(operands[2])?);
                Some(Value::Array(table))
            }
            Forall => self.forall(operands[0], operands[1]).map(Value::Bool),
            Apply(Function::Select) => {
                let (table, index) = (self.table(operands[0])?, self.integer(operands[1])?);
                Some(Value::Int(table.get(&index).cloned().unwrap_or_default()))
            }
            Apply(Function::Ghost(index)) => self.ghost(*index, term),
            op => {
                let (first, division) = (self.integer(operands[0])?, term.terms().division);
                let value = match operands.get(1) {
                    Some(&last) => apply_to_integers(op, &[&first, &self.integer(last)?], division),
                    None => apply_to_integers(op, &[&first], division),
                };
                value.or_else(|| (self.lookup)(term))
            }
        }
    }

    fn forall(&mut self, symbol: Term<'t>, body: Term<'t>) -> Option<bool> {
        let (mut is_known, range) = (true, self.range_of(symbol, body));
        let is_guess = range.is_none();
        for value in range.or(self.quantifier_range.map(|last| -1..=last))? {
            self.fuel = self.fuel.checked_sub(1)?;
            let truth = self.value_where([(symbol, Value::Int(value.into()))], body);
            if truth == Some(Value::Bool(false)) {
                return Some(false);
            }
            is_known &= truth.is_some();
        }
        self.has_guessed |= is_guess;
        is_known.then_some(true)
    }

    /// The values of `symbol` outside of which `body` is true, since its premise is false.
    fn range_of(&mut self, symbol: Term<'t>, mut body: Term<'t>) -> Option<RangeInclusive<i64>> {
        let mut inner = Vec::new();
        while *body.op() == Op::Forall {
            inner.push(body.sides().0);
            body = body.sides().1;
        }
        let mut orders = Vec::new();
        while matches!(body.op(), Op::Implies | Op::Not) {
            orders.extend(body.operands()[0].conjuncts());
            let Some(&conclusion) = body.operands().get(1) else { break };
            body = conclusion;
        }
        orders.retain(|order| matches!(order.op(), Op::Less | Op::LessOrEqual));
        let [least, most] = [0, 1].map(|side| self.limit(symbol, side, &orders, &inner));
        Some(least?..=most?)
    }

    /// A lower (0) or upper (1) bound on `symbol` that one of the `orders` gives, perhaps through the
    /// symbols of `inner` quantifiers.
    fn limit(
        &mut self,
        symbol: Term<'t>,
        side: usize,
        orders: &[Term<'t>],
        inner: &[Term<'t>],
    ) -> Option<i64> {
        orders.iter().filter(|order| order.operands()[1 - side] == symbol).find_map(|order| {
            let limit = order.operands()[side];
            let value = if let Some(at) = inner.iter().position(|&x| x == limit) {
                let others: Vec<_> =
                    orders.iter().copied().filter(|o| !o.contains(symbol)).collect();
                self.limit(
                    limit,
                    side,
                    &others,
                    &[&inner[..at], &inner[at + 1..], &[symbol]].concat(),
                )?
            } else if limit.contains(symbol) || inner.iter().any(|&x| limit.contains(x)) {
                return None;
            } else {
                i32::try_from(self.integer(limit)?).ok()?.into()
            };
            Some(value + i64::from(*order.op() == Op::Less) * [1, -1][side])
        })
    }

    fn ghost(&mut self, index: usize, call: Term<'t>) -> Option<Value> {
        let arguments = call.operands().iter().map(|&operand| self.value(operand));
        let key = (index, arguments.collect::<Option<Vec<_>>>()?);
        if let Some(known) = self.ghosts.get(&key) {
            return known.clone();
        }
        let (ghost, outer) = (call.terms().ghost(index), self.bound.len());
        let Some(body) = ghost.body else { return (self.lookup)(call) };
        self.fuel = self.fuel.checked_sub(10)?;
        let value = self.value_where(ghost.parameters.into_iter().zip(key.1.iter().cloned()), body);
        if !self.has_guessed && (value.is_some() || outer == 0) {
            self.ghosts.insert(key, value.clone());
        }
        value
    }
}
