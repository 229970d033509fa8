//! What a program's book calls each rule.

pub use imp_core::book::{Family, cited_name, rule_name};
use imp_core::checked::{CallId, Program, Stmt, StmtKind};
use imp_core::rule::Rule;
use imp_core::{Scope, Span};

use crate::extensions::CALL;

/// Like [`rule_name`], for a big step that may be this `call`. A book may have a rule for recursive calls,
/// which is the only one where scope is dynamic.
pub fn big_step_name(program: &Program, rule: Rule, call: Option<CallId>) -> String {
    const RECURSIVE: &str = "CALL-REC";
    let options = &program.options;
    let is_recursive = |call: CallId| {
        let (callee, body) =
            (program[call].procedure, program[program[program[call].procedure].body].span);
        let is_inside = |span: Span| body.start <= span.start && span.end <= body.end;
        let calls_it = |stmt: &Stmt| matches!(stmt.kind, StmtKind::Call(inner) if program[inner].procedure == callee);
        options.scope == Scope::Dynamic
            || program.statements.iter().any(|stmt| is_inside(stmt.span) && calls_it(stmt))
    };
    let has_rule = || {
        options
            .rules
            .get()
            .is_some_and(|book| book.names.iter().any(|(_, name, _)| name == RECURSIVE))
    };
    match call.is_some_and(|call| rule == CALL && has_rule() && is_recursive(call)) {
        true => rule_name(options, Family::BigStep, RECURSIVE),
        false => rule_name(options, Family::BigStep, rule),
    }
}
