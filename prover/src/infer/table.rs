//! Sampled states at one cut point.

use std::cell::RefCell;

use imp_solver::{Evaluator, GhostValues, IBig, Set, Term, Value};

/// Up to where a quantifier is tried on numbers.
pub const QUANTIFIER_RANGE: i64 = 13;

pub struct Table<'s, 't> {
    pub symbols: &'s [Term<'t>],
    /// How many of the symbols come first because all is known of them already.
    pub fixed: usize,
    pub rows: Vec<&'s Vec<Value>>,
    ghosts: RefCell<GhostValues>,
}

impl<'s, 't> Table<'s, 't> {
    pub fn new(symbols: &'s [Term<'t>], fixed: usize, rows: Vec<&'s Vec<Value>>) -> Self {
        Self { symbols, fixed, rows, ghosts: RefCell::default() }
    }

    pub fn part(&self, is_inside: &[bool]) -> Self {
        let rows =
            self.rows.iter().zip(is_inside).filter_map(|(&row, inside)| inside.then_some(row));
        Self::new(self.symbols, self.fixed, rows.collect())
    }

    pub fn part_where(&self, condition: Term<'t>) -> Self {
        self.part(&Vec::from_iter(
            self.truths(condition).into_iter().map(|truth| truth == Some(true)),
        ))
    }

    /// At most this many rows, from all over the table.
    pub fn thinned(&self, most: usize) -> Self {
        let step = self.rows.len().div_ceil(most).max(1);
        Self::new(self.symbols, self.fixed, self.rows.iter().copied().step_by(step).collect())
    }

    /// The integer symbols with their positions.
    pub fn integers(&self) -> impl Iterator<Item = (usize, Term<'t>)> + Clone {
        self.symbols.iter().copied().enumerate().filter(|(_, x)| x.is_integer())
    }

    /// The integer symbols that are not fixed.
    pub fn changing(&self) -> impl Iterator<Item = (usize, Term<'t>)> {
        self.integers().filter(|&(at, _)| at >= self.fixed)
    }

    pub fn column(&self, at: usize) -> impl Iterator<Item = &'s IBig> + Clone {
        self.rows.iter().filter_map(move |row| row[at].as_int())
    }

    /// Whether a column has just two values.
    pub fn is_flag(&self, at: usize) -> bool {
        self.column(at).collect::<Set<_>>().len() == 2
    }

    /// The integers that change, except flags.
    pub fn counters(&self) -> impl Iterator<Item = Term<'t>> {
        self.changing().filter(|&(at, _)| !self.is_flag(at)).map(|(_, x)| x)
    }

    pub fn can_say(&self, term: Term<'t>) -> bool {
        term.symbols().iter().all(|x| self.symbols.contains(x))
    }

    /// Whether it can be said here, and is about something that changes.
    pub fn is_about_change(&self, term: Term<'t>) -> bool {
        self.can_say(term) && term.symbols().iter().any(|x| self.symbols[self.fixed..].contains(x))
    }

    pub fn value_in(&self, row: usize, symbol: Term<'t>) -> Option<Value> {
        self.symbols.iter().position(|&x| x == symbol).map(|at| self.rows[row][at].clone())
    }

    pub fn values(&self, term: Term<'t>) -> impl Iterator<Item = Option<Value>> {
        (0..self.rows.len()).map(move |row| {
            let mut lookup = |symbol| self.value_in(row, symbol);
            let ghosts = &mut self.ghosts.borrow_mut();
            let mut evaluator = Evaluator::new(&mut lookup, ghosts);
            evaluator.quantifier_range = Some(QUANTIFIER_RANGE);
            evaluator.value(term)
        })
    }

    pub fn truths(&self, condition: Term<'t>) -> Vec<Option<bool>> {
        self.values(condition).map(|value| Some(value?.is_true())).collect()
    }

    /// Whether no row contradicts it.
    pub fn allows(&self, condition: Term<'t>) -> bool {
        self.values(condition).all(|value| value != Some(Value::Bool(false)))
    }
}
