//! Marks a program. Where the model has gaps, a submission must first keep to those.

use imp_core::Source;
use imp_core::checked::Program;
use imp_prover::{Settings, Solvers, Verdict};
use imp_syntax::analyse_for_proof;

use super::answers::with_mistakes;
use super::assignment::Assignment;
use super::conduct::rejection;
use super::gaps::Gaps;
use super::report::Basis;
use super::{Mark, Marker, Task, Unfit};
use crate::prove;

pub struct Programs<'p> {
    task: &'p Task<'p>,
    gaps: Option<&'p Gaps<'p>>,
    judge: Judge<'p>,
}

enum Judge<'j> {
    /// With whether the model's `ensures` is to be proved too.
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
                if proves && !assignment.has_postcondition() {
                    return Unfit::usage(
                        "--prove needs a model with an `ensures` or a postcondition",
                    );
                }
                Judge::Cases(assignment.into(), proves)
            }
        };
        Ok(work(&mut Programs { task, gaps, judge }))
    }

    fn admitted(&self, submission: &Source) -> Result<Program, Box<Mark>> {
        let (cases, analysis) =
            (self.basis().cases, analyse_for_proof(submission, self.task.options));
        let program = analysis
            .accepted()
            .map_err(|errors| Mark::unreadable(cases, rejection(&errors)))?
            .program;
        self.gaps
            .map_or(Ok(()), |gaps| gaps.admit(&program))
            .map_err(|why| Mark::unrun(cases, why))?;
        Ok(program)
    }

    fn by_itself(&self, submission: &Source, program: &Program) -> Mark {
        if !self.has_claim(program) {
            return Mark::full(1);
        }
        let task = Task { model: submission, only: &[], ..self.task.clone() };
        match Assignment::new(&task, program) {
            Ok(_) => Mark::full(1),
            Err(Unfit::Rejected(errors)) => Mark::unreadable(1, rejection(&errors)),
            Err(Unfit::Usage(why)) => Mark::unrun(1, why),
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
        let program = match self.gaps.map(|_| self.admitted(submission)).transpose() {
            Ok(program) => program,
            Err(mark) => return *mark,
        };
        match (&mut self.judge, program) {
            (Judge::Cases(assignment, proves), _) => {
                let mut mark = assignment.mark(submission);
                if *proves {
                    assignment.prove(submission, &mut mark, &settings(self.task));
                }
                mark
            }
            (Judge::Itself, Some(program)) => self.by_itself(submission, &program),
            (judge, _) => {
                by_proof(self.task, submission, matches!(judge, Judge::Proof { is_total: true }))
            }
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
        Err(errors) => return Mark::unrun(1, rejection(&errors)),
    };
    let open: Vec<_> = proof.obligations.iter().filter_map(prove::diagnostic).collect();
    let mark = match proof.verdict() {
        Verdict::Proved => Mark::full(1),
        _ => with_mistakes(0, 1, if open.is_empty() { &proof.warnings } else { &open }),
    };
    Mark { proof: Some(proof.verdict().name().into()), ..mark }
}
