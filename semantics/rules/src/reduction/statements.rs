//! The small-step rules of Nielson and of Winskel: a statement evaluates its expressions in the step
//! that it takes, and its last step gives a bare state.

use imp_core::Notation;
use imp_core::rule::schema::{Fact, ends, steps, steps_into};
use imp_core::rule::{Rule, figure};
use imp_core::term::running::Running;
use imp_core::term::{Aexp, Bexp, Node, Phrase, Stmt, Term};

use super::{Focused, Rules, SmallStep};
use crate::flow::Flow;
use crate::stepping::{Control, Machine};

figure! {
    ASGN:     Fact("𝒜⟦a⟧σ = n") => ends("x := a", "σ[x ↦ n]");
    SKIP:     => ends("skip", "σ");
    SEQ_ARG1: steps_into("S₁", "S₁′", "σ′") => steps_into("S₁; S₂", "S₁′; S₂", "σ′");
    SEQ_DONE: ends("S₁", "σ′") => steps_into("S₁; S₂", "S₂", "σ′");
    IF_TRUE:  Fact("ℬ⟦b⟧σ = tt") => steps("if b then S₁ else S₂$", "S₁");
    IF_FALSE: Fact("ℬ⟦b⟧σ = ff") => steps("if b then S₁ else S₂$", "S₂");
    WHILE:    => steps("while b do S$", "if b then (S; while b do S$) else skip$");
}

/// Unless the thread is `ALONE`, only what the program makes atomic is one step, so that no
/// interleaving is lost. An expression with an effect always takes steps of its own.
#[derive(Clone)]
pub struct Statements<const ALONE: bool>;

impl<const ALONE: bool> Rules for Statements<ALONE> {
    const ENDS_IN_STATE: bool = true;

    fn congruence(term: &Term, index: usize) -> Option<Rule> {
        SmallStep::congruence(term, index).filter(|_| !Self::is_one_step(term))
    }

    fn aexp(a: &Node<Aexp>, m: &mut Machine<'_, '_>) -> Flow<Node<Aexp>> {
        match Self::is_one_step(a) {
            true => SmallStep::aexp(&evaluated(a, m)?, m),
            false => SmallStep::aexp(a, m),
        }
    }

    fn bexp(b: &Node<Bexp>, m: &mut Machine<'_, '_>) -> Flow<Node<Bexp>> {
        match Self::is_one_step(b) {
            true => SmallStep::bexp(&evaluated(b, m)?, m),
            false => SmallStep::bexp(b, m),
        }
    }

    fn stmt(s: &Node<Stmt>, m: &mut Machine<'_, '_>) -> Flow<Node<Stmt>> {
        match s.form() {
            Stmt::Skip => Ok(m.by(SKIP).gives(s)),
            // These books have no blocks.
            Stmt::While(..) => Ok(m.by(WHILE).gives(&s.unfolded(Notation::Classic))),
            Stmt::Atomic(s) if is_plain_assignment(s) => SmallStep::stmt(&evaluated(s, m)?, m),
            // ASGN, IF-TRUE and IF-FALSE: the side condition, and then the usual axiom.
            _ if Self::is_one_step(s) => SmallStep::stmt(&evaluated(s, m)?, m),
            _ => SmallStep::stmt(s, m),
        }
    }
}

impl<const ALONE: bool> Statements<ALONE> {
    fn is_one_step(s: &Term) -> bool {
        match s.get() {
            Some(Stmt::If(b, ..) | Stmt::Running(Running::Unfolded(b, ..))) => {
                (ALONE || matches!(b.form(), Bexp::Atomic(_))) && b.is_pure()
            }
            Some(Stmt::Assign(..) | Stmt::Store(..)) => ALONE && is_plain_assignment(s),
            Some(
                Stmt::Print(..)
                | Stmt::PrintLine(_)
                | Stmt::Assert(..)
                | Stmt::Allocate(..)
                | Stmt::EndProgram(_)
                | Stmt::Call(..),
            ) => ALONE && s.parts()[0].is_some_and(Term::is_pure),
            _ => match s.phrase() {
                Phrase::Aexp(Aexp::Call(_, Some(list)))
                | Phrase::Bexp(Bexp::Call(_, Some(list))) => ALONE && list.is_pure(),
                _ => false,
            },
        }
    }
}

fn is_plain_assignment(s: &Term) -> bool {
    matches!(s.get(), Some(Stmt::Assign(..) | Stmt::Store(..))) && s.all_parts(Term::is_pure)
}

/// `s` with the values of the expressions that it evaluates.
fn evaluated<C>(s: &Node<C>, m: &mut Machine<'_, '_>) -> Flow<Node<C>> {
    let mut s = Term::from(s.clone());
    for index in 0..2 {
        let Some(part) = s.parts()[index].filter(|_| SmallStep::steps_inside(&s, index)) else {
            break;
        };
        let mut expression = Focused::<SmallStep>::new(part.clone());
        while !expression.settle(m.state) {
            expression.fire(m)?;
        }
        s.set_part(index, expression.focus);
    }
    Ok(s.into_node())
}
