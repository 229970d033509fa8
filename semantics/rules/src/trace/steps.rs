//! The trace of a stepping semantics.

use std::borrow::Cow;
use std::cell::RefCell;

use imp_base::stop::{Ending, Stop, Stopped};
use imp_base::{Refusal, Status, Variables};
use imp_core::checked::VarId;
use imp_core::conventions::Steps;
use imp_core::print::Printer;
use imp_core::term::{Node, Pgm, Stmt, Term};

use super::{Detail, Marked, Snapshot, Step, TraceWriter};
use crate::Semantics;
use crate::engine::{Driver, Job};
use crate::names::{Family, rule_name};
use crate::reduction::statements::{SEQ_ARG1, SEQ_DONE};
use crate::rule::Rule;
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
        configuration.keep_deeds();
        let mut scheduler =
            Scheduler::following(self.writer.selection.route.as_ref(), self.job.options.seed);
        let ending = match self.run(&mut configuration, &mut scheduler) {
            Ok(ending) => ending,
            Err(Cut::Stop(stopped)) => return Ok((Err(stopped), configuration.store())),
            Err(Cut::Misfit(refusal)) => return Err(refusal),
        };
        if !ending.as_ref().is_err_and(|stopped| stopped.stop.status() != Status::Fault) {
            scheduler.finish()?;
        }
        Ok((ending, configuration.store()))
    }
}

/// Why a trace ends before its program does.
enum Cut {
    Stop(Stopped),
    Misfit(Refusal),
}

impl From<Stop> for Cut {
    fn from(stop: Stop) -> Self {
        Self::Stop(Stopped { stop, place: None })
    }
}

/// How many threads a snapshot shows, besides the one that moves next.
const SHOWN_THREADS: usize = 8;

impl Tracer<'_, '_> {
    /// A step is told once the next is chosen, so that its snapshot can mark the next redex.
    fn run<C: Control>(
        &mut self,
        configuration: &mut Configuration<'_, C>,
        scheduler: &mut Scheduler,
    ) -> Result<Ending, Cut> {
        let Job { program, options } = self.job;

        let (mut taken, mut pending, mut report) = (0, None, StepInfo::default());
        loop {
            let chosen = scheduler.next_move(configuration).map_err(|deviation| match deviation {
                Deviation::Breach(Stopped { stop, place }) => Cut::Stop(Stopped {
                    stop,
                    place: place.or(report.touched.map(|span| program.source.place(span))),
                }),
                Deviation::Misfit(refusal) => Cut::Misfit(refusal),
            });
            let next = chosen.as_ref().ok().copied().flatten();
            let mut split = None;
            if pending.is_some() || taken + 1 == self.writer.selection.from.max(1) {
                let snapshot = self.snapshot(configuration, next, report.written);
                split = (self.semantics == Semantics::Contexts).then(|| split_of(&snapshot.term));
                match pending.take() {
                    Some(step) => self.writer.sink.step(step, snapshot)?,
                    None => self.writer.sink.start(snapshot)?,
                }
            }
            let Some(next) = chosen? else { return Ok(configuration.ending()) };

            taken += 1;
            if let Err(stop) =
                self.writer.check_overrun(taken).and(options.interrupt.check().map_err(Stop::from))
            {
                return Ok(Err(
                    stop.at(program.source.place(chosen_control(configuration, next).span()))
                ));
            }
            let congruences;
            (pending, congruences) = self
                .writer
                .selects(taken)
                .then(|| self.describe(configuration, next, taken))
                .unzip();
            report = StepInfo { is_detailed: pending.is_some(), ..StepInfo::default() };
            let printed = RefCell::default();
            if let Err(abrupt) = configuration.step(
                next,
                &mut Tap { world: self.world, printed: &printed },
                &mut report,
            ) {
                return Ok(abrupt.ending(program));
            }
            if let Some(step) = &mut pending {
                let family = if self.semantics == Semantics::SmallStep {
                    Family::SmallStep
                } else {
                    Family::Other
                };
                let rules = chain(congruences.unwrap_or_default(), &report).into_iter();
                step.rules = rules
                    .map(|rule| rule_name(&program.options, family, rule))
                    .filter(|it| !it.is_empty())
                    .collect();
                step.printed = printed.into_inner();
                step.detail =
                    report.label.take().map(Detail::Label).or(split).unwrap_or(Detail::None);
            }
        }
    }

    /// What is known of a step before it is taken, and the rules below its axiom.
    fn describe<C: Control>(
        &self,
        configuration: &Configuration<'_, C>,
        next: Move,
        number: u64,
    ) -> (Step, Vec<Rule>) {
        let (program, control) = (self.job.program, chosen_control(configuration, next));
        let depth = self.writer.selection.depth;
        // The axiom is still to come, and counts towards the depth.
        let mut rules = control.congruences(depth);
        let has_more_rules = rules.len() == depth;
        rules.drain(..usize::from(has_more_rules));
        let step = Step {
            number,
            thread: program.spawns.then_some(next.thread),
            rules: Vec::new(),
            has_more_rules,
            place: program.source.place(control.span()),
            printed: String::new(),
            detail: Detail::None,
        };
        (step, rules)
    }

    fn snapshot<C: Control>(
        &mut self,
        configuration: &Configuration<'_, C>,
        next: Option<Move>,
        written: Option<VarId>,
    ) -> Snapshot {
        let mut shown: Vec<_> =
            configuration.threads().map(|(id, _)| id).take(SHOWN_THREADS).collect();
        shown.extend(next.map(|next| next.thread).filter(|id| !shown.contains(id)));
        let (mut term, mut continuation) = (Marked::default(), Marked::default());
        for (index, &id) in shown.iter().enumerate() {
            let separator = if index > 0 { " ‖ " } else { "" };
            let is_named = configuration.threads().len() > 1 || id > 0;
            let name = if is_named { format!("{separator}{id}: ") } else { String::new() };
            for (whole, part) in
                [&mut term, &mut continuation].into_iter().zip(self.thread(configuration, id, next))
            {
                whole.text += &name;
                whole.append(&part);
            }
        }
        if shown.is_empty() {
            let is_bare = self.semantics == Semantics::SmallStep
                && self.writer.printer.conventions.steps == Steps::Statements
                && configuration.result().is_none();
            if !is_bare {
                term = self.writer.printer.term(&self.final_term(configuration.result())).into();
            }
            continuation = configuration
                .result()
                .map_or("·".into(), |value| self.writer.printer.term(value))
                .into();
        } else if shown.len() < configuration.threads().len() {
            [&mut term, &mut continuation].into_iter().for_each(|whole| whole.text += " ‖ …");
        }
        let TraceWriter { printer, selection, .. } = self.writer;
        Snapshot {
            conventions: printer.conventions,
            term,
            continuation: (self.semantics == Semantics::K).then_some(continuation),
            state: printer.state(configuration.state().outermost(), written, printer.width),
            store: if selection.has_stores { configuration.store() } else { Variables::default() },
            legend: printer.legend.take_new(),
        }
    }

    /// A thread's term and continuation, marked if it moves next.
    fn thread<C: Control>(
        &mut self,
        configuration: &Configuration<'_, C>,
        id: ThreadId,
        next: Option<Move>,
    ) -> [Marked; 2] {
        /// A source this short is always recovered whole, which keeps the legend's names steady.
        const SHORT_SOURCE: usize = 4000;
        let (program, printer) = (self.job.program, &mut self.writer.printer);
        let own = next.filter(|next| next.thread == id);
        let control = chosen_control(configuration, own.unwrap_or(Move::leftmost(id)));
        let budget =
            if program.source.text().len() <= SHORT_SOURCE { usize::MAX } else { printer.width };
        let term = printer.view(&control.view(program, budget), &|x| configuration.value(id, x));
        let [redex, rest] = control.continuation(program, printer.width).unwrap_or_default();
        let continuation = Marked { mark: Some(0..redex.len()), text: redex + &rest };
        [term, continuation].map(|marked| Marked { mark: own.and(marked.mark), ..marked })
    }

    /// What an ended program has come to.
    fn final_term(&self, result: Option<&Term>) -> Term {
        let skip = Node::new(Stmt::Skip, Default::default());
        match result {
            Some(value) if self.job.program.body.is_empty() => value.clone(),
            Some(value) => value.becomes(Pgm::Result(skip, value.clone().into_node())).into(),
            None => skip.into(),
        }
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
    let (state, control) = (configuration.state(), configuration.control(thread)?);
    let mut printer = Printer::new(state.program, width);
    let term =
        printer.view(&control.view(state.program, width), &|x| configuration.value(thread, x));
    let text = printer
        .conventions
        .configure(&term.text, &printer.state(state.outermost(), None, width).text);
    Some(
        printer
            .legend
            .take_new()
            .iter()
            .fold(text, |text, it| format!("{text}\nwhere {} = {}", it.name, it.text)),
    )
}

/// The control of the thread that makes a move, turned to that move's redex.
fn chosen_control<'c, C: Control>(
    configuration: &'c Configuration<'_, C>,
    taken: Move,
) -> Cow<'c, C> {
    let mut control =
        Cow::Borrowed(configuration.control(taken.thread).expect("the thread is live"));
    if taken.redex > 0 {
        control.to_mut().choose(taken.redex);
    }
    control
}

fn split_of(term: &Marked) -> Detail {
    let [before, redex, after] = term.split();
    Detail::Split { context: format!("{before}□{after}"), redex: redex.to_owned() }
}
