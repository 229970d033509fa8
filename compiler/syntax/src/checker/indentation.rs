//! Warns where the layout suggests another nesting than the grammar gives.

use imp_base::stack::deeper;
use imp_base::{Code, Diagnostic};
use imp_core::{Notation, Span};

use crate::diagnostics::Diagnostics;
use crate::lexer::{Kind, Tokens};
use crate::parser::Parse;
use crate::tree::{Expr, ExprKind, Stmt, StmtKind};
use crate::walk::Node;

pub fn check(parse: &Parse<'_>, report: &mut Diagnostics<'_>) {
    Layout { tokens: &parse.tokens, notation: parse.notation, report }.sequence(None, parse.body);
}

pub struct Layout<'t, 'r, 's> {
    pub tokens: &'t Tokens<'t>,
    pub notation: Notation,
    pub report: &'r mut Diagnostics<'s>,
}

/// The innermost body without brackets that a statement ends in.
#[derive(Clone, Copy)]
pub struct BareBody {
    stmt: Span,
    owner: Span,
    body: Span,
    /// Whether it has no body of its own.
    is_simple: bool,
}

impl BareBody {
    fn of(stmt: &Stmt<'_>) -> Option<Self> {
        let (mut innermost, mut owner) = (None, stmt);
        while let Some(body) = owner.last_body().filter(|body| !body.has_brackets()) {
            let is_simple = body.last_body().is_none();
            innermost =
                Some(Self { stmt: stmt.span, owner: owner.span, body: body.span, is_simple });
            owner = body;
        }
        innermost
    }
}

impl Layout<'_, '_, '_> {
    /// Takes the bare body that the statement before these ends in, and gives that of the last.
    pub fn sequence(
        &mut self,
        mut before: Option<BareBody>,
        stmts: &[Stmt<'_>],
    ) -> Option<BareBody> {
        for stmt in stmts {
            before.inspect(|&before| self.check_next(before, stmt));
            self.stmt(stmt, None);
            before = BareBody::of(stmt);
        }
        before
    }

    /// `outer_if` is the nearest `if` without an `else` that ends where `stmt` does.
    fn stmt(&mut self, stmt: &Stmt<'_>, outer_if: Option<Span>) {
        if let StmtKind::Block(stmts) | StmtKind::Group(stmts) | StmtKind::Begin(stmts) = stmt.kind
        {
            deeper(|| self.sequence(None, stmts));
        } else if let StmtKind::If(_, then, otherwise) = stmt.kind {
            deeper(|| {
                self.stmt(then, otherwise.is_none().then_some(stmt.span));
                let Some(otherwise) = otherwise else { return };
                outer_if.into_iter().for_each(|outer| self.check_else(outer, stmt.span, otherwise));
                self.stmt(otherwise, outer_if);
            });
        } else if let Some(body) = stmt.last_body() {
            deeper(|| self.stmt(body, outer_if));
        } else {
            Node::Stmt(stmt).for_each_child(|part| {
                if let Node::Stmt(inner) | Node::Expr(&Expr { kind: ExprKind::Spawn(inner), .. }) =
                    part
                {
                    deeper(|| self.stmt(inner, None));
                }
            });
        }
    }

    /// Warns if `next` is laid out as part of the bare body before it.
    fn check_next(&mut self, BareBody { stmt, owner, body, is_simple }: BareBody, next: &Stmt<'_>) {
        if matches!(next.kind, StmtKind::Assertion(..))
            || self.tokens.kind(self.tokens.first_from(body.start)) == Kind::Elif
        {
            return;
        }
        let source = self.tokens.source;
        let indentation = |span: Span| source.indentation(span.start);
        let is_misleading = if self.starts_line(next.span) {
            // A statement that shares its line with a bracket may set the column for the next.
            indentation(next.span) > self.column(stmt)
        } else {
            let is_indented = indentation(body) > indentation(stmt);
            self.starts_line(body) && is_indented && is_simple
        };
        if !is_misleading {
            return;
        }
        let at = self.tokens.first_from(owner.start);
        let keyword = self.tokens.text(at);
        let takes_closer = matches!(
            self.tokens.kind(at),
            Kind::If | Kind::While | Kind::For | Kind::Let | Kind::Var
        );
        let advice = match self.notation {
            Notation::Brace => "put the body in `{ }`, or indent this less",
            Notation::Classic if takes_closer => {
                "put the body in `( )` or close it with `end`, or indent this less"
            }
            _ => "put the body in `( )`, or indent this less",
        };
        let message = format!(
            "this statement is indented as if it were inside the `{keyword}`, but it comes after it"
        );
        self.report.add(
            Diagnostic::warning(Code::Indentation, message)
                .at(source.place(next.span))
                .with_label("not part of the body")
                .with_related(self.tokens.place(at), "a bare body is one statement")
                .with_advice(advice),
        );
    }

    /// Warns if the `else` of the `if` at `inner` lines up with the one at `outer`.
    fn check_else(&mut self, outer: Span, inner: Span, otherwise: &Stmt<'_>) {
        let (tokens, source) = (self.tokens, self.tokens.source);
        let at = tokens.first_from(otherwise.span.start) - 1;
        if tokens.kind(at) != Kind::Else || !tokens.starts_line(at) {
            return;
        }
        let column = source.indentation(tokens.spans[at].start);
        let is_else_if = tokens.before(tokens.first_from(inner.start), 1) == Kind::Else;
        let inner_column =
            if is_else_if { source.indentation(inner.start) } else { self.column(inner) };
        if column >= inner_column || column > self.column(outer) {
            return;
        }
        let keyword = |span: Span| tokens.place(tokens.first_from(span.start));
        let message = "this `else` lines up with an outer `if`, but belongs to the nearest one";
        self.report.add(
            Diagnostic::warning(Code::Indentation, message)
                .at(tokens.place(at))
                .with_related(keyword(outer), "it lines up with this")
                .with_related(keyword(inner), "it belongs to this")
                .with_advice("put brackets around the inner `if`, with or without the `else`"),
        );
    }

    /// Where it seems to start: a comment in front of it does not push it further in.
    fn column(&self, span: Span) -> usize {
        let (source, at) = (self.tokens.source, span.start);
        if self.starts_line(span) { source.indentation(at) } else { source.visual_column(at) }
    }

    fn starts_line(&self, span: Span) -> bool {
        self.tokens.starts_line(self.tokens.first_from(span.start))
    }
}
