//! The rules for what the books' figures leave out. Every semantics that has one gives it this name.

use imp_base::stop::Check;
use imp_core::checked::{Form, Jump};
use imp_core::rule::{Rule, named};

// Expressions.
named!(NEG NEG_ARG INC READ STRING ASGN_EXP ASGN_EXP_ARG2 OR OR_ARG1 OR_TRUE OR_FALSE);
// Unknown values.
named!(RAND RAND_ARG1 RAND_ARG2 ARBITRARY DEFINED);
// Blocks and locals.
named!(PGM BLOCK EMPTY_BLOCK SEQ_EMPTY_BLOCK DECL LET LET_EXP LET_STMT LET_DONE GIVEN DEFAULT);
// Simple statements.
named!(EXP_STMT EXP_STMT_ARG PRINT PRINT_ARG ASSERT ASSERT_ARG ASSUME ASSUME_ARG);
named!(HALT HALT_ARG ABORT RESULT RESULT_ARG1 RESULT_ARG2);
// Arrays.
named!(ARRAY ELEMENT ELEMENT_ARG LENGTH STORE STORE_ARG1 STORE_ARG2 ALLOC ALLOC_ARG);
// Procedures and jumps.
named!(PROC CALL CALL_ARGS CALL_BODY RETURN RETURN_ARGS LIST LIST_HEAD LIST_TAIL);
named!(BREAK CONTINUE CATCH CATCH_STMT CATCH_DONE SEQ_JUMP);
// Choices and threads.
named!(CHOICE CHOICE_LEFT CHOICE_RIGHT SPAWN JOIN JOIN_ARG JOIN_ALL PAR BRANCH PAR_DONE);
named!(ATOMIC ATOMIC_BODY ATOMIC_DONE AWAIT);
// A big step has one of these until its first premise decides between two rules.
named!(NOT AND IF WHILE);

/// The rule that replaces a derived statement by what it stands for.
pub fn derived(form: Form) -> Rule {
    Rule::named(form.rule())
}

pub fn checking(check: Check) -> Rule {
    match check {
        Check::Assert | Check::Length => ASSERT,
        Check::Assume => ASSUME,
        Check::Abort => ABORT,
    }
}

pub fn jumping(jump: Jump) -> Rule {
    if jump == Jump::Break { BREAK } else { CONTINUE }
}
