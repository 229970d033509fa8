//! Reduction semantics with evaluation contexts: split a term into c[r], reduce r, and plug.
//!
//! No rule has a premise. The grammar of contexts alone says where the next redex may be.

use imp_base::any_of;
use imp_syntax::checked::Order;

use super::{Rules, as_lets, branches, called, caught, left, returned, spawned};
use crate::host::assert;
use crate::integers::compare;
use crate::rule;
use crate::rule::{Rule, by_notation};
use crate::stepping::{Machine, Request};
use crate::term::{Kind, Term};
use crate::world::Flow;

#[derive(Clone)]
pub struct Contexts;

impl Rules for Contexts {
    /// The grammar of contexts: whether the hole may be in the part at `index`.
    #[inline]
    fn steps_inside(term: &Term, index: usize) -> bool {
        use Kind::*;
        match term.kind() {
            // c + a | a + c
            Arithmetic(.., Order::Unordered) => true,
            // c + a | i + c around a call, x[c] = a | x[i] = c, and c, … | v, c
            Arithmetic(_, first, ..) | Store(_, first, _) | List(first, _) => {
                index == 0 || first.is_value()
            }
            // x[c] | x = array(c) | p(c) | p { c } | return c | catch c | locked c
            Element(..) | Allocate(..) | Call(..) | Frame(..) | Return(_) | Catch(..)
            | Locked(_) => index == 0,
            // c <= a | i <= c, and c . a | skip . c
            Compare(_, first, _) | Result(first, _) => index == 0 || first.is_value(),
            // -c | ! c | c && b | c || b | x = c
            Negate(_) | Not(_) | And(..) | Or(..) | Update(..) => index == 0,
            // x = c; | c; | c s | if (c) s else s | let x = c in s | let x = i in c
            Assign(..) | Evaluate(_) | Seq(..) | If(..) | Unfolded(..) | Let(..) | Scope(..) => {
                index == 0
            }
            // print(c, …); | assert c; | join c; | halt c
            Print(..) | PrintLine(_) | Assert(..) | Join(_) | EndProgram(_) => index == 0,
            Variable(_) | Increment(_) | Read | Length(_) | Spawn(_) | Atomic(_) | Block(_)
            | While(..) | Declare(..) | EndThread | Program(..) => false,
            UnlessGiven(..) | Derived(..) | Define(..) | Choice(..) | Par(..) | Collect
            | Await(..) => false,
            Int(_) | Bool(_) | Text(_) | Array(_) | Skip | Jump(_) | Elided => false,
        }
    }

    fn reduce(redex: &Term, m: &mut Machine<'_, '_>) -> Flow<(Rule, Term, Request<Term>)> {
        if let Some((rule, contractum)) = contract(redex, m)? {
            return Ok((rule, contractum, Request::None));
        }
        in_configuration(redex, m)
    }
}

/// The reductions r → r′, which hold in any context: c[r] → c[r′].
fn contract(r: &Term, m: &mut Machine<'_, '_>) -> Flow<Option<(Rule, Term)>> {
    let first_is_true = r.parts()[0].is_some_and(Term::is_true);
    let part = |rule, term: &Term| Ok(Some((rule, term.clone())));
    let new = |rule, kind| Ok(Some((rule, r.becomes(kind))));
    match (r.kind(), first_is_true) {
        (Kind::Negate(i), _) => new("NEG", Kind::Int(m.host.integers.negate(i.int()))),
        (Kind::Arithmetic(op, i1, i2, _), _) => new(
            rule::arithmetic(*op).apply,
            Kind::Int(m.host.apply(*op, i1.int(), i2.int(), r.span())?),
        ),
        (Kind::Compare(op, i1, i2), _) => {
            new(rule::comparison(*op).apply, Kind::Bool(compare(*op, i1.int(), i2.int())))
        }
        (Kind::Not(_), true) => new("NOT-TRUE", Kind::Bool(false)),
        (Kind::Not(_), false) => new("NOT-FALSE", Kind::Bool(true)),
        (Kind::And(_, b2), true) => part("AND-TRUE", b2),
        (Kind::And(..), false) => new("AND-FALSE", Kind::Bool(false)),
        (Kind::Or(..), true) => new("OR-TRUE", Kind::Bool(true)),
        (Kind::Or(_, b2), false) => part("OR-FALSE", b2),
        (Kind::Block(s), _) => part("BLOCK", s),
        (Kind::UnlessGiven(x, _), _) if m.state.is_given(*x) => new("GIVEN", Kind::Skip),
        (Kind::UnlessGiven(_, s), _) => part("DEFAULT", s),
        (Kind::Derived(form, s), _) => part(rule::derived(*form), s),
        (Kind::Define(..), _) => new("PROC", Kind::Skip),
        (Kind::Catch(jump, s), _) => Ok(Some(caught(*jump, s))),
        (Kind::Choice(s1, s2), _) => {
            let is_second = m.takes_second();
            part(rule::choice(is_second), if is_second { s2 } else { s1 })
        }
        (Kind::Seq(s1, _), _) if s1.is_abrupt() => part("SEQ-JUMP", s1),
        (Kind::Seq(_, s2), _) => part(by_notation(m.notation, "SEQ-EMPTY-BLOCK", "SEQ-SKIP"), s2),
        (Kind::If(_, s1, _), true) => part("IF-TRUE", s1),
        (Kind::Unfolded(_, s1, _), true) => {
            m.enter_loop(r.span()).and_then(|()| part("IF-TRUE", s1))
        }
        (Kind::If(_, _, s2) | Kind::Unfolded(_, _, s2), false) => part("IF-FALSE", s2),
        (Kind::While(..), _) => new("WHILE", r.unfolding(m.notation)),
        (Kind::Program(_, s), _) => part("PGM", s),
        (Kind::Declare(xl, s), _) => part("DECL", &as_lets(r, xl, s, m.state)),
        (Kind::Evaluate(_), _) => new("EXP-STMT", Kind::Skip),
        (Kind::Assert(check, _), holds) => {
            assert(*check, holds, r.span()).and_then(|()| new(rule::check(*check), Kind::Skip))
        }
        _ => Ok(None),
    }
}

/// The reductions ⟨c, σ⟩[r] → ⟨c′, σ′⟩[r′], which look at what surrounds the redex or change it.
fn in_configuration(r: &Term, m: &mut Machine<'_, '_>) -> Flow<(Rule, Term, Request<Term>)> {
    let span = r.span();
    let plugging = |rule, kind| (rule, r.becomes(kind), Request::None);
    Ok(match r.kind() {
        Kind::Variable(x) => plugging("LOOKUP", Kind::Int(m.lookup(*x, span)?)),
        Kind::Increment(x) => plugging("INC", Kind::Int(m.increment(*x, span)?)),
        Kind::Assign(x, i) | Kind::Update(x, i) => {
            m.assign(x.variable, i.int().clone(), x.span)?;
            match r.is_expression() {
                true => plugging("ASGN-EXP", i.kind().clone()),
                false => plugging("ASGN", Kind::Skip),
            }
        }
        Kind::Scope(x, s) => {
            m.state.release(*x);
            ("LET-DONE", left(r, s), Request::None)
        }
        Kind::Element(a, i) => plugging("ELEMENT", Kind::Int(m.element(*a, i.int(), span)?)),
        Kind::Length(a) => plugging("LENGTH", Kind::Int(m.length(*a, span)?)),
        Kind::Store(a, i, value) => m
            .set_element(a.variable, i.int(), value.int().clone(), a.span)
            .map(|()| plugging("STORE", Kind::Skip))?,
        Kind::Allocate(a, n) => {
            m.allocate(*a, n.int(), span).map(|()| plugging("ALLOC", Kind::Skip))?
        }
        Kind::Call(site, arguments) => {
            plugging("CALL", called(*site, arguments.as_ref(), span, m)?)
        }
        Kind::Frame(site, s) => ("RETURN", returned(r, *site, s, m)?, Request::None),
        Kind::Atomic(t) => {
            m.lock(span);
            plugging("ATOMIC", Kind::Locked(t.clone()))
        }
        Kind::Await(b, _, s) => {
            m.pass_guard(*b, span).map(|()| plugging("AWAIT", Kind::Locked(s.clone())))?
        }
        Kind::Locked(t) => {
            m.unlock(span);
            ("ATOMIC-DONE", t.clone(), Request::None)
        }
        Kind::Par(..) => ("PAR", r.becomes(Kind::Collect), branches(r, m)?),
        Kind::Collect => plugging("PAR-DONE", Kind::Skip),
        Kind::Read => plugging("READ", Kind::Int(m.read(span)?)),
        Kind::Print(item, rest) => {
            m.print(item, "")?;
            plugging("PRINT", rest.as_ref().map_or(Kind::Skip, |rest| rest.kind().clone()))
        }
        Kind::PrintLine(item) => m.print(item, "\n").map(|()| plugging("PRINT", Kind::Skip))?,
        Kind::Join(_) => {
            m.touch(span);
            plugging("JOIN", Kind::Skip)
        }
        Kind::Spawn(s) => (
            "SPAWN",
            r.becomes(spawned(m.new_thread(span)?, m.notation)),
            Request::Spawn(Box::new(s.clone())),
        ),
        // These two throw their context away.
        Kind::EndThread => ("HALT", r.becomes(Kind::Skip), Request::EndThread),
        Kind::EndProgram(i) => (
            by_notation(m.notation, "ABORT", "HALT"),
            r.becomes(Kind::Skip),
            Request::EndProgram(i.clone()),
        ),
        any_of!(Kind: Int Bool Text Negate Not Arithmetic Compare And Or Array List Skip
            Block Seq Evaluate If Unfolded While Declare Let Assert UnlessGiven Derived
            Define Return Jump Catch Choice Program Result Elided) => {
            unreachable!("a value is no redex")
        }
    })
}
