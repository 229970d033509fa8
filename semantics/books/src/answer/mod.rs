//! Checks somebody's own derivation or trace. Each step is judged from the answer's own premises, and
//! nothing is said of what the right answer is.

mod context;
mod model;
mod outline;
mod sequence;
mod states;
mod terms;
mod trace;
mod tree;

use std::collections::BTreeMap;

use imp_base::{Code, Diagnostic, Refusal};
use imp_core::Source;
pub use model::check_against;
pub use trace::{Steps, check_trace};
pub use tree::check_tree;

use crate::notation::span_of;

/// The most lines of an answer.
const MOST_LINES: usize = 400_000;

#[derive(Clone, Debug, Default)]
pub struct Report {
    pub steps: usize,
    pub right: usize,
    /// How many of the right steps are about this program, and not about a term that a slip has made.
    pub earned: usize,
    /// At their places in the answer, in order.
    pub mistakes: Vec<Diagnostic>,
}

impl Report {
    /// Whether the answer is right and whole.
    pub fn is_valid(&self) -> bool {
        self.mistakes.is_empty() && self.right == self.steps
    }
}

#[derive(Debug)]
pub enum Unchecked {
    /// At its place in the answer.
    Unreadable(Box<Diagnostic>),
    Refused(Refusal),
    /// The check has met a limit.
    Stopped(Box<Diagnostic>),
}

impl From<Refusal> for Unchecked {
    fn from(refusal: Refusal) -> Self {
        Self::Refused(refusal)
    }
}

fn unreadable(source: &Source, piece: &str, message: &str, advice: &str) -> Unchecked {
    let error = Diagnostic::error(Code::Syntax, message).at(source.place(span_of(piece, source)));
    Unchecked::Unreadable(error.with_advice(advice).into())
}

/// Whether `text` is left to be filled in.
fn is_hole(text: &str) -> bool {
    !text.is_empty() && text.chars().all(|character| matches!(character, '?' | '_'))
}

/// Rule names are the same whatever their case, subscripts and marks.
fn is_same_name(one: &str, other: &str) -> bool {
    let letters = |name| {
        crate::notation::normal_name(name)
            .to_lowercase()
            .replace(|mark: char| !mark.is_alphanumeric(), "")
    };
    one == other || letters(one) == letters(other)
}

/// The first mistake of each step.
struct Mistakes<'a> {
    source: &'a Source,
    by_step: BTreeMap<usize, Diagnostic>,
}

impl<'a> Mistakes<'a> {
    fn new(source: &'a Source) -> Self {
        Self { source, by_step: BTreeMap::new() }
    }

    fn blame(&mut self, step: usize, piece: &str, message: impl Into<String>) {
        let place = self.source.place(span_of(piece, self.source));
        self.by_step
            .entry(step)
            .or_insert_with(|| Diagnostic::error(Code::Mistake, message).at(place));
    }

    fn has(&self, step: usize) -> bool {
        self.by_step.contains_key(&step)
    }

    fn line(&self, piece: &str) -> u32 {
        self.source.place(span_of(piece, self.source)).line
    }

    fn finish(self) -> Vec<Diagnostic> {
        let mut mistakes: Vec<_> = self.by_step.into_values().collect();
        mistakes.sort_by_key(|mistake| mistake.place);
        mistakes
    }
}

const HOLE: &str = "this is still to be filled in";

impl From<imp_base::stop::Stop> for Unchecked {
    fn from(stop: imp_base::stop::Stop) -> Self {
        Self::Stopped(imp_base::stop::Stopped { stop, place: None }.diagnostic().into())
    }
}
