//! The derivation of one small step: a chain of rules, from the whole term up to an axiom.

use imp_base::stop::Ending;
use imp_base::{Console, Outcome, OutcomeExt, Refusal, RunOptions, Variables};
use imp_syntax::SourceExt;
use imp_syntax::checked::{Program, VarId};

use super::{Bounds, Derivation, Growing, TooLarge};
use crate::Semantics;
use crate::book::{Family, rule_name};
use crate::engine::{Driver, Job};
use crate::print::Printer;
use crate::stepping::{Configuration, Control, Move, Scheduler, StepInfo, ThreadId, View};
use crate::term::{Kind, Term};
use crate::trace::chain;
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
    let (tree, ending, store) = job.stepping(Semantics::SmallStep, driver)?;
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
            let reduct = before.as_ref().map(|_| Term::new(Kind::Elided, Default::default()));
            let mut info = StepInfo { reduct, ..StepInfo::default() };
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
    if let Kind::Scope(x, _) = *term.kind() {
        vec![x]
    } else if let Kind::Frame(site, _) = term.kind() {
        program[program[site.call].procedure].parameters.to_vec()
    } else {
        Vec::new()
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
        let View { term, path, .. } = control.view(program, usize::MAX);
        let mut terms = vec![term];
        for &index in &path {
            terms.push(
                terms[terms.len() - 1].parts()[index].expect("the path leads to the redex").clone(),
            );
        }
        // What each of those terms becomes, from the redex outwards. A finished one becomes nothing.
        let mut reducts = vec![info.reduct.clone().filter(|_| !info.has_finished)];
        for (outer, &index) in terms.iter().zip(&path).rev() {
            let (mut whole, part) = (outer.clone(), reducts[reducts.len() - 1].clone());
            match (part, outer.kind()) {
                (None, Kind::Seq(_, second)) => whole = second.clone(),
                (part, _) => {
                    whole.set_part(index, part.unwrap_or_else(|| outer.becomes(Kind::Skip)))
                }
            }
            reducts.push(Some(whole));
        }
        let (mut tree, mut printer) =
            (Growing::new(self.bounds), Printer::new(program, self.bounds.width));
        let mut visible: Vec<_> = program.outermost().map(|(x, _)| x).collect();
        let [open, between, close] = printer.conventions.configuration;
        let rules = chain(control.congruences(usize::MAX), info);
        for (depth, ((term, reduct), rule)) in
            terms.iter().zip(reducts.iter().rev()).zip(rules).enumerate()
        {
            if !tree.keeps(depth) {
                break;
            }
            let states = sides.map(|it| {
                printer
                    .state(
                        visible.iter().filter_map(|&x| Some((x, it.contents(thread, x)?))),
                        None,
                        printer.width,
                    )
                    .text
            });
            for x in bound_by(term, program) {
                visible.retain(|&it| program[it].name != program[x].name);
                visible.push(x);
            }
            tree.add(depth, String::new(), states[0].clone(), program.source.place(term.span()))?;
            let judgement = tree.innermost().expect("it has just been added");
            judgement.rule = rule_name(&program.options, Family::SmallStep, rule);
            for (side, term) in [Some(term), reduct.as_ref()].into_iter().enumerate() {
                if side == 1 {
                    judgement.write(&format!(" {} ", printer.conventions.step_arrow));
                }
                if let Some(term) = term {
                    let text =
                        printer.view(&term.clone().into(), &|x| sides[side].value(thread, x)).text;
                    judgement.write(&[open, &text, between].concat());
                }
                judgement.write_state(&states[side]);
                judgement.write(term.map_or("", |_| close));
            }
        }
        Ok(Derivation { judgements: tree.judgements, legend: printer.legend.take_new() })
    }
}
