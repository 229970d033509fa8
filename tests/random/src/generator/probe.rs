//! A loop that tries one formula at the very ends of the ranges that its guard allows.
//!
//! Range analysis that is wrong by one shows only at such an end, where other programs seldom go.

use imp_base::BigInt;

use super::Generator;

const OPERANDS: [&str; 2] = ["x0", "x1"];
/// Holds a result from one round to the next.
const CARRIED: &str = "l";
/// More instructions than the native tier compiles as one region.
const BALLAST_TERMS: usize = 4000;

#[rustfmt::skip]
const ENDS: [i64; 24] = [
    0, 0, 0, 1, 1, -1, -1, -1, 2, -2, 7, -9,
    i64::MIN, i64::MIN, i64::MIN, i64::MIN + 1, i64::MAX, i64::MAX, i64::MAX, i64::MAX - 1,
    1 << 32, (1 << 32) - 1, -(1 << 31), 3_037_000_500,
];

impl Generator<'_> {
    /// Writes the loop, and gives the input that it reads its operands from.
    pub(super) fn probe(&mut self) -> String {
        let ranges = OPERANDS.map(|_| {
            let mut ends = [(); 2].map(|()| self.choices.pick(&ENDS));
            ends.sort_unstable();
            if self.choices.percent(20) { [i64::MIN, i64::MAX] } else { ends }
        });
        let mut guards = Vec::new();
        for (name, [low, high]) in OPERANDS.into_iter().zip(ranges) {
            guards.push(format!("{low} <= {name} && {name} <= {high}"));
            if self.choices.percent(25) {
                let other = self.choices.pick(&[OPERANDS[0], OPERANDS[1], "0", "-1"]);
                guards.extend((other != name).then(|| format!("{name} != {other}")));
            }
        }
        let rounds = self.iterations;
        self.assign("i", "0");
        self.assign(CARRIED, "1");
        self.while_statement(&format!("i < {rounds}"), |this| {
            OPERANDS.into_iter().for_each(|name| this.assign(name, "read()"));
            if this.choices.percent(6) {
                this.try_formula_on_reentry();
            } else {
                this.when(&guards.join(" && "), Self::try_formula);
            }
            this.assign("i", "i + 1");
        });
        let words = ranges.iter().cycle().take(2 * rounds);
        words.map(|&range| format!("{} ", self.value_at_end(range))).collect()
    }

    /// Makes the loop too long to compile, so that native code for an inner one is entered again
    /// and again, with values unlike those that it was compiled for.
    fn try_formula_on_reentry(&mut self) {
        let ballast = format!("({})", ["i"; BALLAST_TERMS].join(" + "));
        self.when("i == 99", |this| this.show(&ballast));
        self.assign("j", "0");
        self.while_statement("j < 2", |this| {
            this.try_formula();
            this.assign("j", "j + 1");
        });
    }

    fn try_formula(&mut self) {
        let mut divisors = Vec::new();
        let depth = 1 + self.choices.below(3);
        let formula = self.formula(depth, &mut divisors);
        let guards: Vec<_> = divisors.iter().map(|name| format!("{name} != 0 && ")).collect();
        let guard = if self.choices.percent(85) { guards.concat() } else { String::new() };
        self.when(&(guard + "true"), |this| match this.choices.below(4) {
            0 | 1 => this.show(&formula),
            2 => {
                this.assign(CARRIED, &formula);
                this.show(CARRIED);
            }
            _ => {
                let relation = this.choices.pick(&["<", "<=", ">", ">=", "=="]);
                let other = this.formula(1, &mut Vec::new());
                this.when(&format!("{formula} {relation} {other}"), |this| this.show("i"));
            }
        });
    }

    /// Adds the variables that it divides by to `divisors`.
    fn formula(&mut self, depth: usize, divisors: &mut Vec<String>) -> String {
        let Some(below) = depth.checked_sub(1) else {
            return match self.choices.below(10) {
                8 => CARRIED.into(),
                9 => self.choices.pick(&ENDS).to_string(),
                _ => self.choices.pick(&OPERANDS).into(),
            };
        };
        if depth == 3 && self.choices.percent(20) {
            // Two products can overflow even 128 bits.
            let [a, b, c] = [(); 3].map(|()| self.choices.pick(&OPERANDS));
            let sum = format!("{a} * {a} + {b} * {b} {} {a} * {c}", self.choices.pick(&["+", "-"]));
            return format!("(({sum}) % {})", self.divisor());
        }
        let left = self.formula(below, divisors);
        let operator = self.choices.pick(&["+", "-", "*", "*", "/", "%"]);
        let right = match operator {
            "/" | "%" if self.choices.percent(40) => self.divisor().to_string(),
            "/" | "%" => {
                divisors.push(self.choices.pick(&OPERANDS).into());
                divisors[divisors.len() - 1].clone()
            }
            "*" => self.formula(0, divisors),
            _ => {
                let depth = self.choices.pick(&[0, below]);
                self.formula(depth, divisors)
            }
        };
        format!("({left} {operator} {right})")
    }

    fn show(&mut self, value: &str) {
        let item = if self.is_brace() { format!("({value}, \" \")") } else { format!(" {value}") };
        self.line(&format!("print{item};"));
    }

    /// Mostly one end of the range, or just beside it.
    fn value_at_end(&mut self, [low, high]: [i64; 2]) -> BigInt {
        let end = self.choices.pick(&[low, high]);
        let value = match self.choices.below(10) {
            6 => end.saturating_add(self.choices.pick(&[1, -1])),
            7 => self.choices.pick(&[-1, 0, 1]),
            8 => end >> self.choices.below(64),
            9 => self.choices.pick(&ENDS),
            _ => end,
        };
        value.into()
    }
}
