//! Real runs: the compiled program on the VM, with its specifications checked.

use std::cell::OnceCell;

use imp_base::{Code, Console, Granularity, Outcome, RunOptions, Status};
use imp_core::checked::Program;
use imp_core::exposure::Exposure;
use imp_core::inputs::Inputs;
use imp_core::monitor::{Checks, instrument};
use imp_explore::{Search, SearchLimits};
use imp_machine::Engine;
use imp_solver::{Role, Sort, Term, Value};

use super::data::{datum, exact};
use super::run::Run;
use crate::commands::{Guarded, Kind, Obligation};
use crate::report::Counterexample;
use crate::settings::Settings;

/// Checking specifications takes rounds of its own.
const FUEL: u64 = 20_000_000;

pub struct Machine<'p> {
    program: &'p Program,
    settings: &'p Settings,
    checked: OnceCell<Program>,
}

impl<'p> Machine<'p> {
    pub fn new(program: &'p Program, settings: &'p Settings) -> Self {
        Self { program, settings, checked: OnceCell::new() }
    }

    fn checked(&self) -> &Program {
        let checks = Checks::Strict { variants: self.settings.is_total };
        self.checked.get_or_init(|| instrument(self.program.clone(), checks))
    }

    /// Gives nothing if an array is too long to write down.
    fn example(&self, run: &Run<'_>) -> Option<Counterexample> {
        let (mut set, specifications) = (Vec::new(), &self.program.specifications);
        let is_defined = |x| specifications.program.definitions.iter().any(|&(y, _)| y == x);
        for (x, variable) in self.program.outermost().filter(|&(x, _)| !is_defined(x)) {
            let is_x = |symbol: Term<'_>| {
                symbol.role() == Some(Role::Variable(x.0, variable.sort.scalar()))
            };
            let (mut value, mut length) = (None, None);
            for (&symbol, given) in &run.start.values {
                match symbol.role() {
                    Some(Role::Length(array)) if is_x(array) => length = Some(given.clone()),
                    _ if is_x(symbol) => value = Some(given.clone()),
                    _ => {}
                }
            }
            let values = match (value, length) {
                (elements, Some(length)) => {
                    vec![elements.unwrap_or(Value::zero(Sort::Array)), length]
                }
                _ if variable.sort.is_array() => continue,
                (Some(value), None) => vec![value],
                (None, None) if specifications.required.contains(&x) => {
                    vec![Value::zero(Sort::Int)]
                }
                (None, None) => continue,
            };
            set.push((variable.name.clone(), datum(variable.sort, &values)?));
        }
        set.sort_by(|a, b| a.0.cmp(&b.0));
        let input = run.reads.iter().map(exact).collect();
        let take = run.taken.iter().filter(|_| run.has_drawn).map(exact).collect();
        Some(Counterexample { set, input, take, call: None, schedule: None, fuel: None })
    }

    /// Gives a value to each input that may be read.
    fn complete(&self, example: &mut Counterexample) {
        let inputs = &Inputs::of(self.program).variables & &Exposure::of(self.program).exposed;
        for variable in inputs.into_iter().map(|x| &self.program[x]) {
            if !variable.sort.is_array()
                && example.set.iter().all(|(name, _)| *name != variable.name)
            {
                let zero = datum(variable.sort, &[Value::zero(Sort::Int)]);
                example.set.extend(zero.map(|zero| (variable.name.clone(), zero)));
            }
        }
        example.set.sort_by(|a, b| a.0.cmp(&b.0));
    }

    fn setting(&self, example: &Counterexample, fuel: u64) -> (RunOptions, Console<'static>) {
        let mut options = RunOptions::default();
        options.give(example.set.clone());
        options.take.clone_from(&example.take);
        (options.fuel, options.interrupt, options.max_int_bits, options.max_memory) =
            (Some(fuel), self.settings.interrupt.clone(), 1 << 17, 256 << 20);
        (options, Console::streaming(std::io::Cursor::new(example.input_text()), std::io::sink()))
    }

    fn run(&self, program: &Program, example: &Counterexample, fuel: u64) -> Option<Outcome> {
        let (options, mut console) = self.setting(example, fuel);
        let bytecode = imp_codegen::generate(program, &program.options);
        let platform = self.settings.platform;
        Some(imp_machine::run(&bytecode, Engine::Auto, &options, &mut console, platform).ok()?.0)
    }

    /// Looks through every choice and order of evaluation for a run that is `wanted`.
    fn search(
        &self,
        program: &Program,
        mut example: Counterexample,
        fuel: Option<u64>,
        is_wanted: impl Fn(&Outcome) -> bool,
    ) -> Option<Counterexample> {
        program.require_finite_choices().ok()?;
        example.take.clear();
        let ((mut options, mut console), mut limits) =
            (self.setting(&example, 0), SearchLimits::default());
        (options.fuel, limits.max_states) = (fuel, 200_000);
        let granularity = Granularity { fuel, ..Granularity::default() };
        let bytecode = imp_codegen::generate_unordered(program, granularity);
        let search = Search::new(&options, limits, &mut console);
        let outcomes = imp_search::search(&bytecode, &options, search).ok()?.outcomes;
        let wanted = outcomes.iter().find(|found| is_wanted(&found.outcome))?;
        example.schedule = Some(wanted.schedule.to_string());
        Some(example)
    }

    fn breaks(&self, outcome: &Outcome, obligation: Obligation) -> bool {
        let Some(stop) = outcome.diagnostics.first() else { return false };
        let is_there = |span| stop.place == Some(self.program.source.place(span));
        stop.code == obligation.kind.code() && obligation.fault.is_none_or(is_there)
    }

    pub fn confirm(&self, run: &Run<'_>, obligation: Obligation) -> Option<Counterexample> {
        let mut example = self.example(run)?;
        // An array that is given skips the declaration that is to fault.
        if obligation.kind == Kind::Length {
            for (_, array) in self.program.outermost() {
                if array.span.start == obligation.span.start {
                    example.set.retain(|(name, _)| *name != array.name);
                }
            }
        }
        let breaks = |outcome: &Outcome| self.breaks(outcome, obligation);
        let mut outcome = self.run(self.checked(), &example, FUEL)?;
        // The VM may read an operand that the check does not depend on, and that has no value so far.
        if !breaks(&outcome)
            && outcome.diagnostics.first().is_some_and(|stop| stop.code == Code::UnsetVariable)
        {
            self.complete(&mut example);
            outcome = self.run(self.checked(), &example, FUEL)?;
        }
        if breaks(&outcome) {
            return Some(example);
        }
        if run.start.choices.is_empty() {
            return None;
        }
        self.search(self.checked(), example.clone(), None, breaks)?;
        // The schedule must fit the program as `imp run` would compile it.
        let checks =
            if self.program.specifications.are_written { Checks::All } else { Checks::Statements };
        self.search(&instrument(self.program.clone(), checks), example, None, breaks)
    }

    /// That the start satisfies the precondition, and that the run is still going after as many rounds.
    pub fn confirm_endless(&self, run: &Run<'_>, fuel: u64) -> Option<Counterexample> {
        let example = Counterexample { fuel: Some(fuel), ..self.example(run)? };
        let stops_by = |outcome: &Outcome, code| {
            outcome.diagnostics.first().is_some_and(|stop| stop.code == code)
        };
        if stops_by(&self.run(self.checked(), &example, 100_000)?, Code::Assumption) {
            return None;
        }
        let plain = instrument(self.program.clone(), Checks::Statements);
        if stops_by(&self.run(&plain, &example, fuel)?, Code::Fuel) {
            return Some(example);
        }
        self.search(&plain, example, Some(fuel), |outcome| stops_by(outcome, Code::Fuel))
            .filter(|_| !run.start.choices.is_empty())
    }

    /// Says whether the run finished, or fails with the obligation that it broke.
    pub fn run_long<'t>(
        &self,
        guarded: &Guarded<'t>,
        run: &Run<'t>,
    ) -> Result<bool, (usize, Box<Counterexample>)> {
        let Some(example) = self.example(run) else { return Ok(false) };
        let Some(outcome) = self.run(self.checked(), &example, FUEL) else { return Ok(false) };
        let mut broken = guarded.obligations.iter().enumerate().filter(|&(_, &obligation)| {
            obligation.kind != Kind::Termination && self.breaks(&outcome, obligation)
        });
        match (broken.next(), broken.next()) {
            (Some((only, _)), None) => Err((only, Box::new(example))),
            _ => Ok(outcome.status == Status::Finished),
        }
    }
}
