//! Expressions for GMP, as its manual advises: results go straight to their variable, temporaries
//! live for the whole run, small constants use the `_ui` and `_si` functions, and powers of two shift.

use anyhow::Result;
use imp_base::Operator;
use imp_core::checked::{ExprId, ExprKind, Number, Program};

use super::Translator;

impl Translator<'_> {
    /// A C expression that sets `target` to `value`.
    pub(super) fn gmp_assign(&mut self, target: &str, value: ExprId) -> Result<String> {
        use Operator::{Add, Divide, Multiply, Remainder};
        let (operator, left, right) = match self.program[value].kind {
            ExprKind::Arithmetic(operator, left, right, _) => {
                match (operator, word(self.program, left)) {
                    (Add | Multiply, Some(_)) => (operator, right, left),
                    _ => (operator, left, right),
                }
            }
            ExprKind::Negate(operand) => {
                return Ok(format!("mpz_neg({target}, {})", self.gmp_operand(operand)?));
            }
            _ => return Ok(format!("mpz_set({target}, {})", self.gmp_operand(value)?)),
        };
        let name = ["add", "sub", "mul", "tdiv_q", "tdiv_r"][operator as usize];
        let divides = matches!(operator, Divide | Remainder);
        let (function, right) =
            match (operator, word(self.program, right), exponent_of_two(self.program, right)) {
                (.., Some(exponent)) if divides => (format!("{name}_2exp"), exponent.to_string()),
                (Multiply, Some(word), _) => ("mul_si".into(), word.to_string()),
                (Add, Some(word @ ..0), _) => ("sub_ui".into(), word.unsigned_abs().to_string()),
                (_, Some(word @ 0..), _) => (format!("{name}_ui"), word.to_string()),
                _ => (name.into(), self.gmp_operand(right)?),
            };
        Ok(format!("mpz_{function}({target}, {}, {right})", self.gmp_operand(left)?))
    }

    /// A C expression with the sign of `left - right`.
    pub(super) fn gmp_compare(&mut self, left: ExprId, right: ExprId) -> Result<String> {
        let left = self.gmp_operand(left)?;
        // `mpz_cmp_si` is a macro that may evaluate its operand twice.
        Ok(match word(self.program, right) {
            Some(word) => format!("_mpz_cmp_si({left}, {word})"),
            None => format!("mpz_cmp({left}, {})", self.gmp_operand(right)?),
        })
    }

    /// A C expression that points to the value of `expression`.
    fn gmp_operand(&mut self, expression: ExprId) -> Result<String> {
        let name = format!("extra{}", self.extras.len());
        match self.program[expression].kind {
            ExprKind::Int(literal) => {
                self.extras.push((name.clone(), self.program.literal(literal).to_string()));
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

fn word(program: &Program, expression: ExprId) -> Option<i64> {
    let ExprKind::Int(Number::Word(word)) = program[expression].kind else { return None };
    Some(word)
}

fn exponent_of_two(program: &Program, expression: ExprId) -> Option<u64> {
    let ExprKind::Int(literal) = program[expression].kind else { return None };
    let value = program.literal(literal).value().to_biguint()?;
    value.trailing_zeros().filter(|_| value.count_ones() == 1)
}
