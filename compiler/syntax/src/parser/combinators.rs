//! The building blocks of the grammar that commit, recover and count depth.

use std::cell::Cell;

use chumsky::input::InputRef;
use chumsky::prelude::*;
use imp_base::Sort;
use imp_core::Span;

use super::context::Context;
use super::input::Input;
use super::recovery::{Expected, Flaw};
use crate::lexer::Kind;
use crate::tree::{Name, Parameter, Stmt, StmtKind};

pub type Cursor<'t, 'p> = InputRef<'t, 'p, Input<'t>, extra::Default>;
pub type Boxed<'t, O> = chumsky::Boxed<'t, 't, Input<'t>, O>;

/// A rule of the grammar. It either declines at its first tokens or succeeds.
pub trait Rule<'t, O>: Parser<'t, Input<'t>, O> + Clone + 't {}

impl<'t, O, P: Parser<'t, Input<'t>, O> + Clone + 't> Rule<'t, O> for P {}

pub fn position(input: &Cursor<'_, '_>) -> usize {
    *input.cursor().inner()
}

/// Lets `advance` move the position forward.
pub fn moving<O>(input: &mut Cursor<'_, '_>, advance: impl FnOnce(&mut usize) -> O) -> O {
    let start = position(input);
    let mut at = start;
    let output = advance(&mut at);
    (start..at).for_each(|_| input.skip());
    output
}

/// A rule that always succeeds, taking the tokens that `advance` moves over.
pub fn step<'t, O: 't>(advance: impl Fn(&mut usize) -> O + Clone + 't) -> impl Rule<'t, O> {
    custom(move |input| Ok(moving(input, &advance)))
}

/// One token that `choose` makes something of, given its kind and position.
pub fn token<'t, O: 't>(
    choose: impl Fn(Kind, usize) -> Option<O> + Clone + 't,
) -> impl Rule<'t, O> {
    custom(move |input: &mut Cursor<'t, '_>| {
        let at = position(input);
        input.next().and_then(|kind| choose(kind, at)).ok_or_else(EmptyErr::default)
    })
}

impl<'a: 't, 't> Context<'a, 't> {
    pub fn required(&'t self, kind: Kind, expected: Expected) -> impl Rule<'t, ()> {
        step(move |at| self.expect(at, kind, Flaw::Missing(expected)))
    }

    pub fn missing(&'t self, expected: Expected) -> impl Rule<'t, ()> {
        step(move |at| self.recover(at, Flaw::Missing(expected)))
    }

    pub fn variable(&'t self) -> impl Rule<'t, Name<'a>> {
        token(|kind, at| (kind == Kind::Name).then(|| self.name(self.tokens.spans[at])))
    }

    pub fn required_variable(&'t self) -> impl Rule<'t, Name<'a>> {
        let placeholder = self.missing(Expected::Name);
        self.variable().or(placeholder.map_with(|(), extra| {
            let at = extra.span().start;
            self.name(self.span(at..at))
        }))
    }

    /// `inner`, with `flag` set to `value` meanwhile.
    pub fn setting<O: 't>(
        &'t self,
        flag: &'t Cell<bool>,
        value: bool,
        inner: impl Rule<'t, O>,
    ) -> impl Rule<'t, O> {
        custom(move |input| {
            let outer = flag.replace(value);
            let output = input.parse(&inner);
            flag.set(outer);
            output
        })
    }

    /// Takes nothing, and declines unless `holds` of the position.
    pub fn when(&'t self, holds: impl Fn(usize) -> bool + Clone + 't) -> impl Rule<'t, ()> {
        custom(move |input| holds(position(input)).then_some(()).ok_or_else(EmptyErr::default))
    }

    /// Items between commas. There are none if a token that `ends` the list comes first.
    pub fn list<O: Copy + 'a>(
        &'t self,
        item: impl Rule<'t, O>,
        ends: fn(Kind) -> bool,
    ) -> Boxed<'t, &'a [O]> {
        let none = self.when(move |at| ends(self.tokens.kind(at))).to(Vec::new());
        none.or(item.separated_by(just(Kind::Comma)).collect())
            .map(|items| self.slice(&items))
            .boxed()
    }

    /// What `make` makes of the output of `rule` and the text that it covers.
    pub fn located<O: 't, P: 't>(
        &'t self,
        rule: impl Rule<'t, O>,
        make: impl Fn(O, Span) -> P + Clone + 't,
    ) -> impl Rule<'t, P> {
        rule.map_with(move |output, extra| make(output, self.span(extra.span().into_range())))
    }

    /// A keyword or sign that must come.
    pub fn word(&'t self, kind: Kind, spelling: &'static str) -> impl Rule<'t, ()> {
        self.required(kind, Expected::Word(spelling))
    }

    /// `:=` or `=`, which must come.
    pub fn required_assignment(&'t self) -> impl Rule<'t, ()> {
        one_of([Kind::Becomes, Kind::Equals]).ignored().or(self.missing(Expected::Assignment))
    }

    /// `x` or `a[]`
    pub fn parameter(&'t self) -> impl Rule<'t, Parameter<'a>> {
        let sort = just(Kind::Choice).or_not().map(|found| Sort::of_brackets(found.is_some()));
        self.required_variable().then(sort).map(|(name, sort)| Parameter { name, sort })
    }

    /// The statement of this kind, with its span.
    pub fn spanned(&'t self, kind: impl Rule<'t, StmtKind<'a>>) -> Boxed<'t, &'a Stmt<'a>> {
        self.located(kind, |kind, span| self.alloc(Stmt { kind, span })).boxed()
    }

    pub fn indexed<O: 't>(&'t self, inner: impl Rule<'t, O>) -> impl Rule<'t, O> {
        self.enclosed(Kind::OpenBracket, self.nested(inner), Kind::CloseBracket)
    }

    /// `inner`, one level deeper.
    pub fn nested<O: 't>(&'t self, inner: impl Rule<'t, O>) -> impl Rule<'t, O> {
        custom(move |input| {
            moving(input, |at| self.descend(at, at.saturating_sub(1)));
            let output = input.parse(&inner);
            self.ascend();
            output
        })
    }

    /// `inner`, which ends at the token `ending` if not before.
    pub fn until<O: 't>(&'t self, ending: Kind, inner: impl Rule<'t, O>) -> impl Rule<'t, O> {
        custom(move |input| self.awaiting(ending, || input.parse(&inner)))
    }

    /// The token `open`, then `inner`, then the token `close`.
    pub fn enclosed<O: 't>(
        &'t self,
        open: Kind,
        inner: impl Rule<'t, O>,
        close: Kind,
    ) -> impl Rule<'t, O> {
        custom(move |input: &mut Cursor<'t, '_>| {
            let opener = position(input);
            if input.next() != Some(open) {
                return Err(EmptyErr::default());
            }
            self.awaiting(close, || {
                let output = input.parse(&inner);
                moving(input, |at| self.expect(at, close, Flaw::Unclosed(opener)));
                output
            })
        })
    }

    pub fn parenthesised<O: 't>(&'t self, inner: impl Rule<'t, O>) -> impl Rule<'t, O> {
        self.enclosed(Kind::OpenParen, inner, Kind::CloseParen)
    }
}
