//! The invariant of a search, judged by the big-step evaluator.

use std::collections::HashMap;

use imp_base::{BigInt, Code, Diagnostic, RunOptions};
use imp_syntax::checked::Program;
use imp_syntax::{Options, Source, SourceExt, analyse_expression};

use crate::{Value, evaluate};

/// A condition without effects. It holds in a state where it needs a variable that has no value
/// yet, and fails where it divides by zero.
pub struct Invariant {
    condition: Program,
    names: Vec<String>,
    /// Many states agree on the few variables that it names.
    verdicts: HashMap<Vec<Option<BigInt>>, bool>,
}

const MOST_VERDICTS: usize = 1 << 16;
const MOST_REMEMBERED_BITS: u64 = 256;

impl Invariant {
    /// Reads `source`, in any notation, as a condition over the outermost variables of `program`.
    pub fn new(source: &Source, program: &Program) -> Result<Self, Vec<Diagnostic>> {
        let mut options = Options::default();
        options.division = program.division;
        let parsed = analyse_expression(source, &options).accepted()?.program;
        let condition = parsed[parsed.result.expect("a lone expression is a result")];
        let refuse = |message: &str, span| {
            Err(vec![Diagnostic::error(Code::Usage, message).at(source.place(span))])
        };
        if let Some(effect) = parsed.expressions().iter().find(|part| part.has_effect()) {
            return refuse("an invariant cannot assign, read input or spawn", effect.span);
        }
        if !condition.is_condition() {
            return refuse("an invariant must be a condition, such as x <= 1", condition.span);
        }
        let is_outermost = |name: &str| program.outermost().any(|(_, known)| known.name == name);
        if let Some(unknown) = parsed.variables.iter().find(|v| !is_outermost(&v.name)) {
            let message = format!("the program has no outermost variable `{}`", unknown.name);
            return refuse(&message, unknown.span);
        }
        let names = parsed.variables.iter().map(|variable| variable.name.clone()).collect();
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

impl imp_explore::Invariant for Invariant {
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
