//! The derivation of one small step: a chain of rules, from the whole term up to an axiom.

use std::collections::BTreeMap;

use imp_base::stop::Ending;
use imp_base::{Console, Outcome, Refusal, RunOptions, Variables};
use imp_core::Book;
use imp_core::checked::{Program, VarId};
use imp_core::judgement::{self, Judgement};
use imp_core::print::View;
use imp_core::term::running::{Frame, Running};
use imp_core::term::{Bexp, Stmt, Term};

use super::{Bounds, Derivation, TooLarge, TreeBuilder};
use crate::Semantics;
use crate::by_rules::Applied;
use crate::engine::{Driver, Job};
use crate::names::{Family, rule_name};
use crate::stepping::{Configuration, Control, Move, Scheduler, StepInfo, ThreadId};
use crate::trace::shows_locals;
use crate::world::{Live, World};

/// The tree of a step, or the number of steps after which the run stops without it.
pub type StepTree = Result<Result<Derivation, TooLarge>, u64>;

/// Derives step `number` of the small-step run, counting from 1. The outcome is that of the run so far.
pub fn small_step(
    program: &Program,
    options: &RunOptions,
    number: u64,
    bounds: Bounds,
    console: &mut Console<'_>,
) -> Result<(StepTree, Outcome), Refusal> {
    let job = Job { program, options };
    let driver = ToStep { job, number, bounds, world: &mut Live::new(console, options) };
    let (tree, ending, store) = job.shown(Semantics::SmallStep, false, driver)?;
    Ok((tree, Outcome::conclude(ending, store, console)))
}

struct ToStep<'j> {
    job: Job<'j>,
    number: u64,
    bounds: Bounds,
    world: &'j mut dyn World,
}

impl Driver for ToStep<'_> {
    type Output = (StepTree, Ending, Variables);

    fn drive<C: Control>(self, mut now: Configuration<'_, C>) -> Self::Output {
        let (mut scheduler, mut taken) = (Scheduler::new(self.job.options.seed), 0);
        let ending = loop {
            let Some(thread) = scheduler.next(&now) else { break now.ending() };
            let before = (taken + 1 == self.number).then(|| now.clone());
            let mut info = StepInfo { is_detailed: before.is_some(), ..StepInfo::default() };
            if let Err(abrupt) = now.step(Move::leftmost(thread), self.world, &mut info) {
                break abrupt.ending(self.job.program);
            } else if let Some(before) = before {
                return (Ok(self.tree([&before, &now], thread, &info)), Ok(None), now.store());
            }
            taken += 1;
        };
        (Err(taken), ending, now.store())
    }
}

/// The locals that the premise of `term` has in its state.
fn bound_by(term: &Term, program: &Program) -> Vec<VarId> {
    match (term.get(), term.frame()) {
        (Some(Stmt::Running(Running::Scope(x, _))), _) => vec![*x],
        (_, Some(Frame(call, _))) => program[program[*call].procedure].parameters.to_vec(),
        _ => Vec::new(),
    }
}

impl ToStep<'_> {
    fn tree<C: Control>(
        &self,
        sides: [&Configuration<'_, C>; 2],
        thread: ThreadId,
        info: &StepInfo,
    ) -> Result<Derivation, TooLarge> {
        let (program, control) =
            (self.job.program, sides[0].control(thread).expect("it has moved"));
        let mut tree = TreeBuilder::new(program, self.bounds);
        let mut visible: Vec<_> = program.outermost().map(|(x, _)| x).collect();
        if shows_locals(program, Semantics::SmallStep) {
            visible.extend(sides.iter().flat_map(|side| side.locals(thread)));
        }
        let nodes = if info.derivation.is_empty() {
            chain(program, control, info)
        } else {
            info.derivation.clone()
        };
        let begun: Vec<_> = nodes.iter().filter_map(|node| node.begins.clone()).collect();
        let first_value = |x: VarId| {
            let (_, value) = begun.iter().find(|(local, _)| *local == x)?;
            Some(imp_base::Contents::Integer(value).read_as(program[x].sort))
        };
        for Applied { depth, rule, from: ref term, to: reduct, begins } in nodes {
            if !tree.keeps(depth) {
                continue;
            }
            let printer = &mut tree.printer;
            let states = sides.map(|side| {
                let contents = |x| side.contents(thread, x).or_else(|| first_value(x));
                let named = |&x: &VarId| Some((printer.name(x), (x, contents(x)?)));
                let values: BTreeMap<_, _> = visible.iter().filter_map(named).collect();
                printer.state(values.into_values(), None, printer.width).text
            });
            for x in bound_by(term, program).into_iter().chain(begins.map(|(x, _)| x)) {
                visible.retain(|&outer| program[outer].name != program[x].name);
                visible.push(x);
            }
            let [from, to] = [(0, Some(term)), (1, reduct.as_ref())].map(|(side, term)| {
                let locals = |x| sides[side].value(thread, x);
                let term = term.map(|term| printer.view(&term.clone().into(), &locals).text);
                judgement::Configuration { term, state: Some(states[side].clone()) }
            });
            let judgement = match &to.term {
                Some(value)
                    if program.options.book == Book::Sf
                        && term.is_expression()
                        && states[0] == states[1] =>
                {
                    Judgement::Reduction(
                        from,
                        if term.get::<Bexp>().is_some() { 'b' } else { 'a' },
                        value.clone(),
                    )
                }
                _ => Judgement::SmallStep(from, to),
            };
            tree.add(depth, rule, judgement, states[0].clone(), term.span())?;
        }
        Ok(tree.finish())
    }
}

/// The derivation of a step by the engines' own rules, from the whole term up to the redex.
fn chain(program: &Program, control: &impl Control, info: &StepInfo) -> Vec<Applied> {
    let View { term, path, .. } = control.view(program, usize::MAX);
    let mut terms = vec![term];
    for &index in &path {
        terms.push(
            terms[terms.len() - 1].parts()[index].expect("the path leads to the redex").clone(),
        );
    }
    let mut reducts = vec![info.reduct.clone()];
    for (outer, &index) in terms.iter().zip(&path).rev() {
        let mut whole = outer.clone();
        reducts[reducts.len() - 1].iter().for_each(|part| whole.set_part(index, part.clone()));
        reducts.push(Some(whole));
    }
    let rules = control.congruences(usize::MAX).into_iter().chain([info.rule]);
    let nodes = terms.into_iter().zip(reducts.into_iter().rev()).zip(rules).enumerate();
    let name = |rule| rule_name(&program.options, Family::SmallStep, rule);
    nodes
        .map(|(depth, ((from, to), rule))| Applied {
            depth,
            rule: name(rule),
            from,
            to,
            begins: None,
        })
        .collect()
}
