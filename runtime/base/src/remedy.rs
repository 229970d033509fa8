//! The settings that would resolve a diagnostic. A front end knows what its users call them.

use std::fmt;

/// A change of settings that resolves a diagnostic.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Remedy {
    /// Give this variable a first value.
    SetVariable(String),
    RaiseFuel,
    RaiseTimeout,
    RaiseIntBits,
    RaiseMemory,
    RaiseDepth,
    /// Start variables at 0, or else assign to a procedure's own one first.
    AssignOwn,
    /// Say how `for` is read.
    ForLoops,
    /// Let the body of a `while` or an `if` reach as far as it can.
    GreedyBodies,
    StreamOutput,
    InterleavingEngine,
    DefaultEngine,
    BigStepEngine,
    /// Use a schedule from a search with the same settings.
    MatchingSearch,
    /// Read the file in this notation, which it is in.
    Notation(&'static str),
    /// Choose between brace and classic notation.
    EitherNotation,
    /// Choose classic notation, or else do this to a `;`.
    ClassicNotation(&'static str),
}

/// The advice for someone who calls the libraries.
impl fmt::Display for Remedy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::SetVariable(_) => "give it a first value, or start every variable at 0",
            Self::RaiseFuel => "if the program should end, give it more fuel",
            Self::RaiseTimeout => "if the program should end, give it more time",
            Self::RaiseIntBits => "raise the limit on integers to allow it",
            Self::RaiseMemory => "raise the limit on memory to allow it",
            Self::RaiseDepth => "if the recursion should end, raise the limit on depth",
            Self::AssignOwn => "assign to it first, or pass it as an argument",
            Self::ForLoops => "choose inclusive or exclusive `for` loops",
            Self::GreedyBodies => "bracket the body, or choose greedy bodies",
            Self::StreamOutput => "stream the output instead",
            Self::InterleavingEngine => "try the small-step semantics",
            Self::BigStepEngine => "use the big-step semantics",
            Self::DefaultEngine => "use the default engine",
            Self::MatchingSearch => {
                "take it from a search with the same program, engine, first values and input"
            }
            Self::Notation(name) => return write!(f, "the file is in {name} notation"),
            Self::EitherNotation => "choose brace or classic notation",
            Self::ClassicNotation(edit) => {
                return write!(f, "{edit} the `;` for brace notation, or choose classic notation");
            }
        })
    }
}
