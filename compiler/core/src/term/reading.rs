//! Which forms a program is read into, for a rule file to be about.

use crate::book::{Family, Head, Row};
use crate::checked::{ExprKind, Program, StmtKind};

/// The default is for the engines' own rules.
#[derive(Clone, Copy, Debug, Default)]
pub struct Reading {
    /// The rules of the program's book that the terms are for.
    pub family: Option<Family>,
    /// Whether `par` is a term for the book's rules, and starts no threads.
    pub has_par: bool,
}

impl Reading {
    pub fn by_rules(program: &Program, family: Family) -> Self {
        let Some(book) = program.options.rules.get() else { return Self::default() };
        // Each of these needs a thread with a stack and a turn of its own.
        let needs_thread = |kind: &StmtKind| {
            use StmtKind::{Await, Branch, EndThread, Join};
            matches!(kind, Join(_) | Await(..) | Branch(_) | EndThread)
        };
        let is_atomic_block = |stmt: &crate::checked::Stmt| matches!(stmt.kind, StmtKind::Atomic(body) if program[body].span != stmt.span);
        let has_par = book.has_rules(family, Head::Row(Row::Par))
            && (family == Family::BigStep
                || program.options.atomic_statements == book.ends_in_state())
            && program.calls.is_empty()
            && !program.statements.iter().any(|stmt| needs_thread(&stmt.kind))
            && (book.has_rules(family, Head::Atomic)
                || !program.statements.iter().any(is_atomic_block))
            && !program.expressions.iter().any(|expr| matches!(expr.kind, ExprKind::Spawn(_)));
        Self { family: Some(family), has_par }
    }

    pub fn has_threads(self, program: &Program) -> bool {
        program.spawns && !self.has_par
    }

    pub(super) fn has(self, program: &Program, head: Head) -> bool {
        let book = || program.options.rules.get();
        self.family.is_some_and(|family| book().is_some_and(|book| book.has_rules(family, head)))
    }
}
