//! Runs one submission on every case.

use std::io::{self, Write};

use imp_base::{
    Code, Console, Datum, Diagnostic, Interrupt, Outcome, RunOptions, RunOptionsExt, Status,
    Variables,
};
use imp_bytecode::Bytecode;
use imp_machine::Platform;
use imp_rules::Semantics;
use imp_syntax::checked::{ExprKind, Program, StmtKind, VarId};
use imp_syntax::monitor::{Checks, postcondition_test};
use imp_syntax::{Source, Span, analyse};

use super::Mark;
use super::assignment::{Assignment, Case};
use crate::report::{digest, flags};
use crate::text::excerpt;

/// The most characters of a value or an output in a message.
const SHOWN: usize = 60;
/// How many bytes a submission may print beyond the model's.
const SPARE_OUTPUT: usize = 1000;

/// A program that is compiled once for all its runs.
pub(super) struct Runnable {
    program: Program,
    /// Without it, only the big-step semantics runs the program.
    bytecode: Option<Bytecode>,
    platform: Platform,
}

impl Runnable {
    pub fn new(program: Program, platform: Platform) -> Self {
        let bytecode = program
            .require_static_scope("")
            .ok()
            .map(|()| imp_codegen::generate(&program, &program.options));
        Self { program, bytecode, platform }
    }

    /// A variable of the start that the program lacks keeps its value.
    pub fn run(
        &self,
        case: &Case<'_>,
        limits: &RunOptions,
        most_output: usize,
    ) -> Result<Outcome, String> {
        let has = |name: &str| self.program.outermost().any(|(_, it)| it.name == name);
        let (own, foreign): (Vec<_>, Vec<_>) = case
            .start
            .iter()
            .map(|(name, it)| (name.to_owned(), it.to_datum()))
            .partition(|it| has(&it.0));
        let (mut options, mut output) = (
            limits.clone(),
            Capped { bytes: Vec::new(), most: most_output.min(imp_base::MAX_FILE_BYTES) },
        );
        (options.set, options.set_arrays) = Default::default();
        options.give(own);
        let mut console = Console::streaming(case.input.as_bytes(), &mut output);
        let ran = match &self.bytecode {
            Some(bytecode) => imp_machine::run(
                bytecode,
                imp_machine::Engine::Auto,
                &options,
                &mut console,
                self.platform,
            )
            .map(|it| it.0),
            None => {
                imp_rules::run_program(&self.program, Semantics::BigStep, &options, &mut console)
                    .map(|it| it.0)
            }
        };
        drop(console);
        let (mut outcome, foreign) = (
            ran.map_err(|refusal| flags::sentence(&refusal.into()))?,
            Variables::from_iter(foreign),
        );
        outcome.output = String::from_utf8_lossy(&output.bytes).into_owned();
        outcome.store.extend(foreign.store);
        outcome.arrays.extend(foreign.arrays);
        Ok(outcome)
    }
}

/// Stops a program that prints too much.
struct Capped {
    bytes: Vec<u8>,
    most: usize,
}

impl Write for Capped {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.len() + bytes.len() > self.most {
            return Err(io::Error::other("it prints far too much"));
        }
        self.bytes.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Why a run stopped, or a text was rejected.
pub(super) fn stop(diagnostic: &Diagnostic) -> String {
    let place = diagnostic.place.map_or(String::new(), |it| format!(" (line {})", it.line));
    match diagnostic.code {
        Code::Fuel => format!("it does not end{place} within its fuel"),
        Code::Timeout => format!("it runs out of time{place}, which fails the larger cases too"),
        Code::Io => "it prints far too much".into(),
        _ => format!("{}{place}", excerpt(&diagnostic.message, 200)),
    }
}

fn value_of(outcome: &Outcome, name: &str) -> Option<Datum> {
    let integer = outcome.store.get(name).cloned().map(Datum::Integer);
    integer.or_else(|| outcome.arrays.get(name).cloned().map(Datum::Array))
}

/// Says how `own` differs from the `model`'s, if it does.
fn contrast(what: &str, own: Option<Datum>, model: Option<Datum>) -> Option<String> {
    let show = |datum: &Datum| excerpt(&digest::abridged_contents(datum.contents()), SHOWN);
    match (&own, &model) {
        _ if own == model => None,
        (Some(own), Some(model)) => Some(format!("{what} is {}, not {}", show(own), show(model))),
        (None, Some(model)) => Some(format!("{what} has no value, and should be {}", show(model))),
        (_, None) => None,
    }
}

impl Assignment<'_> {
    /// Nothing in `submission` changes the options or the cases.
    pub fn mark(&mut self, submission: &Source, interrupt: Interrupt) -> Mark {
        self.limits.interrupt = interrupt;
        let program = match analyse(submission, self.task.options).accepted() {
            Ok(accepted) => accepted.program,
            Err(found) => {
                let error = found.iter().find(|it| it.is_error()).map(stop).unwrap_or_default();
                return Mark::unrun(self.cases(), format!("it is rejected: {error}"));
            }
        };
        let runnable = Runnable::new(program, self.task.platform);
        let mut failures = self.cases.iter().filter_map(|(case, expected)| {
            let difference =
                match runnable.run(case, &self.limits, expected.output.len() + SPARE_OUTPUT) {
                    Ok(outcome) => self.difference(case, &outcome, expected)?,
                    Err(refusal) => refusal,
                };
            Some(case.failure(difference))
        });
        let first_failure = failures.next();
        let failed = usize::from(first_failure.is_some()) + failures.count();
        Mark { passed: self.cases() - failed, cases: self.cases(), first_failure, proof: None }
    }

    pub(super) fn difference(
        &self,
        case: &Case<'_>,
        own: &Outcome,
        model: &Outcome,
    ) -> Option<String> {
        match (own.diagnostics.first(), model.diagnostics.first()) {
            (Some(own), Some(model)) if own.code == model.code => {}
            (Some(own), _) => return Some(stop(own)),
            (None, Some(model)) => {
                return Some(format!("it finishes, where the model stops: {}", model.message));
            }
            (None, None) => {}
        }
        let values = if model.status != Status::Finished {
            None
        } else if self.has_postcondition() {
            self.broken_postcondition(case, own, model)
        } else {
            self.other_value(own, model)
        };
        let [own, model] = [own, model].map(|it| it.output.trim_end());
        values.or_else(|| {
            (own != model)
                .then(|| format!("it prints \"{}\", not \"{}\"", quoted(own), quoted(model)))
        })
    }

    fn other_value(&self, own: &Outcome, model: &Outcome) -> Option<String> {
        let only = self.task.only;
        let counted = self
            .variables()
            .map(|x| &self.model[x].name)
            .filter(|&name| only.is_empty() || only.contains(name));
        let mut variables =
            counted.filter_map(|name| contrast(name, value_of(own, name), value_of(model, name)));
        variables.next().or_else(|| {
            contrast(
                "the result",
                own.result.clone().map(Datum::Integer),
                model.result.clone().map(Datum::Integer),
            )
        })
    }

    /// The model's outermost variables, less the logical ones.
    fn variables(&self) -> impl Iterator<Item = VarId> {
        self.model
            .outermost()
            .map(|(x, _)| x)
            .filter(|x| !self.model.specifications.logical.contains(x))
    }

    fn broken_postcondition(
        &self,
        case: &Case<'_>,
        own: &Outcome,
        expected: &Outcome,
    ) -> Option<String> {
        let model = &self.model;
        let mentioned: Vec<_> = model
            .specifications
            .program
            .ensures
            .iter()
            .flat_map(|&it| model.variables_of(it))
            .collect();
        let mut values = Vec::new();
        for x in self.variables().filter(|x| mentioned.contains(x)) {
            match value_of(own, &model[x].name)
                .filter(|it| matches!(it, Datum::Array(_)) == model[x].is_array)
            {
                Some(value) => values.push((x, value)),
                None => return Some(format!("{} has no value", model[x].name)),
            }
        }
        if let Some(line) = self.failing_clause(case, &values, own, Checks::Verdict) {
            let shown = values.iter().map(|(x, it)| {
                format!("{} = {}", model[*x].name, digest::abridged_contents(it.contents()))
            });
            let shown = shown
                .chain(own.result.iter().map(|it| format!("result = {}", digest::abridged(it))))
                .collect::<Vec<_>>()
                .join(", ");
            let fails = if self.failing_clause(case, &values, own, Checks::All).is_some() {
                "does not hold"
            } else {
                "cannot be evaluated"
            };
            return Some(format!(
                "the model's postcondition at line {line} {fails} for {}",
                excerpt(&shown, 2 * SHOWN)
            ));
        }
        // Changing an input that the model leaves alone must not be what makes it true.
        let mut changed = Vec::new();
        for (x, value) in &mut values {
            let (name, first) = (&model[*x].name, case.start.get(&model[*x].name));
            if let Some(first) =
                first.filter(|it| it != value && Some(it) == value_of(expected, name).as_ref())
            {
                *value = first;
                changed.push(&name[..]);
            }
        }
        let is_cheat = !changed.is_empty()
            && self.failing_clause(case, &values, own, Checks::Verdict).is_some();
        (is_cheat && changed.iter().all(|name| self.is_input(name))).then(|| {
            format!("the postcondition holds only because it changes {}", changed.join(", "))
        })
    }

    /// Whether the model ends with the first value of this variable in every case.
    fn is_input(&self, name: &str) -> bool {
        self.cases.iter().all(|(case, outcome)| case.start.get(name) == value_of(outcome, name))
    }

    /// The line of the clause of the postcondition that these final `values` do not meet.
    fn failing_clause(
        &self,
        case: &Case<'_>,
        values: &[(VarId, Datum)],
        own: &Outcome,
        checks: Checks,
    ) -> Option<u32> {
        let contents: Vec<_> = values.iter().map(|(x, value)| (*x, value.contents())).collect();
        let (test, words) = postcondition_test(&self.model, &contents, own.result.as_ref(), checks);
        // The model's own first values may read the case's input.
        let reads = case.input.split_whitespace().take(self.opening_reads()).map(str::to_owned);
        let input =
            reads.chain(words.iter().map(imp_integers::to_decimal)).collect::<Vec<_>>().join(" ");
        let mut limits = self.limits.clone();
        limits.fuel = None;
        let tested = Runnable::new(test, self.task.platform).run(
            &Case { start: case.start.clone(), input: &input },
            &limits,
            0,
        );
        tested.map_or(Some(0), |it| Some(it.diagnostics.first()?.place.map_or(0, |it| it.line)))
    }

    /// How many `read()`s the model's opening declarations have.
    pub(super) fn opening_reads(&self) -> usize {
        let model = &self.model;
        let declarations = model.body[..model.specifications.before_effects]
            .iter()
            .filter(|&&it| !matches!(model[it].kind, StmtKind::Define(_)))
            .map(|&it| model[it].span);
        let reads = |span: Span| {
            model
                .expressions()
                .iter()
                .filter(|it| {
                    matches!(it.kind, ExprKind::Read)
                        && (span.start..span.end).contains(&it.span.start)
                })
                .count()
        };
        declarations.map(reads).sum()
    }
}

fn quoted(output: &str) -> String {
    excerpt(&output.replace('\n', "\\n"), SHOWN)
}
