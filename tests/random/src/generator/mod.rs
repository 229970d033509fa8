//! Turns a string of bytes into a program, one choice at a time.
//!
//! Uniformly random programs fault at once or soon hold nothing but big integers. So each program
//! first draws a [`Temper`], which switches most hazards off and lets the rest be explored deeply.

mod choices;
pub mod concurrent;
mod expression;
mod kernels;
mod loops;
mod number;
mod probe;
mod statement;
pub mod structured;

use choices::Choices;
use imp_base::{Division, RunOptions};
use imp_core::{Notation, Options};

use crate::Case;

/// What kind of programs to make.
#[derive(Clone, Copy, Debug)]
pub struct Shape {
    /// The most statements, not counting those that set up variables and loops.
    statements: usize,
    /// The most outermost variables, not counting those of loops.
    variables: usize,
    /// Roughly the most iterations of one nest of loops.
    iterations: usize,
    family: Family,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Family {
    General,
    Probe,
    Structured,
    Kernels,
}

impl Shape {
    /// Short runs, which even the stepping semantics finish at once.
    pub const SMALL: Self = Self::new(14, 4, 12);
    /// Loops that run long enough for values to cross the word boundary in them.
    pub const WARM: Self = Self::new(20, 6, 300);
    /// More variables than a processor has registers.
    pub const WIDE: Self = Self::new(80, 40, 100);
    /// Loops that run long enough for the VM to change tier in them.
    pub const HOT: Self = Self::new(10, 5, 30_000);
    /// One formula, tried at the ends of the ranges that a guard allows.
    pub const PROBE: Self = Self { family: Family::Probe, ..Self::new(4, 2, 40) };

    /// Procedures, arrays, jumps, choice and locks, with one thread.
    pub const STRUCTURED: Self = Self { family: Family::Structured, ..Self::new(25, 2, 1500) };
    /// Counted loops over arrays, with calls.
    pub const KERNELS: Self = Self { family: Family::Kernels, ..Self::new(10, 4, 0) };

    const fn new(statements: usize, variables: usize, iterations: usize) -> Self {
        Self { statements, variables, iterations, family: Family::General }
    }

    /// More bytes than a program is likely to spend.
    pub(crate) fn choices(self) -> usize {
        200 * self.statements
    }
}

/// Loops nest at most this deep. Each depth has a counter and a bound of its own.
const LOOP_VARIABLES: [[&str; 2]; 4] = [["i", "l"], ["j", "m"], ["k", "n"], ["p", "q"]];
/// Gathers values that would otherwise be overwritten unseen.
const CHECKSUM: &str = "h";

/// What one program is inclined to. Each `usize` is a percentage.
struct Temper {
    /// The powers of two near which its numbers lie.
    edges: &'static [u64],
    near_edge: usize,
    /// Results that are reduced by a modulus, so that they stay words.
    reduced: usize,
    /// Divisors that may be zero, names that may have no value, assertions and halts.
    hazards: usize,
    /// Operands that increment, assign or read.
    effects: usize,
    checksums: usize,
    reads: bool,
    prints: bool,
    has_locals: bool,
}

struct Generator<'a> {
    choices: Choices<'a>,
    temper: Temper,
    notation: Notation,
    is_declared: bool,
    max_bits: u64,
    /// The variables in scope that any statement may write.
    variables: Vec<String>,
    /// How many loops enclose the next statement.
    loop_depth: usize,
    /// How many more iterations those loops leave to an inner one.
    iterations: usize,
    statements_left: usize,
    indent: usize,
    text: String,
}

pub fn generate(shape: Shape, choices: &[u8]) -> Case {
    if shape.family == Family::Kernels {
        return kernels::generate(choices);
    } else if shape.family == Family::Structured {
        return structured::generate(shape.statements, shape.iterations as u64, false, choices);
    }
    let mut generator = Generator::new(shape, Choices::new(choices));
    let mut options = Options::default();
    options.notation = Some(generator.notation);
    options.division =
        generator.choices.pick(&[Division::Truncate, Division::Floor, Division::Euclid]);
    options.unset_is_zero = !generator.is_declared && generator.choices.percent(30);
    options.check_declarations = !generator.is_declared || generator.temper.hazards == 0;

    let mut run = RunOptions::default();
    run.max_int_bits = generator.max_bits;
    let runs_dry = generator.choices.percent(25);
    let fuel =
        if runs_dry { generator.choices.below(shape.iterations) } else { 4 * shape.iterations };
    run.fuel = Some(fuel as u64);

    generator.declarations();
    let input =
        if shape.family == Family::Probe { generator.probe() } else { generator.program(&mut run) };
    Case { text: generator.text, options, run, input }
}

impl<'a> Generator<'a> {
    fn new(shape: Shape, mut choices: Choices<'a>) -> Self {
        let edges: [&[u64]; 6] = [
            &[63],
            &[31, 32],
            &[62, 63, 64],
            &[31, 32, 63],
            &[7, 8, 15, 16, 53],
            &[63, 64, 127, 128],
        ];
        let temper = Temper {
            edges: choices.pick(&edges),
            near_edge: choices.pick(&[30, 3, 10, 60]),
            reduced: choices.pick(&[90, 100, 50, 0]),
            hazards: choices.pick(&[0, 0, 0, 2, 10]),
            effects: choices.pick(&[0, 0, 5, 30]),
            checksums: choices.pick(&[0, 30, 80]),
            reads: choices.percent(25),
            prints: choices.percent(30),
            has_locals: choices.percent(50),
        };
        let max_bits = match choices.below(10) {
            6..=8 if shape.family == Family::Probe => 64 + choices.below(66) as u64,
            7 => 1 + choices.below(62) as u64,
            8 => choices.pick(&[31, 32, 62, 63, 64, 65]),
            9 => choices.pick(&[66, 100, 126, 127, 128, 129]),
            _ => 1500,
        };
        let count = 2 + choices.below(shape.variables - 1);
        let notations = [Notation::Brace, Notation::Classic, Notation::Brace, Notation::End];
        Self {
            notation: choices.pick(&notations),
            is_declared: !choices.percent(35),
            statements_left: 1 + shape.statements / 4 + choices.below(shape.statements * 3 / 4),
            variables: (0..count).map(|index| format!("x{index}")).collect(),
            choices,
            temper,
            max_bits,
            loop_depth: 0,
            iterations: shape.iterations,
            indent: 0,
            text: String::new(),
        }
    }

    fn declarations(&mut self) {
        if self.is_declared {
            let names = [self.variables.join(", "), LOOP_VARIABLES.concat().join(", ")].join(", ");
            self.declare(&format!("{names}, {CHECKSUM}"));
        }
    }

    /// Writes the statements, and gives their input.
    fn program(&mut self, run: &mut RunOptions) -> String {
        self.assign(CHECKSUM, "0");
        // The optimiser cannot see values that come from `--set`, and folds those that it can see.
        let unseen = self.choices.pick(&[50, 100, 0]);
        for name in self.variables.clone() {
            let value = self.number();
            if self.choices.percent(2 * self.temper.hazards) {
                continue;
            } else if self.choices.percent(unseen) {
                run.set.push((name, value));
            } else {
                self.assign(&name, &value.to_string());
            }
        }
        while self.statements_left > 0 {
            if self.iterations > 50 && self.choices.percent(50) {
                self.any_loop();
            } else {
                self.statement();
            }
        }
        // An open program can only be given variables that it mentions.
        for (name, _) in run.set.iter().filter(|_| !self.is_declared).collect::<Vec<_>>() {
            self.assign(name, name);
        }
        if !self.is_brace() && self.choices.percent(30) {
            let result = self.expression(2);
            self.line(&format!(". {result}"));
        }
        self.input()
    }

    fn input(&mut self) -> String {
        if !self.temper.reads {
            return String::new();
        }
        let words: Vec<_> = (0..8).map(|_| format!("{} ", self.number())).collect();
        words.concat().repeat(self.choices.pick(&[40, 1])) + self.choices.pick(&["", "+7", "oops"])
    }

    fn is_brace(&self) -> bool {
        self.notation == Notation::Brace
    }

    fn line(&mut self, line: &str) {
        self.text.extend(["  ".repeat(self.indent).as_str(), line, "\n"]);
    }
}
