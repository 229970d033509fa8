//! Small-step structural operational semantics: the book's figure, and then its rules in the same order.
//! In each match the figure's rules come first, and the extensions after a blank line.
//!
//! In the figure, `steps(t, t′)` is ⟨t, σ⟩ → ⟨t′, σ⟩, and `steps_into` also gives the new state. `±` is
//! any operator, and `$` is the word that closes an `if` or a `while`, in a book that has one.
//!
//! `m.by(RULE)` says which rule an arm is. An axiom sees only a redex, so each operand that a rule
//! with a premise could step is already a value. Through `m` it reaches the rest of the configuration.
//! The rules with a premise are in `congruence`, after the axioms, and `focus.rs` follows them to the redex.
//! `Unfolded` is the `if` that WHILE makes. It differs from a written one only in using up fuel.

use imp_base::as_truth;
use imp_base::stop::Check;
use imp_core::checked::Order;
use imp_core::rule::schema::{Fact, steps, steps_into};
use imp_core::rule::{Rule, figure};
use imp_core::term::running::{Locked, Running};
use imp_core::term::{Aexp, Bexp, List, Node, Pgm, Phrase, Stmt, Term};

use super::Rules;
use super::auxiliary::{as_lets, branch, called, left, returned_results, returned_value};
use crate::extensions::*;
use crate::flow::{At, Flow};
use crate::host::assert;
use crate::integers::compare;
use crate::stepping::{Machine, Request};

figure! {
    LOOKUP:    => steps("x", "σ(x)");
    OP:        Fact("n = n₁ ± n₂") => steps("n₁ ± n₂", "n");
    CMP:       Fact("t = (n₁ ± n₂)") => steps("n₁ ± n₂", "t");
    NOT_TRUE:  => steps("not true", "false");
    NOT_FALSE: => steps("not false", "true");
    AND_TRUE:  => steps("true and b", "b");
    AND_FALSE: => steps("false and b", "false");

    ASGN:      => steps_into("x := n", "skip", "σ[x ↦ n]");
    SEQ_SKIP:  => steps("skip; S", "S");
    IF_TRUE:   => steps("if true then S₁ else S₂$", "S₁");
    IF_FALSE:  => steps("if false then S₁ else S₂$", "S₂");
    WHILE:     => steps("while b do S$", "if b then (S; while b do S$) else skip$");

    OP_ARG1:   steps("a₁", "a₁′") => steps("a₁ ± a₂", "a₁′ ± a₂");
    OP_ARG2:   steps("a₂", "a₂′") => steps("n₁ ± a₂", "n₁ ± a₂′");
    CMP_ARG1:  steps("a₁", "a₁′") => steps("a₁ ± a₂", "a₁′ ± a₂");
    CMP_ARG2:  steps("a₂", "a₂′") => steps("n₁ ± a₂", "n₁ ± a₂′");
    NOT_ARG:   steps("b", "b′") => steps("not b", "not b′");
    AND_ARG1:  steps("b₁", "b₁′") => steps("b₁ and b₂", "b₁′ and b₂");
    ASGN_ARG2: steps("a", "a′") => steps("x := a", "x := a′");
    SEQ_ARG1:  steps_into("S₁", "S₁′", "σ′") => steps_into("S₁; S₂", "S₁′; S₂", "σ′");
    IF_ARG1:   steps("b", "b′") => steps("if b then S₁ else S₂$", "if b′ then S₁ else S₂$");
}

#[derive(Clone)]
pub struct SmallStep;

impl Rules for SmallStep {
    /// ⟨a, σ⟩ → ⟨a′, σ′⟩
    fn aexp(a: &Node<Aexp>, m: &mut Machine<'_, '_>) -> Flow<Node<Aexp>> {
        let (span, int) = (a.span(), |i| a.becomes(Aexp::Int(i)));
        Ok(match a.form() {
            Aexp::Variable(x) => int(m.by(LOOKUP).lookup(*x, span)?),
            Aexp::Arithmetic(op, i1, i2, _) => {
                int(m.by(OP.of(*op)).host.apply(*op, i1.int(), i2.int(), span)?)
            }

            Aexp::Negate(i) => int(m.by(NEG).host.integers.negate(i.int())),
            Aexp::Increment(x) => int(m.by(INC).increment(*x, span)?),
            Aexp::Assign(x, i) => m.by(ASGN_EXP).assign(*x, i.int())?.gives(i),
            Aexp::Read => int(m.by(READ).read(span)?),
            Aexp::Random(i1, i2) => int(m.by(RAND).draw(i1.int(), i2.int(), span)?),
            Aexp::Arbitrary => int(m.by(ARBITRARY).state.chance.arbitrary().at(span)?),
            Aexp::Element(x, i) => int(m.by(ELEMENT).element(*x, i.int(), span)?),
            Aexp::Length(x) => int(m.by(LENGTH).length(*x, span)?),
            Aexp::Call(call, arguments) => {
                a.becomes(Aexp::Running(called(*call, arguments, span, m.by(CALL))?))
            }
            Aexp::Running(frame) => int(returned_value(frame, m.by(RETURN))?),
            Aexp::Spawn(s) => int(m.by(SPAWN).spawn(s, span)?),
            Aexp::Int(_) => unreachable!("a value takes no step"),
        })
    }

    /// ⟨b, σ⟩ → ⟨b′, σ′⟩
    fn bexp(b: &Node<Bexp>, m: &mut Machine<'_, '_>) -> Flow<Node<Bexp>> {
        let (span, truth) = (b.span(), |t| b.becomes(Bexp::Bool(t)));
        Ok(match b.form() {
            Bexp::Compare(op, i1, i2) => {
                m.by(CMP.comparing(*op)).gives(&truth(compare(*op, i1.int(), i2.int())))
            }
            Bexp::Not(t) if t.is_true() => m.by(NOT_TRUE).gives(&truth(false)),
            Bexp::Not(_) => m.by(NOT_FALSE).gives(&truth(true)),
            Bexp::And(t, b2) if t.is_true() => m.by(AND_TRUE).gives(b2),
            Bexp::And(..) => m.by(AND_FALSE).gives(&truth(false)),

            Bexp::Or(t, _) if t.is_true() => m.by(OR_TRUE).gives(&truth(true)),
            Bexp::Or(_, b2) => m.by(OR_FALSE).gives(b2),
            Bexp::Variable(x) => truth(as_truth(&m.by(LOOKUP).lookup(*x, span)?)),
            Bexp::Element(x, i) => truth(as_truth(&m.by(ELEMENT).element(*x, i.int(), span)?)),
            Bexp::Call(call, arguments) => {
                b.becomes(Bexp::Calling(called(*call, arguments, span, m.by(CALL))?))
            }
            Bexp::Calling(frame) => truth(as_truth(&returned_value(frame, m.by(RETURN))?)),
            Bexp::Same(op, t1, t2) => {
                m.by(CMP.comparing(*op)).gives(&truth(compare(*op, t1.stored(), t2.stored())))
            }
            Bexp::HasValue(x) => truth(m.by(DEFINED).has_value(*x, span)),
            Bexp::Atomic(b1) => {
                m.by(ATOMIC).lock(span).gives(&b.becomes(Bexp::Running(Locked(b1.clone()))))
            }
            Bexp::Running(Locked(t)) => m.by(ATOMIC_DONE).unlock(span).gives(t),
            Bexp::Bool(_) => unreachable!("a value takes no step"),
        })
    }

    /// ⟨s, σ⟩ → ⟨s′, σ′⟩
    fn stmt(s: &Node<Stmt>, m: &mut Machine<'_, '_>) -> Flow<Node<Stmt>> {
        let (span, notation) = (s.span(), m.state.program.notation);
        let (skip, running) = (|| s.becomes(Stmt::Skip), |form| s.becomes(Stmt::Running(form)));
        Ok(match s.form() {
            Stmt::Assign(x, v) => m.by(ASGN).assign(*x, v.stored())?.gives(&skip()),
            Stmt::Seq(s1, s2) if !s1.is_abrupt() => {
                m.by(SEQ_SKIP.or_in_braces(SEQ_EMPTY_BLOCK, notation)).gives(s2)
            }
            Stmt::If(t, s1, _) if t.is_true() => m.by(IF_TRUE).gives(s1),
            Stmt::If(_, _, s2) => m.by(IF_FALSE).gives(s2),
            // It gives `if b then (S; while b do S) else skip`.
            Stmt::While(..) => m.by(WHILE).gives(&s.unfolded(notation)),

            Stmt::Running(Running::Unfolded(t, s1, s2)) => match t.is_true() {
                true => m.by(IF_TRUE).enter_loop(span)?.gives(s1),
                false => m.by(IF_FALSE).gives(s2),
            },
            Stmt::Seq(jump, _) => m.by(SEQ_JUMP).gives(jump),
            Stmt::Block(s1) => m.by(BLOCK).gives(s1),
            Stmt::Declare(xl, s1) => as_lets(xl, s1, span, m.by(DECL)),
            Stmt::Running(Running::Scope(x, done)) => {
                m.by(LET_DONE).release(*x).gives(&left(s, done))
            }
            Stmt::UnlessGiven(x, _) if m.state.is_given(*x) => m.by(GIVEN).gives(&skip()),
            Stmt::UnlessGiven(_, s1) => m.by(DEFAULT).gives(s1),
            Stmt::Derived(form, s1) => m.by(derived(*form)).gives(s1),
            Stmt::Evaluate(_) => m.by(EXP_STMT).gives(&skip()),
            Stmt::Print(item, Some(rest)) => m.by(PRINT).print(item.term(), "")?.gives(rest),
            Stmt::Print(item, None) => m.by(PRINT).print(item.term(), "")?.gives(&skip()),
            Stmt::PrintLine(item) => m.by(PRINT).print(item.term(), "\n")?.gives(&skip()),
            Stmt::Assert(check, t) => {
                assert(*check, t.is_true(), span)?;
                m.by(checking(*check)).gives(&skip())
            }
            Stmt::EndProgram(i) => {
                let end = Request::EndProgram(i.clone().map(Term::from));
                m.by(HALT.or_in_braces(ABORT, notation)).ask(end).gives(&skip())
            }

            Stmt::Store(x, i, v) => {
                m.by(STORE).set_element(*x, i.int(), v.stored())?.gives(&skip())
            }
            Stmt::Allocate(x, i) => m.by(ALLOC).allocate(*x, i.int(), span)?.gives(&skip()),

            Stmt::Define(..) => m.by(PROC).gives(&skip()),
            Stmt::Call(call, arguments) => {
                running(Running::Frame(called(*call, arguments, span, m.by(CALL))?))
            }
            Stmt::Running(Running::Frame(frame)) => returned_results(frame, span, m.by(RETURN))?,
            Stmt::Catch(jump, done) => match done.form() {
                Stmt::Jump(thrown) if thrown == jump => {
                    m.by(jumping(*jump)).gives(&done.becomes(Stmt::Skip))
                }
                _ => m.by(CATCH_DONE).gives(done),
            },

            Stmt::Choice(s1, s2) => match m.takes_second() {
                false => m.by(CHOICE_LEFT).gives(s1),
                true => m.by(CHOICE_RIGHT).gives(s2),
            },
            Stmt::Spawn(s1) => m.by(SPAWN).spawn(s1, span).map(|_| skip())?,
            Stmt::Join(_) => m.by(JOIN).touch(span).gives(&skip()),
            Stmt::EndThread => m.by(HALT).ask(Request::EndThread).gives(&skip()),
            Stmt::Par(..) => branch(s, m.by(PAR)).map(|()| s.becomes(Stmt::Collect))?,
            Stmt::Branch(_) => branch(s, m.by(BRANCH)).map(|()| skip())?,
            Stmt::Collect => m.by(PAR_DONE).gives(&skip()),
            Stmt::Atomic(s1) => {
                m.by(ATOMIC).lock(span).gives(&running(Running::Locked(s1.clone())))
            }
            Stmt::Await(b, _, s1) => {
                m.by(AWAIT).pass_guard(*b, span)?.gives(&running(Running::Locked(s1.clone())))
            }
            Stmt::Running(Running::Locked(done)) => m.by(ATOMIC_DONE).unlock(span).gives(done),

            Stmt::Skip | Stmt::Jump(_) | Stmt::Return(_) => unreachable!("a value takes no step"),
            Stmt::Row(..) => unreachable!("only a rule file has these"),
            Stmt::Let(..) => unreachable!("binding takes no step of its own"),
        })
    }

    /// The rules with a premise: if the part at `index`, counted from 0, takes a step, so does the whole.
    #[inline]
    fn congruence(term: &Term, index: usize) -> Option<Rule> {
        Some(match (term.phrase(), index) {
            (Phrase::Aexp(a), _) => match (a, index) {
                (Aexp::Arithmetic(op, ..), 0) => OP_ARG1.of(*op),
                (Aexp::Arithmetic(op, a1, ..), 1) if a1.is_value() => OP_ARG2.of(*op),

                // Without a call in it, the right operand need not wait for the left.
                (Aexp::Arithmetic(op, _, _, Order::Unordered), 1) => OP_ARG2.of(*op),
                (Aexp::Random(..), 0) => RAND_ARG1,
                (Aexp::Random(a1, _), 1) if a1.is_value() => RAND_ARG2,
                (Aexp::Negate(_), 0) => NEG_ARG,
                (Aexp::Assign(..), 0) => ASGN_EXP_ARG2,
                (Aexp::Element(..), 0) => ELEMENT_ARG,
                (Aexp::Call(..), 0) => CALL_ARGS,
                (Aexp::Running(_), 0) => CALL_BODY,
                _ => return None,
            },
            (Phrase::Bexp(b), _) => match (b, index) {
                (Bexp::Compare(op, ..), 0) => CMP_ARG1.comparing(*op),
                (Bexp::Compare(op, a1, _), 1) if a1.is_value() => CMP_ARG2.comparing(*op),
                (Bexp::Not(_), 0) => NOT_ARG,
                (Bexp::And(..), 0) => AND_ARG1,

                (Bexp::Or(..), 0) => OR_ARG1,
                (Bexp::Same(op, ..), 0) => CMP_ARG1.comparing(*op),
                (Bexp::Same(op, b1, _), 1) if b1.is_value() => CMP_ARG2.comparing(*op),
                (Bexp::Element(..), 0) => ELEMENT_ARG,
                (Bexp::Call(..), 0) => CALL_ARGS,
                (Bexp::Calling(_), 0) => CALL_BODY,
                (Bexp::Running(_), 0) => ATOMIC_BODY,
                _ => return None,
            },
            (Phrase::Stmt(s), 0) => match s {
                Stmt::Assign(..) => ASGN_ARG2,
                Stmt::Seq(..) => SEQ_ARG1,
                Stmt::If(..) => IF_ARG1,

                Stmt::Running(Running::Unfolded(..)) => IF_ARG1,
                Stmt::Let(..) => LET_EXP,
                Stmt::Running(Running::Scope(..)) => LET_STMT,
                Stmt::Evaluate(_) => EXP_STMT_ARG,
                Stmt::Print(..) | Stmt::PrintLine(_) => PRINT_ARG,
                Stmt::Assert(Check::Assume, _) => ASSUME_ARG,
                Stmt::Assert(..) => ASSERT_ARG,
                Stmt::EndProgram(_) => HALT_ARG,
                Stmt::Store(..) => STORE_ARG1,
                Stmt::Allocate(..) => ALLOC_ARG,
                Stmt::Call(..) => CALL_ARGS,
                Stmt::Running(Running::Frame(_)) => CALL_BODY,
                Stmt::Return(_) => RETURN_ARGS,
                Stmt::Catch(..) => CATCH_STMT,
                Stmt::Join(_) => JOIN_ARG,
                Stmt::Running(Running::Locked(_)) => ATOMIC_BODY,
                _ => return None,
            },
            (Phrase::Stmt(Stmt::Store(_, a1, _)), 1) if a1.is_value() => STORE_ARG2,
            (Phrase::List(_), 0) => LIST_HEAD,
            (Phrase::List(List(head, _)), 1) if head.term().is_value() => LIST_TAIL,
            (Phrase::Pgm(Pgm::Result(..)), 0) => RESULT_ARG1,
            (Phrase::Pgm(Pgm::Result(s, _)), 1) if s.is_value() => RESULT_ARG2,
            _ => return None,
        })
    }
}
