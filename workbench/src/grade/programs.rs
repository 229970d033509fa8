//! Marks a program. Where the model has gaps, a submission must first keep to those.

use imp_core::checked::Program;
use imp_core::{Source, Span};
use imp_prover::{Settings, Solvers, Verdict};
use imp_syntax::analyse_for_proof;

use super::answers::with_mistakes;
use super::assignment::Assignment;
use super::conduct::rejection;
use super::gaps::{Admitted, Gaps};
use super::report::Basis;
use super::{Mark, Marker, Task, Unfit};
use crate::prove;

pub struct Programs<'p> {
    task: &'p Task<'p>,
    gaps: Option<&'p Gaps<'p>>,
    judge: Judge<'p>,
}

enum Judge<'j> {
    /// With whether a proof is sought too.
    Cases(Box<Assignment<'j>>, bool),
    /// The specifications in the gaps must prove the program.
    Proof { is_total: bool },
    /// A handout has no answer to compare with, so a submission is held to its specifications alone.
    Itself,
}

impl<'p> Programs<'p> {
    /// Does `work` with the marker for the task's model.
    pub fn with<T>(
        task: &Task<'_>,
        proves: bool,
        work: impl FnOnce(&mut dyn Marker) -> T,
    ) -> Result<T, Unfit> {
        let gaps = Gaps::of(task.model, task.options)?;
        let (gaps, written) = (gaps.as_ref(), std::cell::OnceCell::new());
        let judge = match gaps {
            Some(gaps) if gaps.holds_specifications() => {
                let is_total = gaps.asks_for_termination();
                if !gaps.is_handout()
                    && by_proof(task, &Source::new(&gaps.handout()), is_total)
                        .first_failure
                        .is_none()
                {
                    return Unfit::usage(
                        "the model is proved with its gaps empty, so they ask for nothing",
                    );
                }
                let failure = (!gaps.is_handout())
                    .then(|| by_proof(task, task.model, is_total).first_failure);
                failure.flatten().map_or(Ok(Judge::Proof { is_total }), |failure| {
                    Err(Unfit::model_fails(&failure))
                })?
            }
            Some(gaps) if gaps.is_handout() => Judge::Itself,
            _ => {
                let model = task.analyse_model()?;
                let assignment = Assignment::new(task, written.get_or_init(|| model))?;
                Judge::Cases(assignment.into(), proves)
            }
        };
        Ok(work(&mut Programs { task, gaps, judge }))
    }

    fn by_gaps(&mut self, gaps: &Gaps<'_>, submission: &Source) -> Mark {
        let cases = self.basis().cases;
        let program = match analyse_for_proof(submission, self.task.options).accepted() {
            Ok(accepted) => accepted.program,
            Err(errors) => return Mark::unreadable(cases, rejection(&errors)),
        };
        let landmarks = match gaps.admit(&program) {
            Ok(Admitted { is_blank: true, .. }) => {
                return Mark::unreadable(cases, "its gaps are empty".into());
            }
            Ok(Admitted { landmarks, .. }) => landmarks,
            Err(why) => return Mark::zero(cases, why),
        };
        let mark = self.by_judge(submission, Some(&program));
        let (Judge::Cases(assignment, _), None) = (&self.judge, &mark.first_failure) else {
            return mark;
        };
        // A thread that never gets past a gap breaks no invariant.
        let is_lost = |&(&own, &model): &(&Span, &Span)| {
            assignment.reaches(submission, own) == Some(false)
                && assignment.reaches(self.task.model, model) == Some(true)
        };
        landmarks.iter().zip(&gaps.landmarks).find(is_lost).map_or(mark, |(&own, _)| {
            Mark::zero(
                cases,
                format!(
                    "no execution gets past its answer to the fixed part (line {})",
                    submission.place(own).line
                ),
            )
        })
    }

    /// `program` is the submission, if it has been read already.
    fn by_judge(&mut self, submission: &Source, program: Option<&Program>) -> Mark {
        match &mut self.judge {
            Judge::Cases(assignment, proves) => {
                let mut mark = assignment.mark(submission);
                match (*proves, assignment.has_postcondition()) {
                    (true, true) => assignment.prove(submission, &mut mark, &settings(self.task)),
                    (true, false) => assignment.prove_equivalent(submission, &mut mark),
                    (false, _) => {}
                }
                mark
            }
            Judge::Proof { is_total } => by_proof(self.task, submission, *is_total),
            Judge::Itself => self.by_itself(submission, program.expect("a handout has gaps")),
        }
    }

    fn by_itself(&self, submission: &Source, program: &Program) -> Mark {
        if !self.has_claim(program) {
            return Mark::full(1);
        }
        let task = Task { model: submission, only: &[], ..self.task.clone() };
        match Assignment::new(&task, program) {
            Ok(_) => Mark::full(1),
            Err(Unfit::Rejected(errors)) => Mark::unreadable(1, rejection(&errors)),
            Err(Unfit::Usage(why)) => Mark::zero(1, why),
            Err(Unfit::Fails(failure)) => {
                Mark { passed: 0, first_failure: Some(*failure), ..Mark::full(1) }
            }
        }
    }

    fn has_claim(&self, program: &Program) -> bool {
        !program.specifications.program.ensures.is_empty() || !self.task.questions.is_empty()
    }
}

impl Marker for Programs<'_> {
    fn basis(&self) -> Basis {
        match &self.judge {
            Judge::Cases(assignment, _) => assignment.basis(),
            Judge::Proof { is_total: true } => Basis::of("the proof, with termination", 1),
            Judge::Proof { .. } => Basis::of("the proof", 1),
            Judge::Itself => {
                Basis::of("the handout alone, which knows no results but its `ensures`", 1)
            }
        }
    }

    fn mark(&mut self, submission: &Source) -> Mark {
        match self.gaps {
            Some(gaps) => self.by_gaps(gaps, submission),
            None => self.by_judge(submission, None),
        }
    }
}

fn settings(task: &Task<'_>) -> Settings {
    Settings::new((task.start_clock)(), task.platform)
}

/// Inference would do the student's work.
fn by_proof(task: &Task<'_>, source: &Source, is_total: bool) -> Mark {
    let settings = Settings { is_total, infers: false, ..settings(task) };
    let proof = match prove::prove(source, task.options, &settings, Solvers::Builtin) {
        Ok((_, proof)) => proof,
        Err(errors) => return Mark::zero(1, rejection(&errors)),
    };
    let open: Vec<_> = proof.obligations.iter().filter_map(prove::diagnostic).collect();
    let mark = match proof.verdict() {
        Verdict::Proved => Mark::full(1),
        _ => with_mistakes(0, 1, if open.is_empty() { &proof.warnings } else { &open }),
    };
    Mark { proof: Some(proof.verdict().name().into()), ..mark }
}
