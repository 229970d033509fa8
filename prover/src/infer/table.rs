//! Sampled states at one cut point.

use std::cell::RefCell;

use imp_solver::{Evaluator, GhostValues, IBig, Sort, Term, Value};

use super::QUANTIFIER_RANGE;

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
        Self::new(
            self.symbols,
            self.fixed,
            self.rows
                .iter()
                .zip(is_inside)
                .filter(|(_, inside)| **inside)
                .map(|(&row, _)| row)
                .collect(),
        )
    }

    /// At most this many rows, from all over the table.
    pub fn thinned(&self, most: usize) -> Self {
        Self::new(
            self.symbols,
            self.fixed,
            self.rows.iter().copied().step_by(self.rows.len().div_ceil(most).max(1)).collect(),
        )
    }

    /// The integer symbols with their positions.
    pub fn integers(&self) -> impl Iterator<Item = (usize, Term<'t>)> + Clone {
        self.symbols.iter().copied().enumerate().filter(|(_, it)| it.sort() == Sort::Int)
    }

    pub fn column(&self, at: usize) -> impl Iterator<Item = &'s IBig> + Clone {
        self.rows.iter().filter_map(move |row| row[at].as_int())
    }

    pub fn can_say(&self, term: Term<'t>) -> bool {
        term.symbols().iter().all(|it| self.symbols.contains(it))
    }

    /// Whether it can be said here, and is about something that changes.
    pub fn is_news(&self, term: Term<'t>) -> bool {
        self.can_say(term)
            && term.symbols().iter().any(|it| self.symbols[self.fixed..].contains(it))
    }

    pub fn values(&self, term: Term<'t>) -> impl Iterator<Item = Option<Value>> {
        self.rows.iter().map(move |row| {
            let (mut lookup, ghosts) = (
                |x| self.symbols.iter().position(|&it| it == x).map(|at| row[at].clone()),
                &mut self.ghosts.borrow_mut(),
            );
            let mut evaluator = Evaluator::new(&mut lookup, ghosts);
            evaluator.quantifier_range = Some(QUANTIFIER_RANGE);
            evaluator.value(term)
        })
    }

    pub fn truths(&self, condition: Term<'t>) -> Vec<Option<bool>> {
        self.values(condition).map(|it| Some(it? == Value::Bool(true))).collect()
    }

    /// Whether no row contradicts it.
    pub fn allows(&self, condition: Term<'t>) -> bool {
        self.values(condition).all(|it| it != Some(Value::Bool(false)))
    }
}
