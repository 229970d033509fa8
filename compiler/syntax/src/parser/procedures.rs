//! Procedures in their five spellings, and calls.

use imp_base::Scalar;

use super::context::Parser;
use super::problem::Expected;
use crate::lexer::Kind;
use crate::tree::{Call, Name, Parameter, Procedure, Stmt, StmtKind, Style};

fn ends_list(kind: Kind) -> bool {
    matches!(kind, Kind::CloseParen | Kind::Semicolon)
}

impl<'a> Parser<'a, '_> {
    /// `f(a, b)`, where the name comes next.
    pub fn call_expression(&mut self) -> &'a Call<'a> {
        self.call(false, |_| &[])
    }

    /// In the `:=` notations also `p(a; x)`, `call p` and `call p(a)`.
    pub fn call_statement(&mut self) -> Option<&'a Call<'a>> {
        let is_plain = self.peek() == Kind::Name && self.is_call(self.at);
        (is_plain || self.eat(Kind::Call)).then(|| self.call(!is_plain, Self::results))
    }

    fn call(
        &mut self,
        has_keyword: bool,
        results: fn(&mut Self) -> &'a [Name<'a>],
    ) -> &'a Call<'a> {
        let name = self.variable();
        let lists =
            |this: &mut Self| (this.list(ends_list, |this| *this.expression()), results(this));
        let (arguments, results) =
            self.parenthesised(|this| this.nested(lists)).unwrap_or_default();
        self.alloc(Call { name, arguments, results, has_keyword })
    }

    /// `; x, y`, if that comes.
    fn results(&mut self) -> &'a [Name<'a>] {
        if self.eat(Kind::Semicolon) { self.list(ends_list, Self::variable) } else { &[] }
    }

    pub fn procedure(&mut self) -> Option<StmtKind<'a>> {
        let style = match (self.peek(), self.is_brace()) {
            (Kind::Fun, _) => Style::Fun,
            (Kind::Int, true) if self.sort_word() == Some(Scalar::Boolean) => Style::Bool,
            (Kind::Int, true) => Style::Int,
            (Kind::Void, true) => Style::Void,
            (Kind::Procedure, false) => Style::Procedure,
            (Kind::Proc, false) => Style::Proc,
            (Kind::Function, false) => Style::Function,
            _ => return None,
        };
        self.take();
        let (name, (parameters, results)) = (self.variable(), self.parameters(style));
        let body = self.procedure_body(style);
        self.is_declared |= style.is_typed();
        Some(StmtKind::Procedure(self.alloc(Procedure { style, name, parameters, results, body })))
    }

    fn parameters(&mut self, style: Style) -> (&'a [Parameter<'a>], &'a [Name<'a>]) {
        let parameter = |this: &mut Self| {
            if !style.is_typed() || this.sort_word().is_some_and(|scalar| scalar != Scalar::Integer)
            {
                return this.parameter();
            }
            this.word(Kind::Int, "int");
            Parameter { scalar: Some(Scalar::Integer), ..this.parameter() }
        };
        let lists = self.parenthesised(|this| {
            (
                this.list(ends_list, parameter),
                if style == Style::Procedure { this.results() } else { &[] },
            )
        });
        if lists.is_none() && style != Style::Proc {
            self.missing(Expected::Word("("), ());
        }
        lists.unwrap_or_default()
    }

    fn procedure_body(&mut self, style: Style) -> &'a Stmt<'a> {
        let block = |this: &mut Self| this.spanned(Self::block);
        let to_dot = |this: &mut Self| {
            let body = this.until(Kind::Dot, Self::statements);
            this.word(Kind::Dot, ".");
            body
        };
        match style {
            Style::Int | Style::Bool | Style::Void => self.specified(|_| {}, block),
            Style::Fun => self.specified(|this| _ = this.eat(Kind::Equals), block),
            Style::Procedure => self.specified(|_| {}, |this| this.spanned(Self::begin)),
            Style::Proc => self.specified(|this| this.word(Kind::Is, "is"), Self::bare_body),
            Style::Function => self.specified(|this| this.word(Kind::Equals, "="), to_dot),
        }
    }
}
