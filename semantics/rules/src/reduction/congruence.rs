//! The rules with a premise: if this part takes a step, so does the whole.
//!
//! They are the same in SOS and in MSOS, where the conclusion has the premise's label without the
//! rule mentioning it.

use imp_base::stop::Check;
use imp_syntax::checked::Order;

use crate::rule;
use crate::rule::Rule;
use crate::term::{Kind, Term};

/// The rule whose premise is a step of the part of `term` at `index`.
#[inline]
pub fn congruence(term: &Term, index: usize) -> Option<Rule> {
    Some(match (term.kind(), index) {
        (Kind::Arithmetic(operator, a1, _, order), _)
            if index == 0 || *order == Order::Unordered || a1.is_value() =>
        {
            rule::arithmetic(*operator).arguments[index]
        }
        (Kind::Compare(comparison, a1, _), _) if index == 0 || a1.is_value() => {
            rule::comparison(*comparison).arguments[index]
        }
        (Kind::Element(..), 0) => "ELEMENT-ARG",
        (Kind::Store(..), 0) => "STORE-ARG1",
        (Kind::Store(_, i, _), 1) if i.is_value() => "STORE-ARG2",
        (Kind::Allocate(..), 0) => "ALLOC-ARG",
        (Kind::List(..), 0) => "LIST-HEAD",
        (Kind::List(head, _), 1) if head.is_value() => "LIST-TAIL",
        (Kind::Call(..), 0) => "CALL-ARGS",
        (Kind::Frame(..), 0) => "CALL-BODY",
        (Kind::Return(_), 0) => "RETURN-ARGS",
        (Kind::Catch(..), 0) => "CATCH-STMT",
        (Kind::Locked(_), 0) => "ATOMIC-BODY",
        (Kind::Negate(_), 0) => "NEG-ARG",
        (Kind::Not(_), 0) => "NOT-ARG",
        (Kind::And(..), 0) => "AND-ARG1",
        (Kind::Or(..), 0) => "OR-ARG1",
        (Kind::Update(..), 0) => "ASGN-EXP-ARG2",
        (Kind::Assign(..), 0) => "ASGN-ARG2",
        (Kind::Seq(..), 0) => "SEQ-ARG1",
        (Kind::If(..) | Kind::Unfolded(..), 0) => "IF-ARG1",
        (Kind::Let(..), 0) => "LET-EXP",
        (Kind::Scope(..), 0) => "LET-STMT",
        (Kind::Evaluate(_), 0) => "EXP-STMT-ARG",
        (Kind::Print(..) | Kind::PrintLine(_), 0) => "PRINT-ARG",
        (Kind::Assert(Check::Assert | Check::Length, _), 0) => "ASSERT-ARG",
        (Kind::Assert(Check::Assume, _), 0) => "ASSUME-ARG",
        (Kind::Join(_), 0) => "JOIN-ARG",
        (Kind::EndProgram(_), 0) => "HALT-ARG",
        (Kind::Result(..), 0) => "RESULT-ARG1",
        (Kind::Result(s, _), 1) if s.is_value() => "RESULT-ARG2",
        _ => return None,
    })
}
