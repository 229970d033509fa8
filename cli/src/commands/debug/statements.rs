//! Which statement each piece of the source belongs to.

use imp_compiler::Span;
use imp_compiler::tree::{Name, Program, Stmt, StmtKind, VariableKind};
use imp_compiler::walk::Node;
use imp_runtime::stack::deeper;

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
    pub fn of(program: &Program<'_>) -> Self {
        let mut this = Self::default();
        program.body.iter().for_each(|stmt| this.visit(program, Node::Stmt(stmt), 0));
        program.result.inspect(|result| this.open(result.span));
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

    fn open(&mut self, span: Span) {
        self.all.push(span.start);
        self.regions.push((span.start, span.start));
    }

    fn visit(&mut self, program: &Program<'_>, node: Node<'_>, outer: Statement) {
        let own = match node {
            Node::Stmt(stmt) if takes_a_step(program, stmt) => Some(stmt.span),
            _ => None,
        };
        own.inspect(|&span| self.open(span));
        let inner = own.map_or(outer, |span| span.start);
        deeper(|| node.for_each_child(|child| self.visit(program, child, inner)));
        self.regions.extend(own.map(|span| (span.end, outer)));
    }
}

fn takes_a_step(program: &Program<'_>, stmt: &Stmt<'_>) -> bool {
    let is_local =
        |name: &Name<'_>| program.variables[name.variable().index()].kind == VariableKind::Local;
    match stmt.kind {
        StmtKind::Skip | StmtKind::Block(_) | StmtKind::Group(_) => false,
        StmtKind::Declare(names) => names.iter().any(is_local),
        _ => true,
    }
}
