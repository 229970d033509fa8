//! Intervals of words, and what arithmetic and comparisons do to them.

use imp_base::{Division, Operator};
use imp_bytecode::Test;

use super::Wrapping;

/// The integers from `low` to `high`. The bounds have room for any result of two words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

const MIN: i128 = i64::MIN as i128;
const MAX: i128 = i64::MAX as i128;

/// Where bounds that keep moving are rounded to. They are chosen so that products of two to four
/// values still fit, and so that a counter under any word bound can take one more step.
const LOWS: [i128; 7] = [1, 0, -1, -(1 << 15), -(1 << 31), MIN + 1, MIN];
const HIGHS: [i128; 8] = [1, 3, (1 << 15) - 1, 1 << 20, (1 << 31) - 1, (1 << 32) - 1, MAX - 1, MAX];

impl Interval {
    pub const WORD: Self = Self { low: MIN, high: MAX };

    pub fn point(word: i64) -> Self {
        Self { low: word.into(), high: word.into() }
    }

    pub fn as_point(self) -> Option<i64> {
        (self.low == self.high).then_some(self.low as i64)
    }

    pub fn contains(self, word: i64) -> bool {
        (self.low..=self.high).contains(&word.into())
    }

    pub fn is_within(self, other: Self) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    pub fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn meet(self, other: Self) -> Option<Self> {
        Some(Self { low: self.low.max(other.low), high: self.high.min(other.high) })
            .filter(|met| met.low <= met.high)
    }

    pub fn rounded(self) -> Self {
        Self {
            low: LOWS.into_iter().find(|&low| low <= self.low).unwrap_or(MIN),
            high: HIGHS.into_iter().find(|&high| high >= self.high).unwrap_or(MAX),
        }
    }

    /// Joins `other`, rounding each bound that moves, so that a loop's analysis ends quickly.
    pub fn widened(self, other: Self) -> Self {
        let rounded = other.rounded();
        Self {
            low: if other.low < self.low { rounded.low } else { self.low },
            high: if other.high > self.high { rounded.high } else { self.high },
        }
    }

    /// Holds every exact result of `self operator right` that is no fault.
    pub fn apply(self, operator: Operator, division: Division, right: Self) -> Self {
        let Self { low, high } = self;
        match operator {
            Operator::Add => Self { low: low + right.low, high: high + right.high },
            Operator::Subtract => Self { low: low - right.high, high: high - right.low },
            Operator::Multiply => {
                let corners =
                    [low * right.low, low * right.high, high * right.low, high * right.high];
                let [least, most] =
                    [i128::min, i128::max].map(|pick| corners.into_iter().fold(corners[0], pick));
                Self { low: least, high: most }
            }
            Operator::Divide if right.low >= 0 => {
                let (least, most) = (right.low.max(1), right.high.max(1));
                let low = low.div_euclid(if low < 0 { least } else { most });
                Self { low, high: if high < 0 { 0 } else { high / least } }
            }
            Operator::Divide => Self { low: -self.magnitude(), high: self.magnitude() },
            Operator::Remainder if low >= 0 && right.low >= 0 => {
                Self { low: 0, high: high.min(right.remainders(division).high) }
            }
            Operator::Remainder => right.remainders(division),
        }
    }

    /// Holds every result of `op` on these.
    pub fn wrapping(self, op: Wrapping, right: Self) -> Self {
        let up_to = |high| Self { low: 0, high };
        let shift = right.as_point().filter(|shift| (1..64).contains(shift));
        let are_natural = self.low >= 0 && right.low >= 0;
        let exact = match (op, shift) {
            _ if let Some(operator) = op.operator() => {
                self.apply(operator, Division::Truncate, right)
            }
            (Wrapping::MultiplyHigh, _) if are_natural => up_to((self.high * right.high) >> 64),
            (Wrapping::MultiplyHigh | Wrapping::And, _) if right.low >= 0 => up_to(right.high),
            (Wrapping::MultiplyHigh | Wrapping::And, _) if self.low >= 0 => up_to(self.high),
            (Wrapping::Or | Wrapping::Xor, _) if are_natural => up_to(self.high + right.high),
            (Wrapping::ShiftRight, Some(shift)) if self.low < 0 => {
                up_to((u64::MAX >> shift).into())
            }
            (Wrapping::ShiftRight | Wrapping::ShiftRightSigned, Some(shift)) => {
                Self { low: self.low >> shift, high: self.high >> shift }
            }
            (Wrapping::IsBelow, _) => up_to(1),
            _ => Self::WORD,
        };
        if exact.is_within(Self::WORD) { exact } else { Self::WORD }
    }

    /// Holds the remainder of any integer, however large, by a divisor in this interval.
    fn remainders(self, division: Division) -> Self {
        let high = (self.magnitude() - 1).max(0);
        let is_natural =
            division == Division::Euclid || (division == Division::Floor && self.low >= 0);
        Self { low: if is_natural { 0 } else { -high }, high }
    }

    fn magnitude(self) -> i128 {
        self.low.abs().max(self.high.abs())
    }

    /// What is left of both sides if `self test right` holds, unless it cannot.
    pub fn assuming(self, test: Test, right: Self) -> Option<(Self, Self)> {
        match test {
            Test::Less | Test::LessOrEqual => {
                let gap = i128::from(test == Test::Less);
                let left = self.meet(Self { low: MIN, high: right.high - gap })?;
                Some((left, right.meet(Self { low: self.low + gap, high: MAX })?))
            }
            Test::Equal => self.meet(right).map(|both| (both, both)),
            Test::NotEqual => self.without(right).zip(right.without(self)),
        }
    }

    fn without(self, other: Self) -> Option<Self> {
        let is_excluded = |bound| i128::from(other.low == bound && other.high == bound);
        let (low, high) = (self.low + is_excluded(self.low), self.high - is_excluded(self.high));
        self.meet(Self { low, high })
    }
}

#[cfg(test)]
mod tests {
    use imp_integers::word;

    use super::*;

    const POINTS: [i64; 11] =
        [i64::MIN, i64::MIN + 1, -7, -2, -1, 0, 1, 2, 7, i64::MAX - 1, i64::MAX];

    /// Every interval between two points, with each point in it.
    fn members() -> Vec<(Interval, i64)> {
        let from = |low: i64| POINTS.map(|high| Interval { low: low.into(), high: high.into() });
        let pairs = POINTS.into_iter().flat_map(from).flat_map(|range| POINTS.map(|x| (range, x)));
        pairs.filter(|(range, x)| range.contains(*x)).collect()
    }

    #[test]
    fn results_and_assumptions_hold_every_member() {
        use Wrapping::*;
        let members = members();
        for (&(left, a), &(right, b)) in
            members.iter().flat_map(|l| members.iter().map(move |r| (l, r)))
        {
            for division in [Division::Truncate, Division::Floor, Division::Euclid] {
                for operator in Operator::ALL {
                    let Interval { low, high } = left.apply(operator, division, right);
                    let exact = word::compute(operator, division, i128::from(a), i128::from(b));
                    let is_held = exact.is_none_or(|exact| (low..=high).contains(&exact));
                    assert!(is_held, "{a} {operator:?} {b}");
                }
            }
            let arithmetic = [Add, Subtract, Multiply, MultiplyHigh, IsBelow];
            let bitwise = [And, Or, Xor, ShiftLeft, ShiftRight, ShiftRightSigned];
            for op in arithmetic.into_iter().chain(bitwise) {
                assert!(left.wrapping(op, right).contains(op.apply(a, b)), "{a} {op:?} {b}");
            }
            for test in [Test::Less, Test::LessOrEqual, Test::Equal, Test::NotEqual] {
                let is_kept =
                    left.assuming(test, right).is_some_and(|(l, r)| l.contains(a) && r.contains(b));
                assert!(is_kept || !test.holds(a.cmp(&b)), "{a} {test:?} {b}");
            }
        }
    }

    #[test]
    fn a_counter_under_a_word_bound_cannot_overflow() {
        let (counter, _) = Interval::WORD.assuming(Test::Less, Interval::WORD).unwrap();
        let widened = Interval::point(0).widened(counter);
        let next = widened.apply(Operator::Add, Division::Truncate, Interval::point(1));
        assert!(next.is_within(Interval::WORD));
    }
}
