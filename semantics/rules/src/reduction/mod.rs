//! The semantics that rewrite the program's own term, one redex at a time. Start with `small_step`.

mod auxiliary;
mod contexts;
mod focus;
pub(crate) mod msos;
pub(crate) mod small_step;

pub use contexts::Contexts;
pub use focus::Focused;
use imp_core::rule::Rule;
use imp_core::term::{Aexp, Bexp, Node, Stmt, Term};
pub use msos::Msos;
pub use small_step::SmallStep;

use crate::flow::Flow;
use crate::stepping::Machine;

/// The rules of one semantics. It has the axioms of [`SmallStep`] where it gives none of its own.
pub trait Rules: Clone {
    /// The rule whose premise is a step of the part of `term` at `index`.
    fn congruence(term: &Term, index: usize) -> Option<Rule>;

    /// Whether a step may happen inside that part.
    #[inline]
    fn steps_inside(term: &Term, index: usize) -> bool {
        Self::congruence(term, index).is_some()
    }

    fn aexp(redex: &Node<Aexp>, m: &mut Machine<'_, '_>) -> Flow<Node<Aexp>> {
        SmallStep::aexp(redex, m)
    }

    fn bexp(redex: &Node<Bexp>, m: &mut Machine<'_, '_>) -> Flow<Node<Bexp>> {
        SmallStep::bexp(redex, m)
    }

    fn stmt(redex: &Node<Stmt>, m: &mut Machine<'_, '_>) -> Flow<Node<Stmt>> {
        SmallStep::stmt(redex, m)
    }

    /// The label of a step that has been taken, in a semantics with labels.
    fn label(_redex: &Term, _reduct: &Term, _m: &Machine<'_, '_>) -> Option<String> {
        None
    }
}
