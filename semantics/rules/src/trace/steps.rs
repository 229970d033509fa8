//! The trace of a stepping semantics.

use std::cell::RefCell;
use std::collections::BTreeMap;

use imp_base::stop::{Ending, Stop, Stopped};
use imp_base::{Refusal, Status, Variables};
use imp_core::book::{Family, Head, RuleFile};
use imp_core::checked::{Program, VarId};
use imp_core::print::Printer;
use imp_core::rule::Rule;
use imp_core::term::{Node, Pgm, Stmt, Term};

use super::{Detail, Marked, Snapshot, Step, TraceWriter};
use crate::Semantics;
use crate::engine::{Driver, Job};
use crate::names::rule_name;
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
                break Err(stop.at(program.source.place(now.turned(next).span())));
            }
            // The place and the rules with a premise must be read off before the step rewrites the term.
            let selected = self.writer.selects(taken).then(|| {
                let control = now.turned(next);
                (program.source.place(control.span()), control.congruences(selection.depth))
            });
            report = StepInfo { is_detailed: selected.is_some(), ..StepInfo::default() };
            let printed = RefCell::default();
            let world = &mut Tap { world: self.world, printed: &printed };
            if let Err(abrupt) = now.step(next, world, &mut report) {
                break abrupt.ending(program);
            }
            let Some((place, congruences)) = selected else { continue };
            let mut rules = rule_names(program, self.semantics, congruences, &report);
            let has_more_rules = rules.len() > selection.depth;
            rules.drain(..rules.len().saturating_sub(selection.depth));
            pending = Some(Step {
                number: taken,
                thread: now.state.reading.has_threads(program).then_some(next.thread),
                rules,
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
        let printer = &mut self.writer.printer;
        let [term, continuation] = threads_text(now, next, self.semantics, printer);
        let has_locals = shows_locals(printer.program, self.semantics);
        let mut variables: BTreeMap<_, _> =
            now.state.outermost().map(|(x, value)| (printer.name(x), (x, value))).collect();
        let locals =
            now.locals(0).filter(|_| has_locals).filter_map(|x| Some((x, now.contents(0, x)?)));
        variables.extend(locals.map(|(x, value)| (printer.name(x), (x, value))));
        let state = printer.state(variables.into_values(), written, printer.width);
        let continuation = (self.semantics == Semantics::K).then_some(continuation);
        Snapshot { continuation, ..self.writer.snapshot(term, state, &now.state) }
    }
}

/// Whether locals live in the state, as at ETH, and not in the term.
pub fn shows_locals(program: &Program, semantics: Semantics) -> bool {
    let book = program.options.rules.get().filter(|_| semantics == Semantics::SmallStep);
    book.is_some_and(|book| book.has_rules(Family::SmallStep, Head::Local))
}

/// What all threads have left to do, as a term and as K's continuations. The redex of the `next` move is marked.
pub fn threads_text<C: Control>(
    now: &Configuration<'_, C>,
    next: Option<Move>,
    semantics: Semantics,
    printer: &mut Printer<'_>,
) -> [Marked; 2] {
    let mut shown: Vec<_> = now.threads().map(|(id, _)| id).take(SHOWN_THREADS).collect();
    shown.extend(next.map(|next| next.thread).filter(|id| !shown.contains(id)));
    let (mut term, mut continuation) = (Marked::default(), Marked::default());
    for (index, &id) in shown.iter().enumerate() {
        let separator = if index > 0 { " ‖ " } else { "" };
        let is_named = now.threads().len() > 1 || id > 0;
        let name = if is_named { format!("{separator}{id}: ") } else { String::new() };
        let parts = thread_text(now, id, next, printer);
        for (whole, part) in [&mut term, &mut continuation].into_iter().zip(parts) {
            whole.text += &name;
            whole.append(&part);
        }
    }
    let (program, result) = (printer.program, now.result.as_ref());
    if shown.is_empty() {
        let is_bare = semantics == Semantics::SmallStep
            && program.options.rules.get().is_some_and(RuleFile::ends_in_state)
            && result.is_none();
        if !is_bare {
            term = printer.term(&final_term(program, result)).into();
        }
        continuation = result.map_or("·".into(), |value| printer.term(value)).into();
    } else if shown.len() < now.threads().len() {
        [&mut term, &mut continuation].into_iter().for_each(|whole| whole.text += " ‖ …");
    }
    [term, continuation]
}

/// A thread's term and continuation, marked if it moves next.
fn thread_text<C: Control>(
    now: &Configuration<'_, C>,
    id: ThreadId,
    next: Option<Move>,
    printer: &mut Printer<'_>,
) -> [Marked; 2] {
    /// A source this short is always recovered whole, which keeps the legend's names steady.
    const SHORT_SOURCE: usize = 4000;
    let program = printer.program;
    let own = next.filter(|next| next.thread == id);
    let control = now.turned(own.unwrap_or(Move::leftmost(id)));
    let budget =
        if program.source.text().len() <= SHORT_SOURCE { usize::MAX } else { printer.width };
    let term = printer.view(&control.view(program, budget), &|x| now.value(id, x));
    let [redex, rest] = control.continuation(program, printer.width).unwrap_or_default();
    let continuation = Marked { mark: Some(0..redex.len()), text: redex + &rest };
    [term, continuation].map(|marked| Marked { mark: own.and(marked.mark), ..marked })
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
pub fn rule_names(
    program: &Program,
    semantics: Semantics,
    congruences: Vec<Rule>,
    info: &StepInfo,
) -> Vec<String> {
    let name = |rule| rule_name(&program.options, semantics.family(), rule);
    let mut names: Vec<_> = match &info.derivation[..] {
        [] => congruences.into_iter().chain([info.rule]).map(name).collect(),
        by_file => by_file.iter().map(|applied| applied.rule.clone()).collect(),
    };
    names.retain(|name| !name.is_empty());
    names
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

fn split_of(term: &Marked) -> Detail {
    let [before, redex, after] = term.split();
    Detail::Split { context: format!("{before}□{after}"), redex: redex.to_owned() }
}
