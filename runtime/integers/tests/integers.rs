//! The VM's integers against plain `num-bigint`.

use Operator::{Add, Divide, Multiply, Remainder, Subtract};
use imp_base::memory::{self, Budget};
use imp_base::stop::Limit;
use imp_base::{BigInt, Division, Interrupt, MAX_INT_BITS, Operator};
use imp_integers::{ArithmeticError, Big, Calculator, View, parse_decimal, to_decimal};
use num_integer::Integer;
use num_traits::{Euclid, Zero};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

const DIVISIONS: [Division; 3] = [Division::Truncate, Division::Floor, Division::Euclid];
const TOO_LARGE: ArithmeticError = ArithmeticError::Limit(Limit::IntTooLarge);

/// `cases` cases, times the environment's `IMP_TEST_SCALE`.
fn seeded(cases: u32) -> Config {
    let scale = std::env::var("IMP_TEST_SCALE").map_or(1, |scale| scale.parse().unwrap());
    Config {
        cases: cases * scale,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        max_shrink_iters: 200,
        ..Config::default()
    }
}

/// Integers of up to `most` limbs, made of runs of random limbs and of limbs that strain carries.
fn integer(most: usize) -> impl Strategy<Value = BigInt> {
    let edge = prop_oneof![
        2 => Just(0),
        3 => Just(u64::MAX),
        3 => (0..64_u32, -1..=1_i64).prop_map(|(bit, near)| (1_u64 << bit).wrapping_add_signed(near)),
        2 => prop::sample::select(vec![1, 3, 10, (1 << 63) - 1, 1 << 63, u64::MAX - 1]),
    ];
    let run = (prop::option::of(edge), 1..=most.div_ceil(3), any::<u64>());
    (prop::collection::vec(run, 0..6), any::<bool>()).prop_map(move |(runs, negative)| {
        let limbs = runs.into_iter().flat_map(|(edge, len, seed)| {
            let noise = |x: &u64| Some((x ^ x >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15));
            let random = std::iter::successors(Some(seed), noise);
            random.take(len).map(move |limb| edge.unwrap_or(limb))
        });
        let bytes: Vec<u8> = limbs.take(most).flat_map(u64::to_le_bytes).collect();
        let magnitude = BigInt::from_bytes_le(num_bigint::Sign::Plus, &bytes);
        if negative { -magnitude } else { magnitude }
    })
}

fn expected(
    operator: Operator,
    division: Division,
    a: &BigInt,
    b: &BigInt,
) -> Result<BigInt, ArithmeticError> {
    Ok(match (operator, division) {
        (Add, _) => a + b,
        (Subtract, _) => a - b,
        (Multiply, _) => a * b,
        _ if b.is_zero() => return Err(ArithmeticError::DivisionByZero),
        (Divide, Division::Truncate) => a / b,
        (Divide, Division::Floor) => a.div_floor(b),
        (Divide, Division::Euclid) => a.div_euclid(b),
        (Remainder, Division::Truncate) => a % b,
        (Remainder, Division::Floor) => a.mod_floor(b),
        (Remainder, Division::Euclid) => a.rem_euclid(b),
    })
}

/// A calculator with no limit on memory, which nothing interrupts.
fn calculator(division: Division, max_bits: u64) -> Calculator {
    Calculator::new(division, max_bits, Interrupt::default(), Budget::new(usize::MAX))
}

/// `value` in a buffer that has held something longer.
fn reused(value: &BigInt) -> Big {
    let mut big = Big::from_bigint(&((BigInt::from(1) << (value.bits() + 300)) - 1));
    big.assign(View::Big(&Big::from_bigint(value)));
    big
}

fn views(big: &Big) -> impl Iterator<Item = View<'_>> {
    big.to_word().map(View::Word).into_iter().chain([View::Big(big)])
}

/// Checks `compute` and `update`: with no limit, with just enough bits, and with one too few.
fn check(operator: Operator, division: Division, a: &BigInt, b: &BigInt) {
    let exact = expected(operator, division, a, b).map(|value| (value.bits(), reused(&value)));
    let bits = exact.as_ref().map_or(0, |(bits, _)| *bits);
    let (left, right) = (reused(a), reused(b));
    let right = if a == b { &left } else { &right };
    for max_bits in [u64::MAX, bits, bits.saturating_sub(1)] {
        let wanted =
            exact.clone().and_then(|(_, big)| (bits <= max_bits).then_some(big).ok_or(TOO_LARGE));
        let context = format!("{operator:?}, {division:?}, at most {max_bits} bits");
        let mut calculator = calculator(division, max_bits);
        for right in views(right) {
            for left in views(&left) {
                let mut out = reused(b);
                let computed = calculator.compute(operator, left, right, &mut out);
                assert!(computed.map(|()| out) == wanted, "compute: {context}");
            }
            let mut target = reused(a);
            let updated = calculator.update(operator, &mut target, right);
            assert!(updated.is_ok() || target == left, "a failed update wrote: {context}");
            assert!(updated.map(|()| target) == wanted, "update: {context}");
        }
    }
}

/// Checks every operator, a square, and divisions that are exact or nearly so.
fn check_all(division: Division, a: &BigInt, b: &BigInt) {
    for operator in Operator::ALL {
        check(operator, division, a, b);
    }
    check(Multiply, division, a, a);
    let product = a * b;
    for dividend in [&product - 1, &product + b / 3, product] {
        check(Divide, division, &dividend, b);
        check(Remainder, division, &dividend, b);
    }
}

fn division() -> impl Strategy<Value = Division> {
    prop::sample::select(&DIVISIONS)
}

macro_rules! agree {
    ($($name:ident: $cases:literal cases of $left:literal by $right:literal limbs;)*) => {$(
        proptest! {
            #![proptest_config(seeded($cases))]
            #[test]
            fn $name(division in division(), a in integer($left), b in integer($right)) {
                check_all(division, &a, &b);
            }
        }
    )*};
}

agree! {
    words: 400 cases of 1 by 1 limbs;
    double_words: 800 cases of 2 by 2 limbs;
    a_few_limbs: 800 cases of 6 by 4 limbs;
    long_by_word: 400 cases of 70 by 1 limbs;
    short_quotients: 300 cases of 2 by 30 limbs;
    halving: 60 cases of 260 by 200 limbs;
    truncated_quotients: 300 cases of 24 by 24 limbs;
    estimated_quotients: 40 cases of 500 by 400 limbs;
    transforms: 8 cases of 1500 by 900 limbs;
}

#[test]
fn the_edges_of_one_and_two_words() {
    let edges = [0, 63, 64, 127, 128].into_iter().flat_map(|bit| {
        (-1..=1).map(move |near| (BigInt::from(1) << bit) + near).flat_map(|x: BigInt| [-&x, x])
    });
    for (a, b) in edges.clone().flat_map(|a| edges.clone().map(move |b| (a.clone(), b))) {
        for division in DIVISIONS {
            Operator::ALL.into_iter().for_each(|operator| check(operator, division, &a, &b));
        }
    }
}

#[test]
fn operands_long_enough_for_a_transform() {
    // All ones give the largest coefficients, and a fraction of them gives irregular limbs.
    let ones = |limbs: u32| -> BigInt { (BigInt::from(1) << (64 * limbs)) - 1 };
    check(Multiply, Division::Truncate, &ones(2048), &ones(2048));
    check(Multiply, Division::Truncate, &(ones(13_000) / 1_000_003), &ones(1601));
    // Each length truncates the transform in another way.
    for limbs in (640..2000).step_by(53) {
        check(Multiply, Division::Truncate, &(ones(limbs) / 1_000_003), &ones(650));
    }
}

#[test]
fn operands_long_enough_for_a_reciprocal() {
    let power = |limbs: u32| -> BigInt { BigInt::from(1) << (64 * limbs) };
    // The smallest and the largest leading limbs strain the estimates most.
    for divisor in [
        power(1500),
        power(1500) + 1,
        power(1501) - 1,
        power(1500) + power(750) - 1,
        power(1502) / 999_983,
    ] {
        for quotient in [power(1450) - 1, power(3300) / -1_000_003] {
            check(Divide, Division::Floor, &(&divisor * &quotient), &divisor);
            check(Remainder, Division::Floor, &(&divisor * &quotient - 1), &divisor);
            // Just inside and outside the fractions that an estimate may decide.
            for bits in [1, 31, 33, 64_u32] {
                for fraction in [&divisor >> bits, -(&divisor >> bits)] {
                    check(Divide, Division::Floor, &(&divisor * &quotient + fraction), &divisor);
                }
            }
        }
    }
}

#[test]
fn a_shared_value_is_copied_when_it_is_written() {
    let value = (BigInt::from(1) << 5000) / -7;
    let mut calculator = calculator(Division::Floor, u64::MAX);
    for operator in Operator::ALL {
        let (mut source, mut copy, mut other) = (reused(&value), reused(&1.into()), Big::default());
        copy.share(&mut source);
        other.share(&mut copy);
        let wanted = reused(&expected(operator, Division::Floor, &value, &3.into()).unwrap());
        for big in [&mut copy, &mut source, &mut other] {
            assert_eq!(View::Big(big).to_bigint(), value);
            calculator.update(operator, big, View::Word(3)).unwrap();
            assert_eq!(*big, wanted);
        }
    }
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn conversions_and_comparisons(a in integer(3), b in integer(3)) {
        let (left, right) = (reused(&a), reused(&b));
        prop_assert_eq!(left.to_word(), i64::try_from(&a).ok());
        prop_assert_eq!(left == right, a == b);
        for left in views(&left) {
            prop_assert_eq!(&left.to_bigint(), &a);
            let mut copy = right.clone();
            copy.assign(left);
            prop_assert!(left.compare(View::Big(&copy)).is_eq());
            for right in views(&right) {
                prop_assert_eq!(left.compare(right), a.cmp(&b));
            }
        }
    }

    #[test]
    fn decimal_text(runs in prop::collection::vec(("0|9|[0-9]{3}", 1..700_usize), 1..6), sign in "[-+]?") {
        let text = runs.iter().fold(sign, |text, (run, count)| text + &run.repeat(*count));
        let value: BigInt = text.parse().unwrap();
        prop_assert_eq!(to_decimal(&value), value.to_string());
        prop_assert_eq!(parse_decimal(&text), Some(value));
    }
}

#[test]
fn powers_of_ten_where_the_text_is_halved() {
    let lengths = [19, 38, 608, 1216, 2432, 4864, 90_000];
    for digits in lengths.into_iter().flat_map(|digits| digits - 2..digits + 2) {
        let power = BigInt::from(10).pow(digits);
        for value in [&power - 1, &power + 1, power] {
            assert_eq!(to_decimal(&value), value.to_string());
            assert_eq!(parse_decimal(&value.to_string()), Some(value));
        }
    }
}

#[test]
fn only_digits_parse() {
    for text in ["", "-", "+", "--1", "+-1", "1_0", " 1", "1.0", "٣", &("1".repeat(999) + "x")] {
        assert_eq!(parse_decimal(text), None, "{text:?}");
    }
}

#[test]
fn scratch_space_is_kept_only_while_memory_is_plentiful() {
    let long = Big::from_bigint(&((BigInt::from(1) << (64 * 5000)) / 7));
    let held_after = |bytes| {
        let (before, mut out) = (memory::held(), Big::default());
        let mut calculator = calculator(Division::Truncate, u64::MAX);
        calculator.set_budget(Budget::new(bytes));
        calculator.compute(Multiply, View::Big(&long), View::Big(&long), &mut out).unwrap();
        memory::held() - before
    };
    assert!(held_after(200_000) < 100_000 && held_after(usize::MAX) > 200_000);
}

#[test]
fn a_hopeless_product_is_not_started() {
    let half = Big::from_bigint(&(BigInt::from(1) << (MAX_INT_BITS / 2)));
    let mut calculator = calculator(Division::Truncate, MAX_INT_BITS);
    let mut out = Big::default();
    let product = calculator.compute(Multiply, View::Big(&half), View::Big(&half), &mut out);
    assert_eq!((product, out.to_word()), (Err(TOO_LARGE), Some(0)));
}

#[test]
fn an_interrupt_stops_a_long_operation_midway() {
    let number = |bits: u64| Big::from_bigint(&((BigInt::from(1) << bits) / 1_000_003));
    let (long, half) = (number(1 << 27), number(1 << 26));
    for operator in [Multiply, Divide, Remainder] {
        let (interrupt, budget) = (Interrupt::default(), Budget::new(usize::MAX));
        let mut calculator =
            Calculator::new(Division::Truncate, u64::MAX, interrupt.clone(), budget);
        let mut target = long.clone();
        let timer = std::thread::spawn(move || {
            std::thread::sleep(std::time::Duration::from_millis(20));
            interrupt.time_out();
        });
        let updated = calculator.update(operator, &mut target, View::Big(&half));
        assert_eq!(updated, Err(ArithmeticError::Limit(Limit::Timeout)), "{operator:?}");
        assert!(target == long);
        timer.join().unwrap();
    }
}
