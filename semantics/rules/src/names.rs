//! What each book calls its rules.

use imp_core::{Book, Options};

/// The rules that one set of names is for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Family {
    BigStep,
    SmallStep,
    Hoare,
    /// The systems of rules that only Roşu's book has.
    Other,
}

/// For each [`Family`], pairs of an engine's name and the book's. An engine's names are Roşu's.
type Names = [&'static str; 3];

const NIELSON: Names = [
    "ASGN=ass_ns SKIP=skip_ns EMPTY-BLOCK=skip_ns SEQ=comp_ns IF=if_ns IF-TRUE=if_tt_ns
     IF-FALSE=if_ff_ns WHILE=while_ns WHILE-TRUE=while_tt_ns WHILE-FALSE=while_ff_ns
     CHOICE-LEFT=or_1_ns CHOICE-RIGHT=or_2_ns DECL=block_ns LET=block_ns INIT=var_ns PROC=proc_ns
     CALL=call_ns",
    "ASGN=ass_sos SKIP=skip_sos SEQ-ARG1=comp_1_sos SEQ-DONE=comp_2_sos IF-TRUE=if_tt_sos
     IF-FALSE=if_ff_sos WHILE=while_sos CHOICE-LEFT=or_1_sos CHOICE-RIGHT=or_2_sos",
    "ASGN=ass_p SKIP=skip_p SEQ=comp_p IF=if_p WHILE=while_p CONS=cons_p IMPLIES=",
];

const SOFTWARE_FOUNDATIONS: Names = [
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
];

fn pairs(names: &'static str) -> impl Iterator<Item = (&'static str, &'static str)> {
    names.split_whitespace().filter_map(|pair| pair.split_once('='))
}

/// Whether some book has a rule of this name. Roşu's are all in capitals.
pub fn is_rule_name(name: &str) -> bool {
    let mut known = NIELSON.into_iter().chain(SOFTWARE_FOUNDATIONS).flat_map(pairs);
    !name.contains(char::is_lowercase) || known.any(|(_, books)| books == name)
}

/// What the book of `options` calls an engine's rule, or what they rename that to. A rule that the
/// book lacks keeps its name.
pub fn rule_name(options: &Options, family: Family, rule: impl ToString) -> String {
    let rule = &rule.to_string()[..];
    let in_table = |names: Names| {
        let found = pairs(names[family as usize]).find(|&(engines, _)| engines == rule);
        found.map_or(rule, |(_, books)| books)
    };
    let own = match options.book {
        _ if family == Family::Other => rule,
        // Winskel's rules have no names.
        Book::Winskel => "",
        Book::Nielson | Book::Eth => in_table(NIELSON),
        Book::Sf => in_table(SOFTWARE_FOUNDATIONS),
        _ => rule,
    };
    let renamed = |name: &str| options.rule_names.iter().find(|(old, _)| old == name);
    renamed(own).or_else(|| renamed(rule)).map_or(own, |(_, new)| new).to_owned()
}
