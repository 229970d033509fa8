//! Small-step structural operational semantics: ⟨t, σ⟩ → ⟨t′, σ′⟩.

use super::congruence::congruence;
use super::{Rules, as_lets, spawned};
use crate::host::assert;
use crate::integers::compare;
use crate::rule;
use crate::rule::{Rule, by_notation};
use crate::stepping::{Effect, Machine};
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
    fn reduce(redex: &Term, m: &mut Machine<'_, '_>) -> Flow<(Rule, Term, Effect<Term>)> {
        let span = redex.span();
        let int = |i| redex.becomes(Kind::Int(i));
        let truth = |t| redex.becomes(Kind::Bool(t));
        let skip = || redex.becomes(Kind::Skip);
        let done = |()| skip();
        let (rule, term) = match redex.kind() {
            Kind::Variable(x) => ("LOOKUP", int(m.lookup(*x, span)?)),
            Kind::Increment(x) => ("INC", int(m.increment(*x, span)?)),
            Kind::Read => ("READ", int(m.read(span)?)),
            Kind::Negate(i) => ("NEG", int(-i.int())),
            Kind::Arithmetic(op, i1, i2) => {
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
            Kind::Scope(x, _) => {
                m.state.release(*x);
                ("LET-DONE", skip())
            }
            Kind::Evaluate(_) => ("EXP-STMT", skip()),
            Kind::Print(item, rest) => {
                ("PRINT", m.print(item, "").map(|()| rest.clone().unwrap_or_else(skip))?)
            }
            Kind::PrintLine(item) => ("PRINT", m.print(item, "\n").map(done)?),
            Kind::Assert(t) => ("ASSERT", assert(t.is_true(), span).map(done)?),

            Kind::Spawn(s) => {
                let thread = redex.becomes(spawned(m.new_thread(span)?, m.notation));
                return Ok(("SPAWN", thread, Effect::Spawn(Box::new(s.clone()))));
            }
            Kind::Join(_) => {
                m.touch(span);
                ("JOIN", skip())
            }
            Kind::EndThread => return Ok(("HALT", skip(), Effect::EndThread)),
            Kind::EndProgram(i) => {
                let rule = by_notation(m.notation, "ABORT", "HALT");
                return Ok((rule, skip(), Effect::EndProgram(i.clone())));
            }
            _ => unreachable!("a value takes no step"),
        };
        Ok((rule, term, Effect::None))
    }
}
