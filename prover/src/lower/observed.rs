//! A program as a comparison sees it: ready to run, and with its output and result as assignments.

use std::collections::BTreeMap;

use imp_core::checked::{ExprId, ExprKind, Program, VarId};
use imp_solver::{IBig, Role, Sort, Term, Terms};

use super::Lowering;
use crate::commands::{Command, Guarded};

pub struct Observed<'p, 't> {
    pub program: &'p Program,
    pub guarded: Guarded<'t>,
    /// Each outermost variable by its name, with its one symbol or the two of an array.
    pub variables: BTreeMap<&'p str, (VarId, Vec<Term<'t>>)>,
}

/// The variables that are `given` a value skip their own first values. Its variables are numbered from
/// `first_number` on.
pub fn observed<'p, 't>(
    program: &'p Program,
    terms: &'t Terms<'t>,
    given: &[&str],
    first_number: u32,
) -> Observed<'p, 't> {
    let mut lowering = Lowering {
        is_total: true,
        is_observed: true,
        first_number,
        ..Lowering::new(program, terms)
    };
    if program.is_declared {
        lowering.inputs.variables.clear();
    }
    lowering.inputs.variables.extend(given.iter().filter_map(|name| program.variable_named(name)));
    let variables = program.outermost().map(|(x, own)| (&own.name[..], (x, lowering.symbols(x))));
    Observed { program, variables: variables.collect(), guarded: lowering.finish() }
}

/// An integer for each item, such that equal ones print the same text.
fn token<'t>(value: Term<'t>, is_text: bool, ends_line: bool) -> Term<'t> {
    let (number, kind) = match value.sort() {
        Sort::Bool => (value.choose(1, 0), 2),
        _ => (value, i64::from(is_text)),
    };
    number * 8 + (2 * kind + i64::from(ends_line) + 1)
}

impl<'t> Lowering<'_, 't> {
    pub(super) fn print(&mut self, item: ExprId, ends_line: bool) {
        let token = match self.program[item].kind {
            ExprKind::Text(text) if self.is_observed => {
                let digits = [self.program[text].as_bytes(), &[1]].concat();
                token(self.terms.int(IBig::from_le_bytes(&digits)), true, ends_line)
            }
            _ => token(self.expr(item), false, ends_line),
        };
        self.observe(Role::Printed, token);
    }

    pub(super) fn observe_result(&mut self, value: Term<'t>) {
        self.observe(Role::Outcome, token(value, false, false));
    }

    fn observe(&mut self, role: Role<'t>, token: Term<'t>) {
        if self.is_observed {
            self.out.push(Command::Assign(self.terms.symbol(role, "observed", Sort::Int), token));
        }
    }
}
