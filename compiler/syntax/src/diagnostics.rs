//! The diagnostics of one analysis, bounded however many errors a file has.

use imp_base::{Code, Diagnostic, Severity};
use imp_core::{Source, Span};

/// How many errors, and how many warnings, are reported.
const MAX_REPORTED: usize = 100;

pub struct Diagnostics<'a> {
    pub source: &'a Source,
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// Text with syntax errors, about which nothing more is said.
    pub damage: Vec<Span>,
}

impl<'a> Diagnostics<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, errors: Vec::new(), warnings: Vec::new(), damage: Vec::new() }
    }

    /// Whether further errors would be dropped. One past the limit is kept, to say so.
    pub fn is_full(&self) -> bool {
        self.room() == 0
    }

    pub fn has_errors(&self) -> bool {
        !self.errors.is_empty()
    }

    /// How many more errors would be kept.
    pub fn room(&self) -> usize {
        MAX_REPORTED + 1 - self.errors.len()
    }

    pub fn add(&mut self, diagnostic: Diagnostic) {
        match diagnostic.severity {
            Severity::Error if !self.is_full() => self.errors.push(diagnostic),
            Severity::Warning if self.warnings.len() < MAX_REPORTED => {
                self.warnings.push(diagnostic)
            }
            _ => {}
        }
    }

    /// Whether an error about `span` would be shown, and so is worth wording.
    pub fn wants_error_at(&self, span: Span) -> bool {
        let overlaps = |damage: &Span| damage.start <= span.end && span.start <= damage.end;
        !self.is_full() && !self.damage.iter().any(overlaps)
    }

    /// Adds the error that `word` gives, at `span`.
    #[cold]
    pub fn error_at(&mut self, span: Span, word: impl FnOnce() -> Diagnostic) {
        if self.wants_error_at(span) {
            self.errors.push(word().at(self.source.place(span)));
        }
    }

    /// Adds an error at `span`, with advice on how to mend it.
    #[cold]
    pub fn error(&mut self, code: Code, span: Span, message: impl Into<String>, advice: &str) {
        self.error_at(span, || Diagnostic::error(code, message).with_advice(advice));
    }

    /// Everything in the order of the text.
    pub fn finish(mut self) -> Vec<Diagnostic> {
        self.errors.sort_by_key(|error| error.place);
        let overflow = if self.is_full() { self.errors.pop() } else { None };
        let mut diagnostics = self.errors;
        diagnostics.append(&mut self.warnings);
        diagnostics.sort_by_key(|diagnostic| diagnostic.place);
        diagnostics.extend(overflow.map(|first_dropped| {
            let message = format!("too many errors: only {MAX_REPORTED} are shown");
            let mut notice = Diagnostic::error(first_dropped.code, message);
            notice.place = first_dropped.place;
            notice.with_label("there are more from here on")
        }));
        diagnostics
    }
}

/// Source text for a message: in backticks, short, and without control characters.
pub fn quote(text: &str) -> String {
    const LONGEST: usize = 60;
    let mut characters = text.chars().map(|c| if c.is_control() { '\u{fffd}' } else { c });
    let start: String = characters.by_ref().take(LONGEST).collect();
    let ellipsis = if characters.next().is_some() { "…" } else { "" };
    format!("`{start}{ellipsis}`")
}
