//! The abstract interpreter: what each action does to a state of any domain.
//!
//! An expression is evaluated upwards. A condition then passes what it has learnt back down to the variables.

use std::cell::RefCell;
use std::marker::PhantomData;

use imp_base::stack::deeper;
use imp_base::{Code, Diagnostic, Operator};
use imp_core::Span;
use imp_core::checked::VarId;
use imp_core::spelling::Comparison;

use super::{Bound, Domain, Interval, Linear, Value};
use crate::Settings;
use crate::flow::{Action, Call, Edge, Expr, ExprId, Graph, Location};
use crate::solver::Analysis;
use crate::table::{Shown, Visit};

/// How far down an expression a condition is passed.
const DEEPEST: usize = 16;

pub struct Interpreter<'g, D> {
    graph: &'g Graph<'g>,
    thresholds: Vec<Bound>,
    /// Where alarms go, once the facts are stable.
    alarms: RefCell<Option<Vec<Diagnostic>>>,
    domain: PhantomData<D>,
}

/// An expression with its value.
struct Evaluated<V> {
    value: V,
    linear: Option<Linear>,
    shape: Shape<V>,
    height: usize,
}

enum Shape<V> {
    Opaque,
    Variable(Location),
    Arithmetic(Operator, Box<[Evaluated<V>; 2]>),
}

/// The states in which a condition is true, and those in which it is false.
type Split<D> = [Option<D>; 2];

fn join<D: Domain>(one: Option<D>, other: Option<D>) -> Option<D> {
    match (one, other) {
        (Some(one), Some(other)) => Some(one.join(&other)),
        (one, other) => one.or(other),
    }
}

impl<'g, D: Domain> Interpreter<'g, D> {
    pub fn new(graph: &'g Graph<'g>, settings: &Settings) -> Self {
        let mut thresholds: Vec<_> = settings
            .thresholds
            .iter()
            .filter_map(|value| Interval::of(value).as_constant().cloned().map(Bound::Finite))
            .collect();
        thresholds.sort_unstable();
        Self { graph, thresholds, alarms: RefCell::default(), domain: PhantomData }
    }

    fn alarm(&self, code: Code, span: Span, message: &str, may_fail: impl FnOnce() -> bool) {
        if self.alarms.borrow().is_some() && may_fail() {
            let alarm = Diagnostic::error(code, message).at(self.graph.program.source.place(span));
            self.alarms.borrow_mut().iter_mut().for_each(|alarms| alarms.push(alarm.clone()));
        }
    }

    fn leaf(value: D::Value, shape: Shape<D::Value>) -> Evaluated<D::Value> {
        let linear = D::IS_RELATIONAL.then(|| {
            if let Shape::Variable(x) = shape {
                Linear::variable(x)
            } else {
                Linear::constant(value.hull())
            }
        });
        Evaluated { value, linear, shape, height: 0 }
    }

    fn any(interval: &Interval) -> Evaluated<D::Value> {
        Self::leaf(D::Value::covering(interval), Shape::Opaque)
    }

    fn variable(&self, x: Location, state: &D) -> Evaluated<D::Value> {
        Self::leaf(
            state.get(x).clone(),
            if self.graph.locations.is_summary(x) { Shape::Opaque } else { Shape::Variable(x) },
        )
    }

    /// Nothing if it always faults. `state` keeps only the states in which it does not.
    fn evaluate(&self, id: ExprId, state: &mut D) -> Option<Evaluated<D::Value>> {
        match self.graph.expressions[id] {
            Expr::Any(ref interval) => Some(Self::any(interval)),
            Expr::Variable(x) => Some(self.variable(x, state)),
            _ => deeper(|| self.compound(id, state)),
        }
    }

    fn compound(&self, id: ExprId, state: &mut D) -> Option<Evaluated<D::Value>> {
        match self.graph.expressions[id] {
            Expr::Element { array, length, index, span } => {
                let index = self.evaluate(index, state)?;
                self.check_index(&index, length, span, state)?;
                Some(self.variable(array, state))
            }
            Expr::Random(low, high) => {
                let (low, high) = (self.evaluate(low, state)?, self.evaluate(high, state)?);
                let range = Interval::between(low.value.hull().low, high.value.hull().high);
                Some(Self::any(&if D::Value::REFINES {
                    range?
                } else {
                    range.unwrap_or(Interval::ALL)
                }))
            }
            Expr::Negate(a) => self.arithmetic(
                Operator::Subtract,
                [Self::any(&Interval::ZERO), self.evaluate(a, state)?],
                state,
            ),
            Expr::Arithmetic(operator, a1, a2, span) => {
                let operands = [self.evaluate(a1, state)?, self.evaluate(a2, state)?];
                if matches!(operator, Operator::Divide | Operator::Remainder) && D::Value::REFINES {
                    let [zero, others] = self.compare(
                        Comparison::Equal,
                        &operands[1],
                        &Self::any(&Interval::ZERO),
                        state,
                    );
                    self.alarm(Code::DivisionByZero, span, "this may divide by zero", || {
                        zero.is_some()
                    });
                    *state = others?;
                }
                self.arithmetic(operator, operands, state)
            }
            _ => {
                let [holds, fails] = self.split(id, state.clone());
                let truths = Interval::between(
                    if fails.is_some() { Bound::ZERO } else { Bound::ONE },
                    if holds.is_some() { Bound::ONE } else { Bound::ZERO },
                );
                Some(Self::any(&truths?))
            }
        }
    }

    fn arithmetic(
        &self,
        operator: Operator,
        operands: [Evaluated<D::Value>; 2],
        state: &D,
    ) -> Option<Evaluated<D::Value>> {
        let (program, [left, right]) = (self.graph.program, &operands);
        let mut value = left.value.apply(operator, &right.value, program.division)?;
        if program.options.naturals
            && operator == Operator::Subtract
            && value.hull().low < Bound::ZERO
        {
            let at_least_zero = value
                .within(&Interval::NATURALS)
                .into_iter()
                .fold(D::Value::covering(&Interval::ZERO), |zero, value| zero.join(&value));
            return Some(Self::leaf(at_least_zero, Shape::Opaque));
        }
        if let (Operator::Multiply, Shape::Variable(x), Shape::Variable(y)) =
            (operator, &left.shape, &right.shape)
            && x == y
        {
            value = value.within(&Interval::NATURALS)?;
        }
        let linear =
            left.linear.as_ref().zip(right.linear.as_ref()).and_then(
                |(left, right)| match operator {
                    Operator::Add => left.plus(1, right),
                    Operator::Subtract => left.plus(-1, right),
                    Operator::Multiply => right
                        .as_word()
                        .and_then(|factor| left.times(factor))
                        .or_else(|| right.times(left.as_word()?)),
                    Operator::Divide | Operator::Remainder => None,
                },
            );
        if let Some(linear) = &linear {
            value = value.within(&state.range(linear))?;
        }
        let (height, linear) = (
            1 + left.height.max(right.height),
            linear.or_else(|| D::IS_RELATIONAL.then(|| Linear::constant(value.hull()))),
        );
        let (shape, height) = if height > DEEPEST {
            (Shape::Opaque, 0)
        } else {
            (Shape::Arithmetic(operator, operands.into()), height)
        };
        Some(Evaluated { value, linear, shape, height })
    }

    fn check_index(
        &self,
        index: &Evaluated<D::Value>,
        length: Location,
        span: Span,
        state: &mut D,
    ) -> Option<()> {
        if D::Value::REFINES {
            let [below, rest] =
                self.compare(Comparison::Less, index, &Self::any(&Interval::ZERO), state);
            let [inside, above] = rest.map_or([None, None], |rest| {
                self.compare(Comparison::Less, index, &self.variable(length, &rest), &rest)
            });
            self.alarm(Code::OutOfBounds, span, "this index may be out of bounds", || {
                below.is_some() || above.is_some()
            });
            *state = inside?;
        }
        Some(())
    }

    fn split(&self, id: ExprId, mut state: D) -> Split<D> {
        let split = |id, state: Option<D>| {
            state.map_or([None, None], |state| deeper(|| self.split(id, state)))
        };
        match self.graph.expressions[id] {
            Expr::Not(b) => {
                let [holds, fails] = split(b, Some(state));
                [fails, holds]
            }
            Expr::And(b1, b2) => {
                let [goes_on, fails_first] = split(b1, Some(state));
                let [holds, fails] = split(b2, goes_on);
                [holds, join(fails_first, fails)]
            }
            Expr::Or(b1, b2) => {
                let [holds_first, goes_on] = split(b1, Some(state));
                let [holds, fails] = split(b2, goes_on);
                [join(holds_first, holds), fails]
            }
            Expr::Compare(comparison, a1, a2) => {
                let operands = self
                    .evaluate(a1, &mut state)
                    .and_then(|left| Some((left, self.evaluate(a2, &mut state)?)));
                operands.map_or([None, None], |(left, right)| {
                    self.compare(comparison, &left, &right, &state)
                })
            }
            _ => self.evaluate(id, &mut state).map_or([None, None], |truth| {
                self.compare(Comparison::Greater, &truth, &Self::any(&Interval::ZERO), &state)
            }),
        }
    }

    fn compare(
        &self,
        comparison: Comparison,
        left: &Evaluated<D::Value>,
        right: &Evaluated<D::Value>,
        state: &D,
    ) -> Split<D> {
        let at_most = |left, right, gap: &Interval, state: Option<D>| {
            state.and_then(|state| self.at_most(left, right, gap, state))
        };
        let less = |left, right| at_most(left, right, &Interval::ONE, Some(state.clone()));
        let no_more = |left, right| at_most(left, right, &Interval::ZERO, Some(state.clone()));
        let equal = || {
            at_most(right, left, &Interval::ZERO, no_more(left, right))
                .filter(|_| right.value.pieces().any(|piece| left.value.within(&piece).is_some()))
        };
        let unequal = || join(less(left, right), less(right, left));
        match comparison {
            Comparison::Less => [less(left, right), no_more(right, left)],
            Comparison::LessOrEqual => [no_more(left, right), less(right, left)],
            Comparison::Greater => [less(right, left), no_more(left, right)],
            Comparison::GreaterOrEqual => [no_more(right, left), less(left, right)],
            Comparison::Equal => [equal(), unequal()],
            Comparison::NotEqual => [unequal(), equal()],
        }
    }

    /// Keeps the states in which left + gap ≤ right.
    fn at_most(
        &self,
        left: &Evaluated<D::Value>,
        right: &Evaluated<D::Value>,
        gap: &Interval,
        mut state: D,
    ) -> Option<D> {
        let below =
            Interval { low: Bound::MinusInfinity, high: right.value.hull().minus(gap).high };
        let above = Interval { low: left.value.hull().plus(gap).low, high: Bound::Infinity };
        self.refine(left, &below, &mut state)?;
        self.refine(right, &above, &mut state)?;
        let difference =
            left.linear.as_ref().zip(right.linear.as_ref()).and_then(|(left, right)| {
                left.plus(-1, right)?.plus(1, &Linear::constant(gap.clone()))
            });
        difference.is_none_or(|difference| state.relate(&difference)).then_some(state)
    }

    /// Keeps the states in which the expression is `wanted`.
    fn refine(
        &self,
        expression: &Evaluated<D::Value>,
        wanted: &Interval,
        state: &mut D,
    ) -> Option<()> {
        let wanted = expression.value.within(wanted)?.hull().intersection(wanted)?;
        let Shape::Arithmetic(operator, operands) = &expression.shape else {
            let is_refined = |x| !D::Value::REFINES || state.restrict(x, &wanted);
            return (if let Shape::Variable(x) = expression.shape { Some(x) } else { None })
                .is_none_or(is_refined)
                .then_some(());
        };
        let ([left, right], [a, b]) =
            (&**operands, operands.each_ref().map(|operand| operand.value.hull()));
        let [for_left, for_right] = match operator {
            Operator::Add => [wanted.minus(&b), wanted.minus(&a)],
            Operator::Subtract => [wanted.plus(&b), a.minus(&wanted)],
            Operator::Multiply => [wanted.factors(&b)?, wanted.factors(&a)?],
            Operator::Divide => {
                [wanted.times(&b).plus(&a.remainder(&b, self.graph.program.division)?), b]
            }
            Operator::Remainder => return Some(()),
        };
        self.refine(left, &for_left, state)?;
        self.refine(right, &for_right, state)
    }

    /// A location that stands for several values keeps the old ones too.
    fn write(&self, x: Location, new: Evaluated<D::Value>, is_whole: bool, state: &mut D) {
        match self.graph.locations.is_summary(x) {
            true => state.assign(
                x,
                if is_whole { new.value } else { state.get(x).join(&new.value) },
                None,
            ),
            false => state.assign(x, new.value, new.linear.as_ref()),
        }
    }
}

impl<D: Domain> Analysis for Interpreter<'_, D> {
    type Fact = D;

    const WIDENS: bool = D::Value::WIDENS;

    fn extremal(&self) -> D {
        let mut state = D::top(self.graph.locations.count());
        self.graph
            .start
            .iter()
            .for_each(|(x, interval)| state.assign(*x, D::Value::covering(interval), None));
        state
    }

    fn transfer(&self, edge: &Edge, fact: &D) -> Option<D> {
        let mut state = fact.clone();
        match edge.action {
            Action::Assign(x, e) | Action::Reset(x, e) => {
                let new = self.evaluate(e, &mut state)?;
                self.write(x, new, matches!(edge.action, Action::Reset(..)), &mut state);
            }
            Action::Store { array, length, index, value, span } => {
                let (index, new) =
                    (self.evaluate(index, &mut state)?, self.evaluate(value, &mut state)?);
                self.check_index(&index, length, span, &mut state)?;
                self.write(array, new, false, &mut state);
            }
            _ if !D::Value::REFINES => {}
            Action::Evaluate(e) | Action::Print(e) if self.graph.may_fault(e) => {
                _ = self.evaluate(e, &mut state)?
            }
            Action::Guard(test, truth) => {
                return self.split(test, state).into_iter().nth(usize::from(!truth))?;
            }
            Action::Assert(test, span, message) => {
                let [holds, fails] = self.split(test, state);
                self.alarm(Code::Assertion, span, message, || fails.is_some());
                return holds;
            }
            _ => {}
        }
        Some(state)
    }

    fn enter(&self, call: &Call, fact: &D) -> D {
        let mut state = fact.clone();
        for &(parameter, held) in &call.arguments {
            self.write(parameter, self.variable(held, &state), false, &mut state);
        }
        // What the procedure cannot see would only make its fact grow.
        let is_passed = |x: &Location| call.arguments.iter().any(|(parameter, _)| parameter == x);
        let unseen = self.graph.routines[call.routine]
            .own
            .iter()
            .copied()
            .chain(call.arguments.iter().map(|&(_, held)| held));
        unseen
            .filter(|x| !is_passed(x))
            .for_each(|x| state.assign(x, D::Value::covering(&Interval::ALL), None));
        state
    }

    fn leave(&self, call: &Call, fact: &D, summary: Option<&D>) -> Option<D> {
        let (mut state, summary) = (fact.clone(), summary?);
        self.graph.routines[call.routine]
            .modified
            .iter()
            .for_each(|&x| state.assign(x, summary.get(x).clone(), None));
        Some(state)
    }

    fn join(&self, one: &D, other: &D) -> D {
        one.join(other)
    }

    fn is_below(&self, one: &D, other: &D) -> bool {
        one.is_below(other)
    }

    fn widen(&self, old: &D, new: D) -> D {
        old.widen(&new, &self.thresholds)
    }

    fn narrow(&self, old: &D, new: &D, is_last_resort: bool) -> D {
        old.narrow(new, is_last_resort)
    }
}

impl<D: Domain> Shown for Interpreter<'_, D> {
    fn show(&self, fact: &D, scope: &[VarId], visit: Visit<'_>) {
        let named = scope
            .iter()
            .map(|&x| (self.graph.locations.of_variable(x), &self.graph.program[x].name[..]));
        named.clone().for_each(|(x, name)| fact.get(x).show(name, visit));
        if D::IS_RELATIONAL {
            fact.relations(&named.collect::<Vec<_>>(), visit);
        }
    }

    fn read(&self, items: &[String], scope: &[VarId], like: Option<&D>) -> Option<D> {
        let mut state = like
            .filter(|_| !D::IS_RELATIONAL)
            .cloned()
            .or_else(|| (!D::IS_RELATIONAL).then(|| self.extremal()))?;
        for item in items {
            let (name, value) = item.split_once(" ↦ ")?;
            let &x = scope.iter().find(|&&x| self.graph.program[x].name == name)?;
            state.assign(
                self.graph.locations.of_variable(x),
                D::Value::read(&value.replace('⊤', "top"))?,
                None,
            );
        }
        Some(state)
    }

    fn spelling(&self, name: &str, value: &str) -> Option<String> {
        let mut text = None;
        D::Value::read(value)?.show(name, &mut |item| text = Some(item.text()));
        text
    }

    fn alarms(&self, facts: &[Option<D>]) -> Vec<Diagnostic> {
        self.alarms.replace(Some(Vec::new()));
        let checks = |edge: &&Edge| {
            D::Value::REFINES
                && !matches!(edge.action, Action::Skip | Action::Guard(..) | Action::Call(_))
        };
        for edge in self.graph.edges.iter().filter(checks) {
            facts[edge.from].as_ref().map(|fact| self.transfer(edge, fact));
        }
        self.alarms.take().unwrap_or_default()
    }
}
