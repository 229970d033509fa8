//! Advice in the words of the command line.

use imp_base::{Diagnostic, Remedy};
use imp_explore::Cut;

/// What a user of the commands should do about `diagnostic`.
pub fn advice(diagnostic: &Diagnostic) -> Option<String> {
    let Some(remedy) = diagnostic.remedy() else { return diagnostic.advice.clone() };
    Some(match remedy {
        Remedy::SetVariable(name) => format!(
            "give it one with --set {name}=…, or start every variable at 0 with --unset zero"
        ),
        Remedy::RaiseFuel => "if the program should end, raise --fuel".into(),
        Remedy::RaiseTimeout => "if the program should end, raise --timeout".into(),
        Remedy::RaiseIntBits => "raise --max-int-bits to allow it".into(),
        Remedy::RaiseMemory => "raise --max-memory to allow it".into(),
        Remedy::RaiseDepth => "if the recursion should end, raise --max-depth".into(),
        Remedy::AssignOwn => "assign to it first, pass it as an argument, or start \
            every variable at 0 with --unset zero"
            .into(),
        Remedy::ForLoops => "say which you mean with --for inclusive or --for exclusive".into(),
        Remedy::GreedyBodies => {
            "a body without brackets ends at the first `;`: put brackets around it, \
            or let each reach as far as it can with --bodies greedy"
                .into()
        }
        Remedy::StreamOutput => "use --format text, which streams it".into(),
        Remedy::InterleavingEngine => "try --engine small-step".into(),
        Remedy::BigStepEngine => {
            "use `imp run` or `imp derive`, which have the big-step semantics".into()
        }
        Remedy::DefaultEngine => "use --engine auto".into(),
        Remedy::MatchingSearch => {
            "take it from `imp search` with the same program, engine, --set and input".into()
        }
        Remedy::Notation(name) => {
            format!("the file is in {name} notation: pass --syntax {name}, or leave the flag out")
        }
        Remedy::EitherNotation => {
            "say which you mean with --syntax brace or --syntax classic".into()
        }
        Remedy::ClassicNotation(edit) => {
            format!("{edit} the `;` for brace notation, or pass --syntax classic")
        }
    })
}

/// The cause and the advice on one line.
pub fn sentence(diagnostic: &Diagnostic) -> String {
    let cause = &diagnostic.message;
    advice(diagnostic).map_or_else(|| cause.clone(), |advice| format!("{cause}; {advice}"))
}

/// Why a search stopped, and what lets it go further.
pub fn explain_cut(cut: Option<Cut>) -> &'static str {
    match cut {
        Some(Cut::States) => "it reached the limit on states; raise --max-states",
        Some(Cut::Choices) => "a `rand` has too many values; narrow its range",
        Some(Cut::Memory) => "it reached the limit on memory; raise --max-memory",
        Some(Cut::Timeout) => "it ran out of time; raise --timeout",
        Some(Cut::Refuted) => "it stopped once all that it checks had failed",
        Some(_) => "it was interrupted",
        None => "some paths reached a limit, such as --fuel, --max-depth or --max-int-bits",
    }
}
