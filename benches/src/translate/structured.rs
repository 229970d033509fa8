//! Procedures and arrays. A variable that a procedure shares is a global, and every other one a local.

use std::collections::BTreeSet;
use std::fmt;
use std::mem::take;

use anyhow::{Context, Result};
use imp_core::checked::{CallId, ExprId, ProcId, VarId};

use super::syntax::{Structured, fill};
use super::{Language, Translator, indent};

/// The error for a language into which only programs without arrays and procedures translate.
#[derive(Debug)]
pub struct Unstructured(Language);

impl fmt::Display for Unstructured {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} has no arrays or procedures here", self.0)
    }
}

impl Translator<'_> {
    pub(super) fn structured(&self) -> Result<Structured> {
        self.syntax.structured.context(Unstructured(self.language))
    }

    /// A procedure may call only itself and those before it.
    pub(super) fn define(&mut self, id: ProcId) -> Result<()> {
        let (procedure, structured, outer) =
            (&self.program[id], self.structured()?, take(&mut self.locals));
        let body = self.statement(procedure.body)?;
        let locals = std::mem::replace(&mut self.locals, outer);
        let parameter = |&x: &VarId| {
            let template = structured.parameters[usize::from(self.program[x].sort.is_array())];
            fill(template, &[&self.names[x.index()]])
        };
        let parameters: Vec<_> = procedure.parameters.iter().map(parameter).collect();
        let (name, body) =
            (format!("{}_p", procedure.name), indent(&(self.declarations(&locals) + &body)));
        self.functions += &fill(structured.procedure, &[&name, &parameters.join(", "), &body]);
        Ok(())
    }

    pub(super) fn call(&mut self, id: CallId) -> Result<String> {
        let call = &self.program[id];
        let arguments =
            call.arguments.iter().map(|&a| self.integer(a)).collect::<Result<Vec<_>>>()?;
        Ok(format!("{}_p({})", self.program[call.procedure].name, arguments.join(", ")))
    }

    pub(super) fn element(&mut self, array: VarId, index: ExprId) -> Result<String> {
        let index = self.integer(index)?;
        Ok(fill(self.structured()?.element, &[&self.names[array.index()], &index]))
    }

    /// What a function with these `locals` starts with.
    pub(super) fn declarations(&self, locals: &BTreeSet<VarId>) -> String {
        let template = self.syntax.structured.map_or("", |syntax| syntax.import);
        let import = |x: VarId| fill(template, &[&self.names[x.index()]]);
        let own = locals.iter().filter(|&&x| !self.program[x].is_captured);
        self.globals().map(import).chain(own.map(|&x| self.declaration(x))).collect()
    }

    pub(super) fn globals(&self) -> impl Iterator<Item = VarId> {
        self.program.outermost().filter(|(_, variable)| variable.is_captured).map(|(id, _)| id)
    }

    pub(super) fn declaration(&self, variable: VarId) -> String {
        let array = self.syntax.structured.filter(|_| self.program[variable].sort.is_array());
        let template = array.map_or(self.syntax.declare, |syntax| syntax.declare_array);
        fill(template, &[&self.names[variable.index()], "0"]) + "\n"
    }
}
