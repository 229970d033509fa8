//! Modular structural operational semantics: t —{…}→ t′.
//!
//! A transition relates syntax to syntax. All else is in its label, and a rule names only the
//! fields that it needs. The label's changes take effect at the top, in [`Label::perform`].

use imp_base::{BigInt, any_of};
use imp_syntax::Span;
use imp_syntax::checked::{ExprId, Target, VarId};

use super::congruence::congruence;
use super::{Rules, as_lets, branches, called, caught, left, returned, spawned};
use crate::host::assert;
use crate::integers::compare;
use crate::print::{brief_int, brief_text};
use crate::rule;
use crate::rule::{Rule, by_notation};
use crate::stepping::{Machine, Request};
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

    fn reduce(redex: &Term, m: &mut Machine<'_, '_>) -> Flow<(Rule, Term, Request<Term>)> {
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
        Kind::Scope(x, s) => ("LET-DONE", Label::Forgets(*x), left(redex, s)),
        Kind::Element(a, i) => ("ELEMENT", Label::ReadsState, int(m.element(*a, i.int(), span)?)),
        Kind::Length(a) => ("LENGTH", Label::ReadsState, int(m.length(*a, span)?)),
        Kind::Store(a, i, value) => {
            ("STORE", Label::WritesElement(*a, i.int(), value.int()), skip())
        }
        Kind::Allocate(a, n) => ("ALLOC", Label::Allocates(*a, n.int()), skip()),
        Kind::Call(site, arguments) => {
            ("CALL", Label::Enters, redex.becomes(called(*site, arguments.as_ref(), span, m)?))
        }
        Kind::Frame(site, s) => ("RETURN", Label::Leaves, returned(redex, *site, s, m)?),
        Kind::Atomic(t) => ("ATOMIC", Label::Locks(None), redex.becomes(Kind::Locked(t.clone()))),
        Kind::Await(b, _, s) => {
            ("AWAIT", Label::Locks(Some(*b)), redex.becomes(Kind::Locked(s.clone())))
        }
        Kind::Locked(t) => ("ATOMIC-DONE", Label::Unlocks, t.clone()),
        Kind::Par(..) => ("PAR", Label::Branches(redex), redex.becomes(Kind::Collect)),
        Kind::Collect => ("PAR-DONE", Label::BranchesEnded, skip()),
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
        any_of!(Kind: Int Bool Text Negate Not Arithmetic Compare And Or Array List Skip
            Block Seq Evaluate If Unfolded While Declare Let Assert UnlessGiven Derived
            Define Return Jump Catch Choice Result Elided) => return Ok(None),
    }))
}

/// The axioms whose label is the identity, which they leave unwritten.
fn unlabelled(redex: &Term, m: &mut Machine<'_, '_>) -> Flow<(Rule, Term)> {
    let pick = |t: &Term, rules: [Rule; 2], [on_true, on_false]: [&Term; 2]| match t.is_true() {
        true => Ok((rules[0], on_true.clone())),
        false => Ok((rules[1], on_false.clone())),
    };
    let (rule, kind) = match redex.kind() {
        Kind::Arithmetic(op, i1, i2, _) => {
            let i = m.host.apply(*op, i1.int(), i2.int(), redex.span())?;
            (rule::arithmetic(*op).apply, Kind::Int(i))
        }
        Kind::Negate(i) => ("NEG", Kind::Int(m.host.integers.negate(i.int()))),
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
        Kind::UnlessGiven(x, _) if m.state.is_given(*x) => ("GIVEN", Kind::Skip),
        Kind::UnlessGiven(_, s) => return Ok(("DEFAULT", s.clone())),
        Kind::Derived(form, s) => return Ok((rule::derived(*form), s.clone())),
        Kind::Define(..) => ("PROC", Kind::Skip),
        Kind::Catch(jump, s) => return Ok(caught(*jump, s)),
        Kind::Choice(s1, s2) => {
            let is_second = m.takes_second();
            return Ok((rule::choice(is_second), if is_second { s2 } else { s1 }.clone()));
        }
        Kind::Seq(s1, _) if s1.is_abrupt() => return Ok(("SEQ-JUMP", s1.clone())),
        Kind::Seq(_, s2) => {
            return Ok((by_notation(m.notation, "SEQ-EMPTY-BLOCK", "SEQ-SKIP"), s2.clone()));
        }
        Kind::Declare(xl, s) => return Ok(("DECL", as_lets(redex, xl, s, m.state))),
        Kind::Evaluate(_) => ("EXP-STMT", Kind::Skip),
        Kind::Assert(check, t) => {
            (rule::check(*check), assert(*check, t.is_true(), redex.span()).map(|()| Kind::Skip)?)
        }
        any_of!(Kind: Int Bool Text Variable Increment Read Update Spawn Element Length
            Array List Call Frame Atomic Locked Skip Assign Let Scope Print PrintLine
            EndThread EndProgram Join Store Allocate Return Jump Par Collect Await
            Program Result Elided) => unreachable!("a value has no transition"),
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
    WritesElement(Target, &'t BigInt, &'t BigInt),
    Allocates(VarId, &'t BigInt),
    Enters,
    Leaves,
    /// With the condition of an `await`.
    Locks(Option<ExprId>),
    Unlocks,
    Branches(&'t Term),
    BranchesEnded,
}

impl Label<'_> {
    /// Makes the primed fields the configuration's own.
    fn perform(self, span: Span, m: &mut Machine<'_, '_>) -> Flow<Request<Term>> {
        match self {
            Self::Identity | Self::ReadsState | Self::Initialises | Self::Input(_) => {}
            Self::Enters | Self::Leaves | Self::BranchesEnded => {}
            Self::WritesElement(a, i, value) => {
                m.set_element(a.variable, i, value.clone(), a.span)?
            }
            Self::Allocates(a, n) => m.allocate(a, n, span)?,
            Self::Locks(Some(condition)) => m.pass_guard(condition, span)?,
            Self::Locks(None) => m.lock(span),
            Self::Unlocks => m.unlock(span),
            Self::Branches(par) => return branches(par, m),
            Self::Writes(x, i) => m.assign(x.variable, i.int().clone(), x.span)?,
            Self::Forgets(x) => m.state.release(x),
            Self::Output(item, end) => m.print(item, end)?,
            Self::Ended(_) => _ = m.touch(span),
            Self::Halting(result) => return Ok(Request::EndProgram(result.cloned())),
            Self::HaltingThread => return Ok(Request::EndThread),
            Self::Spawns(_, s) => return Ok(Request::Spawn(Box::new(s.clone()))),
        }
        Ok(Request::None)
    }

    fn describe(&self, m: &Machine<'_, '_>) -> String {
        let name = |x: VarId| &m.state.program[x].name;
        let fields = match self {
            Self::Identity => return "{…}".into(),
            Self::ReadsState => "state = σ".into(),
            Self::Writes(x, i) => {
                format!("state = σ, state' = σ[{}/{}]", brief_int(i.int()), name(x.variable))
            }
            Self::WritesElement(a, i, value) => format!(
                "state = σ, state' = σ[{}/{}[{}]]",
                brief_int(value),
                name(a.variable),
                brief_int(i)
            ),
            Self::Allocates(a, n) => {
                format!("state = σ, state' = σ[zeros({})/{}]", brief_int(n), name(*a))
            }
            Self::Enters => "stack = κ, stack' = ρ:κ".into(),
            Self::Leaves => "stack = ρ:κ, stack' = κ".into(),
            Self::Locks(None) => "locks = n, locks' = n + 1".into(),
            Self::Locks(Some(_)) => "state = σ, locks = 0, locks' = 1".into(),
            Self::Unlocks => "locks = n + 1, locks' = n".into(),
            Self::Branches(par) => format!("branches' = {}", Term::items(Some(par)).count()),
            Self::BranchesEnded => "branches = 0".into(),
            Self::Initialises => "state' = σ₀".into(),
            Self::Forgets(x) => format!("state = σ, state' = σ[⊥/{}]", name(*x)),
            Self::Input(i) => format!("input = {}:ω, input' = ω", brief_int(i.int())),
            Self::Output(item, _) => {
                if let Kind::Text(text) = item.kind() {
                    format!("output' = {}", brief_text(text))
                } else {
                    format!("output' = {}", brief_int(item.int()))
                }
            }
            Self::Halting(_) => "halting' = true".into(),
            Self::HaltingThread => "halting' = thread".into(),
            Self::Spawns(thread, _) => format!("spawned' = {thread}"),
            Self::Ended(thread) => format!("ended = {thread}:τ"),
        };
        format!("{{{fields}, …}}")
    }
}
