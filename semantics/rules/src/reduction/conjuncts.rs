//! The small-step rules of Software Foundations, where a conjunction stays until both sides are known.

use imp_core::Notation;
use imp_core::rule::schema::steps;
use imp_core::rule::{Rule, figure};
use imp_core::term::{Bexp, Node, Stmt, Term};

use super::small_step::WHILE;
use super::{Rules, SmallStep};
use crate::flow::Flow;
use crate::stepping::Machine;

// These take the place of AND-TRUE.
figure! {
    AND_ARG2:       steps("b", "b′") => steps("true and b", "true and b′");
    AND_TRUE_TRUE:  => steps("true and true", "true");
    AND_TRUE_FALSE: => steps("true and false", "false");
}

#[derive(Clone)]
pub struct Conjuncts;

impl Rules for Conjuncts {
    fn congruence(term: &Term, index: usize) -> Option<Rule> {
        match (term.get(), index) {
            (Some(Bexp::And(t, _)), 1) if t.is_true() => Some(AND_ARG2),
            _ => SmallStep::congruence(term, index),
        }
    }

    fn bexp(b: &Node<Bexp>, m: &mut Machine<'_, '_>) -> Flow<Node<Bexp>> {
        match b.form() {
            Bexp::And(t1, t2) if t1.is_true() && t2.is_true() => Ok(m.by(AND_TRUE_TRUE).gives(t2)),
            Bexp::And(t1, t2) if t1.is_true() => Ok(m.by(AND_TRUE_FALSE).gives(t2)),
            _ => SmallStep::bexp(b, m),
        }
    }

    fn stmt(s: &Node<Stmt>, m: &mut Machine<'_, '_>) -> Flow<Node<Stmt>> {
        match s.form() {
            // The book has no blocks.
            Stmt::While(..) => Ok(m.by(WHILE).gives(&s.unfolded(Notation::Classic))),
            _ => SmallStep::stmt(s, m),
        }
    }
}
