//! How each book writes its semantics. Its rules are in a rule file.

use crate::Book;

/// One book's notation.
#[derive(Debug)]
pub struct Conventions {
    /// What stands before, between and after the term and the state of a configuration.
    pub configuration: [&'static str; 3],
    /// Writes a big-step judgement from its term, its state and its result.
    pub evaluation: fn(&str, &str, &str) -> String,
    /// The brackets around its result.
    pub result: [&'static str; 2],
    /// Whether a state has the truth values `tt` and `ff`.
    pub has_tt_and_ff: bool,
    pub step_arrow: &'static str,
    pub state: StateStyle,
    /// The brackets around an assertion, and the sign between two.
    pub assertion: [&'static str; 3],
    /// Whether a rule of Hoare logic writes `b ∧ P`, and not `P ∧ b`.
    pub has_guard_first: bool,
    /// What closes an `if` or a `while` in the statement of a rule.
    pub closer: &'static str,
}

#[derive(Debug)]
pub struct StateStyle {
    pub brackets: [&'static str; 2],
    pub maps_to: &'static str,
    pub separator: &'static str,
    pub empty: &'static str,
}

const ROSU: Conventions = Conventions {
    configuration: ["⟨", ", ", "⟩"],
    evaluation: |term, state, result| format!("⟨{term}, {state}⟩ ⇓ {result}"),
    result: ["⟨", "⟩"],
    has_tt_and_ff: false,
    step_arrow: "→",
    state: StateStyle { brackets: ["[", "]"], maps_to: " ↦ ", separator: ", ", empty: "[]" },
    assertion: ["{", "}", "⊨"],
    has_guard_first: false,
    closer: "",
};

const WINSKEL: Conventions = Conventions {
    evaluation: |term, state, result| format!("⟨{term}, {state}⟩ → {result}"),
    result: ["", ""],
    step_arrow: "→₁",
    ..ROSU
};

const NIELSON: Conventions = Conventions {
    has_tt_and_ff: true,
    step_arrow: "⇒",
    assertion: ["{", "}", "⇒"],
    has_guard_first: true,
    ..WINSKEL
};

/// Nielson and Nielson's abstract machine.
pub const MACHINE: Conventions = Conventions { step_arrow: "▷", ..NIELSON };

/// Nielson and Nielson's judgements in a program with procedures.
pub const PROCEDURES: Conventions = Conventions {
    evaluation: |term, state, result| format!("env_P ⊢ ⟨{term}, {state}⟩ → {result}"),
    ..NIELSON
};

/// Their judgement for the variables of a block.
pub const DECLARATIONS: Conventions = Conventions {
    evaluation: |term, state, result| format!("⟨{term}, {state}⟩ →D {result}"),
    ..NIELSON
};

const ETH: Conventions =
    Conventions { step_arrow: "→₁", assertion: ["{", "}", "⊨"], closer: " end", ..NIELSON };

const SF: Conventions = Conventions {
    configuration: ["", " / ", ""],
    evaluation: |term, state, result| format!("{state} =[ {term} ]=> {result}"),
    result: ["", ""],
    has_tt_and_ff: false,
    step_arrow: "-->",
    state: StateStyle {
        brackets: ["(", ")"],
        maps_to: " !-> ",
        separator: "; ",
        empty: "empty_st",
    },
    assertion: ["{{", "}}", "->>"],
    has_guard_first: false,
    closer: " end",
};

impl Conventions {
    pub fn of(book: Book) -> &'static Self {
        match book {
            Book::Winskel => &WINSKEL,
            Book::Nielson => &NIELSON,
            Book::Eth => &ETH,
            Book::Sf => &SF,
            Book::Rosu => &ROSU,
        }
    }

    /// A term in a state.
    pub fn configure(&self, term: &str, state: &str) -> String {
        let [open, between, close] = self.configuration;
        [open, term, between, state, close].concat()
    }
}
