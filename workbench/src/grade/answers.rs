//! Marks a derivation, a trace or a table, as `--check` does, with the share of its steps that are right.

use imp_analysis::Kind;
use imp_analysis::answer::Verdict;
use imp_analysis::flow::Graph;
use imp_analysis::table::Table;
use imp_base::{Console, Diagnostic, RunOptions, Status};
use imp_books::answer::{Report, Steps, Unchecked, check_trace, check_tree};
use imp_core::Source;
use imp_core::checked::Program;
use imp_rules::Semantics;
use imp_rules::derive::{self, Bounds, LoopRule};

use super::conduct::explain;
use super::report::Basis;
use super::{Failure, Mark, Marker, Task, Unfit};

/// The most mistakes that a student is told of.
const MOST_MISTAKES: usize = 20;

/// The run that a derivation or a trace is of.
pub struct Run<'r> {
    task: &'r Task<'r>,
    program: &'r Program,
    semantics: Semantics,
    /// How many steps a right answer has.
    steps: usize,
}

impl<'r> Run<'r> {
    /// A derivation is the answer in the big-step semantics, and a trace in any other.
    pub fn new(
        task: &'r Task<'r>,
        program: &'r Program,
        semantics: Semantics,
    ) -> Result<Self, Unfit> {
        let mut run = Self { task, program, semantics, steps: 0 };
        let (options, console) = (run.options(), &mut run.console());
        let bounds = Bounds {
            depth: usize::MAX,
            width: 70,
            most_judgements: 100_000,
            most_levels: usize::MAX,
        };
        let ran = match semantics {
            Semantics::BigStep => {
                derive::big_step(program, &options, LoopRule::usual(program), bounds, console)
                    .map(|tree| tree.ok().map(|(tree, outcome)| (outcome, tree.inferences.len())))
            }
            _ => imp_rules::run_by_rules(program, semantics, &options, console)
                .map(|(outcome, steps)| Some((outcome, steps as usize))),
        };
        match ran.map_err(|refusal| Unfit::Usage(refusal.to_string()))? {
            Some((outcome, _)) if outcome.status != Status::Finished => {
                let why = outcome.diagnostics.first().map(|stop| explain(stop, options.fuel));
                return Unfit::usage(format!(
                    "the model itself fails: {}",
                    why.unwrap_or_default()
                ));
            }
            Some((_, steps)) => run.steps = steps.max(1),
            None => return Unfit::usage("the model's derivation is too large to be an exercise"),
        }
        Ok(run)
    }

    fn options(&self) -> RunOptions {
        let mut options = self.task.run.clone();
        options.interrupt = (self.task.start_clock)();
        options
    }

    fn console(&self) -> Console<'r> {
        Console::captured(self.task.inputs.first().map_or("", String::as_str).as_bytes())
    }
}

impl Marker for Run<'_> {
    fn basis(&self) -> Basis {
        Basis::of("each step", self.steps)
    }

    fn mark(&mut self, answer: &Source) -> Mark {
        let (options, console) = (self.options(), &mut self.console());
        let checked = match self.semantics {
            Semantics::BigStep => check_tree(answer, self.program, &options, console),
            steps => check_trace(
                answer,
                (self.program, Steps::Semantics(steps), false),
                &options,
                (1, None),
                console,
            ),
        };
        match checked {
            // A step that is left out counts as much as one that is wrong.
            Ok(Report { steps, earned, mistakes, .. }) if !mistakes.is_empty() => {
                let all = steps.max(self.steps);
                with_mistakes(earned.min(all - 1), all, &mistakes)
            }
            Ok(Report { steps, .. }) => Mark::full(steps.max(1)),
            Err(Unchecked::Unreadable(error)) => {
                Mark::unreadable(self.steps, explain(&error, None))
            }
            Err(Unchecked::Stopped(stop)) => Mark::zero(self.steps, explain(&stop, None)),
            Err(Unchecked::Refused(refusal)) => Mark::zero(self.steps, refusal.to_string()),
        }
    }
}

/// The table of an analysis.
pub struct Facts<'f> {
    pub graph: &'f Graph<'f>,
    pub kind: Kind,
    pub table: &'f dyn Table,
}

impl Marker for Facts<'_> {
    fn basis(&self) -> Basis {
        Basis::of("each fact", 2 * self.graph.blocks.len())
    }

    fn mark(&mut self, answer: &Source) -> Mark {
        match imp_analysis::answer::check(answer, self.graph, self.kind, self.table) {
            Ok(checked) if checked.verdict == Verdict::Right => Mark::full(checked.cells),
            Ok(checked) => with_mistakes(checked.right, checked.cells, &checked.mistakes),
            Err(error) => Mark::unreadable(self.basis().cases, explain(&error, None)),
        }
    }
}

pub fn with_mistakes(passed: usize, cases: usize, mistakes: &[Diagnostic]) -> Mark {
    let mut messages = mistakes.iter().take(MOST_MISTAKES).map(|mistake| explain(mistake, None));
    let failure = Failure {
        message: messages.next().unwrap_or_default(),
        further: messages.collect(),
        ..Failure::default()
    };
    Mark { passed, first_failure: Some(failure), ..Mark::full(cases) }
}
