//! The invariant of a search, judged by the big-step evaluator.

use std::collections::HashMap;

use imp_base::{Code, Datum, Diagnostic, RunOptions};
use imp_core::checked::{Program, Variable};
use imp_core::{Options, Source};
use imp_rules::{Value, evaluate};
use imp_syntax::analyse_expression;

/// A condition without effects. It holds in a state where it needs a variable that has no value
/// yet or names an empty array, and fails where it divides by zero or has a bad index.
pub struct Invariant {
    condition: Program,
    names: Vec<String>,
    /// Many states agree on the few variables that it names.
    verdicts: HashMap<Vec<Option<Datum>>, bool>,
    has_applied: bool,
    first_fault: Option<String>,
}

const MOST_VERDICTS: usize = 1 << 16;
const MOST_REMEMBERED_BITS: u64 = 256;

/// Reads a lone expression, in any notation, with the arithmetic of `program`. A name has the sort of
/// the first of the `variables` that has it.
pub fn analyse_for(
    source: &Source,
    program: &Program,
    variables: &[&Variable],
) -> Result<Program, Vec<Diagnostic>> {
    let mut options = Options::default();
    (options.division, options.naturals) = (program.division, program.options.naturals);
    let sort_of = |name: &str| variables.iter().find(|x| x.name == name).map(|x| x.sort);
    Ok(analyse_expression(source, &options, &sort_of).accepted()?.program)
}

impl Invariant {
    /// Reads `source`, in any notation, as a condition over the outermost variables of `program`.
    pub fn new(source: &Source, program: &Program) -> Result<Self, Vec<Diagnostic>> {
        let outermost: Vec<_> = program.outermost().map(|(_, variable)| variable).collect();
        let parsed = analyse_for(source, program, &outermost)?;
        let condition = parsed.result.expect("a lone expression is a result");
        let refuse = |message: &str, span| {
            Err(vec![Diagnostic::error(Code::Usage, message).at(source.place(span))])
        };
        if let Some(effect) = parsed.expressions().iter().find(|part| part.has_effect()) {
            let message =
                "a condition of a search cannot assign, read input, draw a value or spawn";
            return refuse(message, effect.span);
        }
        if !parsed.is_condition(condition) {
            return refuse("this must be a condition, such as x <= 1", parsed[condition].span);
        }
        let is_outermost = |name: &str| program.outermost().any(|(_, known)| known.name == name);
        if let Some(unknown) = parsed.variables.iter().find(|v| !is_outermost(&v.name)) {
            let message = format!("the program has no outermost variable `{}`", unknown.name);
            return refuse(&message, unknown.span);
        }
        let is_array = |name: &str| {
            program.outermost().any(|(_, known)| known.name == name && known.sort.is_array())
        };
        if let Some(misused) =
            parsed.variables.iter().find(|v| v.sort.is_array() != is_array(&v.name))
        {
            let sort = match misused.sort.is_array() {
                true => "no array, and has no elements",
                false => "an array; name an element or its length",
            };
            return refuse(&format!("`{}` is {sort}", misused.name), misused.span);
        }
        let names = parsed.variables.iter().map(|variable| variable.name.clone()).collect();
        let verdicts = HashMap::new();
        Ok(Self { condition: parsed, names, verdicts, has_applied: false, first_fault: None })
    }

    fn judge(&mut self, values: &[Option<Datum>]) -> bool {
        // An array is empty until it is made.
        let is_unmade = |value: &Datum| matches!(value, Datum::Array(array) | Datum::Booleans(array) if array.is_empty());
        if values.iter().flatten().any(is_unmade) {
            return true;
        }
        let mut options = RunOptions::default();
        let bindings = self.names.iter().zip(values);
        options.give(bindings.filter_map(|(name, value)| Some((name.clone(), value.clone()?))));
        options.max_int_bits = u64::MAX;
        match evaluate(&self.condition, &options) {
            Ok(value) => {
                self.has_applied = true;
                value == Value::Bool(true)
            }
            Err(fault) if fault.code == Code::UnsetVariable => true,
            Err(fault) => {
                self.first_fault.get_or_insert(fault.message);
                false
            }
        }
    }
}

impl imp_explore::Invariant for Invariant {
    fn names(&self) -> &[String] {
        &self.names
    }

    fn has_applied(&self) -> bool {
        self.has_applied
    }

    fn first_fault(&self) -> Option<&str> {
        self.first_fault.as_deref()
    }

    fn holds(&mut self, values: Vec<Option<Datum>>) -> bool {
        if let Some(&verdict) = self.verdicts.get(&values) {
            return verdict;
        }
        let verdict = self.judge(&values);
        if self.verdicts.len() * values.len() >= MOST_VERDICTS {
            self.verdicts.clear();
        }
        if values.iter().flatten().all(|value| match value {
            Datum::Integer(i) => i.bits() <= MOST_REMEMBERED_BITS,
            Datum::Boolean(_) => true,
            Datum::Array(array) | Datum::Booleans(array) => {
                array.bytes() as u64 <= MOST_REMEMBERED_BITS
            }
        }) {
            self.verdicts.insert(values, verdict);
        }
        verdict
    }
}
