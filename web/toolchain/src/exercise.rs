//! An exercise on the program: a sheet to fill in, or the check of an answer.

use imp_analysis::answer::Verdict;
use imp_base::Diagnostic;
use imp_books::answer::{Report, Steps, Unchecked, check_trace, check_tree};
use imp_core::Source;
use imp_prover::{Settings, Solvers};
use imp_rules::am;
use imp_syntax::analyse_for_proof;
use imp_workbench::analyse;
use imp_workbench::engine::Engine;
use imp_workbench::figures::exercise::Blanks;
use imp_workbench::figures::steps::ending;
use imp_workbench::prove::{self, text};
use imp_workbench::report::answer;
use imp_workbench::report::diagnostics::Origin;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::subject::{Figure, Subject, render_in};
use crate::{Answer, analysis, derivation, host, steps};

#[derive(Deserialize)]
pub struct Job {
    exercise: Kind,
    semantics: String,
    analysis: String,
    /// Without one, the job gives the sheet.
    answer: Option<String>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Kind {
    Derivation,
    Trace,
    Table,
    Outline,
    StrictOutline,
}

const MOST_STEPS: usize = 200;

impl Job {
    pub fn answer(&self, subject: Subject<'_>) -> Answer {
        let is_by_rules = match self.exercise {
            Kind::Trace => self.semantics == "small-step",
            kind => matches!(kind, Kind::Derivation),
        };
        let subject = &subject.with_new_statements(is_by_rules);
        match &self.answer {
            Some(answer) => self.check(subject, &Source::new(answer)),
            None => self.sheet(subject),
        }
    }

    fn sheet(&self, subject: &Subject<'_>) -> Answer {
        let (blanks, drawing) = (
            Blanks { rules: true, states: true, premises: true },
            subject.drawing(Figure::Text, ""),
        );
        Ok(match self.exercise {
            Kind::Derivation => drawing
                .derivation(&blanks.derivation(&derivation::big_step(subject, true)?.0))
                .into(),
            Kind::Trace => {
                let (steps, outcome) =
                    steps::collect(subject, self.engine()?, "", MOST_STEPS, false)?;
                if steps.is_too_large {
                    return Err(format!(
                        "error: a trace of over {MOST_STEPS} steps is no exercise"
                    ));
                }
                drawing.trace(&blanks.trace(&steps), &ending(&outcome, false), None).into()
            }
            Kind::Table => analysis::with_report(subject, &self.analysis, |report| {
                let mut sheet = Vec::new();
                _ = analyse::Report { is_blank: true, ..report }.write_text(&mut sheet);
                Ok(String::from_utf8_lossy(&sheet).into())
            })?,
            Kind::Outline | Kind::StrictOutline => subject.source.text().into(),
        })
    }

    fn engine(&self) -> Answer<Engine> {
        match &self.semantics[..] {
            "big-step" | "denotational" => {
                Err("error: this semantics has no steps; choose another".into())
            }
            name => steps::engine(name),
        }
    }

    fn check(&self, subject: &Subject<'_>, answer: &Source) -> Answer {
        let (options, console) = (subject.timed_options()?, &mut subject.console());
        let checked = match self.exercise {
            Kind::Derivation => check_tree(answer, &subject.program()?, &options, console),
            Kind::Trace => {
                let program = subject.program()?;
                let code;
                let steps = match self.engine()? {
                    Engine::Reference(semantics) => Steps::Semantics(semantics),
                    _ => {
                        code = am::translate(&program, &options)
                            .map_err(|refusal| subject.refuse(refusal))?;
                        Steps::Machine(&code)
                    }
                };
                check_trace(answer, (&program, steps, false), &options, (1, None), console)
            }
            Kind::Table => return self.table(subject, answer),
            Kind::Outline => return outline(subject, answer, false),
            Kind::StrictOutline => return outline(subject, answer, true),
        };
        let report: Report = checked.map_err(|unchecked| match unchecked {
            Unchecked::Unreadable(error) => mistakes(answer, &[*error]),
            Unchecked::Refused(refusal) => subject.refuse(refusal),
            Unchecked::Stopped(stop) => subject.render(&[*stop]),
        })?;
        Ok(mark(report.is_valid(), answer::verdict(&report), mistakes(answer, &report.mistakes)))
    }

    fn table(&self, subject: &Subject<'_>, answer: &Source) -> Answer {
        analysis::with_report(
            subject,
            &self.analysis,
            |analyse::Report { graph, kind, table, .. }| {
                let checked = imp_analysis::answer::check(answer, graph, kind, table)
                    .map_err(|error| mistakes(answer, &[*error]))?;
                let verdict = analyse::verdict(&checked, table.is_must());
                Ok(mark(
                    checked.verdict == Verdict::Right,
                    verdict,
                    mistakes(answer, &checked.mistakes),
                ))
            },
        )
    }
}

fn mistakes(answer: &Source, diagnostics: &[Diagnostic]) -> String {
    render_in(Origin { name: "answer", text: Some(answer.text()) }, diagnostics)
}

fn mark(is_right: bool, verdict: String, mistakes: String) -> Value {
    json!({ "isRight": is_right, "verdict": verdict, "mistakes": mistakes })
}

/// Nothing is inferred, and the answer must be about the same triple.
fn outline(subject: &Subject<'_>, answer: &Source, is_strict: bool) -> Answer {
    let task = analyse_for_proof(&subject.source, &subject.options).accepted();
    let task = task.map_err(|errors| subject.render(&errors))?.program;
    let mut settings = Settings::new(subject.timeout(), host::PLATFORM);
    (settings.infers, settings.is_outline, settings.is_strict) = (false, true, is_strict);
    settings.is_total = task.specifications.is_total;
    let (own, proof) = prove::prove(answer, &subject.options, &settings, Solvers::default())
        .map_err(|errors| mistakes(answer, &errors))?;
    if let Some(part) = prove::task::change(&task, &own) {
        return Ok(mark(false, format!("not right: this outline changes {part}"), String::new()));
    }
    let is_right = proof.verdict() == imp_prover::Verdict::Proved;
    Ok(mark(is_right, text::summary(&proof, false), mistakes(answer, &prove::diagnostics(&proof))))
}
