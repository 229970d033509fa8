//! A search of a program, with what is to be checked on the way.

use imp_base::{Code, Console, Diagnostic, Interrupt, Place, Refusal, RunOptions};
use imp_bytecode::BytecodeExt;
use imp_explore::{
    Fairness, Findings, Jobs, Progress, Property, Reductions, Search, SearchLimits, Visitor,
};
use imp_rules::Invariant;
use imp_syntax::checked::{ExprKind, Form, Program, StmtId, StmtKind};
use imp_syntax::{Source, SourceExt};

use super::formula;
use crate::engine::{Engine, States};

pub struct Query<'q> {
    program: &'q Program,
    invariant: Option<Invariant>,
    properties: Vec<Property>,
    pub engine: Engine,
    pub fairness: Fairness,
    pub limits: SearchLimits,
    pub reductions: Reductions,
    pub jobs: Option<Jobs<'q>>,
    pub has_witnesses: bool,
    /// The most states of a drawing, if one is wanted.
    pub draws: Option<usize>,
    pub report_deadline: Interrupt,
}

impl<'q> Query<'q> {
    pub fn new(program: &'q Program, engine: Engine) -> Self {
        let (fairness, limits, report_deadline) = Default::default();
        Self {
            program,
            invariant: None,
            properties: Vec::new(),
            engine,
            fairness,
            limits,
            reductions: Reductions::ALL,
            jobs: None,
            has_witnesses: false,
            draws: None,
            report_deadline,
        }
    }

    pub fn set_invariant(&mut self, condition: &Source) -> Result<(), Vec<Diagnostic>> {
        Invariant::new(condition, self.program).map(|it| self.invariant = Some(it))
    }

    pub fn add_property(&mut self, formula: &Source) -> Result<(), Vec<Diagnostic>> {
        formula::property(formula, self.program).map(|it| self.properties.push(it))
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
            search.invariant = self.invariant.as_mut().map(|it| it as _);
            (search.properties, search.opening, search.fairness) =
                (&mut self.properties, opening_end(program), self.fairness);
            (search.reductions, search.jobs) = (self.reductions, self.jobs);
            search.progress = Some(&mut *progress);
            (search.has_witnesses, search.draws, search.report_deadline) =
                (self.has_witnesses, self.draws, self.report_deadline.clone());
            let watched = program
                .outermost()
                .enumerate()
                .filter(|(_, (_, it))| search.watched().any(|name| *name == it.name));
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
            let findings: Findings = states.visit(options, search)?;
            // Where one integer grows too large, another order of operands may let another.
            let overflows = findings
                .outcomes
                .iter()
                .flat_map(|it| &it.outcome.diagnostics)
                .any(|it| it.code == Code::IntTooLarge);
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
        program
            .expressions()
            .iter()
            .any(|it| is_wanted(&it.kind) && (span.start..span.end).contains(&it.span.start))
    };
    let spawns = |id| has(id, |it| matches!(it, ExprKind::Spawn(_)));
    let calls_may_spawn = std::cell::LazyCell::new(|| {
        program.body.iter().any(|&it| matches!(program[it].kind, StmtKind::Define(_)) && spawns(it))
    });
    let may_spawn =
        |id| spawns(id) || has(id, |it| matches!(it, ExprKind::Call(..))) && *calls_may_spawn;
    let is_declaration = |&id: &StmtId| {
        matches!(program[id].kind, StmtKind::Declare(_) | StmtKind::Define(_))
            || matches!(program[id].kind, StmtKind::Derived(Form::Initialise, _))
                && !(program.spawns && may_spawn(id))
    };
    let first = program.body.iter().find(|&it| !is_declaration(it)).map(|&it| program[it].span);
    first.or(program.result.map(|it| program[it].span)).map_or(
        Place { line: u32::MAX, column: 0, width: 0 },
        |span| Place { width: 0, ..program.source.place(span) },
    )
}
