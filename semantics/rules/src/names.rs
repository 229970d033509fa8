//! What a program's book calls each rule.

pub use imp_core::book::Family;
use imp_core::book::FileRule;
use imp_core::checked::{CallId, Program, Stmt, StmtKind};
use imp_core::rule::Rule;
use imp_core::{Book, Options, Scope, Span};

use crate::extensions::CALL;

/// What the book of `options` calls an engine's rule, or what they rename that to. A rule that the
/// book lacks keeps its name.
pub fn rule_name(options: &Options, family: Family, rule: impl ToString) -> String {
    let rule = &rule.to_string()[..];
    let names = options.rules.get().map_or(&[][..], |book| &book.names);
    let own = match names.iter().find(|(of, engines, _)| *of == family && engines == rule) {
        Some((.., name)) => name,
        // Winskel's rules have no names.
        None if options.book == Book::Winskel && family != Family::Other => "",
        None => rule,
    };
    renamed(options, own).or_else(|| renamed(options, rule)).unwrap_or(own).to_owned()
}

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

/// The name of a rule of a file, or what `options` rename it to.
pub fn cited_name(options: &Options, rule: &FileRule) -> String {
    renamed(options, &rule.name).unwrap_or(&rule.name).to_owned()
}

fn renamed<'o>(options: &'o Options, name: &str) -> Option<&'o str> {
    options.rule_names.iter().find(|(old, _)| old == name).map(|(_, new)| &new[..])
}
