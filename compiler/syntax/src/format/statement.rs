//! Prints statements. The tree is already in the shape of the notation.

use imp_base::stack::deeper;
use imp_core::Notation;
use imp_core::spelling::operator_symbol;

use super::page::Page;
use crate::checker::indentation::last_body;
use crate::lexer::{Kind, Tokens, keyword};
use crate::tree::{Declarator, Expr, ExprKind, Name, Place, Stmt, StmtKind, Style};

const THEN: &[&str] = &["then", "THEN", ""];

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

    pub fn keyword(&mut self, spellings: &[&'static str]) {
        self.page.word(self.spell(spellings));
    }

    pub fn sequence(&mut self, stmts: &[Stmt<'_>]) {
        for (index, stmt) in stmts.iter().enumerate() {
            self.page.start_statement(stmt.span.start);
            self.stmt(stmt);
            let is_function =
                matches!(stmt.kind, StmtKind::Procedure(it) if it.style == Style::Function);
            if !self.is_brace()
                && index + 1 < stmts.len()
                && !is_function
                && !matches!(stmt.kind, StmtKind::Assertion(..))
            {
                self.page.attach(";");
            }
        }
    }

    pub fn stmt(&mut self, stmt: &Stmt<'_>) {
        if deeper(|| self.unterminated(stmt)) && self.is_brace() {
            self.page.attach(";");
        }
    }

    /// Prints `stmt` without a last `;`, and says whether brace notation needs one.
    pub fn unterminated(&mut self, stmt: &Stmt<'_>) -> bool {
        let is_brace = self.is_brace();
        match stmt.kind {
            StmtKind::Block(stmts) => self.bracketed("{", stmts, "}", stmt),
            StmtKind::Group(stmts) => self.bracketed("(", stmts, ")", stmt),
            StmtKind::Begin(stmts) => self.closed_by_end("begin", stmts, stmt),
            StmtKind::If { condition, then, otherwise } => {
                self.conditional("if", condition, then, otherwise, stmt)
            }
            StmtKind::While { condition, body } => {
                self.header("while", condition, &[""]);
                let body = self.before_loop_body(body);
                self.last_body(body, stmt);
            }
            StmtKind::Let { name, value, body } => {
                self.keyword(&["let", "LET", "var", "VAR"]);
                self.assignment(name, "=", value);
                self.keyword(&["in", "IN"]);
                self.last_body(body, stmt);
            }
            StmtKind::For(header) => self.for_loop(header, stmt),
            StmtKind::ForRange(header) => self.for_range(header, stmt),
            StmtKind::ForCount(count, body) => {
                self.page.word("for");
                self.operand(count, true);
                let body = self.clauses(body);
                self.last_body(body, stmt);
            }
            StmtKind::RepeatCount(count, body) => {
                self.introduced(&["repeat"], Some(count));
                self.page.word("times");
                let body = self.clauses(body);
                self.open_sequence(contents(body), stmt.span.end);
                self.closer();
            }
            StmtKind::RepeatUntil(body, condition) => self.repeat_until(body, condition),
            StmtKind::DoWhile(body, condition) => self.do_while(body, condition),
            StmtKind::Procedure(procedure) => self.procedure(procedure, stmt),
            StmtKind::Choice(options) => self.composition("[]", options),
            StmtKind::Par(branches) => self.composition("par", branches),
            StmtKind::Atomic(body) => {
                self.page.word("atomic");
                self.body(body);
            }
            StmtKind::Protect(body) => self.closed_by_end("protect", contents(body), stmt),
            StmtKind::Await(condition, body) => {
                self.header("await", condition, if body.is_some() { THEN } else { &[""] });
                body.into_iter().for_each(|body| self.body(body));
            }

            StmtKind::Skip => self.keyword(&["skip", "SKIP"]),
            StmtKind::Declare(declarators) => {
                self.keyword(if is_brace { &["int"] } else { &["var", "VAR"] });
                self.list(declarators, |it| it.name.text.len(), Self::declarator);
            }
            StmtKind::Assign(name, value) => self.assignment(name, self.becomes(), value),
            StmtKind::Store(place, value) => self.update(place, self.becomes(), value),
            StmtKind::Update(place, operator, Some(value)) => {
                self.update(place, &format!("{}=", operator_symbol(operator)), value)
            }
            StmtKind::Update(place, operator, None) => {
                self.place(&place.name, place.index);
                self.page.attach(&operator_symbol(operator).repeat(2));
            }
            StmtKind::Evaluate(value) => {
                self.operand(value, matches!(value.kind, ExprKind::Assign(..)))
            }
            StmtKind::Print(items) => {
                self.page.word("print");
                self.page.attach("(");
                self.list(items, super::expression::width, Self::expr);
                self.page.attach(")");
            }
            StmtKind::PrintLine(item) => self.introduced(&["print", "PRINT"], Some(item)),
            StmtKind::EndProgram(_) if is_brace => self.keyword(&["abort"]),
            StmtKind::EndProgram(result) => self.introduced(&["halt", "HALT"], result),
            StmtKind::EndThread => self.keyword(&["halt"]),
            StmtKind::Join(thread) => self.introduced(&["join"], Some(thread)),
            StmtKind::Assert(condition) => self.introduced(&["assert", "ASSERT"], Some(condition)),
            StmtKind::Assume(condition) => self.introduced(&["assume"], Some(condition)),
            StmtKind::Clause(clause) => self.clause(clause),
            StmtKind::Assertion(condition, is_joined) => self.assertion(condition, is_joined, stmt),
            StmtKind::Ghost(ghost) => self.ghost(ghost),
            StmtKind::Specified(..) => unreachable!("a loop or procedure prints its own clauses"),
            StmtKind::Jump(jump) => self.page.word(jump.word()),
            StmtKind::Return(value) => self.introduced(&["return"], value),
        }
        let ends_in_brackets = matches!(
            stmt.kind,
            StmtKind::Choice(_)
                | StmtKind::Par(_)
                | StmtKind::Protect(_)
                | StmtKind::RepeatCount(..)
                | StmtKind::Assertion(..)
        );
        let is_spawn_of_block = matches!(stmt.kind, StmtKind::Evaluate(&Expr { kind: ExprKind::Spawn(body), .. }) if matches!(body.kind, StmtKind::Block(_)));
        is_spawn_of_block || !(ends_in_brackets || has_brackets(stmt) || last_body(stmt).is_some())
    }

    fn introduced(&mut self, spellings: &[&'static str], operand: Option<&Expr<'_>>) {
        self.keyword(spellings);
        operand.into_iter().for_each(|operand| self.expr(operand));
    }

    pub fn becomes(&self) -> &'static str {
        if self.is_brace() { "=" } else { ":=" }
    }

    fn declarator(&mut self, declarator: &Declarator<'_>) {
        self.place(&declarator.name, declarator.length);
        if let Some(value) = declarator.value {
            self.page.word(self.becomes());
            self.expr(value);
        }
    }

    fn update(&mut self, place: &Place<'_>, operator: &str, value: &Expr<'_>) {
        self.place(&place.name, place.index);
        self.page.word(operator);
        self.expr(value);
    }

    pub fn list<T>(
        &mut self,
        items: &[T],
        width: impl Fn(&T) -> usize,
        print: impl Fn(&mut Self, &T),
    ) {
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

    pub fn header(&mut self, keyword: &str, condition: &Expr<'_>, before_body: &[&'static str]) {
        self.page.word(keyword);
        self.operand(condition, self.is_brace());
        if !self.is_brace() && !self.spell(before_body).is_empty() {
            self.keyword(before_body);
        }
    }

    fn conditional(
        &mut self,
        keyword: &str,
        condition: &Expr<'_>,
        then: &Stmt<'_>,
        otherwise: Option<&Stmt<'_>>,
        whole: &Stmt<'_>,
    ) {
        self.header(keyword, condition, THEN);
        let Some(otherwise) = otherwise else { return self.last_body(then, whole) };
        let first = self.tokens.first_from(otherwise.span.start);
        let is_elif =
            self.tokens.kind(first) == Kind::Elif && matches!(otherwise.kind, StmtKind::If { .. });
        let before =
            &self.tokens.kinds[..first + usize::from(self.tokens.kind(first) == Kind::Elif)];
        let at = before
            .iter()
            .rposition(|&kind| matches!(kind, Kind::Else | Kind::Elif))
            .expect("it has an `else`");
        let offset = self.tokens.spans[at].start;
        if self.notation == Notation::End {
            self.open_sequence(contents(then), offset);
        } else {
            self.body(then);
            self.page.end_clause();
            if !has_brackets(then) {
                self.page.line_break();
            }
            self.page.comments_before(offset);
        }
        if let StmtKind::If { condition, then, otherwise } = otherwise.kind
            && is_elif
        {
            return deeper(|| self.conditional("elif", condition, then, otherwise, whole));
        }
        self.page.word("else");
        if matches!(otherwise.kind, StmtKind::If { .. })
            && !self.page.has_comment_before(otherwise.span.start)
        {
            return self.stmt(otherwise);
        }
        self.last_body(otherwise, whole);
    }

    pub fn last_body(&mut self, body: &Stmt<'_>, whole: &Stmt<'_>) {
        if self.notation != Notation::End {
            return self.body(body);
        }
        self.open_sequence(contents(body), whole.span.end);
        self.closer();
    }

    pub fn closer(&mut self) {
        let closers = ["end", "od", "fi", "done", "endif", "endwhile"];
        let capitals = ["END", "OD", "FI", "DONE", "ENDIF", "ENDWHILE"];
        self.page.write(self.spell([closers, capitals].as_flattened()));
    }

    /// A body of end notation, which has no brackets and reaches up to the offset `end`.
    pub fn open_sequence(&mut self, stmts: &[Stmt<'_>], end: u32) {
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

/// The statements of a body that has no brackets of its own.
pub fn contents<'s, 'a>(body: &'s Stmt<'a>) -> &'s [Stmt<'a>] {
    if let StmtKind::Group(stmts) = body.kind { stmts } else { std::slice::from_ref(body) }
}

pub fn has_brackets(stmt: &Stmt<'_>) -> bool {
    matches!(stmt.kind, StmtKind::Block(_) | StmtKind::Group(_) | StmtKind::Begin(_))
}

fn ends_in_empty_declaration(mut stmt: &Stmt<'_>) -> bool {
    while let StmtKind::Evaluate(&Expr { kind: ExprKind::Spawn(body), .. }) = stmt.kind {
        stmt = body;
    }
    matches!(stmt.kind, StmtKind::Declare([]))
}
