//! Loops. Nearly all end by construction, and fuel stops the rest.

use imp_base::BigInt;

use super::{Generator, LOOP_VARIABLES};

impl Generator<'_> {
    pub(super) fn any_loop(&mut self) {
        let Some(&[counter, bound]) = LOOP_VARIABLES.get(self.loop_depth) else {
            return self.statement();
        };
        match self.choices.below(20) {
            15 | 16 if self.loop_depth > 0 || self.iterations < 1000 => {
                self.geometric_loop(counter)
            }
            17 if self.loop_depth > 0 => self.euclid(counter, bound),
            18 if self.choices.percent(25) => {
                let condition = self.condition(1);
                self.assign(counter, "0");
                self.while_statement(&condition, |this| this.body(8));
            }
            _ => self.counted_loop(counter, bound),
        }
    }

    /// The body of a loop that runs about `trips` times.
    fn body(&mut self, trips: usize) {
        let outer = self.iterations;
        (self.iterations, self.loop_depth) = (outer / trips.max(1), self.loop_depth + 1);
        self.statements();
        (self.iterations, self.loop_depth) = (outer, self.loop_depth - 1);
    }

    /// Counts up or down, often from or to an edge, in one of the ways that people write it.
    fn counted_loop(&mut self, counter: &str, bound: &str) {
        let trips = match self.choices.below(4) {
            0 | 1 => 1 + self.iterations / 2 + self.choices.below(self.iterations / 2),
            2 => 1 + self.choices.below(self.iterations.isqrt() + 2),
            _ => self.choices.below(4),
        };
        let stride = match self.choices.below(8) {
            5 | 6 => self.choices.pick(&[2, 3, 7]).into(),
            7 => BigInt::from(self.large_number().magnitude() / trips.max(1) + 1_u8),
            _ => BigInt::from(1),
        };
        let stride = self.fitted(stride);
        let step = if self.choices.percent(35) { -stride } else { stride };
        let distance = self.fitted(&step * trips);
        let end = self.set_up_count(counter, bound, &distance);

        let (before, after) = if step > BigInt::ZERO { ("<", ">") } else { (">", "<") };
        let counts_in_test = step == 1.into() && self.choices.percent(self.temper.effects);
        let mut condition = match self.choices.below(6) {
            _ if counts_in_test => format!("++{counter} <= {end}"),
            1 => format!("{counter} {before}= {end}"),
            2 => format!("!({end} {before}= {counter})"),
            3 => format!("{end} {after} {counter}"),
            4 => format!("{counter} != {end}"),
            _ => format!("{counter} {before} {end}"),
        };
        if self.choices.percent(8) {
            condition = format!("{condition} && ({})", self.condition(1));
        }
        let counts_first = self.choices.percent(30);
        self.while_statement(&condition, |this| {
            let count = |this: &mut Self, now: bool| {
                if now && !counts_in_test {
                    this.assign(counter, &format!("{counter} + {step}"));
                }
            };
            count(this, counts_first);
            this.body(trips);
            if this.choices.percent(5) {
                // A second write to the counter or its bound spoils what the test seems to promise.
                let (condition, name) = (this.comparison(), this.choices.pick(&[counter, bound]));
                let sign = if name == counter { "+" } else { "-" };
                this.when(&condition, |this| this.assign(name, &format!("{name} {sign} {step}")));
            }
            count(this, !counts_first);
        });
    }

    /// Starts `counter` at `distance` before its end, and gives that end as an operand.
    fn set_up_count(&mut self, counter: &str, bound: &str, distance: &BigInt) -> String {
        let start = match self.choices.below(8) {
            3 => -distance,
            4 => self.large_number() - distance,
            5 => self.large_number() - distance / 2,
            6 | 7 => {
                let start = self.readable();
                self.assign(counter, &start);
                self.assign(bound, &format!("{counter} + {distance}"));
                return bound.into();
            }
            _ => BigInt::ZERO,
        };
        let (end, start) = (self.fitted(&start + distance).to_string(), self.fitted(start));
        self.assign(counter, &start.to_string());
        self.assign(bound, &end);
        if self.choices.percent(50) { bound.into() } else { end }
    }

    /// Divides a counter down to nothing, or doubles it up to an edge.
    fn geometric_loop(&mut self, counter: &str) {
        let factor = self.choices.pick(&[16, 2, 10, 1000, 65536]);
        let factor = self.fitted(factor.into());
        let (start, condition, next) = if self.choices.percent(30) {
            let edge = self.large_number().magnitude().clone();
            ("1".into(), format!("{counter} <= {edge}"), format!("{counter} * {factor}"))
        } else {
            (self.operand(), format!("{counter} > 0"), format!("{counter} / {factor}"))
        };
        self.assign(counter, &start);
        self.while_statement(&condition, |this| {
            this.body(12);
            this.assign(counter, &next);
        });
    }

    fn euclid(&mut self, a: &str, b: &str) {
        for name in [a, b] {
            let start = self.operand();
            self.assign(name, &start);
        }
        let spare = self.writable();
        self.while_statement(&format!("{b} != 0"), |this| {
            this.assign(&spare, &format!("{a} % {b}"));
            this.assign(a, b);
            this.assign(b, &spare);
        });
        self.assign(&spare, a);
    }
}
