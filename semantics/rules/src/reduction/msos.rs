//! Modular structural operational semantics: t —{…}→ t′.
//!
//! A transition relates syntax to syntax. All else is in its label, and a rule names only the
//! fields that it needs. The label's changes take effect at the top, in [`Label::perform`].

use imp_base::BigInt;
use imp_syntax::Span;
use imp_syntax::checked::{Target, VarId};

use super::congruence::congruence;
use super::{Rules, as_lets, spawned};
use crate::host::assert;
use crate::integers::compare;
use crate::print::{brief_int, brief_text};
use crate::rule;
use crate::rule::{Rule, by_notation};
use crate::stepping::{Effect, Machine};
use crate::term::{Kind, Term};
use crate::world::Flow;

#[derive(Clone)]
pub struct Msos;

impl Rules for Msos {
    fn steps_inside(term: &Term, index: usize) -> bool {
        congruence(term, index).is_some()
    }

    fn congruence(term: &Term, index: usize) -> Option<Rule> {
        congruence(term, index)
    }

    fn reduce(redex: &Term, m: &mut Machine<'_, '_>) -> Flow<(Rule, Term, Effect<Term>)> {
        let (rule, label, term) = match labelled(redex, m)? {
            Some(transition) => transition,
            None => unlabelled(redex, m).map(|(rule, term)| (rule, Label::Identity, term))?,
        };
        if m.info.label.is_some() {
            m.info.label = Some(label.describe(m));
        }
        Ok((rule, term, label.perform(redex.span(), m)?))
    }
}

/// The axioms that mention a field of the label.
fn labelled<'t>(redex: &'t Term, m: &mut Machine<'_, '_>) -> Flow<Option<(Rule, Label<'t>, Term)>> {
    let span = redex.span();
    let (int, skip) = (|i| redex.becomes(Kind::Int(i)), || redex.becomes(Kind::Skip));
    Ok(Some(match redex.kind() {
        Kind::Variable(x) => ("LOOKUP", Label::ReadsState, int(m.lookup(*x, span)?)),
        Kind::Increment(x) => {
            let i = int(m.successor(*x, span)?);
            ("INC", Label::Writes(Target { variable: *x, span }, i.clone()), i)
        }
        Kind::Assign(x, i) => ("ASGN", Label::Writes(*x, i.clone()), skip()),
        Kind::Update(x, i) => ("ASGN-EXP", Label::Writes(*x, i.clone()), i.clone()),
        Kind::Program(_, s) => ("PGM", Label::Initialises, s.clone()),
        Kind::Scope(x, _) => ("LET-DONE", Label::Forgets(*x), skip()),
        Kind::Read => {
            let i = int(m.read(span)?);
            ("READ", Label::Input(i.clone()), i)
        }
        Kind::Print(item, rest) => {
            ("PRINT", Label::Output(item, ""), rest.clone().unwrap_or_else(skip))
        }
        Kind::PrintLine(item) => ("PRINT", Label::Output(item, "\n"), skip()),
        Kind::EndThread => ("HALT", Label::HaltingThread, skip()),
        Kind::EndProgram(i) => {
            (by_notation(m.notation, "ABORT", "HALT"), Label::Halting(i.as_ref()), skip())
        }
        Kind::Spawn(s) => {
            let thread = m.new_thread(span)?;
            ("SPAWN", Label::Spawns(thread.clone(), s), redex.becomes(spawned(thread, m.notation)))
        }
        Kind::Join(thread) => ("JOIN", Label::Ended(thread.int()), skip()),
        _ => return Ok(None),
    }))
}

/// The axioms whose label is the identity, which they leave unwritten.
fn unlabelled(redex: &Term, m: &mut Machine<'_, '_>) -> Flow<(Rule, Term)> {
    let pick = |t: &Term, rules: [Rule; 2], [on_true, on_false]: [&Term; 2]| match t.is_true() {
        true => Ok((rules[0], on_true.clone())),
        false => Ok((rules[1], on_false.clone())),
    };
    let (rule, kind) = match redex.kind() {
        Kind::Arithmetic(op, i1, i2) => {
            let i = m.host.apply(*op, i1.int(), i2.int(), redex.span())?;
            (rule::arithmetic(*op).apply, Kind::Int(i))
        }
        Kind::Negate(i) => ("NEG", Kind::Int(-i.int())),
        Kind::Compare(op, i1, i2) => {
            (rule::comparison(*op).apply, Kind::Bool(compare(*op, i1.int(), i2.int())))
        }
        Kind::Not(t) => {
            (if t.is_true() { "NOT-TRUE" } else { "NOT-FALSE" }, Kind::Bool(!t.is_true()))
        }
        Kind::And(t, b2) => return pick(t, ["AND-TRUE", "AND-FALSE"], [b2, t]),
        Kind::Or(t, b2) => return pick(t, ["OR-TRUE", "OR-FALSE"], [t, b2]),
        Kind::If(t, s1, s2) | Kind::Unfolded(t, s1, s2) => {
            if t.is_true() && matches!(redex.kind(), Kind::Unfolded(..)) {
                m.enter_loop(redex.span())?;
            }
            return pick(t, ["IF-TRUE", "IF-FALSE"], [s1, s2]);
        }
        Kind::While(..) => ("WHILE", redex.unfolding(m.notation)),
        Kind::Block(s) => return Ok(("BLOCK", s.clone())),
        Kind::Seq(_, s2) => {
            return Ok((by_notation(m.notation, "SEQ-EMPTY-BLOCK", "SEQ-SKIP"), s2.clone()));
        }
        Kind::Declare(xl, s) => return Ok(("DECL", as_lets(redex, xl, s, m.state))),
        Kind::Evaluate(_) => ("EXP-STMT", Kind::Skip),
        Kind::Assert(t) => ("ASSERT", assert(t.is_true(), redex.span()).map(|()| Kind::Skip)?),
        _ => unreachable!("a value has no transition"),
    };
    Ok((rule, redex.becomes(kind)))
}

/// The fields that a transition mentions. Every other field stays as it is.
enum Label<'t> {
    Identity,
    ReadsState,
    Writes(Target, Term),
    Initialises,
    Forgets(VarId),
    Input(Term),
    Output(&'t Term, &'static str),
    Halting(Option<&'t Term>),
    HaltingThread,
    Spawns(BigInt, &'t Term),
    Ended(&'t BigInt),
}

impl Label<'_> {
    /// Makes the primed fields the configuration's own.
    fn perform(self, span: Span, m: &mut Machine<'_, '_>) -> Flow<Effect<Term>> {
        match self {
            Self::Identity | Self::ReadsState | Self::Initialises | Self::Input(_) => {}
            Self::Writes(x, i) => m.assign(x.variable, i.int().clone(), x.span)?,
            Self::Forgets(x) => m.state.release(x),
            Self::Output(item, end) => m.print(item, end)?,
            Self::Ended(_) => _ = m.touch(span),
            Self::Halting(result) => return Ok(Effect::EndProgram(result.cloned())),
            Self::HaltingThread => return Ok(Effect::EndThread),
            Self::Spawns(_, s) => return Ok(Effect::Spawn(Box::new(s.clone()))),
        }
        Ok(Effect::None)
    }

    fn describe(&self, m: &Machine<'_, '_>) -> String {
        let name = |x: VarId| &m.state.program[x].name;
        let fields = match self {
            Self::Identity => return "{…}".into(),
            Self::ReadsState => "state = σ".into(),
            Self::Writes(x, i) => {
                format!("state = σ, state' = σ[{}/{}]", brief_int(i.int()), name(x.variable))
            }
            Self::Initialises => "state' = σ₀".into(),
            Self::Forgets(x) => format!("state = σ, state' = σ[⊥/{}]", name(*x)),
            Self::Input(i) => format!("input = {}:ω, input' = ω", brief_int(i.int())),
            Self::Output(item, _) => match item.kind() {
                Kind::Text(text) => format!("output' = {}", brief_text(text)),
                _ => format!("output' = {}", brief_int(item.int())),
            },
            Self::Halting(_) => "halting' = true".into(),
            Self::HaltingThread => "halting' = thread".into(),
            Self::Spawns(thread, _) => format!("spawned' = {thread}"),
            Self::Ended(thread) => format!("ended = {thread}:τ"),
        };
        format!("{{{fields}, …}}")
    }
}
