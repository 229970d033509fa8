//! A run, one step at a time, as text that a front end lays out.

mod am;
mod loops;
mod steps;

use imp_base::stop::{Limit, Stop};
use imp_base::{Code, Console, Diagnostic, Outcome, Place, Refusal, RunOptions, Variables};
use imp_core::checked::Program;
use imp_core::conventions::Conventions;
use imp_core::print::{Definition, Marked, Printer};

pub use self::am::trace_machine;
pub use self::steps::describe;
pub(crate) use self::steps::{rule_names, shows_locals, threads_text};
use crate::Semantics;
use crate::engine::Job;
use crate::state::State;
pub use crate::stepping::Route;
use crate::world::Live;

/// Runs a well-typed program under any semantics but big-step, and passes `sink` the steps that
/// `selection` picks.
pub fn trace(
    program: &Program,
    semantics: Semantics,
    options: &RunOptions,
    selection: &Selection,
    console: &mut Console<'_>,
    sink: &mut dyn Sink,
) -> Result<Outcome, Refusal> {
    let job = Job { program, options };
    let mut writer = TraceWriter::new(program, selection, sink);
    let world = &mut Live::new(console, options);
    let (ending, store) = match semantics {
        Semantics::Denotational => loops::trace(job, world, &mut writer)?,
        _ => job.shown(
            semantics,
            selection.route.is_some(),
            steps::Tracer { job, semantics, world, writer: &mut writer },
        )??,
    };
    Ok(writer.explain(Outcome::conclude(ending, store, console)))
}

/// Which steps to show, and in how much detail.
#[derive(Clone, Debug)]
pub struct Selection {
    /// The first step to show, counting from 1.
    pub from: u64,
    /// The last step to show.
    pub to: u64,
    /// How many steps the run may go on after `to`, in search of its outcome.
    pub overrun: u64,
    /// How many of a step's innermost rules to give, or how deeply nested loops to show.
    pub depth: usize,
    /// The length past which a term is abbreviated.
    pub width: usize,
    /// Whether each snapshot has its exact store.
    pub has_stores: bool,
    pub route: Option<Route>,
}

impl Default for Selection {
    fn default() -> Self {
        Self {
            from: 1,
            to: u64::MAX,
            overrun: 5_000_000,
            depth: usize::MAX,
            width: usize::MAX,
            has_stores: true,
            route: None,
        }
    }
}

/// Takes a trace as it is made. A failure stops the run.
pub trait Sink {
    /// The configuration before the first step shown.
    fn start(&mut self, snapshot: Snapshot) -> Result<(), Stop>;

    fn step(&mut self, step: Step, after: Snapshot) -> Result<(), Stop>;
}

/// A configuration.
#[derive(Clone)]
pub struct Snapshot {
    /// How it is written.
    pub conventions: &'static Conventions,
    /// The program that is left, with the next redex marked. Threads are joined by `‖`. It is empty
    /// where the book has a bare state. For the abstract machine it is the code and the stack.
    pub term: Marked,
    /// For K, the continuation that `term` is recovered from.
    pub continuation: Option<Marked>,
    /// The outermost variables, with the one just written marked.
    pub state: Marked,
    pub store: Variables,
    /// The abbreviations that appear here for the first time.
    pub legend: Vec<Definition>,
}

/// A transition, or for the denotational semantics one application of a loop's meaning.
#[derive(Clone, Debug)]
pub struct Step {
    pub number: u64,
    /// Given in a program that spawns.
    pub thread: Option<u64>,
    /// Outermost first. A book may give its rules no names.
    pub rules: Vec<String>,
    /// Whether outer rules are left out.
    pub has_more_rules: bool,
    /// The source of the redex.
    pub place: Place,
    pub printed: String,
    pub detail: Detail,
}

/// What only one semantics has to say of a step.
#[derive(Clone, Debug)]
pub enum Detail {
    None,
    Label(String),
    /// The evaluation context, with `□` for its hole, and the redex.
    Split {
        context: String,
        redex: String,
    },
    /// Fⁿ(⊥) is the first approximant defined on the state `from`. Without `n`, the run stopped
    /// before one was found.
    Approximant {
        n: Option<u64>,
        from: String,
    },
}

/// What every kind of trace needs.
struct TraceWriter<'t> {
    printer: Printer<'t>,
    selection: &'t Selection,
    sink: &'t mut dyn Sink,
    is_cut_short: bool,
}

impl<'t> TraceWriter<'t> {
    fn new(program: &'t Program, selection: &'t Selection, sink: &'t mut dyn Sink) -> Self {
        Self {
            printer: Printer::new(program, selection.width),
            selection,
            sink,
            is_cut_short: false,
        }
    }

    /// Says so if the trace, and not the program, has ended the run.
    fn explain(&self, mut outcome: Outcome) -> Outcome {
        if let (true, [stop]) = (self.is_cut_short, &mut outcome.diagnostics[..]) {
            let steps = self.selection.overrun;
            let message =
                format!("the program had not ended {steps} steps after the last one shown");
            let mut cut =
                Diagnostic::error(Code::Fuel, message).with_label("the trace stopped here");
            cut.place = stop.place;
            *stop = cut.with_advice("use `imp run` for its outcome");
        }
        outcome
    }

    /// A snapshot without a continuation. `shown` is `state` as text.
    fn snapshot(&mut self, term: Marked, shown: Marked, state: &State<'_>) -> Snapshot {
        Snapshot {
            conventions: self.printer.conventions,
            term,
            continuation: None,
            state: shown,
            store: if self.selection.has_stores { state.store() } else { Variables::default() },
            legend: self.printer.legend.take_new(),
        }
    }

    fn selects(&self, step: u64) -> bool {
        (self.selection.from..=self.selection.to).contains(&step)
    }

    /// Fails once the run has gone too far past the last step shown.
    fn check_overrun(&mut self, steps: u64) -> Result<(), Stop> {
        self.is_cut_short = steps > self.selection.to.saturating_add(self.selection.overrun);
        if self.is_cut_short { Err(Limit::Fuel.into()) } else { Ok(()) }
    }
}
