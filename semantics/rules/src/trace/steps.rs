//! The trace of a stepping semantics.

use std::borrow::Cow;
use std::cell::RefCell;

use imp_base::stop::{Ending, Stop, Stopped};
use imp_base::{Refusal, Status, Variables};
use imp_core::checked::{Program, VarId};
use imp_core::conventions::Steps;
use imp_core::print::Printer;
use imp_core::rule::Rule;
use imp_core::term::{Node, Pgm, Stmt, Term};

use super::{Detail, Marked, Snapshot, Step, TraceWriter};
use crate::Semantics;
use crate::engine::{Driver, Job};
use crate::names::rule_name;
use crate::reduction::statements::{SEQ_ARG1, SEQ_DONE};
use crate::stepping::{Configuration, Control, Deviation, Move, Scheduler, StepInfo, ThreadId};
use crate::world::{Tap, World};

pub(super) struct Tracer<'r, 't> {
    pub job: Job<'r>,
    pub semantics: Semantics,
    pub world: &'r mut dyn World,
    pub writer: &'r mut TraceWriter<'t>,
}

impl Driver for Tracer<'_, '_> {
    type Output = Result<(Ending, Variables), Refusal>;

    fn drive<C: Control>(mut self, mut configuration: Configuration<'_, C>) -> Self::Output {
        configuration.record_events();
        Ok((self.run(&mut configuration)?, configuration.store()))
    }
}

/// How many threads a snapshot shows, besides the one that moves next.
const SHOWN_THREADS: usize = 8;

impl Tracer<'_, '_> {
    /// A step goes to the sink once the next is chosen, so that its snapshot can mark the next redex.
    fn run<C: Control>(&mut self, now: &mut Configuration<'_, C>) -> Result<Ending, Refusal> {
        let (Job { program, options }, selection) = (self.job, self.writer.selection);
        let mut scheduler = Scheduler::following(selection.route.as_ref(), options.seed);
        let (mut taken, mut pending, mut report) = (0, None, StepInfo::default());
        let ending = loop {
            let chosen = scheduler.next_move(now);
            let mut split = None;
            if pending.is_some() || taken + 1 == selection.from.max(1) {
                let snapshot =
                    self.snapshot(now, *chosen.as_ref().unwrap_or(&None), report.written);
                split = (self.semantics == Semantics::Contexts).then(|| split_of(&snapshot.term));
                let sent = match pending.take() {
                    Some(step) => self.writer.sink.step(step, snapshot),
                    None => self.writer.sink.start(snapshot),
                };
                if let Err(stop) = sent {
                    return Ok(Err(Stopped { stop, place: None }));
                }
            }
            let next = match chosen {
                Ok(Some(next)) => next,
                Ok(None) => break now.ending(),
                Err(Deviation::Misfit(refusal)) => return Err(refusal),
                Err(Deviation::Breach(Stopped { stop, place })) => {
                    let touched = report.touched.map(|span| program.source.place(span));
                    return Ok(Err(Stopped { stop, place: place.or(touched) }));
                }
            };

            taken += 1;
            let interrupted = options.interrupt.check().map_err(Stop::from);
            if let Err(stop) = self.writer.check_overrun(taken).and(interrupted) {
                break Err(stop.at(program.source.place(chosen_control(now, next).span())));
            }
            // The place and the rules with a premise must be read off before the step rewrites the term.
            let selected = self.writer.selects(taken).then(|| {
                let control = chosen_control(now, next);
                (program.source.place(control.span()), control.congruences(selection.depth))
            });
            report = StepInfo { is_detailed: selected.is_some(), ..StepInfo::default() };
            let printed = RefCell::default();
            let world = &mut Tap { world: self.world, printed: &printed };
            if let Err(abrupt) = now.step(next, world, &mut report) {
                break abrupt.ending(program);
            }
            let Some((place, mut congruences)) = selected else { continue };
            // The axiom counts towards the depth.
            let has_more_rules = congruences.len() == selection.depth;
            congruences.drain(..usize::from(has_more_rules));
            let name = |rule| rule_name(&program.options, self.semantics.family(), rule);
            let names = chain(congruences, &report).into_iter().map(name);
            pending = Some(Step {
                number: taken,
                thread: program.spawns.then_some(next.thread),
                rules: names.filter(|name| !name.is_empty()).collect(),
                has_more_rules,
                place,
                printed: printed.into_inner(),
                detail: report.label.take().map(Detail::Label).or(split).unwrap_or(Detail::None),
            });
        };
        // A run that a limit has stopped need not have used its whole schedule.
        if !ending.as_ref().is_err_and(|stopped| stopped.stop.status() != Status::Fault) {
            scheduler.finish()?;
        }
        Ok(ending)
    }

    fn snapshot<C: Control>(
        &mut self,
        now: &Configuration<'_, C>,
        next: Option<Move>,
        written: Option<VarId>,
    ) -> Snapshot {
        let mut shown: Vec<_> = now.threads().map(|(id, _)| id).take(SHOWN_THREADS).collect();
        shown.extend(next.map(|next| next.thread).filter(|id| !shown.contains(id)));
        let (mut term, mut continuation) = (Marked::default(), Marked::default());
        for (index, &id) in shown.iter().enumerate() {
            let separator = if index > 0 { " ‖ " } else { "" };
            let is_named = now.threads().len() > 1 || id > 0;
            let name = if is_named { format!("{separator}{id}: ") } else { String::new() };
            let parts = self.thread(now, id, next);
            for (whole, part) in [&mut term, &mut continuation].into_iter().zip(parts) {
                whole.text += &name;
                whole.append(&part);
            }
        }
        let (printer, result) = (&mut self.writer.printer, now.result.as_ref());
        if shown.is_empty() {
            let is_bare = self.semantics == Semantics::SmallStep
                && printer.conventions.steps == Steps::Statements
                && result.is_none();
            if !is_bare {
                term = printer.term(&final_term(self.job.program, result)).into();
            }
            continuation = result.map_or("·".into(), |value| printer.term(value)).into();
        } else if shown.len() < now.threads().len() {
            [&mut term, &mut continuation].into_iter().for_each(|whole| whole.text += " ‖ …");
        }
        let state = printer.state(now.state.outermost(), written, printer.width);
        let continuation = (self.semantics == Semantics::K).then_some(continuation);
        Snapshot { continuation, ..self.writer.snapshot(term, state, &now.state) }
    }

    /// A thread's term and continuation, marked if it moves next.
    fn thread<C: Control>(
        &mut self,
        now: &Configuration<'_, C>,
        id: ThreadId,
        next: Option<Move>,
    ) -> [Marked; 2] {
        /// A source this short is always recovered whole, which keeps the legend's names steady.
        const SHORT_SOURCE: usize = 4000;
        let (program, printer) = (self.job.program, &mut self.writer.printer);
        let own = next.filter(|next| next.thread == id);
        let control = chosen_control(now, own.unwrap_or(Move::leftmost(id)));
        let budget =
            if program.source.text().len() <= SHORT_SOURCE { usize::MAX } else { printer.width };
        let term = printer.view(&control.view(program, budget), &|x| now.value(id, x));
        let [redex, rest] = control.continuation(program, printer.width).unwrap_or_default();
        let continuation = Marked { mark: Some(0..redex.len()), text: redex + &rest };
        [term, continuation].map(|marked| Marked { mark: own.and(marked.mark), ..marked })
    }
}

/// What an ended program has come to.
fn final_term(program: &Program, result: Option<&Term>) -> Term {
    let skip = Node::new(Stmt::Skip, Default::default());
    match result {
        Some(value) if program.body.is_empty() => value.clone(),
        Some(value) => value.becomes(Pgm::Result(skip, value.clone().into_node())).into(),
        None => skip.into(),
    }
}

/// The rules of a step that has been taken, outermost first.
pub fn chain(mut congruences: Vec<Rule>, info: &StepInfo) -> Vec<Rule> {
    if info.has_finished && congruences.pop_if(|innermost| *innermost == SEQ_ARG1).is_some() {
        congruences.push(SEQ_DONE);
    }
    congruences.push(info.rule);
    congruences
}

/// What one thread has left to do and the state, as the program's book writes them.
pub fn describe<C: Control>(
    configuration: &Configuration<'_, C>,
    thread: ThreadId,
    width: usize,
) -> Option<String> {
    let (state, control) = (&configuration.state, configuration.control(thread)?);
    let mut printer = Printer::new(state.program, width);
    let term =
        printer.view(&control.view(state.program, width), &|x| configuration.value(thread, x));
    let state = printer.state(state.outermost(), None, width);
    let mut text = printer.conventions.configure(&term.text, &state.text);
    for definition in printer.legend.take_new() {
        text += &format!("\nwhere {} = {}", definition.name, definition.text);
    }
    Some(text)
}

/// The control of the thread that makes a move, turned to that move's redex.
fn chosen_control<'c, C: Control>(now: &'c Configuration<'_, C>, taken: Move) -> Cow<'c, C> {
    let mut control = Cow::Borrowed(now.control(taken.thread).expect("the thread is live"));
    if taken.redex > 0 {
        control.to_mut().choose(taken.redex);
    }
    control
}

fn split_of(term: &Marked) -> Detail {
    let [before, redex, after] = term.split();
    Detail::Split { context: format!("{before}□{after}"), redex: redex.to_owned() }
}
