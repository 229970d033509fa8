//! The code that the native tier's passes look for: counted loops over arrays, with short procedures, shared
//! variables, sums near the end of the word, and integers of a few limbs. Most run to their end, and the rest fault late.

use imp_base::{BigInt, Division, RunOptions};
use imp_core::Options;

use super::choices::Choices;
use crate::Case;

const LENGTH: usize = 24;
const GLOBALS: [&str; 4] = ["g", "h", "x", "y"];

pub fn generate(choices: &[u8]) -> Case {
    let mut choices = Choices::new(choices);
    let mut kernels = Kernels {
        hazards: choices.pick(&[0, 0, 2, 8]),
        wide: choices.pick(&[0, 0, 10, 40]),
        choices,
        text: String::new(),
        procedures: 0,
        variables: Vec::new(),
        counters: Vec::new(),
        arrays: ["a", "b"],
    };
    kernels.program();

    let (mut options, mut run, choices) =
        (Options::default(), RunOptions::default(), &mut kernels.choices);
    options.division = choices.pick(&[Division::Truncate, Division::Floor, Division::Euclid]);
    run.fuel = Some(if choices.percent(25) { choices.below(1500) as u64 } else { 20_000 });
    run.max_depth = choices.pick(&[1000, 1000, 1000, 1, 2, 5]);
    run.max_int_bits = 1500;
    Case {
        text: kernels.text,
        options,
        run,
        input: "3 -18446744073709551616 9223372036854775807 ".repeat(400),
    }
}

struct Kernels<'a> {
    choices: Choices<'a>,
    /// The percentages of indices that may be out of bounds, and of numbers that take several limbs.
    hazards: usize,
    wide: usize,
    text: String,
    /// How many may be called.
    procedures: usize,
    /// What is in scope. A counter is always a valid index, and only its loop writes it.
    variables: Vec<&'static str>,
    counters: Vec<&'static str>,
    arrays: [&'static str; 2],
}

impl Kernels<'_> {
    fn line(&mut self, line: &str) {
        self.text += line;
        self.text.push('\n');
    }

    fn program(&mut self) {
        self.line(&format!("int n = {LENGTH}, a[{LENGTH}], b[{LENGTH}];"));
        for name in GLOBALS {
            let value = self.number();
            self.line(&format!("int {name} = {value};"));
        }
        for _ in 0..self.choices.below(4) {
            self.procedure();
        }
        (self.variables, self.arrays) = (GLOBALS.into(), ["a", "b"]);
        self.line("for (int round = 0; round < 3; round += 1) {");
        for _ in 0..=self.choices.below(3) {
            self.counted_loop();
        }
        self.line("}");
    }

    /// Each takes a depth for its recursion, a value and two arrays, which may be the same.
    fn procedure(&mut self) {
        let name = format!("p{}", self.procedures);
        self.line(&format!("int {name}(int d, int u, int c[], int e[]) {{"));
        self.line("int v = 1;");
        (self.variables, self.arrays) =
            (["u", "v", "g", "h"][..self.choices.pick(&[2, 2, 4])].into(), ["c", "e"]);
        self.own_cells();
        for _ in 0..self.choices.below(3) {
            self.statement(1);
        }
        if self.choices.percent(25) {
            self.counted_loop();
        }
        if self.choices.percent(35) {
            let (u, [first, second]) = (self.expression(1), self.arrays);
            self.line(&format!("if (d > 0) {{ v += {name}(d - 1, {u}, {second}, {first}); }}"));
        }
        let (guard, result) =
            (if self.is_hazard() { "if (v != 2) " } else { "" }, self.expression(2));
        self.line(&format!("{guard}return {result};"));
        self.line("}");
        self.procedures += 1;
    }

    /// Perhaps an array of the procedure's own, and a procedure within it that captures its locals.
    fn own_cells(&mut self) {
        if self.choices.percent(35) {
            let length = if self.is_hazard() { "u" } else { "n" };
            self.line(&format!("int own[{length}];"));
            self.arrays[self.choices.below(2)] = "own";
        }
        if self.choices.percent(25) {
            self.line("void inner() {");
            self.statement(1);
            self.line("}");
            let calls = self.choices.pick(&["inner(); inner();", "inner();", ""]);
            self.line(calls);
        }
    }

    fn counted_loop(&mut self) {
        let counter = ["i", "j"][self.counters.len()];
        let stride = self.choices.pick(&["1", "1", "1", "2", "n / 8"]);
        let safe_ends = ["n", "n", "17", "n - 1", "3"];
        let end = if self.is_hazard() { "n + 1" } else { self.choices.pick(&safe_ends) };
        let head = match self.choices.below(5) {
            0 | 1 => format!("{counter} = 0; {counter} < {end}; {counter} += {stride}"),
            2 => format!("{counter} = 1; {counter} <= {end} - 1; {counter} += {stride}"),
            3 => format!("{counter} = {end} - 1; {counter} >= 0; {counter} -= {stride}"),
            _ => format!("{counter} = 0; {counter} != {end}; {counter} += 1"),
        };
        self.line(&format!("for (int {head}) {{"));
        self.counters.push(counter);
        let arrays = self.arrays;
        if self.choices.percent(8) {
            self.line(&format!("int of_{counter}[n];"));
            self.arrays[0] = if counter == "i" { "of_i" } else { "of_j" };
        }
        for _ in 0..=self.choices.below(3) {
            self.statement(2);
        }
        self.counters.pop();
        self.arrays = arrays;
        self.line("}");
    }

    fn statement(&mut self, depth: usize) {
        let variable = self.choices.pick(&self.variables);
        let line = match self.choices.below(if depth == 0 { 12 } else { 21 }) {
            0..=3 => {
                format!("{variable} {}= {};", self.choices.pick(&["+", "-"]), self.expression(1))
            }
            4 | 5 => format!("{variable} = {};", self.expression(2)),
            6 | 7 => format!("{variable} = ({}) % {};", self.expression(2), self.divisor()),
            8..=10 => format!("{} = {};", self.element(), self.expression(1)),
            11 if self.choices.percent(30) => format!(r#"print({variable}, " ");"#),
            11 => format!("{variable} = ++{};", self.choices.pick(&self.variables)),
            12 if self.counters.len() == 1 => return self.counted_loop(),
            13 if !self.counters.is_empty() => {
                format!("if ({}) {};", self.condition(), self.choices.pick(&["break", "continue"]))
            }
            14 if self.choices.percent(30) => format!("{variable} += read();"),
            15 if self.choices.percent(30) => {
                format!("atomic {{ {variable} += {}; }}", self.expression(0))
            }
            16 => {
                let (condition, [one, other]) =
                    (self.condition(), [(); 2].map(|()| self.element()));
                format!(
                    "if ({condition}) {{ {variable} = {one}; {one} = {other}; {other} = {variable}; }}"
                )
            }
            _ => return self.choice(depth - 1),
        };
        self.line(&line);
    }

    fn choice(&mut self, depth: usize) {
        let condition = self.condition();
        self.line(&format!("if ({condition}) {{"));
        self.statement(depth);
        if self.choices.percent(50) {
            self.line("} else {");
            self.statement(depth);
        }
        self.line("}");
    }

    fn condition(&mut self) -> String {
        let (left, relation) = (self.expression(1), self.choices.relation());
        let comparison = format!("{left} {relation} {}", self.expression(0));
        match self.choices.percent(25) {
            true => {
                format!("{comparison} {} {}", self.choices.pick(&["&&", "||"]), self.condition())
            }
            false => comparison,
        }
    }

    fn expression(&mut self, depth: usize) -> String {
        match self.choices.below(if depth == 0 { 7 } else { 16 }) {
            0 | 1 if !self.counters.is_empty() => self.choices.pick(&self.counters).into(),
            0..=3 => self.choices.pick(&self.variables).into(),
            4 => self.number(),
            5 if self.choices.percent(20) => format!("len({})", self.arrays[0]),
            5 | 6 => self.element(),
            7..=9 if self.procedures > 0 => {
                let [first, second] = [(); 2].map(|()| self.choices.pick(&self.arrays));
                let (callee, calls) = (self.choices.below(self.procedures), self.choices.below(4));
                format!("p{callee}({calls}, {}, {first}, {second})", self.expression(depth - 1))
            }
            12 if self.choices.percent(40) => {
                let (variable, divisor) = (self.choices.pick(&self.variables), self.divisor());
                let [first, second] = self.choices.pick(&[["/", "%"], ["%", "/"]]);
                format!("({variable} {first} {divisor} - {variable} {second} {divisor})")
            }
            10 | 11 => {
                let (left, operator) = (self.expression(depth - 1), self.choices.pick(&["/", "%"]));
                format!("({left} {operator} {})", self.divisor())
            }
            _ => {
                let left = self.expression(depth - 1);
                let operator = self.choices.pick(&["+", "-", "+", "*"]);
                format!("({left} {operator} {})", self.expression(depth - 1))
            }
        }
    }

    fn element(&mut self) -> String {
        let counter =
            if self.counters.is_empty() { "5" } else { self.choices.pick(&self.counters) };
        let forms: &[_] = if self.is_hazard() {
            &["# + 1", "# - 1", "# * 2", "# * 4611686018427387904"]
        } else {
            &["#", "#", "n - 1 - #", "# * 7 % n", "# / 2"]
        };
        let array = self.choices.pick(&self.arrays);
        format!("{array}[{}]", self.choices.pick(forms).replace('#', counter))
    }

    fn divisor(&mut self) -> String {
        match self.choices.below(6) {
            _ if self.is_hazard() => self.choices.pick(&self.variables).into(),
            _ if self.choices.percent(self.wide) => self.near_power(&[63, 64, 65, 127, 128, 200]),
            0 => self.choices.pick(&["n", "18446744073709551616", "4294967296"]).into(),
            1 => self.near_power(&[5, 31, 62]),
            _ => self.choices.pick(&["2", "7", "1000003", "-3"]).into(),
        }
    }

    fn number(&mut self) -> String {
        match self.choices.below(12) {
            _ if self.choices.percent(self.wide) => {
                self.near_power(&[63, 64, 100, 127, 128, 192, 255])
            }
            0 => self.near_power(&[31, 32, 44, 62]),
            1 => (self.choices.pick(&[1, -1]) * (i64::MAX - self.choices.below(600) as i64))
                .to_string(),
            _ => (self.choices.below(12) as i64 - 3).to_string(),
        }
    }

    fn near_power(&mut self, exponents: &[u32]) -> String {
        let magnitude = (BigInt::from(1) << self.choices.pick(exponents))
            + self.choices.pick(&[0, 0, -1, 1, -19]);
        format!("{}{magnitude}", self.choices.pick(&["", "", "", "-"]))
    }

    fn is_hazard(&mut self) -> bool {
        self.choices.percent(self.hazards)
    }
}
