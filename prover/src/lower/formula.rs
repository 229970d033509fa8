//! Formulas and pure operations as terms.

use imp_base::stack::deeper;
use imp_base::{Operator, Scalar};
use imp_core::checked::Number;
use imp_core::specification::{Builtin, FormulaId, FormulaKind, Quantifier};
use imp_core::spelling::Comparison;
use imp_solver::{Function, IBig, Op, Sort, Spelling, Term, Terms};

use super::Lowering;

/// A value as a variable keeps it: a truth value as 0 or 1.
pub fn stored(value: Term<'_>) -> Term<'_> {
    if value.sort() != Sort::Bool {
        return value;
    }
    let read = value.symbols().into_iter().find(|x| x.is_boolean() && x.is_integer());
    read.filter(|x| !x.equals(0) == value).unwrap_or_else(|| value.choose(1, 0))
}

/// The value that `kept` is in a variable of this sort.
pub fn fetched(kept: Term<'_>, scalar: Scalar) -> Term<'_> {
    if scalar == Scalar::Boolean { !kept.equals(0) } else { kept }
}

impl<'t> Lowering<'_, 't> {
    pub(super) fn number(&self, number: Number) -> Term<'t> {
        let digits = self.program.literal(number).to_string();
        self.terms.int(digits.parse::<IBig>().expect("the lexer accepts only digits"))
    }

    pub(super) fn build(&self, op: Op, spelling: Spelling, operands: &[Term<'t>]) -> Term<'t> {
        let build = if self.is_literal { Terms::written } else { Terms::spelled };
        build(self.terms, op, spelling, operands.to_vec())
    }

    pub(super) fn plain(&self, op: Op, operands: &[Term<'t>]) -> Term<'t> {
        self.build(op, Spelling::Plain, operands)
    }

    pub(super) fn compare(&self, comparison: Comparison, operands: &[Term<'t>]) -> Term<'t> {
        let (op, spelling) = match comparison {
            Comparison::Less => (Op::Less, Spelling::Plain),
            Comparison::LessOrEqual => (Op::LessOrEqual, Spelling::Plain),
            Comparison::Greater => (Op::Less, Spelling::Turned),
            Comparison::GreaterOrEqual => (Op::LessOrEqual, Spelling::Turned),
            Comparison::Equal => (Op::Equal, Spelling::Plain),
            Comparison::NotEqual => (Op::Equal, Spelling::Negated),
        };
        self.build(op, spelling, operands)
    }

    pub(super) fn negate(&self, operands: &[Term<'t>]) -> Term<'t> {
        if self.guarded.naturals { self.terms.int(0) } else { self.plain(Op::Negate, operands) }
    }

    pub(super) fn arithmetic(&self, operator: Operator, operands: &[Term<'t>]) -> Term<'t> {
        let op = match operator {
            Operator::Subtract if self.guarded.naturals => {
                return self.build(Op::Subtract, Spelling::Truncated, operands);
            }
            Operator::Add => Op::Add,
            Operator::Subtract => Op::Subtract,
            Operator::Multiply => Op::Multiply,
            Operator::Divide => Op::Apply(Function::Divide),
            Operator::Remainder => Op::Apply(Function::Remainder),
        };
        self.plain(op, operands)
    }

    pub fn formula(&mut self, id: FormulaId) -> Term<'t> {
        let (program, terms, formula) = (self.program, self.terms, &self.program[id]);
        let mut operands = Vec::new();
        for &operand in &formula.operands {
            if let FormulaKind::Variable(x) = program[operand].kind
                && program[x].sort.is_array()
            {
                operands.extend(self.symbols(x))
            } else {
                operands.push(deeper(|| self.formula(operand)))
            }
        }
        match formula.kind {
            FormulaKind::Int(number) => self.number(number),
            FormulaKind::Bool(truth) => terms.bool(truth),
            FormulaKind::Variable(x) => fetched(self.variable(x), program[x].sort.scalar()),
            FormulaKind::Element(array) => {
                self.length(array);
                fetched(self.variable(array).select(operands[0]), program[array].sort.scalar())
            }
            FormulaKind::Length(array) => self.length(array),
            FormulaKind::Negate => self.negate(&operands),
            FormulaKind::Arithmetic(operator) => self.arithmetic(operator, &operands),
            FormulaKind::Compare(comparison) => self.compare(comparison, &operands),
            FormulaKind::Not => self.plain(Op::Not, &operands),
            FormulaKind::And => self.plain(Op::And, &operands),
            FormulaKind::Or => self.plain(Op::Or, &operands),
            FormulaKind::Implies => self.plain(Op::Implies, &operands),
            FormulaKind::Iff => self.plain(Op::Equal, &operands),
            FormulaKind::Conditional => self.plain(Op::If, &operands),
            FormulaKind::Quantified(quantifier, x) => {
                let (x, body) = (self.variable(x), operands[0]);
                let in_domain =
                    if self.guarded.naturals { x.at_least(0) } else { terms.bool(true) };
                match quantifier {
                    Quantifier::Forall => x.binary(Op::Forall, in_domain.implies(body)),
                    Quantifier::Exists => !x.binary(Op::Forall, !(in_domain & body)),
                }
            }
            FormulaKind::Builtin(builtin) => {
                let op = match builtin {
                    Builtin::Abs => Op::Abs,
                    Builtin::Min => Op::Min,
                    Builtin::Max => Op::Max,
                    Builtin::Factorial => Op::Apply(Function::Factorial),
                    Builtin::Power => Op::Apply(Function::Power),
                    Builtin::Gcd => Op::Apply(Function::Gcd),
                };
                self.plain(op, &operands)
            }
            FormulaKind::Ghost(index) => terms
                .apply(Function::Ghost(index), &Vec::from_iter(operands.into_iter().map(stored))),
        }
    }
}
