//! Takes the effects out of an expression, as actions before it.

use imp_base::stack::deeper;
use imp_core::checked::{self, CallId, ExprKind, VarId};
use imp_core::spelling::{Precedence, operator_precedence, operator_symbol};

use super::statements::Builder;
use super::{Action, Call, Expr, ExprId, Graph, Location};
use crate::Interval;

impl Builder<'_> {
    pub fn add(&mut self, expr: Expr) -> ExprId {
        self.graph.expressions.push(expr);
        self.graph.expressions.len() - 1
    }

    pub fn constant(&mut self, value: i64) -> ExprId {
        self.add(Expr::Any(Interval::of(&value.into())))
    }

    pub fn array(&self, x: VarId) -> (Location, Location) {
        let locations = &self.graph.locations;
        (locations.of_variable(x), locations.length(x).unwrap_or(locations.of_variable(x)))
    }

    /// Evaluates `value` now, into a hidden location.
    fn hold(&mut self, value: ExprId) -> Location {
        let held = self.temporary();
        self.act(Action::Assign(held, value));
        held
    }

    /// An operand is evaluated before the effects of those after it.
    pub fn operands<const N: usize>(&mut self, operands: [checked::ExprId; N]) -> [ExprId; N] {
        std::array::from_fn(|at| {
            let value = self.expr(operands[at]);
            if !operands[at + 1..].iter().any(|later| self.has_effects[later.index()]) {
                return value;
            }
            let held = self.hold(value);
            self.add(Expr::Variable(held))
        })
    }

    pub fn expr(&mut self, id: checked::ExprId) -> ExprId {
        deeper(|| {
            let expr = self.translate(id);
            self.add(expr)
        })
    }

    fn translate(&mut self, id: checked::ExprId) -> Expr {
        let checked::Expr { kind, span } = self.program[id];
        match kind {
            ExprKind::Int(number) => Expr::Any(Interval::of(&self.program.literal(number).value())),
            ExprKind::Bool(truth) => Expr::Any(Interval::of(&truth.into())),
            ExprKind::Text(_) | ExprKind::Spawn(_) => Expr::Any(Interval::ZERO),
            ExprKind::HasValue(_) => Expr::Any(Interval::TRUTHS),
            ExprKind::Read => self.read(span),
            ExprKind::Arbitrary => self.drawn(Expr::Any(self.graph.any_integer())),
            ExprKind::Random(low, high) => {
                let [low, high] = self.operands([low, high]);
                self.drawn(Expr::Random(low, high))
            }
            ExprKind::Variable(x) | ExprKind::Reference(x) => {
                Expr::Variable(self.graph.locations.of_variable(x))
            }
            ExprKind::Length(x) => Expr::Variable(self.array(x).1),
            ExprKind::Element(x, index) => {
                let (array, length) = self.array(x);
                Expr::Element { array, length, index: self.expr(index), span }
            }
            ExprKind::Negate(a) => Expr::Negate(self.expr(a)),
            ExprKind::Not(b) => Expr::Not(self.expr(b)),
            ExprKind::Atomic(b) => self.translate(b),
            ExprKind::Arithmetic(operator, a1, a2, _) => {
                let [a1, a2] = self.operands([a1, a2]);
                Expr::Arithmetic(operator, a1, a2, span)
            }
            ExprKind::Compare(comparison, a1, a2) => {
                let [a1, a2] = self.operands([a1, a2]);
                Expr::Compare(comparison, a1, a2)
            }
            ExprKind::And(b1, b2) if !self.has_effects[b2.index()] => {
                Expr::And(self.expr(b1), self.expr(b2))
            }
            ExprKind::Or(b1, b2) if !self.has_effects[b2.index()] => {
                Expr::Or(self.expr(b1), self.expr(b2))
            }
            ExprKind::And(b1, b2) | ExprKind::Or(b1, b2) => {
                self.short_circuit(b1, matches!(kind, ExprKind::And(..)), b2)
            }
            ExprKind::Increment(x) => {
                let (old, one) = (
                    self.add(Expr::Variable(self.graph.locations.of_variable(x))),
                    self.constant(1),
                );
                let next = self.add(Expr::Arithmetic(imp_base::Operator::Add, old, one, span));
                self.assign(x, next);
                Expr::Variable(self.graph.locations.of_variable(x))
            }
            ExprKind::Assign(x, value) => {
                let value = self.expr(value);
                self.assign(x.variable, value);
                Expr::Variable(self.graph.locations.of_variable(x.variable))
            }
            ExprKind::Call(call) => {
                let result = self.call(call);
                let result = self.add(Expr::Variable(result));
                Expr::Variable(self.hold(result))
            }
        }
    }

    /// `input := input; any + 0 × input` has any value, and depends on which reads came before.
    fn read(&mut self, span: imp_core::Span) -> Expr {
        let input = self.add(Expr::Variable(self.graph.input));
        self.act(Action::Assign(self.graph.input, input));
        let (any, zero) = (self.add(Expr::Any(self.graph.any_integer())), self.constant(0));
        let nothing = self.add(Expr::Arithmetic(imp_base::Operator::Multiply, zero, input, span));
        self.drawn(Expr::Arithmetic(imp_base::Operator::Add, any, nothing, span))
    }

    /// An unknown value is taken once, however often its expression is looked at.
    fn drawn(&mut self, value: Expr) -> Expr {
        let value = self.add(value);
        Expr::Variable(self.hold(value))
    }

    /// `b₂` is evaluated only if `b₁` is `goes_on`.
    fn short_circuit(&mut self, b1: checked::ExprId, goes_on: bool, b2: checked::ExprId) -> Expr {
        let (first, result) = (self.expr(b1), self.temporary());
        self.act(Action::Evaluate(first));
        let fork = self.here;
        let ends = [goes_on, !goes_on].map(|truth| {
            self.here = fork;
            self.act(Action::Guard(first, truth));
            let value = if truth == goes_on { self.expr(b2) } else { self.constant(truth.into()) };
            self.act(Action::Assign(result, value));
            self.here
        });
        self.merge(&ends);
        Expr::Variable(result)
    }

    /// Gives where the call leaves its value.
    pub fn call(&mut self, call: CallId) -> Location {
        let (program, mut arguments) = (self.program, Vec::new());
        let (call, procedure) = (&program[call], &program[program[call].procedure]);
        for (&argument, &parameter) in call.arguments.iter().zip(&procedure.parameters) {
            let locations = &self.graph.locations;
            match program[argument].kind {
                ExprKind::Reference(x) => {
                    let lengths = locations.length(parameter).zip(locations.length(x));
                    if let Some((own, given)) = lengths {
                        let length = self.add(Expr::Variable(given));
                        arguments.push((own, self.hold(length)));
                    }
                }
                _ => {
                    let (own, value) = (locations.of_variable(parameter), self.expr(argument));
                    arguments.push((own, self.hold(value)));
                }
            }
        }
        for result in &procedure.results {
            let given =
                call.results.get(result.position).copied().flatten().filter(|_| result.is_observed);
            // A variable with no value copies nothing in, and the parameter then starts at 0 or with none.
            let value = match given.filter(|x| {
                !program[x.variable].may_lack_value() || program[result.variable].starts_unset()
            }) {
                Some(x) => Expr::Variable(self.graph.locations.of_variable(x.variable)),
                None => Expr::Any(self.graph.any_value(result.variable)),
            };
            let value = self.add(value);
            arguments.push((self.graph.locations.of_variable(result.variable), self.hold(value)));
        }
        let routine = call.procedure.index();
        self.act(Action::Call(Call { routine, arguments }));
        for (target, result) in call.results.iter().zip(self.results[routine].clone()) {
            let value = self.add(Expr::Variable(result));
            target.inspect(|x| self.assign(x.variable, value));
        }
        self.results[routine][0]
    }
}

impl Graph<'_> {
    pub fn operands(&self, id: ExprId) -> impl Iterator<Item = ExprId> + use<> {
        let operands = match self.expressions[id] {
            Expr::Any(_) | Expr::Variable(_) => [None, None],
            Expr::Element { index: a, .. } | Expr::Negate(a) | Expr::Not(a) => [Some(a), None],
            Expr::Random(a, b) | Expr::Arithmetic(_, a, b, _) | Expr::Compare(_, a, b) => {
                [Some(a), Some(b)]
            }
            Expr::And(a, b) | Expr::Or(a, b) => [Some(a), Some(b)],
        };
        operands.into_iter().flatten()
    }

    /// `roots` and all the expressions in them.
    pub fn subexpressions(
        &self,
        roots: impl IntoIterator<Item = ExprId>,
    ) -> impl Iterator<Item = ExprId> {
        let mut pending = Vec::from_iter(roots);
        std::iter::from_fn(move || pending.pop().inspect(|&id| pending.extend(self.operands(id))))
    }

    /// Whether it divides or indexes.
    pub fn may_fault(&self, root: ExprId) -> bool {
        use imp_base::Operator::{Divide, Remainder};
        self.subexpressions([root]).any(|id| {
            matches!(
                self.expressions[id],
                Expr::Element { .. } | Expr::Arithmetic(Divide | Remainder, ..)
            )
        })
    }

    pub fn locations_in(
        &self,
        roots: impl IntoIterator<Item = ExprId>,
    ) -> impl Iterator<Item = Location> {
        self.subexpressions(roots).filter_map(|id| match self.expressions[id] {
            Expr::Variable(location) | Expr::Element { array: location, .. } => Some(location),
            _ => None,
        })
    }

    /// An arithmetic expression or a comparison, unless it has a hidden or unknown value in it, or is very long.
    pub fn text(&self, id: ExprId) -> Option<String> {
        const DEEPEST: usize = 200;
        self.written(id, Precedence::Assignment, DEEPEST)
    }

    fn written(&self, id: ExprId, least: Precedence, depth: usize) -> Option<String> {
        let part = |id, least| self.written(id, least, depth.checked_sub(1)?);
        let (text, precedence) = match self.expressions[id] {
            Expr::Any(ref value) => (value.as_constant()?.to_string(), Precedence::Atom),
            Expr::Variable(location) => {
                (self.locations.name(location, self.program)?, Precedence::Atom)
            }
            Expr::Element { array, index, .. } => (
                format!(
                    "{}[{}]",
                    self.locations.name(array, self.program)?,
                    part(index, Precedence::Assignment)?
                ),
                Precedence::Atom,
            ),
            Expr::Negate(a) => (format!("-{}", part(a, Precedence::Atom)?), Precedence::Prefix),
            Expr::Arithmetic(operator, a, b, _) => {
                let own = operator_precedence(operator);
                let right =
                    if own == Precedence::Sum { Precedence::Product } else { Precedence::Prefix };
                (
                    format!("{} {} {}", part(a, own)?, operator_symbol(operator), part(b, right)?),
                    own,
                )
            }
            Expr::Compare(comparison, a, b) => (
                format!(
                    "{} {} {}",
                    part(a, Precedence::Sum)?,
                    comparison.symbol(),
                    part(b, Precedence::Sum)?
                ),
                Precedence::Comparison,
            ),
            _ => return None,
        };
        Some(if precedence < least { format!("({text})") } else { text })
    }
}
