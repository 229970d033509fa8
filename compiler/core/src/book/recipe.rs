//! A rule in the order in which it runs. Each letter has a number, and is bound before it is needed.

use imp_base::BigInt;

use super::{Head, Sort};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Pattern {
    /// The whole term that the rule is applied to.
    #[default]
    Subject,
    Letter(usize, Sort),
    Int(BigInt),
    Truth(bool),
    Form(Head, Vec<Pattern>),
}

#[derive(Debug, Default)]
pub struct Recipe {
    pub subject: Pattern,
    /// Where the first state is kept, if it is needed after the run has left it.
    pub keeps_start: Option<usize>,
    /// Side conditions are among them, each as early as its letters allow.
    pub premises: Vec<Premise>,
    /// What the subject becomes, or its value.
    pub result: Option<Pattern>,
    pub state: StateTerm,
    /// Whether it appeals to a statement that is no part of its subject, and so could go on for ever.
    pub unfolds: bool,
}

#[derive(Clone, Debug)]
pub struct Premise {
    pub relation: Relation,
    pub term: Pattern,
    pub state: StateTerm,
    /// Nothing where the premise must end in a bare state.
    pub result: Option<Pattern>,
    /// The kept state that it must end in.
    pub ends_in: Option<usize>,
    /// Where the state that it ends in is kept.
    pub keeps: Option<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relation {
    /// 𝒜⟦a⟧s, ℬ⟦b⟧s, and the arithmetic of a side condition.
    Value,
    BigStep,
    SmallStep,
    /// Small steps, up to a bare state or a value.
    Steps,
}

/// A state and its updates.
#[derive(Clone, Debug, Default)]
pub struct StateTerm {
    /// A kept state, or else the one that the run is in.
    pub base: Option<usize>,
    pub writes: Vec<Write>,
}

#[derive(Clone, Debug)]
pub enum Write {
    /// `[x ↦ n]`
    Value { variable: usize, value: Pattern },
    /// `[x ↦ s(x)]` or `[DV(D) ↦ s]`, from a kept state. What has no value there has none again.
    Copy { variables: usize, from: usize },
}
