//! A search of a program, with what is to be checked on the way.

use imp_base::{Code, Console, Diagnostic, Interrupt, Place, Refusal, RunOptions, Status};
use imp_core::Source;
use imp_core::checked::{ExprKind, Form, Program, StmtId, StmtKind};
use imp_explore::{
    Fairness, Findings, Jobs, Progress, Property, Reductions, Search, SearchLimits, Visitor,
};

use super::{Invariant, formula};
use crate::engine::{Engine, States};

/// What is to be checked in every execution, as the user has written it.
#[derive(Clone, Debug, Default)]
pub struct Questions {
    pub invariant: Option<String>,
    pub formulas: Vec<String>,
    pub fairness: Fairness,
}

impl Questions {
    pub fn is_empty(&self) -> bool {
        self.invariant.is_none() && self.formulas.is_empty()
    }
}

/// One of the [`Questions`] that makes no sense for a program.
pub struct Refused<'t> {
    pub is_invariant: bool,
    pub text: &'t str,
    pub errors: Vec<Diagnostic>,
}

pub struct Query<'q> {
    program: &'q Program,
    invariant: Option<Invariant>,
    properties: Vec<Property>,
    pub engine: Engine,
    fairness: Fairness,
    pub limits: SearchLimits,
    pub reductions: Reductions,
    pub jobs: Option<&'q dyn Jobs>,
    pub has_witnesses: bool,
    /// The most states of a drawing, if one is wanted.
    pub draws: Option<usize>,
    pub report_deadline: Interrupt,
}

impl<'q> Query<'q> {
    pub fn new<'t>(
        program: &'q Program,
        engine: Engine,
        questions: &'t Questions,
    ) -> Result<Self, Refused<'t>> {
        let refuse = |is_invariant, text| move |errors| Refused { is_invariant, text, errors };
        let invariant =
            |text| Invariant::new(&Source::new(text), program).map_err(refuse(true, text));
        let properties = questions.formulas.iter().map(|text| {
            formula::property(&Source::new(text), program).map_err(refuse(false, text))
        });
        Ok(Self {
            program,
            invariant: questions.invariant.as_deref().map(invariant).transpose()?,
            properties: properties.collect::<Result<_, _>>()?,
            engine,
            fairness: questions.fairness,
            limits: SearchLimits::default(),
            reductions: Reductions::ALL,
            jobs: None,
            has_witnesses: false,
            draws: None,
            report_deadline: Interrupt::default(),
        })
    }

    /// `input` gives the input from its start.
    pub fn run<'c>(
        &mut self,
        options: &RunOptions,
        input: &dyn Fn() -> Console<'c>,
        progress: &mut dyn FnMut(Progress),
    ) -> Result<Findings, Refusal> {
        let (program, mut earlier) = (self.program, None);
        loop {
            let mut console = input();
            let mut search = Search::new(options, self.limits, &mut console);
            search.invariant = self.invariant.as_mut().map(|invariant| invariant as _);
            (search.properties, search.opening, search.fairness) =
                (&mut self.properties, opening_end(program), self.fairness);
            (search.reductions, search.jobs) = (self.reductions, self.jobs);
            search.progress = Some(&mut *progress);
            (search.has_witnesses, search.draws, search.report_deadline) =
                (self.has_witnesses, self.draws, self.report_deadline.clone());
            let is_watched = |name: &String| search.watched().any(|watched| watched == name);
            let watched = program.outermost().enumerate().filter(|(_, (_, x))| is_watched(&x.name));
            search.unwatched =
                watched.fold(u64::MAX, |rest, (index, _)| rest & !(1 << (index % 64)));
            search.orders_overflows = earlier.is_some();
            let states = States::new(program, self.engine, search.granularity());
            if let (Some((States::Vm(before), findings)), States::Vm(now)) =
                (earlier.take(), &states)
                && before.module() == now.module()
            {
                return Ok(findings);
            }
            let is_last = search.orders_overflows || !matches!(states, States::Vm(_));
            let findings = states.search(options, search)?;
            if findings.has(Status::Error) {
                return Err(Refusal::WrongLength);
            }
            // Where one integer grows too large, another order of operands may let another.
            let mut stops = findings.outcomes.iter().flat_map(|found| &found.outcome.diagnostics);
            let overflows = stops.any(|stop| stop.code == Code::IntTooLarge);
            if is_last || !overflows || findings.cut.is_some() {
                return Ok(findings);
            }
            earlier = Some((states, findings));
        }
    }
}

/// Where the first statement is that is no declaration, or that starts a thread.
fn opening_end(program: &Program) -> Place {
    let has = |id: StmtId, is_wanted: fn(&ExprKind) -> bool| {
        let span = program[id].span;
        let mut parts = program.expressions().iter();
        parts.any(|part| is_wanted(&part.kind) && (span.start..span.end).contains(&part.span.start))
    };
    let spawns = |id| has(id, |kind| matches!(kind, ExprKind::Spawn(_)));
    let calls_may_spawn = std::cell::LazyCell::new(|| {
        program.body.iter().any(|&id| matches!(program[id].kind, StmtKind::Define(_)) && spawns(id))
    });
    let may_spawn =
        |id| spawns(id) || has(id, |kind| matches!(kind, ExprKind::Call(..))) && *calls_may_spawn;
    let is_declaration = |&id: &StmtId| {
        matches!(program[id].kind, StmtKind::Declare(_) | StmtKind::Define(_))
            || matches!(program[id].kind, StmtKind::Derived(Form::Initialise, _))
                && !(program.spawns && may_spawn(id))
    };
    let first = program.body.iter().find(|&id| !is_declaration(id)).map(|&id| program[id].span);
    let first = first.or(program.result.map(|result| program[result].span));
    let nowhere = Place { line: u32::MAX, column: 0, width: 0 };
    first.map_or(nowhere, |span| Place { width: 0, ..program.source.place(span) })
}
