//! What the debugger steps: a K continuation, or a term where operands must go out of order.

use imp_core::checked::{Program, VarId};
use imp_core::print::{Printer, View};
use imp_core::tasks::flatten;
use imp_core::term::Term;
use imp_core::{Arena, Span};
use imp_explore::Key;

use crate::classes::Classes;
use crate::flow::Flow;
use crate::k::Continuation;
use crate::reduction::{Focused, SmallStep};
use crate::state::State;
use crate::stepping::{Awaited, Control, Machine, Request};

#[derive(Clone)]
pub enum Stepper<'t> {
    Continuation(Continuation<'t>),
    Term(Focused<SmallStep>),
}

/// Does the same to either kind.
macro_rules! either {
    ($this:expr, $control:ident => $work:expr) => {
        match $this {
            Stepper::Continuation($control) => $work,
            Stepper::Term($control) => $work,
        }
    };
}

impl<'t> Stepper<'t> {
    pub fn new(arena: &'t Arena, program: &'t Program, is_reordered: bool) -> Self {
        if is_reordered {
            Self::Term(Focused::new(Term::of(program)))
        } else {
            Self::Continuation(Continuation::new(flatten(arena, program)))
        }
    }

    /// The local whose scope the next step ends.
    pub fn releases(&self) -> Option<VarId> {
        either!(self, control => control.releases())
    }

    /// What is left to do, cut to about `width` characters.
    pub fn display(&self, program: &Program, width: usize) -> String {
        let term = || Printer::new(program, width).view(&self.view(program, width), &|_| None).text;
        self.continuation(program, width).map_or_else(term, |parts| parts.concat())
    }
}

impl Control for Stepper<'_> {
    fn settle(&mut self, state: &mut State<'_>) -> bool {
        either!(self, control => control.settle(state))
    }

    fn fire(&mut self, machine: &mut Machine<'_, '_>) -> Flow<Option<Box<Request<Self>>>> {
        Ok(match self {
            Self::Continuation(control) => {
                control.fire(machine)?.map(|request| Box::new(request.map(Self::Continuation)))
            }
            Self::Term(control) => {
                control.fire(machine)?.map(|request| Box::new(request.map(Self::Term)))
            }
        })
    }

    fn redexes(&self) -> usize {
        either!(self, control => control.redexes())
    }

    fn choose(&mut self, redex: usize) {
        either!(self, control => control.choose(redex))
    }

    fn awaits(&self) -> Option<Awaited<'_>> {
        either!(self, control => control.awaits())
    }

    fn result(&self) -> Option<Term> {
        either!(self, control => control.result())
    }

    fn span(&self) -> Span {
        either!(self, control => control.span())
    }

    fn touched(&self) -> Span {
        either!(self, control => control.touched())
    }

    fn options(&self) -> Option<usize> {
        either!(self, control => control.options())
    }

    fn encode(&self, classes: &mut Classes<'_>, key: &mut Key) {
        either!(self, control => control.encode(classes, key))
    }

    fn view(&self, program: &Program, budget: usize) -> View {
        either!(self, control => control.view(program, budget))
    }

    fn continuation(&self, program: &Program, width: usize) -> Option<[String; 2]> {
        either!(self, control => control.continuation(program, width))
    }
}
