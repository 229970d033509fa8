//! One grammar for expressions of every sort, by precedence climbing. The checker tells the sorts apart
//! afterwards, so nothing backtracks over `(`.

use imp_base::Operator;
use imp_core::Span;
use imp_core::specification::Quantifier;
use imp_core::spelling::{Comparison, Literal, Precedence};

use super::context::{MAX_CHAIN, Parser, Surroundings};
use super::problem::{Expected, Flaw};
use crate::lexer::Kind;
use crate::tree::{Expr, ExprKind, Logic};

/// An expression, with what only the parser needs to know of it.
#[derive(Clone, Copy)]
struct Operand<'a> {
    expr: &'a Expr<'a>,
    /// With its own brackets.
    span: Span,
    /// How many terms its outermost chain has, unless brackets end that chain.
    terms: u32,
    /// The precedence of the operators in that chain.
    level: Precedence,
}

impl Operand<'_> {
    /// The length of the chain that an operator of this `level` makes of it and another operand.
    fn terms_with_one_more(self, level: Precedence) -> u32 {
        if self.level == level { self.terms + 1 } else { 2 }
    }
}

fn infix_precedence(kind: Kind) -> Option<Precedence> {
    match kind {
        Kind::Or => Some(Precedence::Or),
        Kind::And => Some(Precedence::And),
        Kind::Plus | Kind::Minus => Some(Precedence::Sum),
        Kind::Times | Kind::Divide | Kind::Remainder => Some(Precedence::Product),
        _ => kind.is_comparison().then_some(Precedence::Comparison),
    }
}

/// The operators of specifications that group to the right.
fn rightward(kind: Kind) -> Option<(Precedence, &'static Logic<'static>)> {
    match kind {
        Kind::Iff => Some((Precedence::Iff, &Logic::Iff)),
        Kind::Implies => Some((Precedence::Implies, &Logic::Implies)),
        Kind::Power => Some((Precedence::Power, &Logic::Power)),
        _ => None,
    }
}

impl<'a> Parser<'a, '_> {
    pub fn expression(&mut self) -> &'a Expr<'a> {
        self.whole().expr
    }

    /// In brace notation that may be `x = y = a`, which is read as a list so that a long chain does not recurse.
    fn whole(&mut self) -> Operand<'a> {
        if !self.is_brace() {
            return self.operations(0);
        }
        let start = self.at;
        while self.is_target(self.at) {
            self.at += 2;
        }
        let (targets, value_start) = ((start..self.at).step_by(2), self.at);
        if targets.len() + usize::from(self.tokens.before(start, 1) == Kind::Equals)
            >= MAX_CHAIN as usize
        {
            self.give_up(self.at - 1, Flaw::TooLong);
        }
        let value = if self.eat(Kind::Spawn) {
            let body = self.spanned(Self::block);
            self.operand_of(ExprKind::Spawn(body), self.since(value_start))
        } else {
            self.operations(0)
        };
        targets.rfold(value, |value, at| {
            let name = self.alloc(self.name(self.tokens.spans[at]));
            self.operand_of(ExprKind::Assign(name, value.expr), name.span.to(value.span))
        })
    }

    /// An operand, and all operators after it whose precedence is at least `least`.
    fn operations(&mut self, least: u16) -> Operand<'a> {
        let mut left = self.prefixed();
        let binds = |level: Precedence| level as u16 >= least;
        loop {
            left = match self.peek() {
                kind if let Some(level) = infix_precedence(kind).filter(|&level| binds(level)) => {
                    let (at, right) = (self.take(), self.operations(level as u16 + 1));
                    self.binary(left, at, right, level)
                }
                _ if !self.tokens.has_specifications => return left,
                kind if let Some((level, logic)) =
                    rightward(kind).filter(|&(level, _)| binds(level)) =>
                {
                    self.rightward_chain(left, level, logic)
                }
                Kind::Factorial if binds(Precedence::Factorial) => {
                    let (at, level) = (self.take(), Precedence::Factorial);
                    let terms = left.terms_with_one_more(level);
                    if terms > MAX_CHAIN {
                        self.give_up(at, Flaw::TooLong);
                    }
                    let span = left.span.to(self.tokens.spans[at]);
                    Operand { terms, level, ..self.logic(&Logic::Factorial, &[left], span) }
                }
                _ => return left,
            };
        }
    }

    /// `first`, and what the next operator joins to it. The chain is read as a list, so that a long one does not recurse.
    fn rightward_chain(
        &mut self,
        first: Operand<'a>,
        level: Precedence,
        logic: &'a Logic<'a>,
    ) -> Operand<'a> {
        let (operator, mut terms) = (self.peek(), vec![first]);
        while self.eat(operator) {
            if terms.len() >= MAX_CHAIN as usize {
                self.give_up(self.at - 1, Flaw::TooLong);
            }
            terms.push(self.operations(level as u16 + 1));
        }
        let join = |right: Operand<'a>, left: Operand<'a>| {
            self.logic(logic, &[left, right], left.span.to(right.span))
        };
        terms.into_iter().rev().reduce(join).unwrap_or(first)
    }

    fn prefixed(&mut self) -> Operand<'a> {
        let is_literal = || {
            self.ahead(1) == Kind::Number && !matches!(self.ahead(2), Kind::Power | Kind::Factorial)
        };
        let (level, make): (_, fn(_) -> _) = match self.peek() {
            Kind::Not => (Precedence::Not, ExprKind::Not),
            Kind::Minus if !is_literal() => (Precedence::Prefix, ExprKind::Negate),
            Kind::Plus => (Precedence::Prefix, ExprKind::Plus),
            _ => return self.atom(),
        };
        if [self.peek(), self.ahead(1)] == [Kind::Minus; 2]
            && self.tokens.touches_previous(self.at + 1)
        {
            self.note(self.at, Flaw::Decrement);
        }
        let (at, operand) = (self.take(), self.nested(|this| this.operations(level as u16)));
        self.operand_of(make(operand.expr), self.tokens.spans[at].to(operand.span))
    }

    fn atom(&mut self) -> Operand<'a> {
        let (start, has_logic) = (self.at, self.tokens.has_specifications);
        let kind = match self.peek() {
            Kind::Name if !self.starts_next_statement(start) => self.named(),
            Kind::OpenParen => {
                let inner = self.enclosed(Kind::CloseParen, |this| this.nested(Self::whole));
                return Operand { span: self.since(start), terms: 1, ..inner };
            }
            Kind::OpenBracket => {
                let elements = |this: &mut Self| {
                    this.list(|kind| kind == Kind::CloseBracket, |this| *this.expression())
                };
                ExprKind::List(self.inside(|this| this.indexed(elements)).unwrap_or_default())
            }
            Kind::Increment => {
                self.take();
                ExprKind::Increment(self.arena.alloc(self.variable()))
            }
            Kind::Forall | Kind::Exists if has_logic => self.quantified(),
            Kind::If if has_logic && self.around.is_specification => self.conditional_term(),
            _ => self.constant().unwrap_or_else(|| {
                self.missing(Expected::Operand, ExprKind::Int(Literal::Word(0)))
            }),
        };
        self.operand_of(kind, self.since(start))
    }

    /// A variable, an element or a call.
    fn named(&mut self) -> ExprKind<'a> {
        if self.is_call(self.at) {
            return ExprKind::Call(self.inside(Self::call_expression));
        }
        let name = self.arena.alloc(self.variable());
        let index = self.indexed(|this| this.inside(Self::expression));
        index.map_or(ExprKind::Variable(name), |index| ExprKind::Element(name, index))
    }

    /// An atom that has no parts.
    fn constant(&mut self) -> Option<ExprKind<'a>> {
        let at = self.at;
        let (kind, tokens) = match (self.peek(), self.ahead(1)) {
            (Kind::Number, _) => (ExprKind::Int(self.literal(at, false)), 1),
            (Kind::Minus, Kind::Number) => (ExprKind::Int(self.literal(at + 1, true)), 2),
            (truth @ (Kind::True | Kind::False), _) => (ExprKind::Bool(truth == Kind::True), 1),
            (Kind::Text, _) => (ExprKind::Text(self.text(at)), 1),
            (Kind::Choice, _) if self.tokens.before(at, 1).is_assignment() => {
                (ExprKind::List(&[]), 1)
            }
            (Kind::Read, Kind::OpenParen) if self.ahead(2) == Kind::CloseParen => {
                (ExprKind::Read, 3)
            }
            (Kind::Read | Kind::Input, _) if !self.is_brace() => (ExprKind::Read, 1),
            _ => return None,
        };
        self.at += tokens;
        Some(kind)
    }

    /// For what stands between brackets, and so is followed by no body.
    fn inside<T>(&mut self, inner: impl FnOnce(&mut Self) -> T) -> T {
        self.within(Surroundings { is_condition: false, ..self.around }, inner)
    }

    /// It reaches as far to the right as it can.
    fn quantified(&mut self) -> ExprKind<'a> {
        let quantifier =
            if self.peek() == Kind::Forall { Quantifier::Forall } else { Quantifier::Exists };
        self.take();
        let mut names = vec![self.variable()];
        while self.peek() == Kind::Name || self.ahead(1) == Kind::Name && self.eat(Kind::Comma) {
            names.push(self.variable());
        }
        self.word(Kind::BoundEnd, ".");
        let around = Surroundings { is_specification: true, ..self.around };
        let body = self.within(around, |this| this.nested(Self::expression));
        ExprKind::Logic(
            self.alloc(Logic::Quantified(quantifier, self.slice(&names))),
            std::slice::from_ref(body),
        )
    }

    /// `if b then e else e`
    fn conditional_term(&mut self) -> ExprKind<'a> {
        let parts =
            [(Kind::If, "if"), (Kind::Then, "then"), (Kind::Else, "else")].map(|(kind, word)| {
                self.word(kind, word);
                *self.nested(Self::expression)
            });
        ExprKind::Logic(&Logic::Conditional, self.slice(&parts))
    }

    fn operand_of(&self, kind: ExprKind<'a>, span: Span) -> Operand<'a> {
        Operand { expr: self.expr(kind, span), span, terms: 1, level: Precedence::Atom }
    }

    fn logic(&self, logic: &'a Logic<'a>, operands: &[Operand<'a>], span: Span) -> Operand<'a> {
        let operands =
            self.arena.alloc_slice_fill_iter(operands.iter().map(|operand| *operand.expr));
        self.operand_of(ExprKind::Logic(logic, operands), span)
    }

    /// Applies the infix operator that is the token `at`.
    fn binary(
        &mut self,
        left: Operand<'a>,
        at: usize,
        right: Operand<'a>,
        level: Precedence,
    ) -> Operand<'a> {
        let operator = self.tokens.kind(at);
        let terms = left.terms_with_one_more(level);
        if terms > MAX_CHAIN {
            self.note(at, Flaw::TooLong);
            return left;
        } else if operator == Kind::Equals && self.is_brace() && !self.around.is_specification {
            self.note(at, Flaw::EqualsAsOperator);
        } else if level == Precedence::Comparison && terms == 3 && !self.tokens.has_specifications {
            self.note(at, Flaw::ChainedComparison);
        }
        let arithmetic = |operator| ExprKind::Arithmetic(operator, left.expr, right.expr);
        let is_chain = terms > 2 && self.tokens.has_specifications;
        let compare = |op| match is_chain {
            true => ExprKind::Logic(
                self.alloc(Logic::Chain(op)),
                self.slice(&[*left.expr, *right.expr]),
            ),
            false => ExprKind::Compare(op, left.expr, right.expr),
        };
        let kind = match operator {
            Kind::Or => ExprKind::Or(left.expr, right.expr),
            Kind::And => ExprKind::And(left.expr, right.expr),
            Kind::Plus => arithmetic(Operator::Add),
            Kind::Minus => arithmetic(Operator::Subtract),
            Kind::Times => arithmetic(Operator::Multiply),
            Kind::Divide => arithmetic(Operator::Divide),
            Kind::Remainder => arithmetic(Operator::Remainder),
            Kind::Less => compare(Comparison::Less),
            Kind::LessOrEqual => compare(Comparison::LessOrEqual),
            Kind::Greater => compare(Comparison::Greater),
            Kind::GreaterOrEqual => compare(Comparison::GreaterOrEqual),
            Kind::NotEqual => compare(Comparison::NotEqual),
            _ => compare(Comparison::Equal),
        };
        Operand { terms, level, ..self.operand_of(kind, left.span.to(right.span)) }
    }
}
