//! Finds the redex that the rules apply to.
//!
//! On paper each step starts again from the top of the term. Here a thread stays where its last
//! step was and keeps the way back, so a step costs the same however large the rest of the term is.

use std::marker::PhantomData;
use std::mem;

use imp_base::options_between;
use imp_core::Span;
use imp_core::checked::{Program, VarId};
use imp_core::print::View;
use imp_core::rule::Rule;
use imp_core::term::running::{Frame, Running};
use imp_core::term::{Aexp, Pgm, Phrase, Stmt, Term};
use imp_explore::Key;

use super::Rules;
use crate::classes::Classes;
use crate::extensions::PGM;
use crate::flow::Flow;
use crate::state::State;
use crate::stepping::{Awaited, Control, Machine, Request};

/// A term, opened at one of its parts.
#[derive(Clone)]
pub struct Focused<R> {
    /// The terms around the focus, outermost first, each with the index of the part that leads to
    /// it. That part is stale until the focus is plugged back in.
    around: Vec<(Term, usize)>,
    pub(crate) focus: Term,
    /// Whether redexes were passed over on the way down.
    is_out_of_order: bool,
    /// Whether a final `. a` has made a call. It does not wait for the threads that this starts.
    has_begun_result: bool,
    rules: PhantomData<R>,
}

impl<R: Rules> Focused<R> {
    pub fn new(term: Term) -> Self {
        Self {
            around: Vec::new(),
            focus: term,
            is_out_of_order: false,
            has_begun_result: false,
            rules: PhantomData,
        }
    }

    #[inline]
    fn is_in_result(&self) -> bool {
        self.around.first().is_some_and(|(whole, index)| {
            *index == 1 && matches!(whole.get(), Some(Pgm::Result(..)))
        })
    }

    /// The local whose scope the next step ends.
    pub fn releases(&self) -> Option<VarId> {
        let Stmt::Running(Running::Scope(x, _)) = self.focus.get()? else { return None };
        Some(*x)
    }

    /// Goes down to the leftmost redex.
    #[inline(always)]
    pub fn split(&mut self) {
        while let Some((index, part)) = Self::first_open_part(&self.focus) {
            let part = part.clone();
            self.around.push((mem::replace(&mut self.focus, part), index));
        }
    }

    #[inline(always)]
    fn first_open_part(term: &Term) -> Option<(usize, &Term)> {
        match term.parts() {
            [Some(first), ..] if Self::is_open(term, 0, first) => Some((0, first)),
            [_, Some(second), _] if Self::is_open(term, 1, second) => Some((1, second)),
            _ => None,
        }
    }

    /// Whether the next step may happen in `part`, which is that of `term` at `index`.
    #[inline(always)]
    fn is_open(term: &Term, index: usize, part: &Term) -> bool {
        !part.is_value() && R::steps_inside(term, index)
    }

    /// The indices of the parts of `term` that are open.
    fn open_parts(term: &Term) -> [Option<usize>; 2] {
        [0, 1].map(|index| Self::is_open(term, index, term.parts()[index]?).then_some(index))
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

    /// The unordered operands to the right of the focus, innermost first, which may also take the next
    /// step. Each comes with the position in `around` of the term that it is an operand of.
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
            let Some(Stmt::Let(x, i, s)) = self.focus.get() else {
                return self.focus.is_value();
            };
            state.bind(*x, i.stored().clone());
            self.focus = self.focus.becomes(Stmt::Running(Running::Scope(*x, s.clone()))).into();
        }
    }

    #[inline]
    fn fire(&mut self, machine: &mut Machine<'_, '_>) -> Flow<Option<Box<Request<Self>>>> {
        let redex = self.focus.clone();
        let reduct: Term = match self.focus.phrase() {
            Phrase::Aexp(_) => R::aexp(&redex.into_node(), machine)?.into(),
            Phrase::Bexp(_) => R::bexp(&redex.into_node(), machine)?.into(),
            Phrase::Stmt(_) => R::stmt(&redex.into_node(), machine)?.into(),
            Phrase::Pgm(Pgm::Declare(_, body)) => machine.by(PGM).gives(body),
            _ => unreachable!("a value takes no step"),
        };
        self.has_begun_result |= self.is_in_result() && reduct.frame().is_some();
        if machine.info.is_detailed {
            machine.info.label = R::label(&self.focus, &reduct, machine);
            machine.info.reduct = Some(reduct.clone());
        }
        let effect = machine.request.take();
        self.focus = reduct;
        Ok(effect.map(|request| Box::new(request.map(Self::new))))
    }

    fn redexes(&self) -> usize {
        let later = self.later_operands().map(|(_, operand)| Self::count_redexes(operand));
        self.options().unwrap_or_else(|| 1 + later.sum::<usize>())
    }

    fn choose(&mut self, redex: usize) {
        if self.options().is_some() {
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
        match self.focus.get() {
            Some(Stmt::Join(thread)) => Some(Awaited::Thread(thread.int())),
            Some(Stmt::Await(condition, ..)) => Some(Awaited::Condition(*condition)),
            Some(Stmt::Collect) => Some(Awaited::Branches),
            _ => (!self.has_begun_result && self.is_in_result()).then_some(Awaited::Everyone),
        }
    }

    fn result(&self) -> Option<Term> {
        match self.focus.get() {
            Some(Pgm::Result(_, i)) => Some(i.clone().into()),
            _ => Some(self.focus.clone()).filter(Term::is_expression),
        }
    }

    fn span(&self) -> Span {
        match (self.focus.get(), self.focus.frame()) {
            (Some(Stmt::Seq(done, _)), _) | (_, Some(Frame(_, done))) => done.span(),
            _ => self.focus.span(),
        }
    }

    fn touched(&self) -> Span {
        if let Some(Aexp::Assign(x, _)) = self.focus.get() { x.span } else { self.focus.span() }
    }

    fn options(&self) -> Option<usize> {
        match self.focus.phrase() {
            Phrase::Stmt(Stmt::Choice(..)) => Some(2),
            Phrase::Aexp(Aexp::Random(i1, i2)) => Some(options_between(i1.int(), i2.int())),
            _ => None,
        }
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

    fn resume(&mut self, term: Term) -> bool {
        *self = Self::new(term);
        true
    }

    fn congruences(&self, most: usize) -> Vec<Rule> {
        let innermost = &self.around[self.around.len().saturating_sub(most)..];
        innermost.iter().map_while(|(outer, index)| R::congruence(outer, *index)).collect()
    }
}
