//! Hoare logic's figure. The prover builds derivations with these rules.

use crate::rule::schema::{Entailment, Triple};
use crate::rule::{Rule, figure, named};

figure! {
    ASGN:  => Triple("P[x ↦ a]", "x := a", "P");
    SKIP:  => Triple("P", "skip", "P");
    SEQ:   Triple("P", "S₁", "Q"), Triple("Q", "S₂", "R") => Triple("P", "S₁; S₂", "R");
    IF:    Triple("P ∧ b", "S₁", "Q"), Triple("P ∧ ¬b", "S₂", "Q")
           => Triple("P", "if b then S₁ else S₂$", "Q");
    WHILE: Triple("P ∧ b", "S", "P") => Triple("P", "while b do S$", "P ∧ ¬b");
    CONS:  Entailment("P", "P′"), Triple("P′", "S", "Q′"), Entailment("Q′", "Q")
           => Triple("P", "S", "Q");
    WHILE_TOTAL: Triple("P ∧ b ∧ a = Z", "S", "⇓ P ∧ a < Z"), Entailment("P ∧ b", "0 ≤ a")
           => Triple("P", "while b do S$", "⇓ P ∧ ¬b");
}

// A side condition, and the rules for what the books' language lacks.
named!(IMPLIES ENTRY CHOICE PROC TEST IF_TEST WHILE_TEST WHILE_MEASURE);
named!(ASGN_CHECK CALL ASSUME ASSERT STORE ALLOC DECL EXIT EVAL);
