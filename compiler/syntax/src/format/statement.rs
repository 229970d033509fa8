//! Prints statements. The tree is already in the shape of the notation.

use imp_base::stack::deeper;

use super::page::Page;
use crate::Notation;
use crate::lexer::{Kind, Tokens, keyword};
use crate::tree::{Expr, ExprKind, Name, Stmt, StmtKind};

pub struct Printer<'a> {
    pub page: Page<'a>,
    pub notation: Notation,
    pub tokens: &'a Tokens<'a>,
    /// The keywords that the program uses as names.
    taken: Vec<&'a str>,
}

impl<'a> Printer<'a> {
    pub fn new(tokens: &'a Tokens<'a>, notation: Notation, hash: &'static str) -> Self {
        let mut taken = Vec::new();
        for at in (0..tokens.end()).filter(|&at| tokens.kind(at) == Kind::Name) {
            let name = tokens.text(at);
            if keyword(name, notation).is_some() && !taken.contains(&name) {
                taken.push(name);
            }
        }
        Self { page: Page::new(tokens.source, &tokens.comments, hash), notation, tokens, taken }
    }

    pub fn program(mut self, body: &[Stmt<'_>], result: Option<&Expr<'_>>) -> String {
        self.sequence(body);
        if let Some(result) = result {
            let dot = self.tokens.kinds.iter().rposition(|&kind| kind == Kind::Dot);
            self.page
                .start_statement(self.tokens.spans[dot.expect("a result follows a dot")].start);
            self.page.word(".");
            self.expr(result);
        }
        self.page.finish()
    }

    pub fn is_brace(&self) -> bool {
        self.notation == Notation::Brace
    }

    /// The first of these spellings that is no variable's name.
    pub fn spell(&self, spellings: &[&'static str]) -> &'static str {
        spellings.iter().find(|it| !self.taken.contains(it)).unwrap_or(&spellings[0])
    }

    fn keyword(&mut self, spellings: &[&'static str]) {
        self.page.word(self.spell(spellings));
    }

    fn sequence(&mut self, stmts: &[Stmt<'_>]) {
        for (index, stmt) in stmts.iter().enumerate() {
            self.page.start_statement(stmt.span.start);
            self.stmt(stmt);
            if !self.is_brace() && index + 1 < stmts.len() {
                self.page.attach(";");
            }
        }
    }

    pub fn stmt(&mut self, stmt: &Stmt<'_>) {
        deeper(|| match stmt.kind {
            StmtKind::Block(stmts) => self.bracketed("{", stmts, "}", stmt),
            StmtKind::Group(stmts) => self.bracketed("(", stmts, ")", stmt),
            StmtKind::If { condition, then, otherwise } => {
                self.conditional(condition, then, otherwise, stmt);
            }
            StmtKind::While { condition, body } => {
                self.header("while", condition, &["do", "DO", ""]);
                self.last_body(body, stmt);
            }
            StmtKind::Let { name, value, body } => {
                self.keyword(&["let", "LET", "var", "VAR"]);
                self.assignment(name, "=", value);
                self.keyword(&["in", "IN"]);
                self.last_body(body, stmt);
            }
            _ => self.simple(stmt),
        });
    }

    fn simple(&mut self, stmt: &Stmt<'_>) {
        let is_brace = self.is_brace();
        let (spellings, operand): (&[_], _) = match stmt.kind {
            StmtKind::Skip => (&["skip", "SKIP"], None),
            StmtKind::Declare(_) if is_brace => (&["int"], None),
            StmtKind::Declare(_) => (&["var", "VAR"], None),
            StmtKind::Print(_) => (&["print"], None),
            StmtKind::PrintLine(item) => (&["print", "PRINT"], Some(item)),
            StmtKind::EndProgram(_) if is_brace => (&["abort"], None),
            StmtKind::EndProgram(result) => (&["halt", "HALT"], result),
            StmtKind::EndThread => (&["halt"], None),
            StmtKind::Join(thread) => (&["join"], Some(thread)),
            StmtKind::Assert(condition) => (&["assert", "ASSERT"], Some(condition)),
            _ => (&[], None),
        };
        if !spellings.is_empty() {
            self.keyword(spellings);
        }
        operand.into_iter().for_each(|operand| self.expr(operand));
        match stmt.kind {
            StmtKind::Declare(names) => self.list(names, |name| name.text.len(), Self::name),
            StmtKind::Print(items) => {
                self.page.attach("(");
                self.list(items, super::expression::width, Self::expr);
                self.page.attach(")");
            }
            StmtKind::Assign(name, value) => {
                self.assignment(name, if is_brace { "=" } else { ":=" }, value)
            }
            StmtKind::Evaluate(value) => {
                self.operand(value, matches!(value.kind, ExprKind::Assign(..)))
            }
            _ => {}
        }
        if is_brace {
            self.page.attach(";");
        }
    }

    fn list<T>(&mut self, items: &[T], width: impl Fn(&T) -> usize, print: impl Fn(&mut Self, &T)) {
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                self.page.attach(",");
                self.page.space();
                self.make_room(width(item));
            }
            print(self, item);
        }
    }

    pub fn name(&mut self, name: &Name<'_>) {
        self.page.comments_before(name.span.start);
        self.page.write(name.text);
    }

    pub fn assignment(&mut self, name: &Name<'_>, operator: &str, value: &Expr<'_>) {
        self.name(name);
        self.page.word(operator);
        self.expr(value);
    }

    fn header(&mut self, keyword: &str, condition: &Expr<'_>, before_body: &[&'static str]) {
        self.page.word(keyword);
        self.operand(condition, self.is_brace());
        if !self.is_brace() && !self.spell(before_body).is_empty() {
            self.keyword(before_body);
        }
    }

    fn conditional(
        &mut self,
        condition: &Expr<'_>,
        then: &Stmt<'_>,
        otherwise: Option<&Stmt<'_>>,
        whole: &Stmt<'_>,
    ) {
        self.header("if", condition, &["then", "THEN", ""]);
        let Some(otherwise) = otherwise else { return self.last_body(then, whole) };
        let before = &self.tokens.kinds[..self.tokens.first_from(otherwise.span.start)];
        let at = before.iter().rposition(|&kind| kind == Kind::Else).expect("it has an `else`");
        let offset = self.tokens.spans[at].start;
        if self.notation == Notation::End {
            self.open_sequence(then, offset);
        } else {
            self.body(then);
            self.page.end_clause();
            if !has_brackets(then) {
                self.page.line_break();
            }
            self.page.comments_before(offset);
        }
        self.page.word("else");
        if matches!(otherwise.kind, StmtKind::If { .. })
            && !self.page.has_comment_before(otherwise.span.start)
        {
            return self.stmt(otherwise);
        }
        self.last_body(otherwise, whole);
    }

    fn last_body(&mut self, body: &Stmt<'_>, whole: &Stmt<'_>) {
        if self.notation != Notation::End {
            return self.body(body);
        }
        self.open_sequence(body, whole.span.end);
        let closers = ["end", "od", "fi", "done", "endif", "endwhile"];
        let capitals = ["END", "OD", "FI", "DONE", "ENDIF", "ENDWHILE"];
        self.page.write(self.spell([closers, capitals].as_flattened()));
    }

    /// A body of end notation, which has no brackets and reaches up to the offset `end`.
    fn open_sequence(&mut self, body: &Stmt<'_>, end: u32) {
        let StmtKind::Group(stmts) = body.kind else { unreachable!("such a body is a group") };
        self.page.open_body();
        self.sequence(stmts);
        // `var end` would declare `end`.
        if stmts.last().is_some_and(ends_in_empty_declaration) {
            self.page.attach(";");
        }
        self.page.close_body(end);
    }

    /// A body in brackets follows its header, and a bare one has the next line.
    pub fn body(&mut self, body: &Stmt<'_>) {
        if has_brackets(body) {
            self.page.space();
            return self.stmt(body);
        }
        self.page.open_body();
        self.sequence(std::slice::from_ref(body));
        self.page.depth -= 1;
    }

    fn bracketed(&mut self, open: &str, stmts: &[Stmt<'_>], close: &str, whole: &Stmt<'_>) {
        self.page.write(open);
        if !stmts.is_empty() || self.page.has_comment_before(whole.span.end) {
            self.page.open_body();
            self.sequence(stmts);
            self.page.close_body(whole.span.end);
        }
        self.page.write(close);
    }
}

pub fn has_brackets(stmt: &Stmt<'_>) -> bool {
    matches!(stmt.kind, StmtKind::Block(_) | StmtKind::Group(_))
}

fn ends_in_empty_declaration(mut stmt: &Stmt<'_>) -> bool {
    while let StmtKind::Evaluate(&Expr { kind: ExprKind::Spawn(body), .. }) = stmt.kind {
        stmt = body;
    }
    matches!(stmt.kind, StmtKind::Declare([]))
}
