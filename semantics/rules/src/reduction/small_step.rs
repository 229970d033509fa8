//! Small-step structural operational semantics: ⟨t, σ⟩ → ⟨t′, σ′⟩.

use super::congruence::congruence;
use super::{Rules, as_lets, branches, called, caught, left, returned, spawned};
use crate::host::assert;
use crate::integers::compare;
use crate::rule;
use crate::rule::{Rule, by_notation};
use crate::stepping::{Machine, Request};
use crate::term::{Kind, Term};
use crate::world::Flow;

#[derive(Clone)]
pub struct SmallStep;

impl Rules for SmallStep {
    fn steps_inside(term: &Term, index: usize) -> bool {
        congruence(term, index).is_some()
    }

    fn congruence(term: &Term, index: usize) -> Option<Rule> {
        congruence(term, index)
    }

    /// The axioms. Each rewrites the whole configuration: the term, and through `m` the rest.
    fn reduce(redex: &Term, m: &mut Machine<'_, '_>) -> Flow<(Rule, Term, Request<Term>)> {
        let span = redex.span();
        let int = |i| redex.becomes(Kind::Int(i));
        let truth = |t| redex.becomes(Kind::Bool(t));
        let skip = || redex.becomes(Kind::Skip);
        let done = |()| skip();
        let (rule, term) = match redex.kind() {
            Kind::Variable(x) => ("LOOKUP", int(m.lookup(*x, span)?)),
            Kind::Increment(x) => ("INC", int(m.increment(*x, span)?)),
            Kind::Read => ("READ", int(m.read(span)?)),
            Kind::Negate(i) => ("NEG", int(m.host.integers.negate(i.int()))),
            Kind::Arithmetic(op, i1, i2, _) => {
                (rule::arithmetic(*op).apply, int(m.host.apply(*op, i1.int(), i2.int(), span)?))
            }
            Kind::Compare(op, i1, i2) => {
                (rule::comparison(*op).apply, truth(compare(*op, i1.int(), i2.int())))
            }
            Kind::Not(t) if t.is_true() => ("NOT-TRUE", truth(false)),
            Kind::Not(_) => ("NOT-FALSE", truth(true)),
            Kind::And(t, b2) if t.is_true() => ("AND-TRUE", b2.clone()),
            Kind::And(..) => ("AND-FALSE", truth(false)),
            Kind::Or(t, _) if t.is_true() => ("OR-TRUE", truth(true)),
            Kind::Or(_, b2) => ("OR-FALSE", b2.clone()),
            Kind::Update(x, i) => {
                ("ASGN-EXP", m.assign(x.variable, i.int().clone(), x.span).map(|()| i.clone())?)
            }

            Kind::Block(s) => ("BLOCK", s.clone()),
            Kind::Assign(x, i) => {
                ("ASGN", m.assign(x.variable, i.int().clone(), x.span).map(done)?)
            }
            Kind::Seq(s1, _) if s1.is_abrupt() => ("SEQ-JUMP", s1.clone()),
            Kind::Seq(_, s2) => {
                (by_notation(m.notation, "SEQ-EMPTY-BLOCK", "SEQ-SKIP"), s2.clone())
            }
            Kind::If(t, s1, _) if t.is_true() => ("IF-TRUE", s1.clone()),
            Kind::Unfolded(t, s1, _) if t.is_true() => {
                ("IF-TRUE", m.enter_loop(span).map(|()| s1.clone())?)
            }
            Kind::If(_, _, s2) | Kind::Unfolded(_, _, s2) => ("IF-FALSE", s2.clone()),
            Kind::While(..) => ("WHILE", redex.becomes(redex.unfolding(m.notation))),
            Kind::Program(_, s) => ("PGM", s.clone()),

            Kind::Declare(xl, s) => ("DECL", as_lets(redex, xl, s, m.state)),
            Kind::Scope(x, s) => {
                m.state.release(*x);
                ("LET-DONE", left(redex, s))
            }
            Kind::Evaluate(_) => ("EXP-STMT", skip()),
            Kind::Print(item, rest) => {
                ("PRINT", m.print(item, "").map(|()| rest.clone().unwrap_or_else(skip))?)
            }
            Kind::PrintLine(item) => ("PRINT", m.print(item, "\n").map(done)?),
            Kind::Assert(check, t) => {
                (rule::check(*check), assert(*check, t.is_true(), span).map(done)?)
            }

            Kind::Element(a, i) => ("ELEMENT", int(m.element(*a, i.int(), span)?)),
            Kind::Length(a) => ("LENGTH", int(m.length(*a, span)?)),
            Kind::Store(a, i, value) => (
                "STORE",
                m.set_element(a.variable, i.int(), value.int().clone(), a.span).map(done)?,
            ),
            Kind::Allocate(a, n) => ("ALLOC", m.allocate(*a, n.int(), span).map(done)?),
            Kind::UnlessGiven(x, _) if m.state.is_given(*x) => ("GIVEN", skip()),
            Kind::UnlessGiven(_, s) => ("DEFAULT", s.clone()),
            Kind::Derived(form, s) => (rule::derived(*form), s.clone()),
            Kind::Define(..) => ("PROC", skip()),
            Kind::Call(site, arguments) => {
                ("CALL", redex.becomes(called(*site, arguments.as_ref(), span, m)?))
            }
            Kind::Frame(site, s) => ("RETURN", returned(redex, *site, s, m)?),
            Kind::Catch(jump, s) => caught(*jump, s),

            Kind::Choice(s1, s2) => {
                let is_second = m.takes_second();
                (rule::choice(is_second), if is_second { s2 } else { s1 }.clone())
            }
            Kind::Atomic(t) => {
                m.lock(span);
                ("ATOMIC", redex.becomes(Kind::Locked(t.clone())))
            }
            Kind::Await(b, _, s) => {
                ("AWAIT", m.pass_guard(*b, span).map(|()| redex.becomes(Kind::Locked(s.clone())))?)
            }
            Kind::Locked(t) => {
                m.unlock(span);
                ("ATOMIC-DONE", t.clone())
            }
            Kind::Par(..) => return Ok(("PAR", redex.becomes(Kind::Collect), branches(redex, m)?)),
            Kind::Collect => ("PAR-DONE", skip()),
            Kind::Spawn(s) => {
                let thread = redex.becomes(spawned(m.new_thread(span)?, m.notation));
                return Ok(("SPAWN", thread, Request::Spawn(Box::new(s.clone()))));
            }
            Kind::Join(_) => {
                m.touch(span);
                ("JOIN", skip())
            }
            Kind::EndThread => return Ok(("HALT", skip(), Request::EndThread)),
            Kind::EndProgram(i) => {
                let rule = by_notation(m.notation, "ABORT", "HALT");
                return Ok((rule, skip(), Request::EndProgram(i.clone())));
            }
            Kind::Int(_)
            | Kind::Bool(_)
            | Kind::Text(_)
            | Kind::Array(_)
            | Kind::List(..)
            | Kind::Skip
            | Kind::Let(..)
            | Kind::Jump(_)
            | Kind::Return(_)
            | Kind::Result(..)
            | Kind::Elided => unreachable!("a value takes no step"),
        };
        Ok((rule, term, Request::None))
    }
}
