//! A statement or an expression on its own, as a rule or an answer writes it. Its names are not resolved.

use imp_base::stop::Check;
use imp_base::{BigInt, Code, Diagnostic};
use imp_core::book::{Head, Row};
use imp_core::{Book, Options, Source, Span};

use crate::Arena;
use crate::diagnostics::Diagnostics;
use crate::lexer::{Goal, Kind, Tokens};
use crate::parser::parse;
use crate::tree::{Call, Declarator, Expr, ExprKind, Name, Piece, Stmt, StmtKind};
use crate::walk::Node;

/// Walks over a phrase recurse, so a deeper one is refused.
const DEEPEST: usize = 500;

/// A phrase, less its spelling: two that differ only in spaces, signs and spare brackets are equal.
#[derive(Clone, Debug)]
pub struct Phrase {
    pub form: Form,
    /// A sequence has all its statements here.
    pub parts: Vec<Phrase>,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Form {
    /// A variable, or a letter.
    Name(String),
    Int(BigInt),
    Truth(bool),
    Known(Head),
    /// Any other form, by its tokens apart from its parts.
    Other(String),
}

impl Phrase {
    pub fn statement(text: &str, options: &Options) -> Result<Self, Box<Diagnostic>> {
        Self::read(text, Goal::Phrase, options)
    }

    pub fn expression(text: &str, options: &Options) -> Result<Self, Box<Diagnostic>> {
        Self::read(text, Goal::Expression, options)
    }

    fn read(text: &str, goal: Goal, options: &Options) -> Result<Self, Box<Diagnostic>> {
        let (arena, source) = (Arena::new(), Source::new(text));
        let mut report = Diagnostics::new(&source);
        let parse = parse(&arena, &source, options, goal, &mut report);
        if let Some(error) = report.finish().into_iter().find(Diagnostic::is_error) {
            return Err(error.into());
        }
        let reader = Reader { tokens: &parse.tokens, has_blocks: options.book == Book::Rosu };
        let whole = Span { start: 0, end: source.text().len() as u32 };
        let phrase = match parse.result {
            Some(expr) => reader.node(Node::Expr(expr), 0),
            None => reader.sequence(parse.body, whole, 0),
        };
        let message = format!("this is nested more than {DEEPEST} deep");
        phrase.ok_or_else(|| Diagnostic::error(Code::TooDeep, message).into())
    }

    /// Its statements, however they are bracketed.
    pub fn flattened(&self) -> Vec<&Self> {
        match self.form {
            Form::Known(Head::Seq) => self.parts.iter().flat_map(Self::flattened).collect(),
            _ => vec![self],
        }
    }
}

impl PartialEq for Phrase {
    fn eq(&self, other: &Self) -> bool {
        match self.form {
            _ if self.form != other.form => false,
            Form::Known(Head::Seq) => self.flattened() == other.flattened(),
            Form::Known(Head::Row(Row::Begin)) => {
                let [own, others] =
                    [self, other].map(|block| block.parts.iter().flat_map(Self::flattened));
                own.eq(others)
            }
            _ => self.parts == other.parts,
        }
    }
}

struct Reader<'t, 'a> {
    tokens: &'t Tokens<'a>,
    /// Whether braces make a term, and do not only group.
    has_blocks: bool,
}

fn name(name: &Name<'_>) -> Phrase {
    Phrase { form: Form::Name(name.text.into()), parts: Vec::new(), span: name.span }
}

fn known(head: Head, parts: Vec<Phrase>, span: Span) -> Phrase {
    Phrase { form: Form::Known(head), parts, span }
}

impl Reader<'_, '_> {
    fn all(&self, stmts: &[Stmt<'_>], depth: usize) -> Option<Vec<Phrase>> {
        stmts.iter().map(|stmt| self.node(Node::Stmt(stmt), depth + 1)).collect()
    }

    fn sequence(&self, stmts: &[Stmt<'_>], span: Span, depth: usize) -> Option<Phrase> {
        let mut parts = self.all(stmts, depth)?;
        Some(match parts.len() {
            0 => known(Head::Skip, parts, span),
            1 => parts.remove(0),
            _ => known(Head::Seq, parts, span),
        })
    }

    fn node(&self, node: Node<'_>, depth: usize) -> Option<Phrase> {
        (depth < DEEPEST).then_some(())?;
        match node {
            Node::Stmt(stmt) => self.stmt(stmt, depth),
            Node::Expr(expr) => self.expr(expr, depth),
        }
    }

    fn children(&self, node: Node<'_>, depth: usize) -> Option<Vec<Phrase>> {
        let mut parts = Vec::new();
        node.for_each_child(|child| parts.push(self.node(child, depth + 1)));
        parts.into_iter().collect()
    }

    fn stmt(&self, stmt: &Stmt<'_>, depth: usize) -> Option<Phrase> {
        use StmtKind::*;
        let span = stmt.span;
        let (head, names): (_, Vec<_>) = match stmt.kind {
            Block(stmts @ [_, ..]) if self.has_blocks => {
                return Some(known(Head::Block, vec![self.sequence(stmts, span, depth)?], span));
            }
            Block(stmts) | Group(stmts) => return self.sequence(stmts, span, depth),
            Choice(stmts) | Par(stmts) => {
                let head = if let Par(_) = stmt.kind { Head::Row(Row::Par) } else { Head::Choice };
                let parts = self.all(stmts, depth + stmts.len())?.into_iter().rev();
                return parts.reduce(|second, first| known(head, vec![first, second], span));
            }
            Evaluate(letter @ Expr { kind: ExprKind::Variable(_), .. }) => {
                return self.expr(letter, depth);
            }
            Evaluate(&Expr {
                kind:
                    ExprKind::Call(&Call {
                        name: Name { text: "restore", .. }, arguments: [x, a], ..
                    }),
                ..
            }) => {
                let parts = vec![self.expr(x, depth + 1)?, self.expr(a, depth + 1)?];
                return Some(known(Head::Row(Row::Restore), parts, span));
            }
            Skip => (Head::Skip, vec![]),
            Assign(x, _) => (Head::Assign, vec![x]),
            If(..) => (Head::If, vec![]),
            While(..) => (Head::While, vec![]),
            Let(x, ..) => (Head::Local, vec![x]),
            Abort => (Head::Abort, vec![]),
            Assert(Check::Assert, _) => (Head::Assert, vec![]),
            PrintLine(_) => (Head::Print, vec![]),
            Atomic(_) | Protect(_) | Angled(None, _) => (Head::Atomic, vec![]),
            RepeatUntil(..) => (Head::Row(Row::Repeat), vec![]),
            DoWhile(..) => (Head::Row(Row::Do), vec![]),
            RepeatCount(..) | ForCount(..) => (Head::Row(Row::Times), vec![]),
            ForRange(range) if range.counts_down => (Head::Row(Row::ForDown), vec![&range.name]),
            ForRange(range) => (Head::Row(Row::For), vec![&range.name]),
            AssignAll([x, y], [_, _]) if x.index.or(y.index).is_none() => {
                (Head::Row(Row::AssignBoth), vec![&x.name, &y.name])
            }
            Begin(_) => (Head::Row(Row::Begin), vec![]),
            Declare(_, [Declarator { name, length: None, value: Some(_) }]) => {
                (Head::Row(Row::Declaration), vec![name])
            }
            New(index, [Piece::Word(_), ..]) => (Head::Row(Row::New(index)), vec![]),
            _ => return self.other(Node::Stmt(stmt), span, depth),
        };
        let mut parts: Vec<_> = names.into_iter().map(name).collect();
        parts.extend(self.children(Node::Stmt(stmt), depth)?);
        if let If(_, _, None) = stmt.kind {
            parts.push(known(Head::Skip, Vec::new(), span));
        }
        Some(known(head, parts, span))
    }

    fn expr(&self, expr: &Expr<'_>, depth: usize) -> Option<Phrase> {
        let form = match expr.kind {
            ExprKind::Variable(x) => return Some(name(x)),
            ExprKind::Plus(a) => return self.node(Node::Expr(a), depth + 1),
            ExprKind::Int(literal) => Form::Int(literal.value()),
            ExprKind::Bool(truth) => Form::Truth(truth),
            ExprKind::Arithmetic(operator, ..) => Form::Known(Head::Arithmetic(operator)),
            ExprKind::Negate(_) => Form::Known(Head::Negate),
            ExprKind::Compare(comparison, ..) => Form::Known(Head::Compare(comparison)),
            ExprKind::Not(_) => Form::Known(Head::Not),
            ExprKind::And(..) => Form::Known(Head::And),
            ExprKind::Or(..) => Form::Known(Head::Or),
            _ => return self.other(Node::Expr(expr), expr.span, depth),
        };
        Some(Phrase { form, parts: self.children(Node::Expr(expr), depth)?, span: expr.span })
    }

    fn other(&self, node: Node<'_>, span: Span, depth: usize) -> Option<Phrase> {
        let (mut spans, mut words) = (Vec::new(), String::new());
        node.for_each_child(|child| {
            spans.push(match child {
                Node::Stmt(stmt) => stmt.span,
                Node::Expr(expr) => expr.span,
            })
        });
        let mut start = span.start;
        for part in spans.into_iter().chain([span.after()]) {
            for at in self.tokens.within(Span { start, end: part.start.max(start) }) {
                match self.tokens.kind(at) {
                    Kind::OpenParen
                    | Kind::CloseParen
                    | Kind::Semicolon
                    | Kind::Then
                    | Kind::Do => {}
                    Kind::Name | Kind::Number | Kind::Text | Kind::Update => {
                        words.extend([self.tokens.text(at), " "])
                    }
                    kind => words += &format!("{kind:?} "),
                }
            }
            words += "_ ";
            start = part.end;
        }
        Some(Phrase { form: Form::Other(words), parts: self.children(node, depth)?, span })
    }
}
