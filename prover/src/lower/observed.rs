//! A program as a comparison sees it: ready to run, and with its output and result as assignments.

use std::collections::BTreeMap;

use imp_base::Operator;
use imp_core::checked::{Expr, ExprId, ExprKind, Order, Program, VarId};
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
/// `first_number` on. It fails with the reason if the commands would not say all that the program does.
pub fn observed<'p, 't>(
    program: &'p Program,
    terms: &'t Terms<'t>,
    given: &[&str],
    first_number: u32,
) -> Result<Observed<'p, 't>, &'static str> {
    let is_asked =
        |expr: &Expr| matches!(expr.kind, ExprKind::HasValue(x) if program[x].is_outermost());
    refuse([
        (program.spawns, "a program has threads"),
        (program.chooses, "a program makes a choice"),
        (program.require_static_scope("the prover").is_err(), "its scope is dynamic"),
        (
            program.expressions().iter().any(is_asked),
            "a program asks whether a variable has a value",
        ),
    ])?;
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
    let (variables, guarded) = (variables.collect(), lowering.finish());
    let is_local = |x| guarded.routines.iter().any(|routine| routine.locals.contains(&x));
    let is_racy = !guarded.orders.is_empty() || has_race(program, is_read, is_read);
    let is_nested = guarded.routines.iter().any(|routine| routine.outer().any(is_local));
    refuse([
        (is_racy, "the order of two operands is left open, and can matter"),
        (is_nested, "a procedure uses the variables of another"),
    ])?;
    Ok(Observed { program, guarded, variables })
}

fn refuse<const N: usize>(obstacles: [(bool, &'static str); N]) -> Result<(), &'static str> {
    obstacles.into_iter().try_for_each(|(holds, reason)| if holds { Err(reason) } else { Ok(()) })
}

impl Observed<'_, '_> {
    /// Whether the order of operands may decide which of two faults ends it.
    pub fn has_racing_faults(&self) -> bool {
        has_race(self.program, is_division, is_element)
    }
}

/// An integer for each item, such that equal ones print the same text. None is 0, which stands for nothing.
fn token<'t>(value: Term<'t>, is_text: bool) -> Term<'t> {
    let (number, kind) = match value.sort() {
        Sort::Bool => (value.choose(1, 0), 2),
        _ => (value, i64::from(is_text)),
    };
    number * 4 + (kind + 1)
}

impl<'t> Lowering<'_, 't> {
    /// The end of a line is an item of its own, so that it is the same in every notation.
    pub(super) fn print(&mut self, item: ExprId, ends_line: bool) {
        let program = self.program;
        let text = match program[item].kind {
            ExprKind::Text(text) if self.is_observed => &program[text][..],
            _ => {
                let value = self.expr(item);
                self.observe(Role::Printed, token(value, false));
                ""
            }
        };
        let (words, own_end) = text.strip_suffix('\n').map_or((text, ""), |words| (words, "\n"));
        for part in [words, own_end, if ends_line { "\n" } else { "" }] {
            if !part.is_empty() {
                let number = IBig::from_le_bytes(&[part.as_bytes(), &[1]].concat());
                self.observe(Role::Printed, token(self.terms.int(number), true));
            }
        }
    }

    pub(super) fn observe_result(&mut self, value: Term<'t>) {
        self.observe(Role::Outcome, token(value, false));
    }

    fn observe(&mut self, role: Role<'t>, token: Term<'t>) {
        if self.is_observed {
            self.out.push(Command::Assign(self.terms.symbol(role, "observed", Sort::Int), token));
        }
    }
}

fn is_read(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Read)
}

fn is_division(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Arithmetic(Operator::Divide | Operator::Remainder, ..))
}

fn is_element(expr: &Expr) -> bool {
    matches!(expr.kind, ExprKind::Element(..))
}

/// Whether two operands that may be evaluated in any order hold `one` and the `other`.
fn has_race(program: &Program, one: fn(&Expr) -> bool, other: fn(&Expr) -> bool) -> bool {
    // Each expression comes after its parts.
    let mut holds = Vec::<[bool; 2]>::new();
    program.expressions().iter().zip(0..).any(|(expr, id)| {
        let operands: Vec<_> =
            program.operands(ExprId(id)).iter().map(|part| holds[part.index()]).collect();
        holds.push([0, 1].map(|at| [one, other][at](expr) || operands.iter().any(|part| part[at])));
        matches!(expr.kind, ExprKind::Arithmetic(.., Order::Unordered))
            && (0..2).any(|at| operands[0][at] && operands[1][1 - at])
    })
}
