//! Formulas and pure operations as terms.

use imp_base::stack::deeper;
use imp_base::{Operator, Scalar};
use imp_core::checked::Number;
use imp_core::specification::{Builtin, FormulaId, FormulaKind, Quantifier};
use imp_core::spelling::Comparison;
use imp_solver::{Function, IBig, Op, Sort, Term};

use super::Lowering;

pub fn compare<'t>(comparison: Comparison, a: Term<'t>, b: Term<'t>) -> Term<'t> {
    match comparison {
        Comparison::Less => a.below(b),
        Comparison::LessOrEqual => a.at_most(b),
        Comparison::Greater => a.above(b),
        Comparison::GreaterOrEqual => a.at_least(b),
        Comparison::Equal => a.equals(b),
        Comparison::NotEqual => !a.equals(b),
    }
}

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

    pub(super) fn negate(&self, a: Term<'t>) -> Term<'t> {
        if self.guarded.naturals { self.terms.int(0) } else { -a }
    }

    pub(super) fn arithmetic(&self, operator: Operator, a: Term<'t>, b: Term<'t>) -> Term<'t> {
        match operator {
            Operator::Add => a + b,
            Operator::Subtract if self.guarded.naturals => (a - b).binary(Op::Max, 0),
            Operator::Subtract => a - b,
            Operator::Multiply => a * b,
            Operator::Divide => a / b,
            Operator::Remainder => a % b,
        }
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
            FormulaKind::Negate => self.negate(operands[0]),
            FormulaKind::Arithmetic(operator) => {
                self.arithmetic(operator, operands[0], operands[1])
            }
            FormulaKind::Compare(comparison) => compare(comparison, operands[0], operands[1]),
            FormulaKind::Not => !operands[0],
            FormulaKind::And => operands[0] & operands[1],
            FormulaKind::Or => operands[0] | operands[1],
            FormulaKind::Implies => operands[0].implies(operands[1]),
            FormulaKind::Iff => operands[0].equals(operands[1]),
            FormulaKind::Conditional => operands[0].choose(operands[1], operands[2]),
            FormulaKind::Quantified(quantifier, x) => {
                let (x, body) = (self.variable(x), operands[0]);
                let in_domain =
                    if self.guarded.naturals { x.at_least(0) } else { terms.bool(true) };
                match quantifier {
                    Quantifier::Forall => x.binary(Op::Forall, in_domain.implies(body)),
                    Quantifier::Exists => !x.binary(Op::Forall, !(in_domain & body)),
                }
            }
            FormulaKind::Builtin(Builtin::Abs) => terms.make(Op::Abs, operands),
            FormulaKind::Builtin(Builtin::Min) => terms.make(Op::Min, operands),
            FormulaKind::Builtin(Builtin::Max) => terms.make(Op::Max, operands),
            FormulaKind::Builtin(Builtin::Factorial) => terms.apply(Function::Factorial, &operands),
            FormulaKind::Builtin(Builtin::Power) => terms.apply(Function::Power, &operands),
            FormulaKind::Builtin(Builtin::Gcd) => terms.apply(Function::Gcd, &operands),
            FormulaKind::Ghost(index) => terms
                .apply(Function::Ghost(index), &Vec::from_iter(operands.into_iter().map(stored))),
        }
    }
}
