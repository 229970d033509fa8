//! Which statement each piece of the source belongs to.

use std::collections::BTreeMap;

use imp_core::Span;
use imp_core::checked::{Form, Program, Stmt, StmtKind};

/// A statement, named by the offset of its first byte.
pub type Statement = u32;

/// The statements that take a step, which are those that the debugger can stop at.
#[derive(Default)]
pub struct Statements {
    /// In the order of the text.
    all: Vec<Statement>,
    /// The innermost statement from each offset on.
    regions: Vec<(u32, Statement)>,
}

impl Statements {
    pub fn of(program: &Program) -> Self {
        let statements = program.statements();
        let is_initialisation =
            |stmt: &&Stmt| matches!(stmt.kind, StmtKind::Derived(Form::Initialise, _));
        let extents = statements.iter().filter(is_initialisation).map(|stmt| stmt.span);
        let declarations: BTreeMap<_, _> = extents.map(|span| (span.start, span.end)).collect();
        // A declaration is one statement, whatever gives its first values.
        let is_part = |span: Span| {
            declarations.range(..span.start).next_back().is_some_and(|(_, &end)| span.end <= end)
        };
        let stepping = statements.iter().filter(|stmt| takes_a_step(program, stmt));
        let mut spans: Vec<_> =
            stepping.map(|stmt| stmt.span).filter(|&span| !is_part(span)).collect();
        spans.extend(program.result.map(|result| program[result].span));
        spans.sort_unstable_by_key(|span| (span.start, std::cmp::Reverse(span.end)));
        let (mut this, mut open) = (Self::default(), Vec::<Span>::new());
        for span in spans.into_iter().map(Some).chain([None]) {
            while let Some(ended) =
                open.pop_if(|inner| span.is_none_or(|next| inner.end <= next.start))
            {
                this.regions.push((ended.end, open.last().map_or(0, |outer| outer.start)));
            }
            this.all.extend(span.map(|span| span.start));
            this.regions.extend(span.map(|span| (span.start, span.start)));
            open.extend(span);
        }
        this
    }

    pub fn around(&self, span: Span) -> Statement {
        let after = self.regions.partition_point(|&(from, _)| from <= span.start);
        after.checked_sub(1).map_or(span.start, |index| self.regions[index].1)
    }

    /// The first one that is not `too_early`.
    pub fn first_unless(&self, too_early: impl Fn(Statement) -> bool) -> Option<Statement> {
        self.all.get(self.all.partition_point(|&statement| too_early(statement))).copied()
    }
}

fn takes_a_step(program: &Program, stmt: &Stmt) -> bool {
    match &stmt.kind {
        StmtKind::Declare(targets) => targets.iter().any(|x| program[x.variable].is_local()),
        StmtKind::Skip | StmtKind::Block(_) | StmtKind::Group(_) => false,
        StmtKind::Define(_) | StmtKind::Catch(..) => false,
        _ => true,
    }
}
