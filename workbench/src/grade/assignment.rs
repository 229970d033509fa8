//! A model that is ready to mark submissions.

use imp_base::{Code, Diagnostic};
use imp_core::checked::{Expr, ExprId, ExprKind, Program};
use imp_core::monitor::{Checks, instrument};
use imp_core::{Source, Span};
use imp_syntax::{analyse, analyse_for_proof};

use super::cases::{Case, Model};
use super::conduct::{Runnable, rejection};
use super::criteria::Criteria;
use super::report::Basis;
use super::task::{Task, Unfit};
use super::{Failure, Mark};
use crate::search::Questions;

/// How many times the model's fuel a submission gets at least, unless the marker gives a limit.
const SLACK: u64 = 100;
/// What the cases of an endless submission burn together, unless they are very few or very many.
const TOTAL_FUEL: u64 = 1_000_000_000;
/// How many bytes a submission may print beyond the model's.
const SPARE_OUTPUT: usize = 1000;

pub struct Assignment<'t> {
    pub(super) task: &'t Task<'t>,
    /// The model, with its specifications.
    pub(super) written: &'t Program,
    pub(super) model: Model<'t>,
    /// The smallest first.
    pub(super) cases: Vec<Case>,
    pub(super) criteria: Criteria<'t>,
    /// What a submission may use on each case.
    fuel: u64,
}

impl Task<'_> {
    /// The model, with its specifications.
    pub fn analyse_model(&self) -> Result<Program, Unfit> {
        let analysis = analyse_for_proof(self.model, self.options);
        let model = analysis.accepted().map_err(Unfit::Rejected)?.program;
        let mut named = self.given_names().chain(self.only.iter().filter(|name| !name.is_empty()));
        match named.find(|name| model.variable_named(name).is_none()) {
            Some(name) => Unfit::usage(format!("the model has no outermost variable `{name}`")),
            None => Ok(model),
        }
    }

    pub(super) fn given_names(&self) -> impl Iterator<Item = &String> {
        self.set.iter().map(|(name, _)| name).chain(self.ranges.iter().map(|range| &range.name))
    }
}

impl<'t> Assignment<'t> {
    /// `written` is what [`Task::analyse_model`] gives.
    pub fn new(task: &'t Task<'t>, written: &'t Program) -> Result<Self, Unfit> {
        let mut model = Model::new(task, instrument(written.clone(), Checks::All));
        let cases = model.cases(written)?;
        let criteria = Criteria::new(task, written, &cases)?;
        // A postcondition that cannot be evaluated would fail everyone.
        for case in cases.iter().filter(|_| criteria.postcondition.is_some()) {
            if let Some(failure) = criteria.failure(case, &case.expected, None) {
                return Err(Unfit::model_fails(&failure));
            }
        }
        let share = (TOTAL_FUEL / cases.len() as u64).clamp(1_000_000, 100_000_000);
        let fuel = task.run.fuel.unwrap_or(model.fuel.saturating_mul(SLACK).max(share));
        Ok(Self { task, written, model, cases, criteria, fuel })
    }

    pub fn basis(&self) -> Basis {
        let questions = self.task.questions;
        let conditions =
            questions.invariant.iter().chain(&questions.formulas).map(|text| format!("`{text}`"));
        let counts = self.criteria.names().into_iter().chain(conditions).collect();
        Basis { counts, cases: self.cases.len(), fuel: self.fuel }
    }

    pub fn has_postcondition(&self) -> bool {
        self.criteria.postcondition.is_some()
    }

    /// Nothing in `submission` changes the options or the cases.
    pub fn mark(&self, submission: &Source) -> Mark {
        let cases = self.cases.len();
        let runnable = match self.compile(submission) {
            Ok(runnable) => runnable,
            Err(why) => return Mark::unreadable(cases, why),
        };
        let mut failures = self.cases.iter().filter_map(|case| self.failure(&runnable, case));
        let first_failure = failures.next();
        let failed = usize::from(first_failure.is_some()) + failures.count();
        Mark { passed: cases - failed, first_failure, ..Mark::full(cases) }
    }

    /// Whether some execution of the first case gets to the statement at `span`. Nothing if that is not asked, as it
    /// has no threads and no properties, or cannot be told.
    pub(super) fn reaches(&self, source: &Source, span: Span) -> Option<bool> {
        (self.written.spawns || !self.task.questions.is_empty()).then_some(())?;
        let (mut text, stop) =
            (source.text().to_owned(), if source.slice(span).ends_with(';') { ";" } else { "" });
        text.replace_range(span.start as usize..span.end as usize, &format!("assert false{stop}"));
        let task = Task { questions: &Questions::default(), ..self.task.clone() };
        let conduct = self
            .compile(&Source::new(&text))
            .ok()?
            .search(&task, &self.cases[0].start, usize::MAX)
            .ok()?;
        let at = source.place(span);
        let is_there = |stop: &Diagnostic| {
            stop.code == Code::Assertion
                && stop.place.is_some_and(|place| {
                    place.line == at.line && (at.column..at.column + 12).contains(&place.column)
                })
        };
        Some(conduct.stops().any(is_there))
            .filter(|&is_reached| is_reached || conduct.objection.is_none())
    }

    pub(super) fn compile(&self, submission: &Source) -> Result<Runnable, String> {
        let analysis = analyse(submission, self.task.options);
        let mut program = analysis.accepted().map_err(|errors| rejection(&errors))?.program;
        // An assumption could rule out just the executions that are wrong. Only a model that chooses needs one.
        if !(self.written.assumes() && (self.written.chooses || self.written.spawns)) {
            program.assert_assumptions();
            if let Some(line) = open_range(&program).filter(|_| open_range(self.written).is_none())
            {
                return Err(format!(
                    "its `rand` needs numbers for bounds, since an empty range is an assumption (line {line})"
                ));
            }
        }
        Ok(Runnable::new(program))
    }

    pub(super) fn failure(&self, submission: &Runnable, case: &Case) -> Option<Failure> {
        let (task, Case { start, expected }) = (self.task, case);
        // Only a search can tell that a run never ends.
        let (conduct, fuel) = if submission.needs_search(task) || expected.is_endless {
            (submission.search(task, start, usize::MAX), task.run.fuel)
        } else {
            let longest = expected.outcomes.iter().map(|outcome| outcome.output.len()).max();
            let most_output = self.criteria.has_output.then(|| longest.unwrap_or(0) + SPARE_OUTPUT);
            (submission.run(task, start, Some(self.fuel), most_output), Some(self.fuel))
        };
        conduct.map_or_else(
            |why| Some(Failure::new(start, why)),
            |conduct| self.criteria.failure(case, &conduct, fuel),
        )
    }
}

/// The line of a `rand` whose range may be empty.
fn open_range(program: &Program) -> Option<u32> {
    let literal = |id: ExprId| match program[id].kind {
        ExprKind::Int(number) => Some(program.literal(number).value()),
        _ => None,
    };
    let is_open = |expr: &&Expr| matches!(expr.kind, ExprKind::Random(low, high) if literal(low).zip(literal(high)).is_none_or(|(low, high)| low > high));
    program.expressions().iter().find(is_open).map(|expr| program.source.place(expr.span).line)
}
