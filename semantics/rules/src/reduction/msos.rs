//! Modular structural operational semantics: t —{…}→ t′.
//!
//! A transition relates syntax to syntax. All else is in its label, and a rule names only the
//! fields that it needs. So a rule that needs none is that of [`SmallStep`], less its state.

use imp_core::checked::VarId;
use imp_core::judgement::Judgement::Rewrite;
use imp_core::print::{brief_int, brief_text};
use imp_core::rule::{Rule, figure};
use imp_core::term::running::Running;
use imp_core::term::{Aexp, Bexp, Item, Node, Phrase, Stmt, Term};

use super::auxiliary::branches;
use super::{Rules, SmallStep};
use crate::flow::Flow;
use crate::stepping::Machine;

figure! {
    LOOKUP: => Rewrite("x", Some("{state = σ, …}"), "σ(x)");
    ASGN:   => Rewrite("x := n", Some("{state = σ, state′ = σ[x ↦ n], …}"), "skip");
}

#[derive(Clone)]
pub struct Msos;

impl Rules for Msos {
    /// The conclusion has the premise's label, without the rule mentioning it.
    fn congruence(term: &Term, index: usize) -> Option<Rule> {
        SmallStep::congruence(term, index)
    }

    fn aexp(a: &Node<Aexp>, m: &mut Machine<'_, '_>) -> Flow<Node<Aexp>> {
        match a.form() {
            Aexp::Variable(x) => Ok(a.becomes(Aexp::Int(m.by(LOOKUP).lookup(*x, a.span())?))),
            _ => SmallStep::aexp(a, m),
        }
    }

    fn stmt(s: &Node<Stmt>, m: &mut Machine<'_, '_>) -> Flow<Node<Stmt>> {
        match s.form() {
            Stmt::Assign(x, i) => {
                Ok(m.by(ASGN).assign(*x, i.stored())?.gives(&s.becomes(Stmt::Skip)))
            }
            _ => SmallStep::stmt(s, m),
        }
    }

    /// The fields that each axiom mentions. Every other field stays as it is.
    fn label(redex: &Term, reduct: &Term, m: &Machine<'_, '_>) -> Option<String> {
        let name = |x: VarId| &m.state.program[x].name;
        let text =
            |value: &Term| value.as_int().map_or_else(|| value.is_true().to_string(), brief_int);
        let updates = |value: &str, place: &str| format!("state = σ, state' = σ[{value}/{place}]");
        let fields = match redex.phrase() {
            Phrase::Aexp(Aexp::Variable(_) | Aexp::Element(..) | Aexp::Length(_))
            | Phrase::Bexp(Bexp::Variable(_) | Bexp::Element(..) | Bexp::HasValue(_)) => {
                "state = σ".into()
            }
            Phrase::Aexp(Aexp::Increment(x)) => updates(&text(reduct), name(*x)),
            Phrase::Aexp(Aexp::Assign(x, i)) => updates(&text(i), name(x.variable)),
            Phrase::Stmt(Stmt::Assign(x, v)) => updates(&text(v), name(x.variable)),
            Phrase::Stmt(Stmt::Store(x, i1, i2)) => {
                updates(&text(i2), &format!("{}[{}]", name(x.variable), text(i1)))
            }
            Phrase::Stmt(Stmt::Allocate(x, i)) => updates(&format!("zeros({})", text(i)), name(*x)),
            Phrase::Stmt(Stmt::Running(Running::Scope(x, _))) => updates("⊥", name(*x)),
            Phrase::Pgm(_) => "state' = σ₀".into(),

            Phrase::Aexp(Aexp::Read) => format!("input = {}:ω, input' = ω", text(reduct)),
            Phrase::Stmt(Stmt::Print(item, _) | Stmt::PrintLine(item)) => match item {
                Item::Text(string) => format!("output' = {}", brief_text(&string.form().0)),
                Item::Value(i) => format!("output' = {}", text(i)),
            },
            Phrase::Stmt(Stmt::EndProgram(_)) => "halting' = true".into(),

            _ if reduct.frame().is_some() => "stack = κ, stack' = ρ:κ".into(),
            _ if redex.frame().is_some() => "stack = ρ:κ, stack' = κ".into(),

            Phrase::Aexp(Aexp::Spawn(_)) | Phrase::Stmt(Stmt::Spawn(_)) => {
                format!("spawned' = {}", m.next_thread)
            }
            Phrase::Stmt(Stmt::Join(thread)) => format!("ended = {}:τ", thread.int()),
            Phrase::Stmt(Stmt::EndThread) => "halting' = thread".into(),
            Phrase::Stmt(Stmt::Par(..) | Stmt::Branch(_)) => {
                format!("branches' = {}", branches(redex).count())
            }
            Phrase::Stmt(Stmt::Collect) => "branches = 0".into(),
            Phrase::Bexp(Bexp::Atomic(_)) | Phrase::Stmt(Stmt::Atomic(_)) => {
                "locks = n, locks' = n + 1".into()
            }
            Phrase::Stmt(Stmt::Await(..)) => "state = σ, locks = 0, locks' = 1".into(),
            Phrase::Bexp(Bexp::Running(_)) | Phrase::Stmt(Stmt::Running(Running::Locked(_))) => {
                "locks = n + 1, locks' = n".into()
            }
            _ => return Some("{…}".into()),
        };
        Some(format!("{{{fields}, …}}"))
    }
}
