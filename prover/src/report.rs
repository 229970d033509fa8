//! What a proof attempt found, in plain values.

use imp_base::{BigInt, Datum, Diagnostic, Place};
use imp_core::Span;
use imp_core::rule::Rule;

use crate::Kind;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Proved,
    Unknown,
    /// A step of an outline does not follow.
    Invalid,
    Refuted,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Unknown => "unknown",
            Self::Invalid => "invalid",
            Self::Refuted => "refuted",
        }
    }
}

#[derive(Debug, Default)]
pub struct Proof {
    /// In the order of the text.
    pub obligations: Vec<Judged>,
    /// Whether they include that the program ends.
    pub is_total: bool,
    /// The variables of which it covers every first value.
    pub inputs: Vec<Input>,
    pub unchecked: Vec<Unchecked>,
    pub inferred: Vec<Inferred>,
    pub warnings: Vec<Diagnostic>,
    /// The text that was asked for.
    pub emitted: Option<String>,
    /// Its Hoare derivation, if that was asked for and the program is proved. Each triple comes before its premises.
    pub derivation: Vec<Triple>,
}

impl Proof {
    pub fn verdict(&self) -> Verdict {
        self.obligations.iter().map(Judged::verdict).max().unwrap_or(Verdict::Proved)
    }

    /// The first counterexample for the whole program, or else the first for one procedure.
    pub fn counterexample(&self) -> Option<&Counterexample> {
        let all = self.obligations.iter().filter_map(|judged| judged.counterexample.as_ref());
        all.min_by_key(|example| example.call.is_some())
    }
}

#[derive(Clone, Debug)]
pub struct Input {
    pub name: String,
    /// The text of the length that an array must have.
    pub length: Option<String>,
}

/// A procedure of which the proof says nothing, or not all.
#[derive(Clone, Debug)]
pub struct Unchecked {
    pub procedure: String,
    pub place: Place,
    pub reason: &'static str,
}

/// An obligation and what became of it.
#[derive(Clone, Debug)]
pub struct Judged {
    pub kind: Kind,
    pub place: Place,
    /// For a precondition, the clause that the call must satisfy.
    pub clause: Option<Place>,
    /// Who showed it, or was asked last. A run of the VM is `run`.
    pub solver: &'static str,
    pub counterexample: Option<Counterexample>,
    /// Why it is neither shown nor broken.
    pub doubt: Option<Doubt>,
    /// The state at which the proof fails, with the line of the loop, procedure or assertion that it is at.
    pub state: Option<(u32, Vec<(String, String)>)>,
}

impl Judged {
    /// One that the built-in solver has shown, until more is said.
    pub(crate) fn new(kind: Kind, place: Place) -> Self {
        let (clause, counterexample, doubt, state) = Default::default();
        Self { kind, place, clause, solver: crate::check::BUILTIN, counterexample, doubt, state }
    }

    pub fn verdict(&self) -> Verdict {
        match (&self.counterexample, &self.doubt) {
            (Some(_), _) => Verdict::Refuted,
            (None, Some(Doubt::DoesNotFollow | Doubt::NoInstance(_))) => Verdict::Invalid,
            (None, Some(_)) => Verdict::Unknown,
            (None, None) => Verdict::Proved,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// What is known at a loop or of a procedure does not imply it.
    TooWeak,
    NotPreserved,
    /// A procedure's body breaks it from a state that its precondition allows.
    BrokenByBody,
    /// It fails in a state that no run was found to reach, or of which a run cannot tell.
    Unconfirmed,
    /// In an outline, a state satisfies the assertion before it and breaks it.
    DoesNotFollow,
    /// In a strict outline, a step is no instance of its rule. The sentence says what the rule would give.
    NoInstance(String),
    /// A strict outline has a statement for which the books have no rule.
    NoRule,
    /// The statement never runs, only because some variables start at 0.
    StartsAtZero,
    NoVariant,
    GaveUp,
    OutOfTime,
}

/// A start from which a real run breaks an obligation.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Counterexample {
    pub set: Vec<(String, Datum)>,
    pub input: Vec<BigInt>,
    /// What its `rand`s, `havoc`s and choices take in turn, if it has an unknown value.
    pub take: Vec<BigInt>,
    /// If the run is of one procedure alone, that call. Then `set` has the outer variables as it finds them.
    pub call: Option<Call>,
    /// The choices and orders of evaluation, unless a plain run takes them.
    pub schedule: Option<String>,
    /// For a run that never ends: how many rounds the input lasts for.
    pub fuel: Option<u64>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Call {
    pub procedure: String,
    /// By the names of the parameters.
    pub arguments: Vec<(String, Argument)>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Argument {
    Value(Datum),
    /// The very array or semaphore that has this name too.
    Same(String),
}

impl Counterexample {
    pub fn input_text(&self) -> String {
        self.input.iter().map(BigInt::to_string).collect::<Vec<_>>().join(" ")
    }
}

/// A clause that inference found, and the loop or procedure that it belongs to.
#[derive(Clone, Debug)]
pub struct Inferred {
    pub place: Place,
    /// Where it would stand in the text.
    pub at: Place,
    /// `invariant`, `decreases`, `requires` or `ensures`.
    pub word: &'static str,
    pub text: String,
}

/// One node of a derivation: a triple, or an implication between two assertions.
#[derive(Clone, Debug)]
pub struct Triple {
    /// How many nodes are below it.
    pub depth: usize,
    pub rule: Rule,
    pub pre: String,
    /// Where the statement starts, or for an implication the one that needs it.
    pub span: Span,
    /// Its text, without assertions. An implication has none.
    pub statement: Option<String>,
    /// Whether it also says that the statement ends.
    pub is_total: bool,
    pub post: String,
}
