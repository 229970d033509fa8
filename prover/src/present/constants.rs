//! Variables that look like inputs but are always 0, which makes a wrong program easy to prove.

use std::collections::BTreeSet;

use imp_base::{Code, Diagnostic, any_of};
use imp_syntax::SourceExt;
use imp_syntax::checked::{ExprKind, Program, StmtKind};

pub fn warnings(program: &Program) -> Vec<Diagnostic> {
    let specifications = &program.specifications;
    let ensures = &specifications.program.ensures;
    if !program.is_declared || ensures.is_empty() {
        return Vec::new();
    }
    let mut read: BTreeSet<_> = ensures.iter().flat_map(|&it| program.variables_of(it)).collect();
    let mut varying: BTreeSet<_> =
        specifications.required.iter().chain(&specifications.logical).copied().collect();
    varying.extend(
        program.calls().iter().flat_map(|it| it.results.iter().flatten()).map(|it| it.variable),
    );
    for stmt in program.statements() {
        if let StmtKind::Assign(x, _) | StmtKind::Store(x, ..) = stmt.kind {
            varying.insert(x.variable);
        }
    }
    for expr in program.expressions() {
        match expr.kind {
            ExprKind::Variable(x) | ExprKind::Element(x, _) => _ = read.insert(x),
            ExprKind::Increment(x) | ExprKind::Array(x) => _ = varying.insert(x),
            ExprKind::Assign(x, _) => _ = varying.insert(x.variable),
            any_of!(ExprKind: Int Bool Text Read Spawn Length Negate Not Atomic Arithmetic Compare And Or Call) =>
                {}
        }
    }
    let constants = read.difference(&varying).map(|&x| &program[x]).filter(|it| it.is_outermost());
    constants
        .map(|it| {
            let message = format!("`{}` is only ever 0 in this proof", it.name);
            Diagnostic::warning(Code::Vacuous, message)
                .at(program.source.place(it.span))
                .with_advice("if it is an input, mention it in `requires`")
        })
        .collect()
}
