//! The small-step rules of Software Foundations, where a conjunction stays until both sides are known.

use super::congruence::congruence;
use super::{Rules, SmallStep, unfold};
use crate::rule::Rule;
use crate::stepping::{Machine, Request};
use crate::term::{Kind, Term};
use crate::world::Flow;

#[derive(Clone)]
pub struct Conjuncts;

impl Rules for Conjuncts {
    fn steps_inside(term: &Term, index: usize) -> bool {
        Self::congruence(term, index).is_some()
    }

    fn congruence(term: &Term, index: usize) -> Option<Rule> {
        let is_second_conjunct =
            index == 1 && matches!(term.kind(), Kind::And(t, _) if t.is_true());
        if is_second_conjunct { Some("AND-ARG2") } else { congruence(term, index) }
    }

    fn reduce(redex: &Term, m: &mut Machine<'_, '_>) -> Flow<(Rule, Term, Request<Term>)> {
        if let Kind::And(t1, t2) = redex.kind()
            && t1.is_true()
        {
            let rule = if t2.is_true() { "AND-TRUE-TRUE" } else { "AND-TRUE-FALSE" };
            Ok((rule, t2.clone(), Request::None))
        } else if let Kind::While(..) = redex.kind() {
            Ok(unfold(redex))
        } else {
            SmallStep::reduce(redex, m)
        }
    }
}
