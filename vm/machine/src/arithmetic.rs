//! Arithmetic on values of any size, for the stepper and for native code.

use std::mem::swap;

use imp_base::memory::Budget;
use imp_base::stop::{Fault, Stop};
use imp_base::{Division, Interrupt, Operator, RunOptions};
use imp_integers::{ArithmeticError, Big, Calculator, View, word};

use crate::{Integer, Kind};

/// The rules of one run's arithmetic, and its scratch space.
pub struct Arithmetic {
    pub calculator: Calculator,
    pub interrupt: Interrupt,
    pub max_bits: u64,
    /// The largest magnitude of a word that the limit on integers allows.
    pub max_magnitude: u64,
    division: Division,
    /// Takes a big result first, so that a fault leaves its destination alone.
    scratch: Big,
}

/// An operand of an operation that writes its result in place.
#[derive(Clone, Copy)]
pub enum Source<'v> {
    Destination,
    Other(View<'v>),
}

impl<'v> Source<'v> {
    #[inline(always)]
    fn view(self, destination: &'v Integer) -> View<'v> {
        match self {
            Self::Destination => destination.view(),
            Self::Other(view) => view,
        }
    }
}

impl Arithmetic {
    pub fn new(division: Division, options: &RunOptions, interrupt: Interrupt) -> Self {
        let (max_bits, budget) = (options.max_int_bits, Budget::new(options.max_memory));
        Self {
            calculator: Calculator::new(division, max_bits, interrupt.clone(), budget),
            interrupt,
            max_bits,
            max_magnitude: if max_bits < 64 { (1 << max_bits) - 1 } else { u64::MAX },
            division,
            scratch: Big::default(),
        }
    }

    /// Whether every word is within the limit on integers, as the fast tiers take it to be.
    pub(crate) fn allows_any_word(&self) -> bool {
        self.max_magnitude == u64::MAX
    }

    /// Whether the memory that is left would hold the longest integer.
    #[inline]
    pub fn has_room(&self) -> bool {
        self.calculator.budget().check((self.max_bits / 8).try_into().unwrap_or(usize::MAX)).is_ok()
    }

    /// The result, if words are enough and nothing goes wrong.
    #[inline(always)]
    pub fn on_words(&self, operator: Operator, left: i64, right: i64) -> Option<i64> {
        word::compute(operator, self.division, left, right)
            .filter(|result| result.unsigned_abs() <= self.max_magnitude)
    }

    /// `to ← left operator right`. A failure leaves `to` as it was.
    #[inline(always)]
    pub fn compute(
        &mut self,
        operator: Operator,
        to: &mut Integer,
        left: Source<'_>,
        right: Source<'_>,
    ) -> Result<(), ArithmeticError> {
        if self.try_shortcut(operator, to, left, right) {
            Ok(())
        } else {
            self.compute_any(operator, to, left, right)
        }
    }

    /// Does the operations that cost less than the care which the others need, and says whether this was one.
    #[inline(always)]
    pub fn try_shortcut(
        &mut self,
        operator: Operator,
        to: &mut Integer,
        left: Source<'_>,
        right: Source<'_>,
    ) -> bool {
        match (left, right) {
            (Source::Destination, Source::Other(View::Word(word))) => {
                to.kind == Kind::Big && self.calculator.update_lowest(operator, &mut to.big, word)
            }
            (Source::Other(left), Source::Other(right)) => {
                let is_done = self.calculator.compute_short(operator, left, right, &mut to.big);
                if is_done {
                    to.settle();
                }
                is_done
            }
            _ => false,
        }
    }

    /// As [`Self::compute`], without the shortcuts.
    #[inline(always)]
    pub fn compute_any<'v>(
        &mut self,
        operator: Operator,
        to: &mut Integer,
        mut left: Source<'v>,
        mut right: Source<'v>,
    ) -> Result<(), ArithmeticError> {
        if let Some(result) =
            self.calculator.compute_double(operator, left.view(to), right.view(to))
        {
            to.set_double(result);
            return Ok(());
        }
        if matches!((operator, right), (Operator::Add | Operator::Multiply, Source::Destination)) {
            swap(&mut left, &mut right);
        }
        if let (Source::Destination, Source::Other(right), Kind::Big) = (left, right, to.kind) {
            self.calculator.update(operator, &mut to.big, right)?;
        } else {
            self.calculator.compute(operator, left.view(to), right.view(to), &mut self.scratch)?;
            to.big.swap(&mut self.scratch);
        }
        to.settle();
        Ok(())
    }
}

/// Why the run stops after `error`.
#[cold]
pub fn stop(error: ArithmeticError) -> Stop {
    match error {
        ArithmeticError::DivisionByZero => Fault::DivisionByZero.into(),
        ArithmeticError::Limit(limit) => limit.into(),
    }
}
