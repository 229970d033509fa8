//! The condition of `imp search --invariant`, judged by the big-step evaluator.

use std::collections::HashMap;

use imp_compiler::tree::{Expr, ExprKind, Program};
use imp_compiler::{Arena, Options, Source, analyse_expression};
use imp_runtime::stack::deeper;
use imp_runtime::{BigInt, Code, Diagnostic, RunOptions, explore};

use crate::{Value, evaluate};

/// A condition without effects. It holds in a state where it needs a variable that has no value
/// yet, and fails where it divides by zero.
pub struct Invariant<'a> {
    condition: Program<'a>,
    names: Vec<String>,
    /// Many states agree on the few variables that it names.
    verdicts: HashMap<Vec<Option<BigInt>>, bool>,
}

const MOST_VERDICTS: usize = 1 << 16;
const MOST_REMEMBERED_BITS: u64 = 256;

impl<'a> Invariant<'a> {
    /// Reads `source`, in any notation, as a condition over the outermost variables of `program`.
    pub fn new(
        arena: &'a Arena,
        source: &'a Source,
        program: &Program<'_>,
    ) -> Result<Self, Vec<Diagnostic>> {
        let mut options = Options::default();
        options.division = program.division;
        let analysis = analyse_expression(arena, source, &options);
        let is_sound = !analysis.diagnostics.iter().any(Diagnostic::is_error);
        let Some(parsed @ Program { result: Some(condition), .. }) =
            analysis.program.filter(|_| is_sound)
        else {
            return Err(analysis.diagnostics);
        };
        let refuse = |message: &str, span| {
            Err(vec![Diagnostic::error(Code::Usage, message).at(source.place(span))])
        };
        if let Some(effect) = first_effect(condition) {
            return refuse("an invariant cannot assign, read input or spawn", effect.span);
        }
        if !is_boolean(condition) {
            return refuse("an invariant must be a condition, such as x <= 1", condition.span);
        }
        let is_outermost = |name| program.outermost().any(|known| known == name);
        if let Some(unknown) = parsed.variables.iter().find(|v| !is_outermost(v.name)) {
            let message = format!("the program has no outermost variable `{}`", unknown.name);
            return refuse(&message, unknown.span);
        }
        let names = parsed.variables.iter().map(|variable| variable.name.into()).collect();
        Ok(Self { condition: parsed, names, verdicts: HashMap::new() })
    }

    fn judge(&self, values: &[Option<BigInt>]) -> bool {
        let mut options = RunOptions::default();
        let bind = |(name, value): (&String, &Option<BigInt>)| Some((name.clone(), value.clone()?));
        options.set = self.names.iter().zip(values).filter_map(bind).collect();
        options.max_int_bits = u64::MAX;
        match evaluate(&self.condition, &options) {
            Ok(value) => value == Value::Bool(true),
            Err(fault) => fault.code == Code::UnsetVariable,
        }
    }
}

impl explore::Invariant for Invariant<'_> {
    fn names(&self) -> &[String] {
        &self.names
    }

    fn holds(&mut self, values: Vec<Option<BigInt>>) -> bool {
        if let Some(&verdict) = self.verdicts.get(&values) {
            return verdict;
        }
        let verdict = self.judge(&values);
        if self.verdicts.len() * values.len() >= MOST_VERDICTS {
            self.verdicts.clear();
        }
        if values.iter().flatten().all(|value| value.bits() <= MOST_REMEMBERED_BITS) {
            self.verdicts.insert(values, verdict);
        }
        verdict
    }
}

fn is_boolean(expr: &Expr<'_>) -> bool {
    use ExprKind::{And, Bool, Compare, Not, Or};
    matches!(expr.kind, Bool(_) | Not(_) | Compare(..) | And(..) | Or(..))
}

fn first_effect<'e, 'a>(expr: &'e Expr<'a>) -> Option<&'e Expr<'a>> {
    use ExprKind::*;
    deeper(|| match expr.kind {
        Int(_) | Bool(_) | Text(_) | Variable(_) => None,
        Increment(_) | Read | Assign(..) | Spawn(_) => Some(expr),
        Negate(operand) | Not(operand) => first_effect(operand),
        Arithmetic(_, left, right)
        | Compare(_, left, right)
        | And(left, right)
        | Or(left, right) => first_effect(left).or_else(|| first_effect(right)),
    })
}
