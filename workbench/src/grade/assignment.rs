//! The cases of a model, and what it does on each.

use imp_base::{BigInt, Code, Contents, Diagnostic, Outcome, RunOptions, Status, Variables};
use imp_machine::Platform;
use imp_syntax::checked::Program;
use imp_syntax::{Options, Source, analyse, analyse_for_proof};

use super::Failure;
use super::judge::Runnable;
use crate::compare::range::{Range, starts};

const MOST_CASES: usize = 100_000;
/// How many times the model's fuel and bits a submission gets, unless limits are given.
const SLACK: u64 = 100;

/// One input of the cases.
pub type Input = String;

/// What the marker asks for.
pub struct Task<'t> {
    pub model: &'t Source,
    pub options: &'t Options,
    pub run: &'t RunOptions,
    pub ranges: &'t [Range],
    pub inputs: &'t [Input],
    /// The variables that count. With none, all the model's do.
    pub only: &'t [String],
    pub platform: Platform,
}

/// Why a model cannot mark.
pub enum Unfit {
    Rejected(Vec<Diagnostic>),
    Usage(String),
}

pub struct Assignment<'t> {
    pub(super) task: &'t Task<'t>,
    /// With its specifications.
    pub(super) model: Program,
    /// The smallest first.
    pub(super) cases: Vec<(Case<'t>, Outcome)>,
    /// What a submission may use on each.
    pub(super) limits: RunOptions,
}

pub(super) struct Case<'t> {
    pub start: Variables,
    pub input: &'t str,
}

impl Case<'_> {
    pub fn failure(&self, message: String) -> Failure {
        let value = |contents| match contents {
            Contents::Integer(value) => value.to_string().into(),
            Contents::Array(array) => array.iter().map(|it| it.to_string()).collect(),
        };
        let set =
            self.start.iter().map(|(name, contents)| (name.to_owned(), value(contents))).collect();
        Failure { set, input: self.input.split_whitespace().map(str::to_owned).collect(), message }
    }

    fn size(&self) -> (usize, BigInt) {
        let words = self.input.split_whitespace();
        let values = self
            .start
            .store
            .values()
            .cloned()
            .chain(words.clone().filter_map(imp_integers::parse_decimal));
        // Of two opposite values, the positive one is the simpler.
        (words.count(), values.map(|it| if it < BigInt::ZERO { 1 - 2 * it } else { 2 * it }).sum())
    }
}

impl<'t> Assignment<'t> {
    pub fn new(task: &'t Task<'t>) -> Result<Self, Unfit> {
        let model = analyse_for_proof(task.model, task.options)
            .accepted()
            .map_err(Unfit::Rejected)?
            .program;
        let mut checking = task.options.clone();
        checking.check_specifications = true;
        let checked = analyse(task.model, &checking).accepted().map_err(Unfit::Rejected)?.program;
        let (runnable, mut limits) = (Runnable::new(checked, task.platform), task.run.clone());
        // Unless they are given, the limits start small and grow to what the model needs.
        let (mut fuel, mut bits) = (10_000, 1 << 10);
        let mut cases = Vec::new();
        for case in Self::candidates(task, &model)? {
            let outcome = loop {
                (limits.fuel, limits.max_int_bits) =
                    (task.run.fuel.or(Some(fuel)), task.run.max_int_bits.min(bits));
                let outcome = runnable.run(&case, &limits, usize::MAX).map_err(Unfit::Usage)?;
                match outcome.diagnostics.first().map(|it| it.code) {
                    Some(Code::Fuel) if task.run.fuel.is_none() && fuel < 100_000_000 => fuel *= 10,
                    Some(Code::IntTooLarge) if bits < task.run.max_int_bits => bits *= 8,
                    _ => break outcome,
                }
            };
            match outcome.diagnostics.first() {
                Some(stop) if stop.code == Code::Assumption => {}
                Some(stop) if stop.code == Code::Assertion => {
                    let line = stop.place.map_or(0, |it| it.line);
                    return Err(model_fails(
                        &case.failure(format!("the condition at line {line} is false")),
                    ));
                }
                Some(stop)
                    if outcome.status != Status::Fault
                        || matches!(stop.code, Code::UnsetVariable | Code::BadInput) =>
                {
                    return Err(model_fails(&case.failure(super::judge::stop(stop))));
                }
                _ => cases.push((case, outcome)),
            }
        }
        (limits.fuel, limits.max_int_bits) =
            (task.run.fuel.or(Some(SLACK * fuel)), task.run.max_int_bits.min(SLACK * bits));
        let assignment = Self { task, model, cases, limits };
        assignment.check_model().map(|()| assignment)
    }

    pub fn cases(&self) -> usize {
        self.cases.len()
    }

    pub fn has_postcondition(&self) -> bool {
        !self.model.specifications.program.ensures.is_empty()
    }

    fn candidates(task: &'t Task<'t>, model: &Program) -> Result<Vec<Case<'t>>, Unfit> {
        let given =
            task.run.set.iter().map(|it| &it.0).chain(task.run.set_arrays.iter().map(|it| &it.0));
        let mut named = given
            .chain(task.only.iter().filter(|it| !it.is_empty()))
            .chain(task.ranges.iter().map(|it| &it.name));
        if let Some(name) = named.find(|&name| model.outermost().all(|(_, it)| it.name != *name)) {
            return Err(Unfit::Usage(format!("the model has no outermost variable `{name}`")));
        }
        if !task.only.is_empty() && !model.specifications.program.ensures.is_empty() {
            return Err(Unfit::Usage(
                "the model's `ensures` says what counts, so no variables can be named".into(),
            ));
        }
        let arrays = || task.run.set_arrays.iter().cloned().collect();
        let inputs =
            || task.inputs.iter().map(String::as_str).chain(task.inputs.is_empty().then_some(""));
        let all = starts(&task.run.set, task.ranges).flat_map(|store| {
            inputs().map(move |input| Case {
                start: Variables { store: store.clone(), arrays: arrays() },
                input,
            })
        });
        let mut cases: Vec<_> = all.take(MOST_CASES + 1).collect();
        if cases.len() > MOST_CASES {
            return Err(Unfit::Usage(format!(
                "there are over {MOST_CASES} cases; narrow the ranges"
            )));
        }
        cases.sort_by_cached_key(Case::size);
        Ok(cases)
    }

    /// A postcondition that cannot be evaluated would fail everyone.
    fn check_model(&self) -> Result<(), Unfit> {
        if self.cases.is_empty() {
            return Err(Unfit::Usage("the model's `requires` excludes every case".into()));
        }
        let differs = |(case, outcome): &(Case<'_>, Outcome)| {
            Some(case.failure(self.difference(case, outcome, outcome)?))
        };
        self.cases.iter().find_map(differs).map_or(Ok(()), |failure| Err(model_fails(&failure)))
    }
}

fn model_fails(failure: &Failure) -> Unfit {
    let case = Some(failure.case())
        .filter(|it| !it.is_empty())
        .map_or(String::new(), |it| format!(" with {it}"));
    Unfit::Usage(format!(
        "the model itself fails{case}: {}; its `requires` can exclude a case",
        failure.message
    ))
}
