//! One grammar for expressions of every sort. The checker tells the sorts apart afterwards, so
//! nothing backtracks over `(`.

use chumsky::pratt::{infix, left, postfix, prefix, right};
use chumsky::prelude::*;
use imp_base::Operator;
use imp_core::Span;
use imp_core::specification::Quantifier;
use imp_core::spelling::{Comparison, Literal, Precedence};

use super::combinators::{Boxed, Cursor, Rule, moving, position, token};
use super::context::{Context, MAX_CHAIN};
use super::procedures;
use super::recovery::{Expected, Flaw};
use crate::lexer::Kind;
use crate::tree::{Expr, ExprKind, Logic, Stmt};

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

/// The table of operators, with some more.
macro_rules! ordinary_operators {
    ($cx:ident $(, $more:expr)*) => {{
        let binary = |precedence: Precedence| {
            let operator =
                token(move |kind, at| (infix_precedence(kind)? == precedence).then_some(at));
            infix(left(precedence as u16), operator, move |left, at, right, _| {
                Operand::join($cx, left, at, right, precedence)
            })
        };
        let unary = |precedence: Precedence, kind, make: fn(&'a Expr<'a>) -> ExprKind<'a>| {
            let operator = prefix_operator($cx, kind);
            prefix(precedence as u16, operator, move |span: Span, operand: Operand<'a>, _| {
                $cx.ascend();
                Operand::new($cx, make(operand.expr), span.to(operand.span))
            })
        };
        (
            binary(Precedence::Sum),
            binary(Precedence::Product),
            binary(Precedence::Comparison),
            binary(Precedence::And),
            binary(Precedence::Or),
            unary(Precedence::Not, Kind::Not, ExprKind::Not),
            unary(Precedence::Prefix, Kind::Minus, ExprKind::Negate),
            unary(Precedence::Prefix, Kind::Plus, ExprKind::Plus),
            $($more,)*
        )
    }};
}

/// `block` is the body of a `spawn`, which is an expression in brace notation.
pub fn expression<'a: 't, 't>(
    cx: &'t Context<'a, 't>,
    block: Boxed<'t, Stmt<'a>>,
) -> Boxed<'t, &'a Expr<'a>> {
    let whole = recursive(|whole| {
        let atom = atom(cx, whole.clone());
        let operations = match cx.tokens.has_specifications {
            true => operations_with_logic(cx, binders(cx, whole).or(atom)).boxed(),
            false => atom.pratt(ordinary_operators!(cx)).boxed(),
        };
        if cx.is_brace() {
            assignments(cx, spawn(cx, block).or(operations)).boxed()
        } else {
            operations
        }
    });
    whole.map(|operand| operand.expr).boxed()
}

/// `x = y = a`, read as a list so that a long chain does not recurse.
fn assignments<'a: 't, 't>(
    cx: &'t Context<'a, 't>,
    value: impl Rule<'t, Operand<'a>>,
) -> impl Rule<'t, Operand<'a>> {
    custom(move |input: &mut Cursor<'t, '_>| {
        let start = position(input);
        moving(input, |at| {
            while cx.is_target(*at) {
                *at += 2;
            }
        });
        let targets = (start..position(input)).step_by(2);
        let is_in_statement = cx.tokens.before(start, 1) == Kind::Equals;
        if targets.len() + usize::from(is_in_statement) >= MAX_CHAIN as usize {
            moving(input, |at| cx.give_up(at, *at - 1, Flaw::TooLong));
        }
        let value = input.parse(&value)?;
        Ok(targets.rfold(value, |value, at| {
            let name = cx.arena.alloc(cx.name(cx.tokens.spans[at]));
            Operand::new(cx, ExprKind::Assign(name, value.expr), name.span.to(value.span))
        }))
    })
}

fn spawn<'a: 't, 't>(
    cx: &'t Context<'a, 't>,
    block: Boxed<'t, Stmt<'a>>,
) -> impl Rule<'t, Operand<'a>> {
    let body = just(Kind::Spawn).ignore_then(block);
    cx.located(body, |body, span| Operand::new(cx, ExprKind::Spawn(cx.alloc(body)), span))
}

/// A table of its own, so that files without specifications do not pay for these operators.
fn operations_with_logic<'a: 't, 't>(
    cx: &'t Context<'a, 't>,
    atom: impl Rule<'t, Operand<'a>>,
) -> impl Rule<'t, Operand<'a>> {
    let rightward = |precedence: Precedence, kind, logic: &'a Logic<'a>| {
        let operator = token(move |found, at| (found == kind).then_some(at));
        let join = move |left: Operand<'a>, at, right: Operand<'a>| {
            let terms = right.terms_with_one_more(precedence);
            if terms > MAX_CHAIN {
                cx.note(at, Flaw::TooLong);
                return right;
            }
            let whole = Operand::logic(cx, logic, &[left, right], left.span.to(right.span));
            Operand { terms, level: precedence, ..whole }
        };
        infix(right(precedence as u16), operator, move |a, at, b, _| join(a, at, b))
    };
    let factorial = token(|kind, at| (kind == Kind::Factorial).then(|| cx.tokens.spans[at]));
    atom.pratt(ordinary_operators!(
        cx,
        rightward(Precedence::Iff, Kind::Iff, &Logic::Iff),
        rightward(Precedence::Implies, Kind::Implies, &Logic::Implies),
        rightward(Precedence::Power, Kind::Power, &Logic::Power),
        postfix(Precedence::Factorial as u16, factorial, |operand: Operand<'a>, span, _| {
            Operand::logic(cx, &Logic::Factorial, &[operand], operand.span.to(span))
        })
    ))
}

/// Quantifiers and `if b then e else e`, which reach as far to the right as they can.
fn binders<'a: 't, 't>(
    cx: &'t Context<'a, 't>,
    whole: impl Rule<'t, Operand<'a>>,
) -> impl Rule<'t, Operand<'a>> {
    let part = cx.nested(whole).boxed();
    let names = cx
        .required_variable()
        .then(just(Kind::Comma).or_not().ignore_then(cx.variable()).repeated().collect::<Vec<_>>());
    let forall = just(Kind::Forall).to(Quantifier::Forall);
    let quantified = forall
        .or(just(Kind::Exists).to(Quantifier::Exists))
        .then(names)
        .then_ignore(cx.word(Kind::BoundEnd, "."))
        .then(cx.setting(&cx.is_in_specification, true, part.clone()))
        .map(|((quantifier, (first, rest)), body)| {
            (Logic::Quantified(quantifier, cx.slice(&[vec![first], rest].concat())), vec![body])
        });
    let after = |kind, word| cx.word(kind, word).ignore_then(part.clone());
    let keyword = cx.when(|_| cx.is_in_specification.get()).then(just(Kind::If));
    let parts = group((part.clone(), after(Kind::Then, "then"), after(Kind::Else, "else")));
    let conditional =
        keyword.ignore_then(parts).map(|parts| (Logic::Conditional, <[_; 3]>::from(parts).into()));
    let make =
        |(logic, operands): (_, Vec<_>), span| Operand::logic(cx, cx.alloc(logic), &operands, span);
    cx.located(quantified.or(conditional), make).boxed()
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

/// Takes the operator and goes a level deeper, until its operand is complete.
fn prefix_operator<'t>(cx: &'t Context<'_, 't>, operator: Kind) -> impl Rule<'t, Span> {
    custom(move |input: &mut Cursor<'t, '_>| {
        let start = position(input);
        let then = |kind| operator == Kind::Minus && cx.tokens.kind(start + 1) == kind;
        let binds_tighter = matches!(cx.tokens.kind(start + 2), Kind::Power | Kind::Factorial);
        if input.next() != Some(operator) || (then(Kind::Number) && !binds_tighter) {
            return Err(EmptyErr::default());
        }
        if then(Kind::Minus) && cx.tokens.touches_previous(start + 1) {
            cx.note(start, Flaw::Decrement);
        }
        moving(input, |at| cx.descend(at, start));
        Ok(cx.tokens.spans[start])
    })
}

fn atom<'a: 't, 't>(
    cx: &'t Context<'a, 't>,
    whole: impl Rule<'t, Operand<'a>>,
) -> impl Rule<'t, Operand<'a>> {
    let single = token(move |kind, at| match kind {
        Kind::Name if cx.starts_next_statement(at) || cx.is_call(at) => None,
        Kind::Name if cx.tokens.kind(at + 1) == Kind::OpenBracket => None,
        Kind::Name => Some(ExprKind::Variable(cx.alloc(cx.name(cx.tokens.spans[at])))),
        Kind::Number => Some(ExprKind::Int(cx.literal(at, false))),
        Kind::True | Kind::False => Some(ExprKind::Bool(kind == Kind::True)),
        Kind::Text => Some(ExprKind::Text(cx.text(at))),
        _ => None,
    });
    let negative = token(|kind, at| (kind == Kind::Number).then(|| cx.literal(at, true)));
    let bare_read = token(|kind, _| {
        (matches!(kind, Kind::Read | Kind::Input) && !cx.is_brace()).then_some(ExprKind::Read)
    });
    let inner =
        cx.setting(&cx.is_in_condition, false, whole.clone().map(|operand| operand.expr)).boxed();
    let elements = cx.list(inner.clone().map(|item| *item), |kind| kind == Kind::CloseBracket);
    let others = choice((
        procedures::call(cx, inner.clone(), false).map(ExprKind::Call),
        cx.variable()
            .then(cx.indexed(inner))
            .map(|(name, index)| ExprKind::Element(cx.alloc(name), index)),
        cx.indexed(elements).map(ExprKind::List),
        token(|kind, at| {
            (kind == Kind::Choice && cx.tokens.before(at, 1).is_assignment())
                .then_some(ExprKind::List(&[]))
        }),
        just(Kind::Minus).ignore_then(negative).map(ExprKind::Int),
        just(Kind::Increment)
            .ignore_then(cx.required_variable())
            .map(|name| ExprKind::Increment(cx.alloc(name))),
        just([Kind::Read, Kind::OpenParen, Kind::CloseParen]).to(ExprKind::Read),
        bare_read,
        cx.missing(Expected::Operand).to(ExprKind::Int(Literal::Word(0))),
    ));
    let bracketed = cx.parenthesised(cx.nested(whole));
    let operand = |kind, span| Operand::new(cx, kind, span);
    choice((
        cx.located(single, operand),
        cx.located(bracketed, |inner, span| Operand { span, terms: 1, ..inner }),
        cx.located(others, operand).boxed(),
    ))
}

impl<'a> Operand<'a> {
    fn new(cx: &Context<'a, '_>, kind: ExprKind<'a>, span: Span) -> Self {
        Self { expr: cx.expr(kind, span), span, terms: 1, level: Precedence::Atom }
    }

    /// The length of the chain that an operator of this `level` makes of it and another operand.
    fn terms_with_one_more(self, level: Precedence) -> u32 {
        if self.level == level { self.terms + 1 } else { 2 }
    }

    fn logic(cx: &Context<'a, '_>, logic: &'a Logic<'a>, operands: &[Self], span: Span) -> Self {
        let operands = cx.arena.alloc_slice_fill_iter(operands.iter().map(|operand| *operand.expr));
        Self::new(cx, ExprKind::Logic(logic, operands), span)
    }

    /// Applies the infix operator that is the token `at`.
    fn join(cx: &Context<'a, '_>, left: Self, at: usize, right: Self, level: Precedence) -> Self {
        let operator = cx.tokens.kind(at);
        let terms = left.terms_with_one_more(level);
        if terms > MAX_CHAIN {
            cx.note(at, Flaw::TooLong);
            return left;
        } else if operator == Kind::Equals && cx.is_brace() && !cx.is_in_specification.get() {
            cx.note(at, Flaw::EqualsAsOperator);
        } else if level == Precedence::Comparison && terms == 3 && !cx.tokens.has_specifications {
            cx.note(at, Flaw::ChainedComparison);
        }
        let arithmetic = |operator| ExprKind::Arithmetic(operator, left.expr, right.expr);
        let is_chain = terms > 2 && cx.tokens.has_specifications;
        let compare = |op| match is_chain {
            true => {
                ExprKind::Logic(cx.alloc(Logic::Chain(op)), cx.slice(&[*left.expr, *right.expr]))
            }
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
        Self { terms, level, ..Self::new(cx, kind, left.span.to(right.span)) }
    }
}
