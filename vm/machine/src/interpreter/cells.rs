//! The interpreter's steps on cells and elements that hold words.
//!
//! Every unsafe function here has the one contract of [`Step::run`], and passes it on.
#![expect(unsafe_code, unsafe_op_in_unsafe_fn)]

use std::hint::cold_path;
use std::marker::PhantomData;

use super::steps::{Accumulator, Flow, Put, Registers, Source, Step};
use crate::{Kind, LEAST_PLAIN, Location};

/// How an op finds its cell.
pub(super) trait Cell {
    unsafe fn location<'l>(registers: &Registers) -> &'l mut Location;
}

pub(super) struct OfVariable;

impl Cell for OfVariable {
    #[inline(always)]
    unsafe fn location<'l>(registers: &Registers) -> &'l mut Location {
        &mut *registers.op().extra.location
    }
}

pub(super) struct OfLink;

impl Cell for OfLink {
    #[inline(always)]
    unsafe fn location<'l>(registers: &Registers) -> &'l mut Location {
        &mut *(*(*registers.context).links.add(registers.op().extra.index)).as_ptr()
    }
}

#[inline(always)]
unsafe fn produce(registers: &mut Registers, word: Option<i64>) -> Flow {
    let Some(word) = word else {
        cold_path();
        return Flow::Leave;
    };
    registers.accumulator = word;
    Put::<Accumulator>::run(registers)
}

pub(super) struct Load<C>(PhantomData<C>);

impl<C: Cell> Step for Load<C> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        produce(registers, C::location(registers).value.as_word())
    }
}

pub(super) struct Save<C, S>(PhantomData<(C, S)>);

impl<C: Cell, S: Source> Step for Save<C, S> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        let value = &mut C::location(registers).value;
        (value.word, value.kind) = (S::read(registers), Kind::Word);
        registers.advance()
    }
}

pub(super) struct Length<C>(PhantomData<C>);

impl<C: Cell> Step for Length<C> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        produce(registers, Some(C::location(registers).array.words().len() as i64))
    }
}

pub(super) struct Get<C, I>(PhantomData<(C, I)>);

impl<C: Cell, I: Source> Step for Get<C, I> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        let element = C::location(registers).array.words().get(position(I::read(registers)));
        produce(registers, element.copied().filter(|&word| word >= LEAST_PLAIN))
    }
}

pub(super) struct Set<C, I, S>(PhantomData<(C, I, S)>);

impl<C: Cell, I: Source, S: Source> Step for Set<C, I, S> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        let element =
            C::location(registers).array.words_mut().get_mut(position(I::read(registers)));
        let word = S::read(registers);
        let Some(element) = element.filter(|old| **old >= LEAST_PLAIN && word >= LEAST_PLAIN)
        else {
            cold_path();
            return Flow::Leave;
        };
        *element = word;
        registers.advance()
    }
}

/// A negative index lies past the end of every array.
#[inline(always)]
fn position(index: i64) -> usize {
    index.cast_unsigned().try_into().unwrap_or(usize::MAX)
}
