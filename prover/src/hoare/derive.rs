//! Finds a derivation, backwards from the postcondition. It uses the author's assertions wherever they are
//! enough. Nothing here is trusted, since only [`Logic`] can make a theorem.

use imp_base::stack::deeper;
use imp_core::Span;
use imp_core::checked::Program;
use imp_core::hoare::SKIP;
use imp_solver::{Op, Term};

use super::assertion::{and, not, plain, written};
use super::invariants::Totality;
use super::logic::{Logic, Outcome, Refused, Theorem};
use super::phrase::{Guard, Phrase, Reader, Shape, text_of};
use super::show;
use super::weakest::Calculus;
use crate::commands::{Command, Guarded, Routine};
use crate::conditions::Annotations;
use crate::report::Triple;
use crate::settings::Settings;
use crate::solvers::Oracle;

pub struct Derived {
    pub triples: Vec<Triple>,
    /// What holds before each statement that the author wrote, and that has no assertion yet.
    pub assertions: Vec<(Span, String)>,
}

/// `guarded` must be literal. It fails with the place of a step that it could not make.
pub fn derive<'t>(
    program: &Program,
    guarded: &Guarded<'t>,
    annotations: &Annotations<'t>,
    settings: &Settings,
    oracle: &mut Oracle<'t>,
) -> Result<Derived, Span> {
    let mut attempt = |totality| {
        let calculus = Calculus::new(guarded, annotations, (totality, settings.is_outline), oracle);
        let (reader, logic) = (Reader { program, guarded }, Logic::new(program, calculus));
        let mut builder = Builder { reader, logic, assertions: Vec::new() };
        let root = builder.program().map_err(|Refused(span)| span)?;
        let spelled =
            builder.assertions.iter().map(|&(span, term)| (span, show::in_notation(program, term)));
        Ok(Derived { triples: show::triples(&builder.logic, root), assertions: spelled.collect() })
    };
    match settings.is_total {
        true => attempt(Totality::Plain).or_else(|_: Span| attempt(Totality::Padded)),
        false => attempt(Totality::Partial),
    }
}

struct Builder<'g, 't> {
    reader: Reader<'g, 't>,
    logic: Logic<'g, 't>,
    assertions: Vec<(Span, Term<'t>)>,
}

impl<'g, 't> Builder<'g, 't> {
    fn program(&mut self) -> Outcome {
        let (guarded, mut bodies) = (self.reader.guarded, Vec::new());
        for (index, routine) in guarded.routines.iter().enumerate() {
            if !routine.is_inlined && (routine.is_called || routine.has_contract()) {
                self.logic.calculus.caller =
                    self.logic.calculus.recursion(index).map(|descent| (index, descent));
                bodies.push(self.routine(index, routine, self.logic.calculus.ensured(index))?);
            }
        }
        self.logic.calculus.caller = None;
        let main = self.routine(
            guarded.routines.len(),
            &guarded.main,
            guarded.terms.all(guarded.main.postconditions()),
        )?;
        self.logic.procedures(bodies, main)
    }

    fn routine(&mut self, index: usize, routine: &'g Routine<'t>, post: Term<'t>) -> Outcome {
        let (guarded, is_main) = (self.reader.guarded, index == self.reader.guarded.routines.len());
        // The precondition has the equations of the logical variables.
        let mut block = self.reader.block(&routine.prologue, false);
        block.retain(|phrase| matches!(phrase.shape, Shape::Snapshot(..)));
        block.extend(self.reader.block(&routine.body, is_main));
        let required = written(guarded.terms.all(routine.requires.iter().copied()));
        let body = self.block(&block, Some(required), written(post), routine.span)?;
        let body = self.logic.entry(&routine.at_exit.snapshots, body)?;
        // Of the variables that start at 0, only those are named that matter.
        let mut known = self.logic.calculus.starting(index);
        known.retain(|fact| {
            !is_main
                || routine.requires.contains(fact)
                || self.logic[body].pre.contains(fact.sides().0)
        });
        self.strengthened(written(guarded.terms.all(known)), body)
    }

    fn strengthened(&mut self, pre: Term<'t>, theorem: Theorem) -> Outcome {
        self.logic.consequence(pre, theorem, self.logic[theorem].post)
    }

    /// A theorem that ends in `post`. `known` may hold before the block.
    fn block(
        &mut self,
        block: &[Phrase<'g, 't>],
        known: Option<Term<'t>>,
        post: Term<'t>,
        span: Span,
    ) -> Outcome {
        let (mut rest, mut goal) = (None, post);
        let mut groups: Vec<_> = block.split_inclusive(|phrase| !phrase.text.is_empty()).collect();
        let trailing = groups
            .pop_if(|last| last.iter().all(|phrase| phrase.text.is_empty()))
            .unwrap_or_default();
        let mut claims: Vec<_> = trailing.iter().filter_map(Self::unbound_claim).collect();
        if groups.is_empty() {
            let skip = self.logic.axiom(
                SKIP,
                &[],
                (&text_of(self.reader.program.notation, []), span),
                post,
            )?;
            return self.decorated(trailing, skip);
        }
        for (at, group) in groups.iter().enumerate().rev() {
            let (phrase, before) = group.split_last().expect("a group ends in a statement");
            let known = before.last().and_then(Self::unbound_claim).or(known.filter(|_| at == 0));
            // The last statement may aim at the first of the assertions that follow it.
            let mut aims = vec![goal];
            while let Some(claim) = claims
                .pop()
                .filter(|&claim| self.logic.calculus.entails(claim, aims[aims.len() - 1]))
            {
                aims.push(claim);
            }
            claims.clear();
            let mut theorem = deeper(|| self.statement(phrase, known, aims.pop().unwrap_or(goal)))?;
            if phrase.is_written && before.is_empty() {
                self.assertions.push((phrase.span, self.logic[theorem].pre));
            }
            for aim in aims.into_iter().rev() {
                theorem = self.logic.consequence(self.logic[theorem].pre, theorem, aim)?;
            }
            // A logical variable is in scope to the end of the block.
            let binds = before.iter().any(|phrase| Self::unbound_claim(phrase).is_none());
            theorem = match rest {
                None => self.decorated(before, theorem)?,
                Some(rest) if binds => {
                    let whole = self.logic.sequence(theorem, rest)?;
                    self.decorated(before, whole)?
                }
                Some(rest) => {
                    let first = self.decorated(before, theorem)?;
                    self.logic.sequence(first, rest)?
                }
            };
            (rest, goal) = (Some(theorem), self.logic[theorem].pre);
        }
        Ok(rest.expect("there is a statement"))
    }

    fn unbound_claim(phrase: &Phrase<'g, 't>) -> Option<Term<'t>> {
        match &phrase.shape {
            Shape::Assertion(claim, bound) if bound.is_empty() => Some(*claim),
            _ => None,
        }
    }

    /// Goes back over the assertions and snapshots `before` a statement. An assertion that is too weak is left out.
    fn decorated(&mut self, before: &[Phrase<'g, 't>], mut theorem: Theorem) -> Outcome {
        for phrase in before.iter().rev() {
            let values = match &phrase.shape {
                Shape::Assertion(claim, bound) => {
                    theorem = self.strengthened(*claim, theorem).unwrap_or(theorem);
                    bound.clone()
                }
                Shape::Snapshot(copy, original) => vec![(*copy, *original)],
                _ => Vec::new(),
            };
            theorem = self.logic.entry(&values, theorem)?;
        }
        Ok(theorem)
    }

    fn statement(
        &mut self,
        phrase: &Phrase<'g, 't>,
        known: Option<Term<'t>>,
        post: Term<'t>,
    ) -> Outcome {
        match &phrase.shape {
            Shape::Axiom(rule) => {
                self.logic.axiom(*rule, phrase.commands, (&phrase.text, phrase.span), post)
            }
            Shape::If(guard, branches) => self.conditional(phrase, guard, branches, known, post),
            Shape::While(index, guard, body) => {
                self.repetition(phrase, (*index, guard), body, post)
            }
            Shape::Choice(options) => {
                let own = options.iter().map(|option| self.block(option, known, post, phrase.span));
                let own: Vec<_> = own.collect::<Result<_, _>>()?;
                let weakest =
                    written(post.terms().all(own.iter().map(|&option| self.logic[option].pre)));
                let pre = known
                    .filter(|&known| self.logic.calculus.entails(known, weakest))
                    .unwrap_or(weakest);
                let options = own
                    .into_iter()
                    .map(|option| self.strengthened(pre, option))
                    .collect::<Result<_, _>>()?;
                self.logic.choice(phrase, options)
            }
            Shape::Catch(exit, body) => {
                self.logic.calculus.exits.push((*exit, post));
                let theorem = self.block(body, known, post, phrase.span);
                self.logic.calculus.exits.pop();
                theorem
            }
            Shape::Assertion(..) | Shape::Snapshot(..) => unreachable!("it is no statement"),
        }
    }

    fn conditional(
        &mut self,
        phrase: &Phrase<'g, 't>,
        guard: &Guard<'g, 't>,
        branches: &[Vec<Phrase<'g, 't>>; 2],
        known: Option<Term<'t>>,
        post: Term<'t>,
    ) -> Outcome {
        let known = known.filter(|_| guard.test.is_empty());
        let cases = known.map(|known| self.logic.cases(known, guard));
        let [then, otherwise] = [0, 1]
            .map(|at| self.block(&branches[at], cases.map(|cases| cases[at]), post, phrase.span));
        let own = [then?, otherwise?];
        let [yes, no] = own.map(|branch| self.logic[branch].pre);
        let weakest = and(
            plain(Op::Implies, guard.condition, yes),
            plain(Op::Implies, not(guard.condition), no),
        );
        let plainest = if yes == no { yes } else { weakest };
        let tested =
            known.filter(|&known| self.logic.calculus.entails(known, weakest)).unwrap_or(plainest);
        let cases = self.logic.cases(tested, guard);
        let [then, otherwise] = [0, 1].map(|at| self.strengthened(cases[at], own[at]));
        self.logic.conditional(phrase, guard, tested, [then?, otherwise?])
    }

    fn repetition(
        &mut self,
        phrase: &Phrase<'g, 't>,
        (index, guard): (usize, &Guard<'g, 't>),
        body: &[Phrase<'g, 't>],
        post: Term<'t>,
    ) -> Outcome {
        let invariant = self.logic.calculus.invariant(index, post);
        let mut tested = invariant;
        if !guard.test.iter().all(Command::is_check) {
            tested = written(self.logic.calculus.after_test(index, invariant, post));
        }
        let test = self
            .logic
            .test(guard, tested)?
            .map(|test| self.strengthened(invariant, test))
            .transpose()?;
        let [start, end] = self.logic.round(index, guard, invariant, tested);
        let round = self.block(body, Some(start), end, phrase.span)?;
        let round = self.strengthened(start, round)?;
        let whole = self.logic.repetition(phrase, (index, guard), invariant, test, round)?;
        let whole = self.logic.consequence(invariant, whole, post)?;
        self.logic.entry(&self.reader.guarded.loops[index].all_snapshots(), whole)
    }
}
