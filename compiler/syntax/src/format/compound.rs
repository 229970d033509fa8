//! Prints procedures, the loops besides `while`, and statements in parallel.

use super::printer::Printer;
use super::statement::contents;
use crate::tree::{Expr, For, ForRange, Parameter, Procedure, Stmt, Style};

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

    pub fn repeat_until(&mut self, body: &Stmt<'_>, condition: &Expr<'_>) {
        self.page.word("repeat");
        let body = self.clauses(body);
        self.open_sequence(contents(body), condition.span.start);
        self.header("until", condition, &[""]);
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
            Style::Int | Style::Void | Style::Fun | Style::Procedure => self.body(body),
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
            if style.is_typed() {
                this.page.leading("int");
            }
            this.name(&parameter.name);
            if parameter.sort.is_array() {
                this.page.attach("[]");
            }
        };
        self.list(parameters, |parameter| parameter.name.text.len(), print);
    }
}
