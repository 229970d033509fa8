//! Expressions for GMP, as its manual advises: results go straight to their variable, temporaries
//! live for the whole run, small constants use the `_ui` and `_si` functions, and powers of two shift.

use anyhow::Result;
use imp_compiler::tree::{Expr, ExprKind, Literal, Operator};

use super::Translator;

impl Translator {
    /// A C expression that sets `target` to `value`.
    pub(super) fn gmp_assign(&mut self, target: &str, value: &Expr<'_>) -> Result<String> {
        let (operator, left, right) = match value.kind {
            ExprKind::Arithmetic(operator @ (Operator::Add | Operator::Multiply), left, right)
                if word(left).is_some() =>
            {
                (operator, right, left)
            }
            ExprKind::Arithmetic(operator, left, right) => (operator, left, right),
            ExprKind::Negate(operand) => {
                return Ok(format!("mpz_neg({target}, {})", self.gmp_operand(operand)?));
            }
            _ => return Ok(format!("mpz_set({target}, {})", self.gmp_operand(value)?)),
        };
        let name = ["add", "sub", "mul", "tdiv_q", "tdiv_r"][operator as usize];
        let divides = matches!(operator, Operator::Divide | Operator::Remainder);
        let (function, right) = match (operator, word(right), exponent_of_two(right)) {
            (.., Some(exponent)) if divides => (format!("{name}_2exp"), exponent.to_string()),
            (Operator::Multiply, Some(word), _) => ("mul_si".into(), word.to_string()),
            (Operator::Add, Some(word @ ..0), _) => {
                ("sub_ui".into(), word.unsigned_abs().to_string())
            }
            (_, Some(word @ 0..), _) => (format!("{name}_ui"), word.to_string()),
            _ => (name.into(), self.gmp_operand(right)?),
        };
        Ok(format!("mpz_{function}({target}, {}, {right})", self.gmp_operand(left)?))
    }

    /// A C expression with the sign of `left - right`.
    pub(super) fn gmp_compare(&mut self, left: &Expr<'_>, right: &Expr<'_>) -> Result<String> {
        let left = self.gmp_operand(left)?;
        // `mpz_cmp_si` is a macro that may evaluate its operand twice.
        Ok(match word(right) {
            Some(word) => format!("_mpz_cmp_si({left}, {word})"),
            None => format!("mpz_cmp({left}, {})", self.gmp_operand(right)?),
        })
    }

    /// A C expression that points to the value of `expression`.
    fn gmp_operand(&mut self, expression: &Expr<'_>) -> Result<String> {
        let name = format!("extra{}", self.extras.len());
        match expression.kind {
            ExprKind::Int(literal) => {
                self.extras.push((name.clone(), literal.value().to_string()));
                Ok(name)
            }
            ExprKind::Arithmetic(..) | ExprKind::Negate(_) => {
                self.extras.push((name.clone(), "0".into()));
                Ok(format!("({}, {name})", self.gmp_assign(&name, expression)?))
            }
            _ => self.integer(expression),
        }
    }
}

fn word(expression: &Expr<'_>) -> Option<i64> {
    match expression.kind {
        ExprKind::Int(Literal::Word(word)) => Some(word),
        _ => None,
    }
}

fn exponent_of_two(expression: &Expr<'_>) -> Option<u64> {
    let ExprKind::Int(literal) = expression.kind else { return None };
    let value = literal.value().to_biguint()?;
    value.trailing_zeros().filter(|_| value.count_ones() == 1)
}
