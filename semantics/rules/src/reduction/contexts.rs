//! Reduction semantics with evaluation contexts: split a term into c[r], reduce r, and plug.
//!
//! No rule has a premise. The grammar of contexts alone says where the next redex may be.

use super::{Rules, as_lets, spawned};
use crate::host::assert;
use crate::integers::compare;
use crate::rule;
use crate::rule::{Rule, by_notation};
use crate::stepping::{Effect, Machine};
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
            Arithmetic(..) => true,
            // c <= a | i <= c, and c . a | skip . c
            Compare(_, first, _) | Result(first, _) => index == 0 || first.is_value(),
            // -c | ! c | c && b | c || b | x = c
            Negate(_) | Not(_) | And(..) | Or(..) | Update(..) => index == 0,
            // x = c; | c; | c s | if (c) s else s | let x = c in s | let x = i in c
            Assign(..) | Evaluate(_) | Seq(..) | If(..) | Unfolded(..) | Let(..) | Scope(..) => {
                index == 0
            }
            // print(c, …); | assert c; | join c; | halt c
            Print(..) | PrintLine(_) | Assert(_) | Join(_) | EndProgram(_) => index == 0,
            _ => false,
        }
    }

    fn reduce(redex: &Term, m: &mut Machine<'_, '_>) -> Flow<(Rule, Term, Effect<Term>)> {
        if let Some((rule, contractum)) = contract(redex, m)? {
            return Ok((rule, contractum, Effect::None));
        }
        in_configuration(redex, m).map(|(rule, kind, effect)| (rule, redex.becomes(kind), effect))
    }
}

/// The reductions r → r′, which hold in any context: c[r] → c[r′].
fn contract(r: &Term, m: &mut Machine<'_, '_>) -> Flow<Option<(Rule, Term)>> {
    let first_is_true = r.parts()[0].is_some_and(Term::is_true);
    let part = |rule, term: &Term| Ok(Some((rule, term.clone())));
    let new = |rule, kind| Ok(Some((rule, r.becomes(kind))));
    match (r.kind(), first_is_true) {
        (Kind::Negate(i), _) => new("NEG", Kind::Int(-i.int())),
        (Kind::Arithmetic(op, i1, i2), _) => new(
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
        (Kind::Assert(_), holds) => {
            assert(holds, r.span()).and_then(|()| new("ASSERT", Kind::Skip))
        }
        _ => Ok(None),
    }
}

/// The reductions ⟨c, σ⟩[r] → ⟨c′, σ′⟩[r′], which look at what surrounds the redex or change it.
fn in_configuration(r: &Term, m: &mut Machine<'_, '_>) -> Flow<(Rule, Kind, Effect<Term>)> {
    let span = r.span();
    let plugging = |rule, kind| (rule, kind, Effect::None);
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
        Kind::Scope(x, _) => {
            m.state.release(*x);
            plugging("LET-DONE", Kind::Skip)
        }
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
        Kind::Spawn(s) => {
            ("SPAWN", spawned(m.new_thread(span)?, m.notation), Effect::Spawn(Box::new(s.clone())))
        }
        // These two throw their context away.
        Kind::EndThread => ("HALT", Kind::Skip, Effect::EndThread),
        Kind::EndProgram(i) => {
            (by_notation(m.notation, "ABORT", "HALT"), Kind::Skip, Effect::EndProgram(i.clone()))
        }
        _ => unreachable!("a value is no redex"),
    })
}
