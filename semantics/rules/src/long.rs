//! Products, quotients and decimal digits of integers so long that one call to `num-bigint` would
//! outlast a timeout. Each is split until the pieces are quick, and polls between them.

use imp_base::stop::Limit;
use imp_base::{BigInt, Interrupt};
use num_bigint::{BigUint, Sign};
use num_integer::Integer;

/// Long arithmetic that stops when it is interrupted.
#[derive(Clone, Copy)]
pub struct Long<'i> {
    interrupt: &'i Interrupt,
    /// Operands of up to about this many bits go to `num-bigint` whole.
    piece_bits: u64,
}

impl<'i> Long<'i> {
    pub fn new(interrupt: &'i Interrupt) -> Self {
        Self { interrupt, piece_bits: 1 << 20 }
    }

    pub fn product(self, a: &BigInt, b: &BigInt) -> Result<BigInt, Limit> {
        Ok(BigInt::from_biguint(a.sign() * b.sign(), self.multiply(a.magnitude(), b.magnitude())?))
    }

    /// The quotient, rounded toward zero, and the remainder.
    pub fn quotient_and_remainder(self, a: &BigInt, b: &BigInt) -> Result<(BigInt, BigInt), Limit> {
        let (quotient, remainder) = self.divide(a.magnitude(), b.magnitude())?;
        let signed = BigInt::from_biguint;
        Ok((signed(a.sign() * b.sign(), quotient), signed(a.sign(), remainder)))
    }

    pub fn to_decimal(self, i: &BigInt) -> Result<String, Limit> {
        let digits = self.digits(i.magnitude())?;
        Ok(if i.sign() == Sign::Minus { format!("-{digits}") } else { digits })
    }

    /// Parses what is known to be digits with an optional sign.
    pub fn parse(self, text: &str) -> Result<BigInt, Limit> {
        let sign = if text.starts_with('-') { Sign::Minus } else { Sign::Plus };
        Ok(BigInt::from_biguint(sign, self.magnitude(text.trim_start_matches(['+', '-']))?))
    }

    fn is_quick(self, bits: u64, other_bits: u64) -> bool {
        bits.saturating_mul(other_bits) <= self.piece_bits * self.piece_bits
    }

    /// Karatsuba's method.
    fn multiply(self, a: &BigUint, b: &BigUint) -> Result<BigUint, Limit> {
        if self.is_quick(a.bits(), b.bits()) {
            return Ok(a * b);
        }
        self.interrupt.check()?;
        let half = a.bits().max(b.bits()) / 2;
        let ((a1, a0), (b1, b0)) = (split(a, half), split(b, half));
        let (high, low) = (self.multiply(&a1, &b1)?, self.multiply(&a0, &b0)?);
        let middle = self.multiply(&(a1 + a0), &(b1 + b0))? - &high - &low;
        Ok((((high << half) + middle) << half) + low)
    }

    fn divide(self, a: &BigUint, b: &BigUint) -> Result<(BigUint, BigUint), Limit> {
        /// With this many more bits of the divisor than the quotient has, an estimate is off by one at most.
        const GUARD_BITS: u64 = 8;
        let quotient_bits = a.bits().saturating_sub(b.bits());
        if self.is_quick(4 * quotient_bits, 4 * b.bits()) || quotient_bits < GUARD_BITS {
            return Ok(a.div_rem(b));
        }
        self.interrupt.check()?;
        if let Some(dropped @ 1..) = b.bits().checked_sub(quotient_bits + GUARD_BITS) {
            let (mut quotient, _) = self.divide(&(a >> dropped), &(b >> dropped))?;
            let mut product = self.multiply(&quotient, b)?;
            while product > *a {
                (quotient, product) = (quotient - 1_u8, product - b);
            }
            return Ok((quotient, a - product));
        }
        let half = quotient_bits / 2;
        let (a1, a0) = split(a, half);
        let (high, rest) = self.divide(&a1, b)?;
        let (low, remainder) = self.divide(&((rest << half) + a0), b)?;
        Ok(((high << half) + low, remainder))
    }

    fn power_of_ten(self, exponent: usize) -> Result<BigUint, Limit> {
        if exponent as u64 <= self.piece_bits / 4 {
            return Ok(BigUint::from(10_u8).pow(exponent as u32));
        }
        let root = self.power_of_ten(exponent / 2)?;
        Ok(self.multiply(&root, &root)? * if exponent % 2 == 1 { 10_u8 } else { 1 })
    }

    fn digits(self, n: &BigUint) -> Result<String, Limit> {
        if n.bits() <= self.piece_bits / 4 {
            return Ok(n.to_string());
        }
        self.interrupt.check()?;
        // A digit is worth less than 3.5 bits, so this is a little under half of them.
        let low_digits = (n.bits() / 7) as usize;
        let (high, low) = self.divide(n, &self.power_of_ten(low_digits)?)?;
        let low = self.digits(&low)?;
        Ok(self.digits(&high)? + &"0".repeat(low_digits - low.len()) + &low)
    }

    fn magnitude(self, digits: &str) -> Result<BigUint, Limit> {
        if digits.len() as u64 <= (self.piece_bits >> 6).max(1) {
            return Ok(digits.parse().unwrap_or_default());
        }
        self.interrupt.check()?;
        let (high, low) = digits.split_at(digits.len() / 2);
        Ok(self.multiply(&self.magnitude(high)?, &self.power_of_ten(low.len())?)?
            + self.magnitude(low)?)
    }
}

/// The bits of `n` from `at` up, and those below.
fn split(n: &BigUint, at: u64) -> (BigUint, BigUint) {
    let high = n >> at;
    let low = n - (&high << at);
    (high, low)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pieces_give_what_whole_operands_do() {
        let (interrupt, mut random) = (Interrupt::default(), fastrand::Rng::with_seed(1));
        let long = Long { interrupt: &interrupt, piece_bits: 64 };
        let mut next = || {
            let fill = *random.choice(&[Some(0), Some(0xff), None, None]).unwrap();
            let bytes = (0..random.usize(..150)).map(|_| fill.unwrap_or_else(|| random.u8(..)));
            let bytes: Vec<_> = bytes.chain([1]).collect();
            BigInt::from_bytes_le(if random.bool() { Sign::Plus } else { Sign::Minus }, &bytes)
        };
        for _ in 0..200 {
            let (a, b) = (next(), next());
            assert_eq!(long.product(&a, &b), Ok(&a * &b));
            assert_eq!(long.quotient_and_remainder(&a, &b), Ok(a.div_rem(&b)));
            assert_eq!(long.to_decimal(&a), Ok(a.to_string()));
            assert_eq!(long.parse(&a.to_string()), Ok(a));
        }
        interrupt.time_out();
        assert_eq!(long.to_decimal(&(BigInt::from(1) << 500)), Err(Limit::Timeout));
    }
}
