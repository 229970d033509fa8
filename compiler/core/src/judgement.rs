//! What a rule concludes or assumes, and how each book writes that.

use crate::conventions::Conventions;

/// A judgement whose terms, states and assertions are each a `T`. In the statement of a rule they
/// are patterns, such as `x := a`, and in a derivation they are those of the program.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Judgement<T = String> {
    /// ⟨t, σ⟩ ⇓ r. There is no result if no rule gives one.
    BigStep(Configuration<T>, Option<Configuration<T>>),
    /// ⟨t, σ⟩ → ⟨t′, σ′⟩
    SmallStep(Configuration<T>, Configuration<T>),
    /// `a / st -->a a′`: the step of an expression, which gives no state, with the letter of its sort.
    Reduction(Configuration<T>, char, T),
    /// t —label→ t′, or t → t′ without one.
    Rewrite(T, Option<T>, T),
    /// {P} s {Q}
    Triple(T, T, T),
    /// P ⊨ Q
    Entailment(T, T),
    /// Γ ⊢ t : τ
    Typing(T, T, T),
    /// An equation, or another side condition.
    Fact(T),
}

/// A term in a state. A result may be only a value, or only a state.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Configuration<T = String> {
    pub term: Option<T>,
    pub state: Option<T>,
}

impl<T> Configuration<T> {
    pub const fn new(term: T, state: T) -> Self {
        Self { term: Some(term), state: Some(state) }
    }

    fn map<U>(&self, change: &impl Fn(&T) -> U) -> Configuration<U> {
        let Self { term, state } = self;
        Configuration { term: term.as_ref().map(change), state: state.as_ref().map(change) }
    }
}

impl<T> Judgement<T> {
    pub fn map<U>(&self, f: impl Fn(&T) -> U) -> Judgement<U> {
        match self {
            Self::BigStep(from, to) => {
                Judgement::BigStep(from.map(&f), to.as_ref().map(|to| to.map(&f)))
            }
            Self::SmallStep(from, to) => Judgement::SmallStep(from.map(&f), to.map(&f)),
            Self::Reduction(from, sort, to) => Judgement::Reduction(from.map(&f), *sort, f(to)),
            Self::Rewrite(from, label, to) => {
                Judgement::Rewrite(f(from), label.as_ref().map(&f), f(to))
            }
            Self::Triple(pre, s, post) => Judgement::Triple(f(pre), f(s), f(post)),
            Self::Entailment(stronger, weaker) => Judgement::Entailment(f(stronger), f(weaker)),
            Self::Typing(context, term, sort) => Judgement::Typing(f(context), f(term), f(sort)),
            Self::Fact(fact) => Judgement::Fact(f(fact)),
        }
    }

    /// Its states. The one that it starts in is first.
    pub fn states_mut(&mut self) -> impl Iterator<Item = &mut T> {
        let sides = match self {
            Self::BigStep(from, to) => [Some(from), to.as_mut()],
            Self::SmallStep(from, to) => [Some(from), Some(to)],
            Self::Reduction(from, ..) => [Some(from), None],
            _ => [None, None],
        };
        sides.into_iter().flatten().filter_map(|side| side.state.as_mut())
    }
}

impl Judgement {
    /// As the book with these conventions writes it.
    pub fn spell(&self, book: &Conventions) -> String {
        let [open, close, entails] = book.assertion;
        let configuration = |side: &Configuration| match side {
            Configuration { term: Some(term), state: Some(state) } => book.configure(term, state),
            Configuration { term, state } => term.clone().or(state.clone()).unwrap_or_default(),
        };
        match self {
            Self::BigStep(from, to) => {
                let result = match to {
                    None => "?".into(),
                    Some(Configuration { term: Some(value), state: Some(state) }) => {
                        format!("⟨{value}, {state}⟩")
                    }
                    Some(only) => [book.result[0], &configuration(only), book.result[1]].concat(),
                };
                match (&from.term, &from.state) {
                    (Some(term), Some(state)) => (book.evaluation)(term, state, &result),
                    _ => format!("⟨{}⟩ ⇓ {result}", configuration(from)),
                }
            }
            Self::SmallStep(from, to) => {
                format!("{} {} {}", configuration(from), book.step_arrow, configuration(to))
            }
            Self::Reduction(from, sort, to) => {
                format!("{} {}{sort} {to}", configuration(from), book.step_arrow)
            }
            Self::Rewrite(from, Some(label), to) => format!("{from} —{label}→ {to}"),
            Self::Rewrite(from, None, to) => format!("{from} → {to}"),
            Self::Triple(pre, s, post) => format!("{open}{pre}{close} {s} {open}{post}{close}"),
            Self::Entailment(stronger, weaker) => format!("{stronger} {entails} {weaker}"),
            Self::Typing(context, term, sort) if context.is_empty() => format!("⊢ {term} : {sort}"),
            Self::Typing(context, term, sort) => format!("{context} ⊢ {term} : {sort}"),
            Self::Fact(fact) => fact.clone(),
        }
    }
}
