//! The programs that the prover refuses, because no verdict on them would mean what it says.

use imp_base::{Code, Diagnostic, Operator};
use imp_core::Span;
use imp_core::checked::{ExprKind, Program, StmtKind};

pub fn admit(program: &Program) -> Result<(), Vec<Diagnostic>> {
    program.require_static_scope("the prover").map_err(|refusal| vec![refusal.into()])?;
    let refusal = threads(program).or_else(|| replaced_first_value(program));
    refusal.map_or(Ok(()), |error| Err(vec![error]))
}

fn threads(program: &Program) -> Option<Diagnostic> {
    let spawns =
        program.expressions().iter().filter(|expr| matches!(expr.kind, ExprKind::Spawn(_)));
    let pars = program
        .statements()
        .iter()
        .filter(|stmt| matches!(stmt.kind, StmtKind::Par(_) | StmtKind::Branch(_)));
    let span = spawns.map(|spawn| spawn.span).chain(pars.map(|par| par.span)).min()?;
    let error = Diagnostic::error(Code::Unsupported, "a program with threads cannot be proved");
    let advice = "check every interleaving with `imp search`";
    Some(error.at(program.source.place(span)).with_advice(advice))
}

/// A variable that the precondition mentions starts with any value instead of its first one. That
/// covers the program's own start only if nothing can happen on the way to that value.
fn replaced_first_value(program: &Program) -> Option<Diagnostic> {
    let specifications = &program.specifications;
    let first_effect = program.body.get(specifications.before_effects);
    let too_late = first_effect.map_or(u32::MAX, |&id| program[id].span.start);
    let can_fault = |span: Span| {
        program.expressions().iter().any(|expr| match expr.kind {
            ExprKind::Arithmetic(Operator::Divide | Operator::Remainder, ..)
            | ExprKind::Random(..)
            | ExprKind::Element(..) => (span.start..span.end).contains(&expr.span.start),
            _ => false,
        })
    };
    program.statements().iter().find_map(|stmt| {
        let StmtKind::UnlessGiven(x, _) = stmt.kind else { return None };
        let why = match specifications.required.contains(&x) {
            true if stmt.span.start >= too_late => "comes with or after a call or an assignment",
            true if can_fault(stmt.span) => "can fault",
            _ => return None,
        };
        let message =
            format!("the precondition speaks of `{}`, whose first value {why}", program[x].name);
        let error = Diagnostic::error(Code::Unsupported, message);
        let advice = "give it a plain first value at the top, or use `assume` after this line";
        Some(error.at(program.source.place(stmt.span)).with_advice(advice))
    })
}
