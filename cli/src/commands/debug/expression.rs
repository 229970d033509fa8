//! Expressions that the user types. The compiler parses them and big-step evaluates them.

use std::fmt;

use imp_compiler::tree::{ExprKind, Program, VarId, VariableKind};
use imp_compiler::{Arena, Options, Source, analyse_expression};
use imp_runtime::{BigInt, RunOptions, int};
use imp_semantics::{Value, evaluate};

use crate::system::terminal::excerpt;

pub struct Expression<'p> {
    /// An open program with the expression as its result.
    program: Program<'p>,
}

impl<'p> Expression<'p> {
    /// Each name in `text` must be that of some variable of `debugged`.
    pub fn parse(arena: &'p Arena, text: &str, debugged: &Program<'_>) -> Result<Self, String> {
        let mut options = Options::default();
        options.division = debugged.division;
        let analysis = analyse_expression(arena, arena.alloc(Source::new(text)), &options);
        let error = analysis.diagnostics.iter().find(|diagnostic| diagnostic.is_error());
        let (None, Some(program)) = (error, analysis.program) else {
            return Err(error.map(ToString::to_string).unwrap_or_default());
        };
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
        use ExprKind::{And, Bool, Compare, Not, Or};
        let kind = self.program.result.map(|result| result.kind);
        matches!(kind, Some(Bool(_) | Not(_) | Compare(..) | And(..) | Or(..)))
    }

    pub fn names(&self) -> impl Iterator<Item = &'p str> {
        self.program.variables.iter().map(|variable| variable.name)
    }

    /// Evaluates it on a copy of the variables, with no input.
    pub fn evaluate<'v>(
        &self,
        limits: &RunOptions,
        value_of: impl Fn(&str) -> Option<&'v BigInt>,
    ) -> Result<Value, String> {
        let mut options = limits.clone();
        let bind = |name: &str| Some((name.to_owned(), value_of(name)?.clone()));
        options.set = self.names().filter_map(bind).collect();
        evaluate(&self.program, &options).map_err(|stop| stop.message)
    }
}

/// The text as it was typed.
impl fmt::Display for Expression<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&excerpt(self.program.source.text(), 200))
    }
}

pub fn show(value: &Value) -> String {
    match value {
        Value::Int(value) => int::to_decimal(value),
        Value::Bool(value) => value.to_string(),
    }
}

pub fn outermost(program: &Program<'_>) -> impl Iterator<Item = VarId> {
    let variables = (0..).map(VarId).zip(&program.variables);
    variables.filter(|(_, x)| matches!(x.kind, VariableKind::Outermost { .. })).map(|(id, _)| id)
}
