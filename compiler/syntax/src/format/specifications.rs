//! Prints clauses, assertions, ghost functions, and the expressions that only they have.

use super::expression::width;
use super::printer::Printer;
use crate::lexer::Kind;
use crate::tree::{Clause, Expr, Ghost, Logic, Stmt, Style};

impl Printer<'_> {
    pub fn clause(&mut self, clause: &Clause<'_>) {
        self.clause_after(clause.kind.word(), clause);
    }

    pub fn clause_after(&mut self, word: &str, clause: &Clause<'_>) {
        self.page.word(word);
        self.list(clause.parts, width, Self::expr);
    }

    /// Prints the clauses before `body`, each on a line of its own, and gives the body itself.
    pub fn clauses<'s, 'a>(&mut self, body: &'s Stmt<'a>) -> &'s Stmt<'a> {
        let (clauses, body) = body.split_clauses();
        if let Some(last) = clauses.last() {
            self.page.open_body();
            for clause in clauses {
                self.page.start_statement(clause.span.start);
                self.clause(clause);
            }
            // Without a word between them, the body could read as more of the last clause.
            let first = self.tokens.kind(self.tokens.first_from(body.span.start));
            if self.is_brace() && first.starts_operand() && first != Kind::Name {
                self.page.attach(";");
            }
            self.page.close_body(last.span.end);
        }
        body
    }

    /// In `:=` notations it keeps its author's braces.
    pub fn assertion(&mut self, condition: &Expr<'_>, is_joined: bool, whole: &Stmt<'_>) {
        if is_joined {
            self.page.word("->>");
        }
        let opener = self.tokens.first_from(whole.span.start) + usize::from(is_joined);
        let is_double = self.is_brace() || self.tokens.text(opener) != "{";
        self.page.word(if is_double { "{{" } else { "{" });
        if self.tokens.kind(opener + 1) == Kind::Terminates {
            self.page.word("⇓");
        }
        self.expr(condition);
        self.page.word(if is_double { "}}" } else { "}" });
    }

    pub fn ghost(&mut self, ghost: &Ghost<'_>) {
        self.page.word("ghost");
        self.name(&ghost.name);
        self.page.attach("(");
        self.parameters(ghost.parameters, Style::Fun);
        self.page.attach(")");
        self.page.word("=");
        self.expr(ghost.body);
    }

    pub fn logic(&mut self, logic: Logic<'_>, operands: &[Expr<'_>], whole: &Expr<'_>) {
        let first = &operands[0];
        match logic {
            Logic::Chain(op) => self.infix(first, self.comparison(op), &operands[1], whole),
            Logic::Implies | Logic::Iff | Logic::Power => {
                self.infix(first, logic.symbol(), &operands[1], whole)
            }
            Logic::Factorial => {
                self.operand(first, whole.span.start < first.span.start);
                self.page.attach("!");
            }
            Logic::Quantified(quantifier, names) => {
                self.page.leading(quantifier.word());
                self.list(names, |name| name.text.len(), Self::name);
                self.page.attach(".");
                self.page.space();
                self.operand(first, first.span.end < whole.span.end);
            }
            Logic::Conditional => {
                for (word, operand) in ["if", "then", "else"].into_iter().zip(operands) {
                    self.page.leading(word);
                    self.expr(operand);
                    if word != "else" {
                        self.page.space();
                    }
                }
            }
        }
    }
}
