//! Expressions that the user types. The compiler parses them and big-step evaluates them.

use std::fmt;

use imp_base::{Contents, RunOptions};
use imp_core::Source;
use imp_core::checked::{Program, VarId};
use imp_rules::{Value, evaluate};

use crate::report::digest;
use crate::search::analyse_for;
use crate::text::excerpt;

pub struct Expression {
    /// An open program with the expression as its result.
    program: Program,
}

impl Expression {
    /// Each name in `text` must be that of some variable of `debugged`. The ones `in_scope` come first.
    pub fn parse(text: &str, debugged: &Program, in_scope: &[VarId]) -> Result<Self, String> {
        let variables = in_scope.iter().map(|&x| &debugged[x]).chain(&debugged.variables);
        let program = analyse_for(&Source::new(text), debugged, &Vec::from_iter(variables))
            .map_err(|all| {
                all.iter()
                    .find(|found| found.is_error())
                    .map(ToString::to_string)
                    .unwrap_or_default()
            })?;
        if program.spawns {
            return Err("an expression typed here cannot spawn".into());
        }
        let this = Self { program };
        let is_known = |name: &&str| debugged.variables.iter().any(|known| known.name == *name);
        if let Some(name) = this.names().find(|name| !is_known(name)) {
            return Err(format!("the program has no variable `{name}`"));
        }
        Ok(this)
    }

    pub fn is_condition(&self) -> bool {
        self.program.result.is_some_and(|result| self.program.is_condition(result))
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.program.variables.iter().map(|variable| &variable.name[..])
    }

    /// Evaluates it on a copy of the variables, with no input.
    pub fn evaluate<'v>(
        &self,
        limits: &RunOptions,
        value_of: impl Fn(&str) -> Option<Contents<'v>>,
    ) -> Result<Value, String> {
        let mut options = limits.clone();
        let bind = |name: &str| Some((name.to_owned(), value_of(name)?.to_datum()));
        options.give(self.names().filter_map(bind));
        evaluate(&self.program, &options).map_err(|stop| stop.message)
    }
}

/// The text as it was typed.
impl fmt::Display for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&excerpt(self.program.source.text(), 200))
    }
}

pub fn show(value: &Value) -> String {
    match value {
        Value::Int(value) => digest::abridged(value),
        Value::Bool(value) => value.to_string(),
    }
}
