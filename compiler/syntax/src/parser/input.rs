//! The grammar's input. Unlike a slice, it can start at any token and still count from the first.
#![expect(unsafe_code, reason = "the traits declare unsafe methods; no body here is unsafe")]

use std::ops::Range;

use chumsky::input::ValueInput;
use chumsky::span::SimpleSpan;

use crate::lexer::Kind;

pub struct Input<'t> {
    pub kinds: &'t [Kind],
    pub start: usize,
}

impl<'t> chumsky::input::Input<'t> for Input<'t> {
    type Cursor = usize;
    type Span = SimpleSpan;
    type Token = Kind;
    type MaybeToken = Kind;
    type Cache = &'t [Kind];

    fn begin(self) -> (usize, &'t [Kind]) {
        (self.start, self.kinds)
    }

    #[inline]
    fn cursor_location(at: &usize) -> usize {
        *at
    }

    #[inline]
    unsafe fn next_maybe(kinds: &mut &'t [Kind], at: &mut usize) -> Option<Kind> {
        take(kinds, at)
    }

    #[inline]
    unsafe fn span(_: &mut &'t [Kind], range: Range<&usize>) -> SimpleSpan {
        (*range.start..*range.end).into()
    }
}

impl<'t> ValueInput<'t> for Input<'t> {
    #[inline]
    unsafe fn next(kinds: &mut &'t [Kind], at: &mut usize) -> Option<Kind> {
        take(kinds, at)
    }
}

#[inline]
fn take(kinds: &[Kind], at: &mut usize) -> Option<Kind> {
    kinds.get(*at).copied().inspect(|_| *at += 1)
}
