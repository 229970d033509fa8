//! Prints statements. The tree is already in the shape of the notation.

use imp_base::Scalar;
use imp_base::stack::deeper;
use imp_base::stop::Check;
use imp_core::Notation;
use imp_core::spelling::operator_symbol;

use super::printer::Printer;
use crate::lexer::Kind;
use crate::tree::{
    ClauseKind, Declarator, Expr, ExprKind, Heading, Name, Piece, Place, Stmt, StmtKind, Style,
};

pub const THEN: &[&str] = &["then", "THEN", ""];

impl Printer<'_> {
    pub fn program(mut self, body: &[Stmt<'_>], result: Option<&Expr<'_>>) -> String {
        match *body {
            [
                first @ Stmt {
                    kind: StmtKind::Heading(&Heading { clauses: Some(count), .. }), ..
                },
                ref rest @ ..,
            ] => self.enclosed_program(&first, rest.split_at(count)),
            _ => self.sequence(body),
        }
        if let Some(result) = result {
            let dot = self.tokens.kinds.iter().rposition(|&kind| kind == Kind::Dot);
            self.page
                .start_statement(self.tokens.spans[dot.expect("a result follows a dot")].start);
            self.page.word(".");
            self.expr(result);
        }
        self.page.finish()
    }

    /// `program Name pre b post b is … end`
    fn enclosed_program(
        &mut self,
        heading: &Stmt<'_>,
        (clauses, body): (&[Stmt<'_>], &[Stmt<'_>]),
    ) {
        self.page.start_statement(heading.span.start);
        self.unterminated(heading);
        for stmt in clauses {
            if let StmtKind::Clause(clause) = stmt.kind {
                self.page.start_statement(stmt.span.start);
                let is_pre = clause.kind == ClauseKind::Requires;
                self.clause_after(if is_pre { "pre" } else { "post" }, clause);
            }
        }
        self.page.line_break();
        let closer = self.tokens.kinds.iter().rposition(|&kind| kind == Kind::Closer);
        let span = self.tokens.spans[closer.expect("the heading has a closer")];
        self.closed_after("is", body, &Stmt { span, ..*heading });
    }

    pub fn sequence(&mut self, stmts: &[Stmt<'_>]) {
        for (index, stmt) in stmts.iter().enumerate() {
            self.page.start_statement(stmt.span.start);
            self.stmt(stmt);
            let needs_separator = match stmt.kind {
                StmtKind::Procedure(procedure) => procedure.style != Style::Function,
                StmtKind::Assertion(..) => false,
                _ => true,
            };
            if needs_separator && !self.is_brace() && index + 1 < stmts.len() {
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
        use StmtKind::*;
        let is_brace = self.is_brace();
        match stmt.kind {
            Block(stmts) => self.bracketed("{", stmts, "}", stmt),
            Group(stmts) => self.bracketed("(", stmts, ")", stmt),
            Begin(stmts) => self.closed_after("begin", stmts, stmt),
            If(condition, then, otherwise) => {
                self.conditional("if", condition, then, otherwise, stmt)
            }
            While(condition, body) => {
                self.header("while", condition, &[""]);
                let body = self.before_loop_body(body);
                self.last_body(body, stmt);
            }
            Let(name, value, body) => {
                self.keyword(&["let", "LET", "var", "VAR"]);
                self.assignment(name, None, "=", value);
                self.keyword(&["in", "IN"]);
                self.last_body(body, stmt);
            }
            For(header) => self.for_loop(header, stmt),
            ForRange(header) => self.for_range(header, stmt),
            ForCount(count, body) => {
                self.page.word("for");
                self.operand(count, true);
                let body = self.clauses(body);
                self.last_body(body, stmt);
            }
            RepeatCount(count, body) => {
                self.introduced(&["repeat"], Some(count));
                self.page.word("times");
                let body = self.clauses(body);
                self.closed(contents(body), stmt);
            }
            RepeatUntil(body, condition) => self.repeat_until(body, condition, stmt),
            DoWhile(body, condition) => self.do_while(body, condition),
            Procedure(procedure) => self.procedure(procedure, stmt),
            New(_, pieces) => return self.new_statement(pieces),
            Choice(options) => self.composition("[]", options),
            Par(branches) => self.composition("par", branches),
            Co(arms) => self.co(arms, stmt),
            Angled(condition, body) => self.angled(condition, body, stmt),
            Atomic(body) => {
                self.page.word("atomic");
                self.body(body);
            }
            Protect(body) => self.closed_after("protect", contents(body), stmt),
            Await(condition, body) => {
                self.header("await", condition, if body.is_some() { THEN } else { &[""] });
                body.into_iter().for_each(|body| self.body(body));
            }

            Skip => self.keyword(&["skip", "SKIP"]),
            Declare(scalar, declarators) => {
                match scalar {
                    Some(scalar @ (Scalar::Boolean | Scalar::Semaphore)) => {
                        self.page.word(scalar.word())
                    }
                    _ => self.keyword(if is_brace { &["int"] } else { &["var", "VAR"] }),
                }
                self.list(declarators, |declarator| declarator.name.text.len(), Self::declarator);
            }
            Assign(name, value) => self.assignment(name, None, self.becomes(), value),
            Store(place, value) => self.assignment(&place.name, place.index, self.becomes(), value),
            AssignAll(places, values) => {
                self.places(places);
                self.page.word(self.becomes());
                self.list(values, super::expression::width, Self::expr);
            }
            Havoc(places) => {
                self.page.word("havoc");
                self.places(places);
            }
            Update(place, operator, Some(value)) => {
                let sign = format!("{}=", operator_symbol(operator));
                self.assignment(&place.name, place.index, &sign, value)
            }
            Update(place, operator, None) => {
                self.place(&place.name, place.index);
                self.page.attach(&operator_symbol(operator).repeat(2));
            }
            Evaluate(value) => self.operand(value, matches!(value.kind, ExprKind::Assign(..))),
            Print(items) => {
                self.page.word("print");
                self.page.attach("(");
                self.list(items, super::expression::width, Self::expr);
                self.page.attach(")");
            }
            PrintLine(item) => self.introduced(&["print", "PRINT"], Some(item)),
            EndProgram(_) if is_brace => self.keyword(&["abort"]),
            EndProgram(result) => self.introduced(&["halt", "HALT"], result),
            Abort => self.page.word("abort"),
            PrintState => self.page.word(self.tokens.text(self.tokens.first_from(stmt.span.start))),
            Heading(heading) => {
                self.page.word("program");
                self.name(&heading.name);
                if !heading.parameters.is_empty() {
                    self.page.attach("(");
                    self.list(heading.parameters, |name| name.text.len(), Self::name);
                    self.page.attach(")");
                }
            }
            EndThread => self.keyword(&["halt"]),
            Join(thread) => self.introduced(&["join"], Some(thread)),
            Assert(Check::Assume, test) => self.introduced(&["assume"], Some(test)),
            Assert(_, test) => self.introduced(&["assert", "ASSERT"], Some(test)),
            Clause(clause) => self.clause(clause),
            Assertion(condition, is_joined) => self.assertion(condition, is_joined, stmt),
            Ghost(ghost) => self.ghost(ghost),
            Specified(..) => unreachable!("a loop or procedure prints its own clauses"),
            Jump(jump) => self.page.word(jump.word()),
            Return(value) => self.introduced(&["return"], value),
        }
        match stmt.kind {
            Choice(_) | Par(_) | Assertion(..) => false,
            Protect(_) | RepeatCount(..) | Co(_) | Angled(..) => false,
            Evaluate(&Expr { kind: ExprKind::Spawn(body), .. }) => {
                matches!(body.kind, Block(_))
            }
            _ => !stmt.has_brackets() && stmt.last_body().is_none(),
        }
    }

    fn introduced(&mut self, spellings: &[&'static str], operand: Option<&Expr<'_>>) {
        self.keyword(spellings);
        operand.into_iter().for_each(|operand| self.expr(operand));
    }

    pub fn becomes(&self) -> &'static str {
        if self.is_brace() { "=" } else { ":=" }
    }

    fn places(&mut self, places: &[Place<'_>]) {
        self.list(
            places,
            |place| place.name.text.len(),
            |this, place| this.place(&place.name, place.index),
        );
    }

    fn declarator(&mut self, declarator: &Declarator<'_>) {
        self.place(&declarator.name, declarator.length);
        if let Some(value) = declarator.value {
            self.page.word(self.becomes());
            self.expr(value);
        }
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

    pub fn assignment(&mut self, x: &Name<'_>, index: Option<&Expr<'_>>, sign: &str, a: &Expr<'_>) {
        self.place(x, index);
        self.page.word(sign);
        self.expr(a);
    }

    pub fn header(&mut self, keyword: &str, condition: &Expr<'_>, before_body: &[&'static str]) {
        self.page.word(keyword);
        self.operand(condition, self.is_brace());
        self.optional_keyword(before_body);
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
        let is_elif = self.tokens.kind(first) == Kind::Elif;
        let before = &self.tokens.kinds[..first + usize::from(is_elif)];
        let at = before.iter().rposition(|&kind| matches!(kind, Kind::Else | Kind::Elif));
        let at = at.expect("it has an `else`");
        let offset = self.tokens.spans[at].start;
        if self.notation == Notation::End {
            self.open_sequence(contents(then), offset);
        } else {
            self.body(then);
            self.page.end_clause();
            if !then.has_brackets() {
                self.page.line_break();
            }
            self.page.comments_before(offset);
        }
        if let StmtKind::If(condition, then, otherwise) = otherwise.kind
            && is_elif
        {
            return deeper(|| self.conditional("elif", condition, then, otherwise, whole));
        }
        self.page.word("else");
        if matches!(otherwise.kind, StmtKind::If(..))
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
        self.closed(contents(body), whole);
    }

    /// Says whether brace notation needs a `;` after it.
    fn new_statement(&mut self, pieces: &[Piece<'_>]) -> bool {
        for (index, piece) in pieces.iter().enumerate() {
            match (piece, pieces.get(index + 1)) {
                (Piece::Word(word), _) if matches!(word.text, "," | ")") => {
                    self.page.attach(word.text)
                }
                (Piece::Word(word), _) => self.page.word(word.text),
                (Piece::Expr(_, part), _) => self.expr(part),
                (Piece::Stmt(body), Some(Piece::Word(next))) => {
                    self.open_sequence(contents(body), next.span.end)
                }
                (Piece::Stmt(body), _) => self.body(body),
            }
        }
        !matches!(pieces.last(), Some(Piece::Stmt(_)))
    }

    /// `stmts`, and then the word that closes `whole`.
    fn closed(&mut self, stmts: &[Stmt<'_>], whole: &Stmt<'_>) {
        self.open_sequence(stmts, whole.span.end);
        let closers = ["end", "od", "fi", "done", "endif", "endwhile"];
        let capitals = ["END", "OD", "FI", "DONE", "ENDIF", "ENDWHILE"];
        self.page.write(self.spell([closers, capitals].as_flattened()));
    }

    fn closed_after(&mut self, keyword: &str, stmts: &[Stmt<'_>], whole: &Stmt<'_>) {
        self.page.word(keyword);
        self.closed(stmts, whole);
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
        if body.has_brackets() {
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

fn ends_in_empty_declaration(mut stmt: &Stmt<'_>) -> bool {
    while let StmtKind::Evaluate(&Expr { kind: ExprKind::Spawn(body), .. }) = stmt.kind {
        stmt = body;
    }
    matches!(stmt.kind, StmtKind::Declare(_, []))
}
