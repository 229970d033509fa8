//! The heading that some courses put before a program.

use super::context::Parser;
use super::problem::{Expected, Flaw};
use crate::lexer::Kind;
use crate::tree::{Heading, Stmt, StmtKind};

impl<'a> Parser<'a, '_> {
    /// The statements of a file, after `program Name;` or inside `program Name pre b post b is … end`.
    pub fn headed_statements(&mut self) -> &'a [Stmt<'a>] {
        if self.peek() != Kind::Program {
            return self.statement_list();
        }
        let (start, name) = (self.take(), self.variable());
        let names = |this: &mut Self| this.list(|kind| kind == Kind::CloseParen, Self::variable);
        let (parameters, span) = (self.parenthesised(names).unwrap_or_default(), self.since(start));
        let (clauses, body) = match self.tokens.kinds.contains(&Kind::ProgramIs) {
            true => (Some(self.contract()), self.enclosed_program()),
            false => (None, self.after_heading()),
        };
        let heading =
            self.alloc(Heading { name, parameters, clauses: clauses.as_ref().map(Vec::len) });
        let heading = Stmt { kind: StmtKind::Heading(heading), span };
        self.slice(&[&[heading], &clauses.unwrap_or_default()[..], body].concat())
    }

    fn contract(&mut self) -> Vec<Stmt<'a>> {
        let next = || {
            self.eat(Kind::Semicolon);
            let clause = self.clause()?;
            Some(Stmt { kind: StmtKind::Clause(self.alloc(clause)), span: clause.span })
        };
        std::iter::from_fn(next).collect()
    }

    fn enclosed_program(&mut self) -> &'a [Stmt<'a>] {
        if self.peek() != Kind::ProgramIs {
            self.recover(Flaw::Missing(Expected::Word("is")));
            return self.statement_list();
        }
        let body = self.enclosed(Kind::Closer, Self::statement_list);
        self.eat(Kind::Semicolon);
        body
    }

    fn after_heading(&mut self) -> &'a [Stmt<'a>] {
        if [self.tokens.text(self.at), self.tokens.text(self.at + 1)] == [":", ":"] {
            self.at += 2;
        } else {
            self.expect(Kind::Semicolon, Flaw::Missing(Expected::Semicolon));
        }
        self.statement_list()
    }
}
