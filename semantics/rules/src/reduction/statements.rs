//! The small-step rules of Nielson and of Winskel: a statement evaluates its expressions in the step
//! that it takes, and its last step gives a bare state.

use imp_base::any_of;

use super::congruence::congruence;
use super::{Focused, Rules, SmallStep, unfold};
use crate::rule::Rule;
use crate::stepping::{Control, Machine, Request};
use crate::term::{Kind, Term};
use crate::world::Flow;

/// Unless the thread is `ALONE`, only what the program makes atomic is one step, so that no
/// interleaving is lost. An expression with an effect always takes steps of its own.
#[derive(Clone)]
pub struct Statements<const ALONE: bool>;

impl<const ALONE: bool> Statements<ALONE> {
    fn is_one_step(s: &Term) -> bool {
        match s.kind() {
            Kind::If(b, ..) | Kind::Unfolded(b, ..) => {
                (ALONE || matches!(b.kind(), Kind::Atomic(_))) && b.is_pure()
            }
            Kind::Assign(..) | Kind::Store(..) => ALONE && has_pure_parts(s),
            Kind::Print(a, _)
            | Kind::PrintLine(a)
            | Kind::Assert(_, a)
            | Kind::Allocate(_, a)
            | Kind::EndProgram(Some(a))
            | Kind::Call(_, Some(a)) => ALONE && a.is_pure(),
            any_of!(Kind: Int Bool Text Variable Increment Read Negate Not Arithmetic Compare And Or
                Update Spawn Element Length Array List Call Frame Atomic Locked Skip Block Seq
                Evaluate While Declare Let Scope EndThread EndProgram Join UnlessGiven Derived
                Define Return Jump Catch Choice Par Collect Await Program Result Elided) => false,
        }
    }
}

fn has_pure_parts(s: &Term) -> bool {
    s.parts().into_iter().flatten().all(Term::is_pure)
}

/// `s` with the values of the expressions that it evaluates.
fn evaluated(s: &Term, m: &mut Machine<'_, '_>) -> Flow<Term> {
    let mut s = s.clone();
    for index in 0..2 {
        let Some(part) = s.parts()[index].filter(|_| congruence(&s, index).is_some()) else {
            break;
        };
        let mut expression = Focused::<SmallStep>::new(part.clone());
        while !expression.settle(m.state) {
            expression.fire(m)?;
        }
        s.set_part(index, expression.focus);
    }
    Ok(s)
}

impl<const ALONE: bool> Rules for Statements<ALONE> {
    const ENDS_IN_STATE: bool = true;

    fn steps_inside(term: &Term, index: usize) -> bool {
        Self::congruence(term, index).is_some()
    }

    fn congruence(term: &Term, index: usize) -> Option<Rule> {
        congruence(term, index).filter(|_| !Self::is_one_step(term))
    }

    fn reduce(redex: &Term, m: &mut Machine<'_, '_>) -> Flow<(Rule, Term, Request<Term>)> {
        let is_assignment =
            |s: &Term| matches!(s.kind(), Kind::Assign(..) | Kind::Store(..)) && has_pure_parts(s);
        if let Kind::Skip = redex.kind() {
            Ok(("SKIP", redex.clone(), Request::None))
        } else if let Kind::While(..) = redex.kind() {
            Ok(unfold(redex))
        } else if let Kind::Atomic(s) = redex.kind()
            && is_assignment(s)
        {
            SmallStep::reduce(&evaluated(s, m)?, m)
        } else if Self::is_one_step(redex) {
            SmallStep::reduce(&evaluated(redex, m)?, m)
        } else {
            SmallStep::reduce(redex, m)
        }
    }
}
