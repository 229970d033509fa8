//! A local has a location of its own, so a rule that let its value outlive its scope could not be run as it is written.

use imp_core::book::{Head, Pattern, Recipe, Relation, Row, Write};

/// Whether a rule about `head` gives each name that it hides its old value back, now or in a later step.
pub fn are_restored(head: Head, recipe: &Recipe) -> bool {
    let Recipe { subject, premises, result, state, .. } = recipe;
    let Pattern::Form(_, parts) = subject else { return true };
    let is_own = |letter| matches!(parts.first(), Some(&Pattern::Letter(own, _)) if own == letter);
    match (head, state.writes.last()) {
        (Head::Row(Row::Restore), Some(Write::Value { variable, value })) => {
            is_own(*variable) && parts.get(1) == Some(value)
        }
        (Head::Row(Row::Restore), _) => false,
        (Head::Local | Head::Row(Row::Begin), Some(&Write::Copy { variables, from })) => {
            is_own(variables) && from == 0
        }
        (Head::Local | Head::Row(Row::Begin), _) => match result {
            // The scope has not begun.
            Some(Pattern::Form(next, _)) if *next == head => state.writes.is_empty(),
            Some(Pattern::Form(Head::Seq, sequence)) => match sequence.last() {
                Some(Pattern::Form(Head::Row(Row::Restore), restored)) => {
                    restored[0] == parts[0]
                        && premises.iter().any(|old| {
                            old.relation == Relation::Value
                                && old.term == parts[0]
                                && old.result.as_ref() == restored.get(1)
                        })
                }
                _ => false,
            },
            _ => false,
        },
        _ => true,
    }
}
