//! Reduction semantics with evaluation contexts: split a term into c[r], reduce r, and plug.
//!
//! The reductions are the axioms of [`SmallStep`](super::SmallStep). The grammar of contexts takes the
//! place of its rules with a premise.

use imp_core::checked::Order;
use imp_core::rule::Rule;
use imp_core::term::{Aexp, Bexp, List, Pgm, Phrase, Stmt, Term};

use super::Rules;

#[derive(Clone)]
pub struct Contexts;

impl Rules for Contexts {
    fn congruence(_: &Term, _: usize) -> Option<Rule> {
        None
    }

    /// The grammar of contexts: whether the hole may be in the part at `index`.
    #[inline]
    fn steps_inside(term: &Term, index: usize) -> bool {
        let in_turn = |first: &Term| index == 0 || first.is_value();
        match term.phrase() {
            // c + a | a + c
            Phrase::Aexp(Aexp::Arithmetic(.., Order::Unordered)) => true,
            // c + a | i + c, around a call | rand(c, a) | rand(i, c)
            Phrase::Aexp(Aexp::Arithmetic(_, a1, ..) | Aexp::Random(a1, _)) => in_turn(a1),
            // -c | x = c | x[c] | p(c) | p { c }
            Phrase::Aexp(a) => !matches!(a, Aexp::Spawn(_)),
            // c <= a | i <= c
            Phrase::Bexp(Bexp::Compare(_, a1, _)) => in_turn(a1),
            // c == b | t == c
            Phrase::Bexp(Bexp::Same(_, b1, _)) => in_turn(b1),
            // ! c | c && b | c || b | x[c] | p(c) | p { c } | locked c
            Phrase::Bexp(b) => index == 0 && !matches!(b, Bexp::Atomic(_)),
            // x[c] = a | x[i] = c
            Phrase::Stmt(Stmt::Store(_, a1, _)) => in_turn(a1),
            // x = c; | c s | if (c) s else s | c; | let x = c in s
            Phrase::Stmt(Stmt::Assign(..) | Stmt::Seq(..) | Stmt::If(..)) => index == 0,
            Phrase::Stmt(Stmt::Evaluate(_) | Stmt::Let(..)) => index == 0,
            // print(c, …); | assert c; | halt c | x = array(c);
            Phrase::Stmt(Stmt::Print(..) | Stmt::PrintLine(_) | Stmt::Assert(..)) => index == 0,
            Phrase::Stmt(Stmt::EndProgram(_) | Stmt::Allocate(..)) => index == 0,
            // p(c); | return c; | catch c | join c;
            Phrase::Stmt(Stmt::Call(..) | Stmt::Return(_) | Stmt::Catch(..) | Stmt::Join(_)) => {
                true
            }
            // an unfolded loop | let x = i in c | p { c } | locked c
            Phrase::Stmt(Stmt::Running(_)) => index == 0,
            // c, … | v, c
            Phrase::List(List(first, _)) => in_turn(first.term()),
            // c . a | skip . c
            Phrase::Pgm(Pgm::Result(s, _)) => in_turn(s),
            _ => false,
        }
    }
}
