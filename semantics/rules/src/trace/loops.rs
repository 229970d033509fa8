//! The trace of the denotational semantics: for each application of a loop's meaning, the first
//! approximant that is defined on its state.

use std::cell::RefCell;

use imp_base::stop::{Ending, Stop, Stopped};
use imp_base::{Refusal, Variables};
use imp_core::term::Term;

use super::{Detail, Snapshot, Step, TraceWriter};
use crate::Semantics;
use crate::denotational::{WHILE, Watcher};
use crate::engine::Job;
use crate::flow::{Abrupt, At, Flow};
use crate::names::{Family, rule_name};
use crate::state::State;
use crate::world::{Tap, World};

pub(super) fn trace(
    job: Job<'_>,
    world: &mut dyn World,
    writer: &mut TraceWriter<'_>,
) -> Result<(Ending, Variables), Refusal> {
    let (printed, state) = (RefCell::default(), job.sequential_state(Semantics::Denotational)?);
    let mut loops =
        Loops { writer, printed: &printed, entered: Vec::new(), ended: 0, unfoldings: 0 };
    let start = loops.snapshot(&Term::of(job.program), &state);
    if let Err(stop) = loops.writer.sink.start(start) {
        return Ok((Err(Stopped { stop, place: None }), state.store()));
    }
    let (ending, store, _) =
        job.denotational(&mut Tap { world, printed: &printed }, Some(&mut loops))?;
    Ok((ending, store))
}

struct Loops<'l, 't> {
    writer: &'l mut TraceWriter<'t>,
    printed: &'l RefCell<String>,
    /// The state that each running loop was applied to, outermost first, if it may be shown.
    entered: Vec<String>,
    /// How many loops within the selected depth have ended.
    ended: u64,
    /// How many unfoldings there have been since the last step shown.
    unfoldings: u64,
}

impl Loops<'_, '_> {
    fn snapshot(&mut self, term: &Term, state: &State<'_>) -> Snapshot {
        let printer = &mut self.writer.printer;
        let (term, shown) =
            (printer.term(term), printer.state(state.visible(), None, printer.width));
        self.writer.snapshot(term.into(), shown, state)
    }

    fn is_past_selection(&self) -> bool {
        self.ended >= self.writer.selection.to
    }
}

impl Watcher for Loops<'_, '_> {
    fn enter(&mut self, state: &State<'_>) {
        let TraceWriter { printer, selection, .. } = &*self.writer;
        let may_be_selected = self.entered.len() < selection.depth && !self.is_past_selection();
        let text =
            may_be_selected.then(|| printer.state(state.visible(), None, printer.width).text);
        self.entered.push(text.unwrap_or_default());
    }

    fn unfold(&mut self) -> Result<(), Stop> {
        self.unfoldings += u64::from(self.is_past_selection());
        self.writer.check_overrun(self.ended.min(self.writer.selection.to) + self.unfoldings)
    }

    fn leave(&mut self, the_loop: &Term, n: u64, flow: Flow<()>, state: &State<'_>) -> Flow<()> {
        let from = self.entered.pop().unwrap_or_default();
        if self.entered.len() >= self.writer.selection.depth {
            return flow;
        }
        self.ended += 1;
        let printed = self.printed.take();
        if !self.writer.selects(self.ended) {
            return flow;
        }
        let abrupt = flow.as_ref().err().map(|abrupt| &**abrupt);
        let is_defined = !matches!(abrupt, Some(Abrupt::Stuck(..) | Abrupt::Waiting(..)));
        let program = self.writer.printer.program;
        let step = Step {
            number: self.ended,
            thread: None,
            rules: vec![rule_name(&program.options, Family::Other, WHILE)],
            has_more_rules: false,
            place: program.source.place(the_loop.span()),
            printed,
            detail: Detail::Approximant { n: is_defined.then_some(n), from },
        };
        let after = self.snapshot(the_loop, state);
        self.writer.sink.step(step, after).at(the_loop.span()).and(flow)
    }
}
