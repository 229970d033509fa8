//! IMP's operators: signs, rounding and limits, over the arithmetic of magnitudes.

use imp_base::memory::Budget;
use imp_base::stop::Limit;
use imp_base::{Division, Interrupt, Operator};

use super::big::Signed;
use super::natural::{UNINTERRUPTED_LIMBS, Workspace, kernels, word};
use super::{Big, View, natural};

/// The rules of a run's arithmetic, and its scratch space.
#[derive(Debug)]
pub struct Calculator {
    arithmetic: Arithmetic,
    /// Takes a result that cannot be made in place, and then trades buffers with the target.
    spare: Big,
}

#[derive(Debug)]
struct Arithmetic {
    division: Division,
    max_bits: u64,
    workspace: Workspace,
    budget: Budget,
}

/// Why an operation has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArithmeticError {
    DivisionByZero,
    Limit(Limit),
}

impl From<Limit> for ArithmeticError {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

impl Calculator {
    pub fn new(division: Division, max_bits: u64, interrupt: Interrupt, budget: Budget) -> Self {
        let workspace = Workspace::new(interrupt);
        let arithmetic = Arithmetic { division, max_bits, workspace, budget };
        Self { arithmetic, spare: Big::default() }
    }

    /// The memory that results may take.
    #[inline]
    pub fn budget(&self) -> Budget {
        self.arithmetic.budget
    }

    pub fn set_budget(&mut self, budget: Budget) {
        self.arithmetic.budget = budget;
    }

    /// `out ← left operator right`. After an error `out` holds some valid integer.
    #[inline]
    pub fn compute(
        &mut self,
        operator: Operator,
        left: View<'_>,
        right: View<'_>,
        out: &mut Big,
    ) -> Result<(), ArithmeticError> {
        match self.compute_double(operator, left, right) {
            Some(value) => out.set_double(value),
            None => self.arithmetic.compute(operator, left, right, out)?,
        }
        Ok(())
    }

    /// `target ← target operator right`, in place. An error leaves `target` as it was.
    #[inline]
    pub fn update(
        &mut self,
        operator: Operator,
        target: &mut Big,
        right: View<'_>,
    ) -> Result<(), ArithmeticError> {
        if let Some(value) = self.compute_double(operator, View::Big(target), right) {
            target.set_double(value);
            return Ok(());
        }
        self.update_long(operator, target, right)
    }

    /// `target ← target operator word`, if that changes only the lowest of several limbs. Says whether it did.
    #[inline(always)]
    pub fn update_lowest(&self, operator: Operator, target: &mut Big, word: i64) -> bool {
        let addend = match operator {
            Operator::Add => Some(word),
            Operator::Subtract => word.checked_neg(),
            Operator::Multiply | Operator::Divide | Operator::Remainder => None,
        };
        self.arithmetic.surely_fits(target.limbs().len())
            && addend.and_then(|word| target.add_to_lowest(word)).is_some()
    }

    /// `out ← left operator right`, if that takes one short pass and nothing can go wrong. Otherwise it leaves `out`
    /// alone. Says whether it did.
    #[inline(always)]
    pub fn compute_short(
        &mut self,
        operator: Operator,
        left: View<'_>,
        right: View<'_>,
        out: &mut Big,
    ) -> bool {
        /// Work on this many limbs is too quick to look for an interrupt.
        const SUMMED_LIMBS: usize = 255;
        let (mut words, arithmetic) = ((0, 0), &mut self.arithmetic);
        let (Some(a), Some(b)) = (left.owned(&mut words.0), right.owned(&mut words.1)) else {
            return false;
        };
        let (m, n) = (a.limbs.len(), b.limbs.len());
        let (is_short, longest) = match operator {
            Operator::Add | Operator::Subtract => (m.max(n) <= SUMMED_LIMBS, m.max(n) + 1),
            Operator::Multiply => {
                (m.min(n) <= UNINTERRUPTED_LIMBS && m.max(n) <= SUMMED_LIMBS, m + n)
            }
            // Up to two limbs, the processor divides more quickly.
            Operator::Divide | Operator::Remainder => (
                (3..=UNINTERRUPTED_LIMBS).contains(&m) && (1..=UNINTERRUPTED_LIMBS).contains(&n),
                m.max(n) + 2,
            ),
        };
        is_short
            && (m * n <= SUMMED_LIMBS || arithmetic.workspace.check().is_ok())
            && arithmetic.surely_fits(longest)
            && out.check_room(longest, arithmetic.budget).is_ok()
            && arithmetic.apply(operator, a, b, out).is_ok()
    }

    /// The result, if 128 bits are enough and nothing goes wrong.
    #[inline(always)]
    pub fn compute_double(
        &self,
        operator: Operator,
        left: View<'_>,
        right: View<'_>,
    ) -> Option<i128> {
        let (a, b) = (left.to_double()?, right.to_double()?);
        let value = match operator {
            Operator::Add => a.checked_add(b)?,
            Operator::Subtract => a.checked_sub(b)?,
            Operator::Multiply => a.checked_mul(b)?,
            Operator::Divide | Operator::Remainder => {
                let mut quotient = a.checked_div(b)?;
                if self.arithmetic.rounds_away(a < 0, b < 0) && quotient * b != a {
                    quotient += a.signum() * b.signum();
                }
                // The true remainder fits, even where the product does not.
                let remainder = a.wrapping_sub(quotient.wrapping_mul(b));
                if operator == Operator::Divide { quotient } else { remainder }
            }
        };
        let max_bits = self.arithmetic.max_bits;
        (max_bits >= 128 || value.unsigned_abs() >> max_bits == 0).then_some(value)
    }

    fn update_long(
        &mut self,
        operator: Operator,
        target: &mut Big,
        right: View<'_>,
    ) -> Result<(), ArithmeticError> {
        self.arithmetic.workspace.check()?;
        if !self.arithmetic.update_in_place(operator, target, right.signed(&mut 0)) {
            self.arithmetic.compute(operator, View::Big(target), right, &mut self.spare)?;
            target.swap(&mut self.spare);
        }
        Ok(())
    }
}

impl Arithmetic {
    fn compute(
        &mut self,
        operator: Operator,
        left: View<'_>,
        right: View<'_>,
        out: &mut Big,
    ) -> Result<(), ArithmeticError> {
        self.workspace.check()?;
        let mut words = (0, 0);
        let (a, b) = (left.signed(&mut words.0), right.signed(&mut words.1));
        // A product is checked once it is known not to be too long anyway.
        out.check_room(a.limbs.len().max(b.limbs.len()), self.budget)?;
        self.apply(operator, a, b, out)?;
        if a.limbs.len().min(b.limbs.len()) > UNINTERRUPTED_LIMBS {
            self.workspace.release_if_tight(self.budget);
        }
        if !self.surely_fits(out.limbs().len()) && natural::bits(out.limbs()) > self.max_bits {
            return Err(Limit::IntTooLarge.into());
        }
        Ok(())
    }

    #[inline(always)]
    fn apply(
        &mut self,
        operator: Operator,
        a: Signed<'_>,
        b: Signed<'_>,
        out: &mut Big,
    ) -> Result<(), ArithmeticError> {
        match operator {
            Operator::Add => add(a, b, out),
            Operator::Subtract => add(a, Signed { negative: !b.negative, ..b }, out),
            Operator::Multiply => self.multiply(a, b, out)?,
            _ if b.limbs.is_empty() => return Err(ArithmeticError::DivisionByZero),
            Operator::Divide => self.quotient(a, b, out)?,
            Operator::Remainder => self.remainder(a, b, out)?,
        }
        Ok(())
    }

    /// Does the operations that take one pass and cannot fail, and says whether this was one.
    #[inline(always)]
    fn update_in_place(&self, operator: Operator, target: &mut Big, b: Signed<'_>) -> bool {
        let (negative, len) = (target.signed().negative, target.limbs().len());
        let longest = len.max(b.limbs.len()) + 1;
        if !self.surely_fits(longest) || target.check_room(longest, self.budget).is_err() {
            return false;
        }
        target.own();
        let signs_differ = negative != b.negative;
        match (operator, b.limbs) {
            (Operator::Add | Operator::Subtract, _) => {
                if signs_differ == (operator == Operator::Subtract) {
                    target.edit(negative, longest, |sum| natural::add_assign(sum, b.limbs));
                } else if natural::compare(target.limbs(), b.limbs).is_ge() {
                    target.edit(negative, len, |rest| natural::subtract_assign(rest, b.limbs));
                } else {
                    return false;
                }
            }
            (Operator::Multiply, &[factor]) => target.write(signs_differ, len + 1, |product| {
                product[len] = kernels::multiply(&mut product[..len], None, factor);
            }),
            (Operator::Divide, &[divisor]) => {
                let rest = target.edit(signs_differ, len, |limbs| word::divide(limbs, divisor));
                self.round_quotient(target, negative, b.negative, rest != 0);
            }
            _ => return false,
        }
        true
    }

    #[inline(always)]
    fn multiply(&mut self, a: Signed<'_>, b: Signed<'_>, out: &mut Big) -> Result<(), Limit> {
        if a.limbs.is_empty() || b.limbs.is_empty() {
            out.set_double(0);
            return Ok(());
        }
        let len = a.limbs.len() + b.limbs.len();
        let fewest_bits = || natural::bits(a.limbs) + natural::bits(b.limbs) - 1;
        if !self.surely_fits(len) && fewest_bits() > self.max_bits {
            return Err(Limit::IntTooLarge);
        }
        out.check_room(len, self.budget)?;
        out.write(
            a.negative != b.negative,
            len,
            #[inline(always)]
            |product| self.workspace.multiply(product, a.limbs, b.limbs),
        )
    }

    #[inline(always)]
    fn quotient(&mut self, a: Signed<'_>, b: Signed<'_>, out: &mut Big) -> Result<(), Limit> {
        let len = (a.limbs.len() + 1).saturating_sub(b.limbs.len());
        let inexact = out.write(
            a.negative != b.negative,
            len,
            #[inline(always)]
            |quotient| match *b.limbs {
                _ if len == 0 => Ok(!a.limbs.is_empty()),
                // A divisor that is one limb shifted left, such as any power of two.
                [ref zeros @ .., top] if natural::is_zero(zeros) => {
                    let (dropped, kept) = a.limbs.split_at(zeros.len());
                    quotient.copy_from_slice(kept);
                    Ok(word::divide(quotient, top) != 0 || !natural::is_zero(dropped))
                }
                _ => self.workspace.quotient(quotient, a.limbs, b.limbs),
            },
        )?;
        self.round_quotient(out, a.negative, b.negative, inexact);
        Ok(())
    }

    fn round_quotient(&self, out: &mut Big, a_negative: bool, b_negative: bool, inexact: bool) {
        if inexact && self.rounds_away(a_negative, b_negative) {
            let len = out.limbs().len() + 1;
            out.edit(a_negative != b_negative, len, |limbs| natural::add_limb(limbs, 1));
        }
    }

    #[inline(always)]
    fn remainder(&mut self, a: Signed<'_>, b: Signed<'_>, out: &mut Big) -> Result<(), Limit> {
        match *b.limbs {
            [divisor] => {
                out.write(a.negative, 1, |rest| rest[0] = word::remainder(a.limbs, divisor));
            }
            _ if a.limbs.len() < b.limbs.len() => out.set(a),
            [ref zeros @ .., top] if natural::is_zero(zeros) => {
                let (low, high) = a.limbs.split_at(zeros.len());
                out.write(a.negative, low.len() + 1, |rest| {
                    rest[..low.len()].copy_from_slice(low);
                    rest[low.len()] = word::remainder(high, top);
                });
            }
            _ => out.write(a.negative, a.limbs.len() + 1, |rest| {
                self.workspace.remainder(rest, a.limbs, b.limbs)
            })?,
        }
        if self.rounds_away(a.negative, b.negative) && !out.limbs().is_empty() {
            out.edit(!a.negative, b.limbs.len(), |rest| {
                kernels::subtract(rest, Some(b.limbs), None)
            });
        }
        Ok(())
    }

    /// Whether an inexact quotient of operands with these signs is rounded away from zero.
    #[inline]
    fn rounds_away(&self, a_negative: bool, b_negative: bool) -> bool {
        match self.division {
            Division::Truncate => false,
            Division::Floor => a_negative != b_negative,
            Division::Euclid => a_negative,
        }
    }

    /// Whether every integer of `len` limbs is within the limit.
    #[inline]
    fn surely_fits(&self, len: usize) -> bool {
        len as u64 <= self.max_bits / 64
    }
}

#[inline(always)]
fn add(a: Signed<'_>, b: Signed<'_>, out: &mut Big) {
    if a.negative == b.negative {
        let (long, short) = natural::longer_first(a.limbs, b.limbs);
        out.write(
            a.negative,
            long.len() + 1,
            #[inline(always)]
            |sum| {
                sum[long.len()] = natural::add(&mut sum[..long.len()], long, short);
            },
        );
    } else {
        let (large, small) =
            if natural::compare(a.limbs, b.limbs).is_ge() { (a, b) } else { (b, a) };
        out.write(large.negative, large.limbs.len(), |difference| {
            natural::subtract(difference, large.limbs, small.limbs)
        });
    }
}
