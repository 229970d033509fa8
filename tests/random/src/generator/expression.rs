//! Integer and boolean expressions. Each compound one has brackets, for the minimiser to cut at.

use super::{Generator, LOOP_VARIABLES};

impl Generator<'_> {
    /// An integer expression with operators at most `depth` deep.
    pub(super) fn expression(&mut self, depth: usize) -> String {
        if depth == 0 || !self.choices.percent(80) {
            return self.operand();
        }
        let left = self.expression(depth - 1);
        match self.choices.below(16) {
            0..=3 => format!("({left} + {})", self.expression(depth - 1)),
            4..=6 => format!("({left} - {})", self.expression(depth - 1)),
            7 => format!("({left} * {})", self.expression(depth - 1)),
            8 => format!("({left} * {})", self.number()),
            9..=12 => self.divided(&left),
            13 => format!("(-({left}))"),
            14 => self.wide_quotient(&left),
            _ => {
                let operators = [(); 2].map(|()| self.choices.pick(&["+", "-", "*"]));
                let (middle, right) = (self.operand(), self.operand());
                format!("({left} {} {middle} {} {right})", operators[0], operators[1])
            }
        }
    }

    /// `dividend / d` or `dividend % d`, where `d` is mostly a constant and seldom zero.
    pub(super) fn divided(&mut self, dividend: &str) -> String {
        let operator = self.choices.pick(&["/", "%"]);
        let divisor = match self.choices.below(8) {
            _ if self.choices.percent(3 * self.temper.hazards) => self.expression(1),
            6 => format!("({} * 2 + 1)", self.operand()),
            7 => format!("({} % 5 + {})", self.operand(), self.choices.pick(&["5", "-5"])),
            _ => self.divisor().to_string(),
        };
        format!("({dividend} {operator} {divisor})")
    }

    /// A product that may leave the word, and a division that may bring it back.
    pub(super) fn wide_quotient(&mut self, factor: &str) -> String {
        let other = match self.choices.below(3) {
            0 => self.large_number().to_string(),
            1 => self.readable(),
            _ => factor.to_owned(),
        };
        let product = match self.choices.below(5) {
            0 | 1 => format!("{factor} * {other}"),
            2 => format!("({factor} * {other} + {})", self.operand()),
            3 => format!("({factor} * {other} - {})", self.operand()),
            _ => format!("({} + {factor} * {other})", self.operand()),
        };
        self.divided(&product)
    }

    pub(super) fn operand(&mut self) -> String {
        if self.choices.percent(self.temper.effects) {
            let name = self.writable();
            return match self.choices.below(3) {
                1 if self.is_brace() => format!("({name} = {})", self.expression(1)),
                2 if self.temper.reads => "read()".into(),
                _ => format!("++{name}"),
            };
        }
        if self.choices.percent(30) { self.number().to_string() } else { self.readable() }
    }

    /// A variable that has a value, unless the program is hazardous.
    pub(super) fn readable(&mut self) -> String {
        if self.loop_depth > 0 && self.choices.percent(30) {
            return self.choices.pick(&LOOP_VARIABLES[..self.loop_depth])[0].into();
        }
        self.writable()
    }

    pub(super) fn writable(&mut self) -> String {
        if self.choices.percent(self.temper.hazards / 10) {
            return "stray".into();
        }
        self.choices.pick(&self.variables)
    }

    /// A boolean expression with connectives at most `depth` deep.
    pub(super) fn condition(&mut self, depth: usize) -> String {
        if depth == 0 || !self.choices.percent(35) {
            return self.comparison();
        }
        let left = self.condition(depth - 1);
        let connective = match self.choices.below(5) {
            0 | 1 => self.choices.pick(&["&&", "and", "∧"]),
            2 | 3 => self.choices.pick(&["||", "or", "\\/"]),
            _ => return format!("{}({left})", self.choices.pick(&["!", "not "])),
        };
        format!("({left}) {connective} ({})", self.condition(depth - 1))
    }

    pub(super) fn comparison(&mut self) -> String {
        let relation = self.choices.pick(&["<", "<=", ">", ">=", "==", "!=", "≤", "<>"]);
        let name = self.readable();
        match self.choices.below(16) {
            0..=3 => format!("{name} {relation} {}", self.operand()),
            4..=5 => format!("{} {relation} {name}", self.large_number()),
            6..=7 => format!("{name} {relation} 0"),
            8..=10 => {
                let modulus = self.choices.pick(&[2, 2, 3, 4, 8, -2]);
                let (modulus, rest) = (self.fitted(modulus.into()), self.choices.pick(&[0, 1, -1]));
                format!("{name} % {modulus} {relation} {rest}")
            }
            11..=14 => format!("{} {relation} {}", self.expression(2), self.expression(1)),
            _ => self.choices.pick(&["true", "false"]).into(),
        }
    }
}
