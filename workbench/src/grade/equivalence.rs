//! Proves that a submission does what the model does, in all that counts.

use imp_base::Variables;
use imp_core::Source;
use imp_core::monitor::{Checks, instrument};
use imp_prover::{Counterexample, Equivalence, Question, Verdict};
use imp_syntax::analyse_for_proof;

use super::assignment::Assignment;
use super::cases::Case;
use super::proof::FUEL_FOR_MODEL;
use super::{Failure, Mark};
use crate::starts::{Start, Unknowns};

impl Assignment<'_> {
    /// Adds the verdict to `mark`. A start that tells the two apart is one more case, which fails.
    pub fn prove_equivalent(&mut self, submission: &Source, mark: &mut Mark) {
        let verdict = match mark.first_failure.is_none().then(|| self.equivalence(submission)) {
            None if mark.first_failure.as_ref().is_some_and(|own| own.is_cut_short) => {
                Verdict::Unknown
            }
            None => Verdict::Refuted,
            Some(Some(Equivalence::Proved(_))) => Verdict::Proved,
            Some(Some(Equivalence::Suspected(example))) => {
                mark.first_failure = self.failure_from(submission, example);
                mark.cases += usize::from(mark.first_failure.is_some());
                if mark.first_failure.is_some() { Verdict::Refuted } else { Verdict::Unknown }
            }
            Some(Some(Equivalence::Unknown(_)) | None) => Verdict::Unknown,
        };
        mark.proof = Some(verdict.name().into());
    }

    /// Nothing if a proof would not speak of what a case does.
    fn equivalence(&self, submission: &Source) -> Option<Equivalence> {
        let written = analyse_for_proof(submission, self.task.options).accepted().ok()?.program;
        let given: Vec<_> = self.cases[0].start.values.iter().map(|(name, _)| name).collect();
        let (own, mut unknowns) = (instrument(written, Checks::Statements), Unknowns::default());
        unknowns.add(&own);
        // A proof gives every variable a value, where a case may leave it without.
        if !unknowns.names().all(|name| given.contains(&name)) || !self.task.questions.is_empty() {
            return None;
        }
        let model = instrument(self.written.clone(), Checks::All);
        let question = Question {
            programs: [&model, &self.compile(submission).ok()?.program],
            given: &given,
            counts: &|name| self.criteria.variables.iter().any(|counted| counted == name),
            counts_output: self.criteria.has_output,
            is_partial: false,
            has_model: true,
        };
        let has_all = self
            .criteria
            .variables
            .iter()
            .all(|name| own.variable_named(name).is_some() || given.contains(&&name[..]));
        has_all.then(|| imp_prover::equivalence(&question, &(self.task.start_clock)()))
    }

    fn failure_from(&mut self, submission: &Source, example: Counterexample) -> Option<Failure> {
        let submission = self.compile(submission).ok()?;
        let words = if self.written.reads_input() { example.input_text() } else { String::new() };
        let (words, values) =
            (Vec::from_iter(words.split_whitespace()), Variables::from_iter(example.set));
        let mut failure_on = |words: &[&str]| {
            let start = Start { values: values.clone(), input: words.join(" ") };
            let expected = self.model.conduct(&start, FUEL_FOR_MODEL, usize::MAX).ok()?;
            self.failure(&submission, &Case { start, expected })
        };
        let whole = failure_on(&words)?;
        let mut shorter = (0..words.len()).filter_map(|count| failure_on(&words[..count]));
        Some(shorter.find(|failure| failure.message == whole.message).unwrap_or(whole))
    }
}
