//! The side conditions and effects that the rules of every semantics appeal to.

use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use imp_compiler::Span;
use imp_compiler::tree::{Operator, Program};
use imp_runtime::stop::{Fault, Limit, Stop};
use imp_runtime::{BigInt, RunOptions, int};

use crate::integers::Integers;
use crate::term::{Kind, Term};
use crate::world::{At, Flow, World};

/// Past this length even linear work is worth a look at the interrupt.
const POLLED_BITS: u64 = 1 << 14;
/// Past this length one product, quotient or conversion can take a noticeable time.
const WATCHED_BITS: u64 = 1 << 20;

/// Arithmetic and the world, with every failure placed at the span given.
pub struct Host<'w> {
    pub integers: Integers,
    pub world: &'w mut dyn World,
}

impl<'w> Host<'w> {
    pub fn new(program: &Program<'_>, options: &RunOptions, world: &'w mut dyn World) -> Self {
        Self { integers: Integers::of(program, options), world }
    }

    #[inline]
    pub fn apply(
        &mut self,
        operator: Operator,
        i1: &BigInt,
        i2: &BigInt,
        span: Span,
    ) -> Flow<BigInt> {
        match i1.bits().max(i2.bits()) {
            ..=POLLED_BITS => self.integers.apply(operator, i1, i2).at(span),
            _ => self.apply_to_long(operator, i1, i2).at(span),
        }
    }

    #[cold]
    fn apply_to_long(
        &mut self,
        operator: Operator,
        i1: &BigInt,
        i2: &BigInt,
    ) -> Result<BigInt, Stop> {
        self.world.poll()?;
        let is_linear = matches!(operator, Operator::Add | Operator::Subtract);
        if is_linear || i1.bits().saturating_mul(i2.bits()) <= WATCHED_BITS * WATCHED_BITS {
            return self.integers.apply(operator, i1, i2);
        }
        let (integers, i1, i2) = (self.integers, i1.clone(), i2.clone());
        self.watch(move || integers.apply(operator, &i1, &i2))?
    }

    /// Does `work`, which cannot be interrupted, on a thread that a stopped run leaves behind.
    fn watch<T: Send + 'static>(
        &mut self,
        work: impl Fn() -> T + Send + Sync + 'static,
    ) -> Result<T, Stop> {
        let (work, (sender, receiver)) = (Arc::new(work), mpsc::channel());
        let shared = Arc::clone(&work);
        // Without a thread the sender is dropped, and the work is done here.
        let _detached = thread::Builder::new().spawn(move || sender.send(shared()));
        loop {
            match receiver.recv_timeout(Duration::from_millis(10)) {
                Ok(result) => return Ok(result),
                Err(RecvTimeoutError::Timeout) => self.world.poll()?,
                Err(RecvTimeoutError::Disconnected) => return Ok(work()),
            }
        }
    }

    /// Prints a string or an integer, and `end` after it.
    pub fn print(&mut self, item: &Term, end: &str) -> Flow<()> {
        let text = match item.kind() {
            Kind::Text(text) => text.to_string(),
            _ if item.int().bits() > WATCHED_BITS => {
                let i = item.int().clone();
                self.watch(move || int::to_decimal(&i)).at(item.span())?
            }
            _ => int::to_decimal(item.int()),
        };
        self.world.print(&(text + end)).at(item.span())
    }
}

pub fn assert(holds: bool, span: Span) -> Flow<()> {
    if holds { Ok(()) } else { Err(Fault::Assertion).at(span) }
}

/// Literals take no step, so the longest is checked before the first one.
pub fn check_literals(program: &Program<'_>, integers: Integers) -> Flow<()> {
    match program.longest_literal {
        Some((bits, span)) if bits > integers.max_bits => Err(Limit::IntTooLarge).at(span),
        _ => Ok(()),
    }
}
