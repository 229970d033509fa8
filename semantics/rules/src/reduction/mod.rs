//! The three semantics that rewrite the program's own term, one redex at a time.
//!
//! On paper each step starts again from the top of the term. Here a thread stays where its last
//! step was and keeps the way back, so a step costs the same however large the rest of the term is.

mod congruence;
mod conjuncts;
mod contexts;
mod msos;
mod small_step;
mod statements;

use std::marker::PhantomData;
use std::mem;

pub use conjuncts::Conjuncts;
pub use contexts::Contexts;
use imp_base::BigInt;
use imp_explore::Key;
use imp_syntax::checked::{Jump, Program, VarId};
use imp_syntax::{Notation, Span};
pub use msos::Msos;
pub use small_step::SmallStep;
pub use statements::Statements;

use crate::rule;
use crate::rule::Rule;
use crate::state::{Argument, State};
use crate::stepping::{Awaited, Control, Machine, Request, View};
use crate::term::{Classes, Kind, Site, Term};
use crate::world::Flow;

/// The rules of one semantics.
pub trait Rules: Clone {
    /// Whether a statement's last step gives a bare state. Then `skip` takes a step, and a sequence
    /// goes on to its second statement with the last step of its first.
    const ENDS_IN_STATE: bool = false;

    /// Whether a step may happen inside the part of `term` at `index`.
    fn steps_inside(term: &Term, index: usize) -> bool;

    /// The name of the rule that says so, in a semantics that has one.
    fn congruence(_term: &Term, _index: usize) -> Option<Rule> {
        None
    }

    /// The step of a term with no step inside it: its rule, what it becomes, and its effect on threads.
    fn reduce(redex: &Term, machine: &mut Machine<'_, '_>) -> Flow<(Rule, Term, Request<Term>)>;
}

/// A term, opened at one of its parts.
#[derive(Clone)]
pub struct Focused<R> {
    /// The terms around the focus, outermost first, each with the index of the part that leads to
    /// it. That part is stale until the focus is plugged back in.
    around: Vec<(Term, usize)>,
    focus: Term,
    /// Whether redexes were passed over on the way down.
    is_out_of_order: bool,
    /// Whether a final `. a` has made a call. It does not wait for the threads that this starts.
    has_begun_result: bool,
    /// Whether the latest step has ended the statement in focus.
    has_finished: bool,
    rules: PhantomData<R>,
}

impl<R: Rules> Focused<R> {
    pub fn new(term: Term) -> Self {
        Self {
            around: Vec::new(),
            focus: term,
            is_out_of_order: false,
            has_begun_result: false,
            has_finished: false,
            rules: PhantomData,
        }
    }

    #[inline]
    fn is_in_result(&self) -> bool {
        self.around
            .first()
            .is_some_and(|(whole, index)| *index == 1 && matches!(whole.kind(), Kind::Result(..)))
    }

    /// Moves the focus to a `skip` that has its step still to take, if that is next.
    fn find_skip(&mut self) -> bool {
        let is_skip = |term: &Term| matches!(term.kind(), Kind::Skip);
        if matches!(self.focus.kind(), Kind::Seq(first, _) if is_skip(first)) {
            self.descend(0);
            return true;
        }
        is_skip(&self.focus) && !self.has_finished
    }

    /// After a step of `redex` that has ended it, goes on with what follows it in its sequence.
    fn leave_finished(&mut self, redex: &Term, machine: &mut Machine<'_, '_>) {
        // A branch that is `skip` is only reached, and not yet run.
        let is_part =
            redex.parts().into_iter().flatten().any(|part| part.address() == self.focus.address());
        self.has_finished = matches!(self.focus.kind(), Kind::Skip)
            && (!is_part || matches!(redex.kind(), Kind::Locked(_) | Kind::Catch(..)));
        machine.info.has_finished = self.has_finished;
        if self.has_finished
            && let Some((outer, 0)) = self.around.last()
            && let Kind::Seq(_, second) = outer.kind()
        {
            (self.focus, self.has_finished) = (second.clone(), false);
            self.around.pop();
        }
    }

    /// The local whose scope the next step ends.
    pub fn releases(&self) -> Option<VarId> {
        if let Kind::Scope(x, _) = *self.focus.kind() { Some(x) } else { None }
    }

    /// Goes down to the leftmost redex.
    pub fn split(&mut self) {
        while let Some(index) = Self::open_parts(&self.focus).into_iter().flatten().next() {
            self.descend(index);
        }
    }

    /// The indices of the parts of `term` in which the next step may happen.
    #[inline]
    fn open_parts(term: &Term) -> [Option<usize>; 2] {
        let parts = term.parts();
        let is_open = |&index: &usize| {
            parts[index].is_some_and(|part| !part.is_value() && R::steps_inside(term, index))
        };
        [Some(0).filter(is_open), Some(1).filter(is_open)]
    }

    fn descend(&mut self, index: usize) {
        let part = self.focus.parts()[index].expect("an open part exists").clone();
        self.around.push((mem::replace(&mut self.focus, part), index));
    }

    /// Puts the focus back into the term around it, if there is one.
    fn plug(&mut self) -> bool {
        let Some((outer, index)) = self.around.pop() else { return false };
        let part = mem::replace(&mut self.focus, outer);
        self.focus.set_part(index, part);
        true
    }

    /// The way to each redex that the leftmost one's enclosing terms hold further right: how many of
    /// those terms to keep, and the operand to enter next.
    fn later_operands(&self) -> impl Iterator<Item = (usize, &Term)> {
        let around = self.around.iter().enumerate().rev();
        around.filter_map(|(depth, (outer, index))| match Self::open_parts(outer) {
            [_, Some(later)] if *index == 0 => Some((depth, outer.parts()[later]?)),
            _ => None,
        })
    }

    fn count_redexes(term: &Term) -> usize {
        let (mut pending, mut count) = (vec![term], 0);
        while let Some(term) = pending.pop() {
            let open = Self::open_parts(term);
            count += usize::from(open == [None, None]);
            pending.extend(open.into_iter().flatten().filter_map(|index| term.parts()[index]));
        }
        count
    }
}

impl<R: Rules> Control for Focused<R> {
    #[inline]
    fn settle(&mut self, state: &mut State<'_>) -> bool {
        if mem::take(&mut self.is_out_of_order) {
            while self.plug() {}
        } else {
            while self.focus.is_value() && self.plug() {}
        }
        loop {
            self.split();
            // The textbook's `let` takes no step of its own to bind its variable.
            let Kind::Let(x, i, s) = self.focus.kind() else {
                return !(R::ENDS_IN_STATE && self.find_skip()) && self.focus.is_value();
            };
            state.bind(*x, i.int().clone());
            self.focus = self.focus.becomes(Kind::Scope(*x, s.clone()));
        }
    }

    #[inline]
    fn fire(&mut self, machine: &mut Machine<'_, '_>) -> Flow<Request<Self>> {
        self.has_begun_result |= matches!(self.focus.kind(), Kind::Call(..)) && self.is_in_result();
        let (rule, reduct, effect) = R::reduce(&self.focus, machine)?;
        machine.info.rule = rule;
        machine.info.reduct.iter_mut().for_each(|it| *it = reduct.clone());
        let redex = mem::replace(&mut self.focus, reduct);
        if R::ENDS_IN_STATE && !matches!(effect, Request::EndThread | Request::EndProgram(_)) {
            self.leave_finished(&redex, machine);
        }
        Ok(effect.map(Self::new))
    }

    fn redexes(&self) -> usize {
        1 + usize::from(self.is_at_choice())
            + self.later_operands().map(|(_, operand)| Self::count_redexes(operand)).sum::<usize>()
    }

    fn choose(&mut self, redex: usize) {
        if self.is_at_choice() {
            return;
        }
        for _ in 0..redex {
            let (depth, _) = self.later_operands().next().expect("the redex exists");
            while self.around.len() > depth {
                self.plug();
            }
            self.descend(1);
            self.split();
            self.is_out_of_order = true;
        }
    }

    #[inline]
    fn awaits(&self) -> Option<Awaited<'_>> {
        if let Kind::Join(thread) = self.focus.kind() {
            Some(Awaited::Thread(thread.int()))
        } else if let Kind::Await(condition, ..) = *self.focus.kind() {
            Some(Awaited::Condition(condition))
        } else if let Kind::Collect = self.focus.kind() {
            Some(Awaited::Branches)
        } else {
            (!self.has_begun_result && self.is_in_result()).then_some(Awaited::Everyone)
        }
    }

    fn result(&self) -> Option<Term> {
        if let Kind::Result(_, i) = self.focus.kind() {
            Some(i.clone())
        } else {
            Some(self.focus.clone()).filter(Term::is_expression)
        }
    }

    fn span(&self) -> Span {
        if let Kind::Seq(done, _) | Kind::Frame(_, done) = self.focus.kind() {
            done.span()
        } else {
            self.focus.span()
        }
    }

    fn touched(&self) -> Span {
        if let Kind::Update(x, _) = self.focus.kind() { x.span } else { self.focus.span() }
    }

    fn is_at_choice(&self) -> bool {
        matches!(self.focus.kind(), Kind::Choice(..))
    }

    fn terms(&self) -> impl Iterator<Item = &Term> {
        self.around.iter().map(|(outer, _)| outer).chain([&self.focus])
    }

    fn encode(&self, classes: &mut Classes<'_>, key: &mut Key) {
        let focus = classes.of(&self.focus);
        let plug = |class, (outer, index): &(Term, usize)| {
            classes.of_plugged(outer, Some((*index, class)))
        };
        key.number(self.around.iter().rev().fold(focus, plug).into());
    }

    fn view(&self, _: &Program, budget: usize) -> View {
        let (hidden, shown) = self.around.split_at(self.around.len().saturating_sub(budget));
        let mut near = Self { around: shown.to_vec(), ..Self::new(self.focus.clone()) };
        while near.plug() {}
        let path = shown.iter().map(|&(_, index)| index).collect();
        View { term: near.focus, path, is_cut: !hidden.is_empty() }
    }

    fn congruences(&self, most: usize) -> Vec<Rule> {
        let innermost = &self.around[self.around.len().saturating_sub(most)..];
        innermost.iter().map_while(|(outer, index)| R::congruence(outer, *index)).collect()
    }
}

/// The step of a loop, for rules that have no blocks.
fn unfold(the_loop: &Term) -> (Rule, Term, Request<Term>) {
    ("WHILE", the_loop.becomes(the_loop.unfolding(Notation::Classic)), Request::None)
}

/// A declaration's locals as nested `let`s around `s`. Outermost variables exist from the start.
fn as_lets(declaration: &Term, xl: &[VarId], s: &Term, state: &State<'_>) -> Term {
    let locals = xl.iter().rev().filter(|&&x| state.program[x].is_local());
    let zero = || declaration.becomes(Kind::Int(BigInt::ZERO));
    locals.fold(s.clone(), |s, &x| declaration.becomes(Kind::Let(x, zero(), s)))
}

/// What `spawn` becomes: it is an expression in brace notation and a statement in the others.
fn spawned(thread: BigInt, notation: Notation) -> Kind {
    if notation == Notation::Brace { Kind::Int(thread) } else { Kind::Skip }
}

/// What a call with these evaluated arguments becomes, once they are bound.
fn called(site: Site, arguments: Option<&Term>, span: Span, m: &mut Machine<'_, '_>) -> Flow<Kind> {
    let argument = |a: &Term| {
        if let Kind::Array(a) = a.kind() {
            Argument::Array(*a)
        } else {
            Argument::Value(a.int().clone())
        }
    };
    m.call(site.call, Term::items(arguments).map(argument).collect(), span)?;
    Ok(Kind::Frame(site, m.state.body(m.state.program[site.call].procedure)))
}

/// What a frame whose body is `done` becomes: its value, or the assignments of its results.
fn returned(frame: &Term, site: Site, done: &Term, m: &mut Machine<'_, '_>) -> Flow<Term> {
    let values: Vec<_> = Term::items(done.parts()[0]).collect();
    m.leave_call(values.len())?;
    if site.has_value {
        return Ok(frame.becomes(values[0].kind().clone()));
    }
    let results = m.state.program[site.call].results.iter().zip(values);
    let assignments =
        results.filter_map(|(x, i)| Some(frame.becomes(Kind::Assign((*x)?, i.clone()))));
    Ok(assignments
        .rev()
        .reduce(|rest, first| Term::seq(first, rest))
        .unwrap_or_else(|| frame.becomes(Kind::Skip)))
}

/// What a `catch` of `jump` becomes, whose body is `done`.
fn caught(jump: Jump, done: &Term) -> (Rule, Term) {
    if matches!(*done.kind(), Kind::Jump(thrown) if thrown == jump) {
        (rule::jump(jump), done.becomes(Kind::Skip))
    } else {
        ("CATCH-DONE", done.clone())
    }
}

/// What a scope becomes, whose body is `done`.
fn left(scope: &Term, done: &Term) -> Term {
    if done.is_abrupt() { done.clone() } else { scope.becomes(Kind::Skip) }
}

/// Asks for a thread for each branch.
fn branches(par: &Term, m: &mut Machine<'_, '_>) -> Flow<Request<Term>> {
    let branches: Vec<_> = Term::items(Some(par)).cloned().collect();
    m.check_room(branches.len(), par.span()).map(|()| Request::Par(branches))
}
