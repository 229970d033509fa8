//! Prints procedures, the loops besides `while`, and statements in parallel.

use imp_base::Scalar;
use imp_core::Notation;

use super::printer::Printer;
use super::statement::{THEN, contents};
use crate::lexer::Kind;
use crate::tree::{Arm, Expr, For, ForRange, Parameter, Procedure, Stmt, Style};

const DO: &[&str] = &["do", "DO", ""];

impl Printer<'_> {
    /// Prints a loop's clauses and its `do`, and gives its body.
    pub fn before_loop_body<'s, 'a>(&mut self, body: &'s Stmt<'a>) -> &'s Stmt<'a> {
        let body = self.clauses(body);
        self.optional_keyword(DO);
        body
    }

    pub fn for_loop(&mut self, header: &For<'_>, whole: &Stmt<'_>) {
        let statements = |this: &mut Self, stmts: &[Stmt<'_>]| {
            this.list(stmts, |_| 0, |this, stmt| _ = this.unterminated(stmt))
        };
        self.page.word("for");
        self.page.write("(");
        statements(self, header.start);
        self.page.attach(";");
        if let Some(condition) = header.condition {
            self.page.space();
            self.expr(condition);
        }
        self.page.attach(";");
        if !header.step.is_empty() {
            self.page.space();
            statements(self, header.step);
        }
        self.page.attach(")");
        let body = self.clauses(header.body);
        self.last_body(body, whole);
    }

    pub fn for_range(&mut self, header: &ForRange<'_>, whole: &Stmt<'_>) {
        self.page.word("for");
        self.assignment(&header.name, None, self.becomes(), header.first);
        self.page.word(if header.counts_down { "downto" } else { "to" });
        self.expr(header.last);
        let body = self.before_loop_body(header.body);
        self.last_body(body, whole);
    }

    pub fn repeat_until(&mut self, body: &Stmt<'_>, condition: &Expr<'_>, whole: &Stmt<'_>) {
        self.page.word("repeat");
        let body = self.clauses(body);
        self.open_sequence(contents(body), condition.span.start);
        self.header("until", condition, &[""]);
        let last = self.tokens.first_from(whole.span.end) - 1;
        if self.notation == Notation::End && self.tokens.kind(last) == Kind::Closer {
            self.page.word(self.tokens.text(last));
        }
    }

    pub fn do_while(&mut self, body: &Stmt<'_>, condition: &Expr<'_>) {
        self.page.word("do");
        let body = self.clauses(body);
        self.body(body);
        if !body.has_brackets() {
            self.page.line_break();
        }
        self.header("while", condition, &[""]);
    }

    /// The operator stands between brackets, or else starts the line of each later part.
    pub fn composition(&mut self, operator: &str, parts: &[Stmt<'_>]) {
        self.stmt(&parts[0]);
        for (before, part) in parts.iter().zip(&parts[1..]) {
            self.page.end_clause();
            if !before.has_brackets() {
                self.page.line_break();
            }
            self.page.comments_before(part.span.start);
            self.page.word(operator);
            self.stmt(part);
        }
    }

    /// It keeps its author's choice between `co` and `cobegin`.
    pub fn co(&mut self, arms: &[Arm<'_>], whole: &Stmt<'_>) {
        let is_short =
            self.tokens.text(self.tokens.first_from(whole.span.start)).len() == "co".len();
        for (index, arm) in arms.iter().enumerate() {
            self.page.word(if index > 0 {
                "||"
            } else if is_short {
                "co"
            } else {
                "cobegin"
            });
            if let Some((name, first, last)) = arm.range {
                self.page.write("[");
                self.assignment(&name, None, "=", first);
                self.page.word("to");
                self.expr(last);
                self.page.attach("]");
            }
            let next = self.tokens.first_from(arm.body.span.end);
            self.open_sequence(contents(arm.body), self.tokens.spans[next].start);
        }
        self.page.write(if is_short { "oc" } else { "coend" });
    }

    /// One simple statement stays on the line of its brackets.
    pub fn angled(&mut self, condition: Option<&Expr<'_>>, body: &Stmt<'_>, whole: &Stmt<'_>) {
        self.page.write("⟨");
        let stmts = contents(body);
        if let Some(condition) = condition {
            self.page.leading("await");
            self.operand(condition, self.is_brace());
            if !stmts.is_empty() {
                self.optional_keyword(THEN);
                self.page.space();
            }
        }
        match stmts {
            _ if self.page.has_comment_before(whole.span.end) => {
                self.open_sequence(stmts, whole.span.end)
            }
            [] => {}
            [only] if only.last_body().is_none() && !only.has_brackets() => self.stmt(only),
            _ => self.open_sequence(stmts, whole.span.end),
        }
        self.page.attach("⟩");
    }

    pub fn procedure(&mut self, procedure: &Procedure<'_>, whole: &Stmt<'_>) {
        let &Procedure { style, ref name, parameters, results, body } = procedure;
        self.page.word(style.word());
        self.name(name);
        if style != Style::Proc || !parameters.is_empty() {
            self.page.attach("(");
            self.parameters(parameters, style);
            self.results(results);
        }
        if style == Style::Function {
            self.page.word("=");
        }
        let body = self.clauses(body);
        match style {
            Style::Int | Style::Bool | Style::Void | Style::Fun | Style::Procedure => {
                self.body(body)
            }
            Style::Proc => {
                self.page.word("is");
                self.body(body);
            }
            Style::Function => {
                self.page.open_body();
                self.sequence(contents(body));
                self.page.comments_before(whole.span.end);
                self.page.attach(".");
                self.page.depth -= 1;
            }
        }
    }

    pub fn parameters(&mut self, parameters: &[Parameter<'_>], style: Style) {
        let print = |this: &mut Self, parameter: &Parameter<'_>| {
            match parameter.scalar {
                Some(scalar @ (Scalar::Boolean | Scalar::Semaphore)) => {
                    this.page.leading(scalar.word())
                }
                _ if style.is_typed() => this.page.leading("int"),
                _ => {}
            }
            this.name(&parameter.name);
            if parameter.is_array {
                this.page.attach("[]");
            }
        };
        self.list(parameters, |parameter| parameter.name.text.len(), print);
    }
}
