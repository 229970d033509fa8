//! Programs with procedures, arrays, booleans, every kind of loop and jump, choice, unknown values and locks,
//! and perhaps `par`.

use imp_base::{Array, RunOptions};
use imp_core::{ForLoops, Notation, Options};

use super::choices::Choices;
use crate::Case;

const BIG_VALUES: [&str; 3] =
    ["9223372036854775807", "(0 - 9223372036854775807 - 1)", "18446744073709551616"];

/// How a program spells its procedures. All but the first leave it open.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Style {
    C,
    Fun,
    Eth,
    Proc,
    Function,
}

/// What may stand at the place of the next statement.
#[derive(Clone, Copy, Default)]
struct Region {
    in_loop: bool,
    in_procedure: bool,
    is_atomic: bool,
}

struct Generator<'a> {
    choices: Choices<'a>,
    style: Style,
    has_threads: bool,
    /// Whether indices may be out of bounds, divisors 0 and variables unset.
    is_hazardous: bool,
    has_big_values: bool,
    variables: Vec<String>,
    arrays: Vec<String>,
    /// Whether the booleans `p` and, if it is declared, `q` and the semaphore `s` are in scope.
    sees_flags: bool,
    /// Each takes an integer and an array.
    procedures: Vec<String>,
    statements_left: usize,
    names: usize,
}

/// A program of about this many `statements`. One with threads is for a search.
pub fn generate(statements: usize, fuel: u64, has_threads: bool, choices: &[u8]) -> Case {
    use Style::*;
    let mut choices = Choices::new(choices);
    let style = choices.pick(&[C, C, C, Fun, Eth, Proc, Function]);
    let (mut options, mut run) = (Options::default(), RunOptions::default());
    options.notation =
        Some(if matches!(style, C | Fun) { Notation::Brace } else { Notation::Classic });
    options.for_loops = Some(choices.pick(&[ForLoops::Inclusive, ForLoops::Exclusive]));
    (options.naturals, options.atomic_statements) = (choices.percent(10), choices.percent(20));
    (run.max_int_bits, run.max_depth) = (300, choices.pick(&[200, 200, 5]));
    run.fuel = Some(fuel);
    if choices.percent(20) {
        run.set_arrays.push(("a".into(), Array::from_iter([3, 1, 2].map(Into::into))));
    }
    if !has_threads && choices.percent(30) {
        run.take = [1, 0, 1, 1, 0, 1].map(Into::into).into();
    }
    let mut generator = Generator {
        style,
        has_threads,
        is_hazardous: choices.percent(30),
        has_big_values: choices.percent(30),
        variables: vec!["x".into(), "y".into()],
        arrays: vec!["a".into()],
        sees_flags: true,
        procedures: vec!["f".into(), "g".into()],
        statements_left: statements,
        names: 0,
        choices,
    };
    Case { text: generator.program(), options, run, input: String::new() }
}

impl Generator<'_> {
    fn program(&mut self) -> String {
        let start = if self.style == Style::C {
            "int x = 1, y, a[3]; bool p, q[2]; sem s = 1;\n".into()
        } else {
            self.sequence(
                ["sem s = 1", "x = 1", "y = 0", "a = [1, 0, 2]", "p = false"]
                    .map(|text| self.simple(text))
                    .into(),
            ) + self.separator()
        };
        let mut parts = vec![self.procedure("f"), self.procedure("g")];
        let top = Region::default();
        if self.has_threads {
            self.statements_left += 5;
            parts.push(self.par(top));
        } else {
            let body = self.block(top, 6);
            let rounds = self.choices.pick(&[1, 3, 40]);
            parts.push(format!("for ({rounds}) {body}"));
        }
        start + &self.sequence(parts) + "\n"
    }

    fn is_brace(&self) -> bool {
        matches!(self.style, Style::C | Style::Fun)
    }

    fn separator(&self) -> &'static str {
        if self.is_brace() { "\n" } else { ";\n" }
    }

    fn sequence(&self, statements: Vec<String>) -> String {
        statements.join(self.separator())
    }

    /// `statement` is in brace notation, without its `;`.
    fn simple(&self, statement: &str) -> String {
        if self.is_brace() { format!("{statement};") } else { statement.replacen(" = ", " := ", 1) }
    }

    fn fresh(&mut self, prefix: &str) -> String {
        self.names += 1;
        format!("{prefix}{}", self.names)
    }

    fn procedure(&mut self, name: &str) -> String {
        let outer = (self.variables.clone(), self.arrays.clone());
        let (n, b, has_own) =
            (self.fresh("n"), self.fresh("b"), matches!(self.style, Style::Fun | Style::Eth));
        if has_own {
            (self.variables, self.arrays, self.sees_flags) = Default::default();
        }
        self.variables.push(n.clone());
        self.arrays.push(b.clone());
        let mut parts = vec![self.simple(&format!("{b}[0] = {b}[0] + 1"))];
        if has_own {
            self.variables.push("r".into());
            // A result parameter has the value that is copied in.
            if !self.is_hazardous && self.style != Style::Eth {
                parts.push(self.simple("r = 0"));
            }
        }
        // Most recursion ends, since most calls pass a smaller number.
        let region = Region { in_procedure: true, ..Region::default() };
        let body = self.block(region, if self.has_threads { 1 } else { 3 });
        parts.push(self.conditional(&format!("{b}[0] % 3 != 0 && {n} > 0"), &body, None));
        let value = self.integer(1, false);
        let lead = if self.style == Style::Eth { "r =" } else { "return" };
        let mut last = self.simple(&format!("{lead} {value}"));
        if self.is_hazardous && self.choices.percent(30) {
            // The procedure may then end without a value.
            last = self.conditional(&format!("{n} != 2"), &last, None);
        }
        parts.push(last);
        ((self.variables, self.arrays), self.sees_flags) = (outer, true);
        let body = self.sequence(parts);
        match self.style {
            Style::C => format!("int {name}(int {n}, int {b}[]) {{\n{body}\n}}"),
            Style::Fun => format!("fun {name}({n}, {b}) {{\n{body}\n}}"),
            Style::Eth => format!("procedure {name}({n}, {b}; r) begin\n{body}\nend"),
            Style::Proc => format!("proc {name}({n}, {b}) is (\n{body}\n)"),
            Style::Function => format!("function {name}({n}, {b}) =\n{body}."),
        }
    }

    fn conditional(&self, condition: &str, then: &str, otherwise: Option<String>) -> String {
        let otherwise = otherwise.map_or(String::new(), |branch| format!(" else {branch}"));
        format!("if ({condition}) {}{then}{otherwise}", if self.is_brace() { "" } else { "then " })
    }

    /// At most `most` statements in brackets, perhaps after locals and a nested procedure.
    fn block(&mut self, region: Region, most: usize) -> String {
        let (outer, mut parts) =
            ((self.variables.len(), self.arrays.len(), self.procedures.len()), Vec::new());
        if self.style == Style::C && self.choices.percent(25) {
            let (local, array, value) = (self.fresh("v"), self.fresh("c"), self.integer(1, false));
            parts.push(format!("int {local} = {value}, {array}[3];"));
            self.variables.push(local);
            self.arrays.push(array);
            if self.statements_left > 3 && self.choices.percent(40) {
                let name = self.fresh("h");
                self.statements_left -= 1;
                self.procedures.push(name.clone());
                parts.push(self.procedure(&name));
            }
        }
        for _ in 0..=self.choices.below(most) {
            parts.push(self.statement(region));
        }
        self.variables.truncate(outer.0);
        self.arrays.truncate(outer.1);
        self.procedures.truncate(outer.2);
        self.grouped(parts)
    }

    fn grouped(&self, parts: Vec<String>) -> String {
        let body = self.sequence(parts);
        if self.is_brace() { format!("{{\n{body}\n}}") } else { format!("(\n{body}\n)") }
    }

    fn statement(&mut self, region: Region) -> String {
        let kinds = if self.statements_left == 0 { 4 } else { 20 };
        self.statements_left = self.statements_left.saturating_sub(1);
        let (target, calls) = (self.place(), !region.is_atomic || !self.has_threads);
        let may_wait = !region.is_atomic && !region.in_procedure;
        match self.choices.below(kinds) {
            2 => {
                let (operator, value) =
                    (self.choices.pick(&["+", "-", "*"]), self.integer(1, calls));
                self.simple(&format!("{target} {operator}= {value}"))
            }
            3 | 4 => {
                let (call, variable) = (self.call(), self.choices.pick(&self.variables));
                self.simple(&match self.style {
                    Style::Eth => format!("{call}; {variable})"),
                    Style::Proc => format!("call {call})"),
                    Style::C | Style::Fun | Style::Function => format!("{target} = {call})"),
                })
            }
            5 | 6 => {
                let (condition, then, otherwise) =
                    (self.condition(), self.block(region, 2), self.block(region, 1));
                self.conditional(&condition, &then, Some(otherwise))
            }
            7 | 8 => self.repetition(region),
            9 if region.in_loop || region.in_procedure => {
                let jump = if region.in_loop && (!region.in_procedure || self.choices.percent(70)) {
                    self.choices.pick(&["break", "continue"]).into()
                } else if self.style == Style::Eth {
                    "return".into()
                } else {
                    format!("return {}", self.integer(1, calls))
                };
                let condition = self.condition();
                self.conditional(&condition, &self.simple(&jump), None)
            }
            10 => format!("{} [] {}", self.block(region, 1), self.block(region, 1)),
            11 => format!("atomic {}", self.block(Region { is_atomic: true, ..region }, 2)),
            12 if may_wait && (self.has_threads || self.is_hazardous) => {
                let (condition, body) =
                    (self.condition(), self.block(Region { is_atomic: true, ..region }, 1));
                format!("await ({condition}) {}{body}", if self.is_brace() { "" } else { "then " })
            }
            13 if may_wait && self.has_threads => self.par(region),
            14 if self.is_brace() => format!("print({target});"),
            15 | 16 if self.sees_flags => {
                let (flag, condition) = (self.flag(), self.condition());
                self.simple(&format!("{flag} = {condition}"))
            }
            17 if self.sees_flags && may_wait => {
                let (down, up) = (self.simple("P(s)"), self.simple("V(s)"));
                let steps = vec![down, self.block(Region { in_loop: false, ..region }, 1), up];
                self.grouped(steps)
            }
            18 => {
                let (other, value) = (self.choices.pick(&self.variables), self.integer(0, false));
                match self.choices.below(4) {
                    0 if !self.has_threads => self.simple(&format!("havoc {other}")),
                    1 if !self.has_threads => self.simple("print_state"),
                    _ if other == target => self.simple(&format!("{target} = rand(0, 1)")),
                    _ => self.simple(&format!("{target}, {other} = {other}, {value}")),
                }
            }
            19 => {
                let is_wide = self.is_hazardous && !self.has_threads && !self.has_big_values;
                let high = if is_wide { self.integer(0, false) } else { "1".into() };
                self.simple(&format!("{target} = rand(0, {high})"))
            }
            _ => {
                let value = self.integer(2, calls);
                let modulus = if self.has_big_values { "36893488147419103231" } else { "7" };
                self.simple(&format!("{target} = ({value}) % {modulus}"))
            }
        }
    }

    fn par(&mut self, region: Region) -> String {
        let region = Region { in_loop: false, ..region };
        format!("{} par {}", self.block(region, 2), self.block(region, 2))
    }

    fn repetition(&mut self, region: Region) -> String {
        let (counter, condition) = (self.fresh("i"), self.condition());
        let count = self.choices.below(if self.has_threads { 3 } else { 6 });
        let body = self.block(Region { in_loop: true, ..region }, 3);
        match (self.choices.below(5), self.is_brace()) {
            (0, true) => format!("do {body} while ({condition} && 1 < 0);"),
            (0, false) => format!("repeat {body} until ({condition} || 0 < 1)"),
            (1, true) if self.style == Style::C => {
                format!("for (int {counter} = 0; {counter} < {count}; {counter}++) {body}")
            }
            (1, false) => format!("for {counter} := 1 to {count} do {body}"),
            (2, false) => format!("for {counter} := {count} downto 0 do {body}"),
            (3, is_brace) if self.is_hazardous => {
                format!("while ({condition}) {}{body}", if is_brace { "" } else { "do " })
            }
            _ => format!("for ({count}) {body}"),
        }
    }

    /// A call, without its closing bracket.
    fn call(&mut self) -> String {
        let (procedure, array) =
            (self.choices.pick(&self.procedures), self.choices.pick(&self.arrays));
        format!("{procedure}({} - 1, {array}", self.integer(0, false))
    }

    fn place(&mut self) -> String {
        let variable = self.choices.pick(&self.variables);
        if self.choices.percent(65) {
            return variable;
        }
        let array = self.choices.pick(&self.arrays);
        match self.choices.below(3) {
            0 => format!("{array}[{}]", self.choices.below(3)),
            1 if self.is_hazardous => format!("{array}[{variable}]"),
            _ if self.has_threads => format!("{array}[1]"),
            _ => format!("{array}[({variable} % 3 + 3) % len({array})]"),
        }
    }

    fn integer(&mut self, depth: usize, calls: bool) -> String {
        let depth = if self.has_threads { depth.min(1) } else { depth };
        match self.choices.below(if depth == 0 { 4 } else { 8 }) {
            0 if self.has_big_values => self.choices.pick(&BIG_VALUES).into(),
            0 | 1 => self.choices.below(5).to_string(),
            2 | 3 => self.place(),
            4 if calls && !matches!(self.style, Style::Eth | Style::Proc) => self.call() + ")",
            _ => {
                let operator =
                    self.choices.pick(&["+", "-", "*", if self.is_hazardous { "/" } else { "+" }]);
                let [left, right] = [(); 2].map(|()| self.integer(depth - 1, calls));
                format!("({left} {operator} {right})")
            }
        }
    }

    fn flag(&mut self) -> &'static str {
        if self.style == Style::C { self.choices.pick(&["p", "q[0]", "q[1]"]) } else { "p" }
    }

    fn condition(&mut self) -> String {
        match self.choices.below(if self.sees_flags { 10 } else { 1 }) {
            1 => self.flag().into(),
            2 => format!("!{}", self.flag()),
            3 => format!("{} != ({})", self.flag(), self.comparison()),
            _ => self.comparison(),
        }
    }

    fn comparison(&mut self) -> String {
        format!("{} {} {}", self.place(), self.choices.relation(), self.integer(0, false))
    }
}
