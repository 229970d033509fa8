//! The side conditions and effects that the rules of every semantics appeal to.

use imp_base::stop::{Check, Fault, Limit, Stop};
use imp_base::{BigInt, Operator, RunOptions};
use imp_core::Span;
use imp_core::checked::Program;
use imp_core::term::{Bexp, Term, Text};

use crate::flow::{At, Flow};
use crate::integers::Integers;
use crate::long::Long;
use crate::world::World;

/// On an integer longer than this, even a linear operation first checks for an interrupt.
const POLLED_BITS: u64 = 1 << 14;

/// Arithmetic and the world, with every failure placed at the span given.
pub struct Host<'w> {
    pub integers: Integers,
    pub world: &'w mut dyn World,
    /// How often it has read or printed.
    pub effects: u64,
    /// How many premises of a file's rules are under way.
    pub nesting: usize,
}

impl<'w> Host<'w> {
    pub fn new(program: &Program, options: &RunOptions, world: &'w mut dyn World) -> Self {
        Self::of(Integers::of(program, options), world)
    }

    pub fn of(integers: Integers, world: &'w mut dyn World) -> Self {
        Self { integers, world, effects: 0, nesting: 0 }
    }

    #[inline(always)]
    pub fn apply(
        &mut self,
        operator: Operator,
        i1: &BigInt,
        i2: &BigInt,
        span: Span,
    ) -> Flow<BigInt> {
        match i1.bits().max(i2.bits()) {
            ..=POLLED_BITS => self.integers.apply(operator, i1, i2).at(span),
            _ => self.apply_long(operator, i1, i2).at(span),
        }
    }

    #[cold]
    fn apply_long(&mut self, operator: Operator, i1: &BigInt, i2: &BigInt) -> Result<BigInt, Stop> {
        self.world.poll()?;
        self.integers.apply_long(operator, i1, i2, Long::new(self.world.interrupt()))
    }

    pub fn read(&mut self, span: Span) -> Flow<BigInt> {
        self.effects += 1;
        match self.world.read().at(span)? {
            i if self.integers.naturals && i < BigInt::ZERO => Err(Fault::NegativeInput).at(span),
            i => Ok(i),
        }
    }

    /// Prints a string or a value, and `end` after it.
    pub fn print(&mut self, item: &Term, end: &str) -> Flow<()> {
        let text = if let Some(Text(text)) = item.get() {
            text.to_string()
        } else if let Some(Bexp::Bool(t)) = item.get() {
            t.to_string()
        } else {
            if item.int().bits() > POLLED_BITS {
                self.world.poll().at(item.span())?;
            }
            Long::new(self.world.interrupt()).to_decimal(item.int()).at(item.span())?
        };
        self.effects += 1;
        self.world.print(&(text + end)).at(item.span())
    }
}

pub fn assert(check: Check, holds: bool, span: Span) -> Flow<()> {
    if holds { Ok(()) } else { Err(check.stop()).at(span) }
}

/// Literals take no step, so the longest is checked before the first one.
pub fn check_literals(program: &Program, integers: Integers) -> Flow<()> {
    match program.longest_literal {
        Some((bits, span)) if bits > integers.max_bits => Err(Limit::IntTooLarge).at(span),
        _ => Ok(()),
    }
}
