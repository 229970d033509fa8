//! Makes up values for inputs: the same ones every time, and small ones first.

use std::ops::RangeInclusive;

use fastrand::Rng;
use imp_base::{Array, BigInt, Console, Datum, RunOptions, Sort};
use imp_core::checked::{ExprKind, Number, Program, VarId};
use imp_core::inputs::Inputs;
use imp_core::monitor::{Checks, instrument};
use imp_core::specification::FormulaKind;
use imp_rules::Semantics;

use super::{Start, Unknowns};
use crate::text::join;

/// How many integers a made-up input has.
const INPUT_LENGTH: usize = 200;
/// A lone integer takes each of these in turn.
const FIRST_VALUES: [i64; 12] = [0, 1, 2, -1, 3, 4, 5, -2, 6, 7, 10, -5];
const LONGEST_ARRAY: usize = 8;

impl Unknowns<'_> {
    /// `given`, with the made-up values that have this `number`.
    pub fn fill(&self, given: &Start, number: usize) -> Start {
        let mut values = Values::new(number, &self.literals, self.naturals);
        let mut start = given.clone();
        let (arrays, integers): (Vec<_>, Vec<_>) =
            self.variables.values().partition(|&&(program, x)| program[x].sort.is_array());
        for (program, x) in integers {
            let value = Datum::Integer(values.of(program[x].sort));
            start.values.insert(program[x].name.clone(), value.read_as(program[x].sort));
        }
        for (program, x) in arrays {
            let length = declared_length(program, x, &start).unwrap_or_else(|| values.length());
            let array = Datum::Array(values.array(length, program[x].sort));
            start.values.insert(program[x].name.clone(), array.read_as(program[x].sort));
        }
        if self.reads {
            start.input = join((0..INPUT_LENGTH).map(|_| values.next()), " ");
        }
        start
    }
}

/// The numbers in a program and its precondition. Programs tend to change their ways at those.
pub(super) fn literals(program: &Program) -> impl Iterator<Item = i64> {
    let in_code = program.expressions().iter().filter_map(|expr| match expr.kind {
        ExprKind::Int(Number::Word(word)) => Some(word),
        _ => None,
    });
    let clauses = program.specifications.program.requires.iter();
    let formulas = clauses.flat_map(|&clause| program.subformulas(clause));
    in_code.chain(formulas.filter_map(|formula| match formula.kind {
        FormulaKind::Int(Number::Word(word)) => Some(word),
        _ => None,
    }))
}

/// The length that `array` gets from this start if it is not given, unless it may have any.
fn declared_length(program: &Program, array: VarId, start: &Start) -> Option<usize> {
    const FUEL: u64 = 1000;
    const MEMORY: usize = 1 << 20;
    Inputs::of(program).lengths.get(&array)?;
    let mut options = start.options_for(program, &RunOptions::default());
    (options.fuel, options.max_memory) = (Some(FUEL), MEMORY);
    let runnable = instrument(program.clone(), Checks::Statements);
    let engine = if program.spawns { Semantics::K } else { Semantics::BigStep };
    let (outcome, _) =
        imp_rules::run_program(&runnable, engine, &options, &mut Console::default()).ok()?;
    Some(outcome.arrays.get(&program[array].name)?.len())
}

/// The integers of one start.
struct Values<'l> {
    rng: Rng,
    /// The first, if it is not left to chance.
    first: Option<i64>,
    magnitude: i64,
    /// Which way those that are left to chance may lie from 0.
    signs: RangeInclusive<i64>,
    naturals: bool,
    literals: &'l [i64],
}

impl<'l> Values<'l> {
    fn new(number: usize, literals: &'l [i64], naturals: bool) -> Self {
        let mut rng = Rng::with_seed((number as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let near = |&word: &i64| [word, word.saturating_add(1), word.saturating_sub(1)];
        let near_literals =
            literals.iter().flat_map(near).filter(|word| !FIRST_VALUES.contains(word));
        let first = FIRST_VALUES.into_iter().chain(near_literals.take(12)).nth(number);
        let magnitude = match number < FIRST_VALUES.len() {
            true => 1 + number as i64 / 2,
            false => [5, 12, 30, 100][number / 4 % 4],
        };
        let signs = match number % 4 {
            3 => -1..=0,
            _ if rng.u8(..3) == 0 => -1..=1,
            _ => 0..=1,
        };
        Self { signs, rng, first, magnitude, naturals, literals }
    }

    fn next(&mut self) -> BigInt {
        let range = self.signs.start() * self.magnitude..=self.signs.end() * self.magnitude;
        let value = self.first.take().unwrap_or_else(|| match self.rng.choice(self.literals) {
            Some(literal) if self.rng.u8(..6) == 0 => literal.saturating_add(self.rng.i64(-1..=1)),
            _ => self.rng.i64(range),
        });
        if self.naturals { value.unsigned_abs().into() } else { value.into() }
    }

    /// One that a variable or an element of this sort can keep.
    fn of(&mut self, sort: Sort) -> BigInt {
        if sort.is_boolean() { self.rng.bool().into() } else { self.next() }
    }

    fn length(&mut self) -> usize {
        self.rng.usize(..=LONGEST_ARRAY.min(self.magnitude as usize))
    }

    /// Some are sorted, since many programs ask for that.
    fn array(&mut self, length: usize, sort: Sort) -> Array {
        let mut elements: Vec<_> = (0..length).map(|_| self.of(sort)).collect();
        if self.rng.u8(..3) == 0 {
            elements.sort();
        }
        elements.into_iter().collect()
    }
}
