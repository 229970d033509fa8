//! How each book writes its semantics. A book is data over the rule sets that the engines have.

use imp_syntax::{Book, Options};

/// One book's notation and names.
pub struct Conventions {
    /// What stands before, between and after the term and the state of a configuration.
    pub configuration: [&'static str; 3],
    /// A big-step judgement, with `{term}`, `{state}` and `{result}`.
    pub evaluation: &'static str,
    /// The brackets around its result.
    pub result: [&'static str; 2],
    /// Whether an expression has a judgement of its own, and is no side condition.
    pub derives_expressions: bool,
    pub step_arrow: &'static str,
    pub steps: Steps,
    pub state: StateStyle,
    /// The brackets around an assertion, and the sign between two.
    pub assertion: [&'static str; 3],
    /// What closes an `if` or a `while` in the statement of a rule.
    pub closer: &'static str,
    /// For each [`Family`], the book's name for each rule that it has. Without, rules have no names.
    names: Option<[Names; 3]>,
}

/// Which small-step rules a book has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Steps {
    /// A step for each lookup and operator.
    Operators,
    /// Likewise, and a conjunction stays until both its sides are known.
    Conjuncts,
    /// A step for each statement.
    Statements,
}

pub struct StateStyle {
    pub brackets: [&'static str; 2],
    pub maps_to: &'static str,
    pub separator: &'static str,
    pub empty: &'static str,
}

/// The rules that one set of names is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Family {
    BigStep,
    SmallStep,
    Hoare,
    /// Those that only Roşu's book has.
    Other,
}

/// Pairs of an engine's name and a book's, separated by white space.
type Names = &'static str;

const ROSU: Conventions = Conventions {
    configuration: ["⟨", ", ", "⟩"],
    evaluation: "⟨{term}, {state}⟩ ⇓ {result}",
    result: ["⟨", "⟩"],
    derives_expressions: true,
    step_arrow: "→",
    steps: Steps::Operators,
    state: StateStyle { brackets: ["[", "]"], maps_to: " ↦ ", separator: ", ", empty: "[]" },
    assertion: ["{", "}", "⊨"],
    closer: "",
    names: Some(["", "", ""]),
};

const WINSKEL: Conventions = Conventions {
    evaluation: "⟨{term}, {state}⟩ → {result}",
    result: ["", ""],
    step_arrow: "→₁",
    steps: Steps::Statements,
    names: None,
    ..ROSU
};

const NIELSON: Conventions = Conventions {
    derives_expressions: false,
    step_arrow: "⇒",
    assertion: ["{", "}", "⇒"],
    names: Some([
        "ASGN=ass_ns SKIP=skip_ns EMPTY-BLOCK=skip_ns SEQ=comp_ns IF=if_ns IF-TRUE=if_tt_ns
         IF-FALSE=if_ff_ns WHILE=while_ns WHILE-TRUE=while_tt_ns WHILE-FALSE=while_ff_ns
         CHOICE-LEFT=or_1_ns CHOICE-RIGHT=or_2_ns DECL=block_ns LET=block_ns INIT=var_ns PROC=proc_ns
         CALL=call_ns",
        "ASGN=ass_sos SKIP=skip_sos SEQ-ARG1=comp_1_sos SEQ-DONE=comp_2_sos IF-TRUE=if_tt_sos
         IF-FALSE=if_ff_sos WHILE=while_sos CHOICE-LEFT=or_1_sos CHOICE-RIGHT=or_2_sos",
        "ASGN=ass_p SKIP=skip_p SEQ=comp_p IF=if_p WHILE=while_p CONS=cons_p IMPLIES=",
    ]),
    ..WINSKEL
};

const ETH: Conventions = Conventions { assertion: ["{", "}", "⊨"], closer: " end", ..NIELSON };

const SF: Conventions = Conventions {
    configuration: ["", " / ", ""],
    evaluation: "{state} =[ {term} ]=> {result}",
    result: ["", ""],
    derives_expressions: false,
    step_arrow: "-->",
    steps: Steps::Conjuncts,
    state: StateStyle {
        brackets: ["(", ")"],
        maps_to: " !-> ",
        separator: "; ",
        empty: "empty_st",
    },
    assertion: ["{{", "}}", "->>"],
    closer: " end",
    names: Some([
        "ASGN=E_Asgn SKIP=E_Skip EMPTY-BLOCK=E_Skip SEQ=E_Seq IF=E_If IF-TRUE=E_IfTrue
         IF-FALSE=E_IfFalse WHILE=E_While WHILE-TRUE=E_WhileTrue WHILE-FALSE=E_WhileFalse",
        "ASGN-ARG2=CS_AsgnStep ASGN=CS_Asgn SEQ-ARG1=CS_SeqStep SEQ-SKIP=CS_SeqFinish
         SEQ-EMPTY-BLOCK=CS_SeqFinish IF-ARG1=CS_IfStep IF-TRUE=CS_IfTrue IF-FALSE=CS_IfFalse
         WHILE=CS_While LOOKUP=AS_Id ADD-ARG1=AS_Plus1 ADD-ARG2=AS_Plus2 ADD=AS_Plus
         SUB-ARG1=AS_Minus1 SUB-ARG2=AS_Minus2 SUB=AS_Minus MUL-ARG1=AS_Mult1 MUL-ARG2=AS_Mult2
         MUL=AS_Mult EQ-ARG1=BS_Eq1 EQ-ARG2=BS_Eq2 EQ=BS_Eq LEQ-ARG1=BS_LtEq1 LEQ-ARG2=BS_LtEq2
         LEQ=BS_LtEq NOT-ARG=BS_NotStep NOT-TRUE=BS_NotTrue NOT-FALSE=BS_NotFalse
         AND-ARG1=BS_AndStep AND-ARG2=BS_AndTrueStep AND-FALSE=BS_AndFalse
         AND-TRUE-TRUE=BS_AndTrueTrue AND-TRUE-FALSE=BS_AndTrueFalse",
        "ASGN=hoare_asgn SKIP=hoare_skip SEQ=hoare_seq IF=hoare_if WHILE=hoare_while
         CONS=hoare_consequence IMPLIES=",
    ]),
};

impl Conventions {
    pub fn of(book: Book) -> &'static Self {
        match book {
            Book::Winskel => &WINSKEL,
            Book::Nielson => &NIELSON,
            Book::Eth => &ETH,
            Book::Sf => &SF,
            _ => &ROSU,
        }
    }

    /// A term in a state.
    pub fn configure(&self, term: &str, state: &str) -> String {
        let [open, between, close] = self.configuration;
        [open, term, between, state, close].concat()
    }

    /// A Hoare triple.
    pub fn triple(&self, pre: &str, statement: &str, post: &str) -> String {
        let [open, close, _] = self.assertion;
        format!("{open}{pre}{close} {statement} {open}{post}{close}")
    }
}

/// Whether some book has a rule of this name. Roşu's are all in capitals.
pub fn is_rule_name(name: &str) -> bool {
    let mut pairs =
        [NIELSON.names, SF.names].into_iter().flatten().flatten().flat_map(str::split_whitespace);
    !name.contains(char::is_lowercase) || pairs.any(|pair| pair.split('=').nth(1) == Some(name))
}

/// What the book of `options` calls an engine's rule, or what they rename that to. A rule that the
/// book lacks keeps its name.
pub fn rule_name(options: &Options, family: Family, rule: &str) -> String {
    let names = Conventions::of(options.book).names;
    let own = match names.map(|names| names.get(family as usize).copied()) {
        None if family != Family::Other => "",
        names => {
            let mut pairs = names
                .flatten()
                .unwrap_or_default()
                .split_whitespace()
                .filter_map(|pair| pair.split_once('='));
            pairs.find(|&(engines, _)| engines == rule).map_or(rule, |(_, books)| books)
        }
    };
    let renamed = |name: &str| options.rule_names.iter().find(|(old, _)| old == name);
    renamed(own).or_else(|| renamed(rule)).map_or(own, |(_, new)| new).to_owned()
}
