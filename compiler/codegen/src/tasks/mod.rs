//! K task lists: the compiler's intermediate form, and what the `k` engine runs.
//!
//! A list is a continuation, read left to right. A task takes the values that the tasks before it
//! left, so `x := a + b` is `(a, b) ↷ + ↷ write(x)`.

mod display;
mod flatten;

pub use display::Listing;
pub use flatten::flatten;
pub(crate) use flatten::flatten_in_parts;
use imp_base::Operator;
use imp_syntax::Span;
use imp_syntax::checked::VarId;
use imp_syntax::spelling::{Comparison, Literal};

/// A continuation, soonest task first.
pub type Tasks<'a> = &'a [Task<'a>];

/// One item of a continuation.
#[derive(Clone, Copy, Debug)]
pub struct Task<'a> {
    pub kind: TaskKind<'a>,
    /// Where a fault in this task is reported.
    pub span: Span,
}

/// The forms of a [`Task`].
#[derive(Clone, Copy, Debug)]
pub enum TaskKind<'a> {
    // Tasks that leave a value.
    Int(Literal<'a>),
    Bool(bool),
    /// A string; `+` on strings is already carried out.
    Text(&'a str),
    Lookup(VarId),
    Increment(VarId),
    Read,
    /// Starts a thread on the list and leaves its number.
    Spawn(Tasks<'a>),
    /// Leaves the values of both lists. They are unordered before `Apply`, and ordered before `Compare`.
    Operands(&'a [Tasks<'a>; 2]),

    // Tasks that turn values into a value.
    Apply(Operator),
    Compare(Comparison),
    Negate,
    Not,
    And(Tasks<'a>),
    Or(Tasks<'a>),
    /// Writes the value and leaves it too.
    Assign(VarId),

    // Tasks that use a value up.
    Write(VarId),
    /// Makes a fresh local with the value.
    Bind(VarId),
    Discard,
    /// Holds the lists for true and for false.
    If(&'a [Tasks<'a>; 2]),
    /// Holds the condition and the body: `true ↷ while(B, S)` becomes `S ↷ B ↷ while(B, S)`.
    While(&'a [Tasks<'a>; 2]),
    Print,
    PrintLine,
    Join,
    Assert,
    /// Ends the program with the value as its result.
    Result,

    // Tasks that need no value.
    /// Ends the scope of a local.
    Release(VarId),
    EndThread,
    EndProgram,
    /// Waits for every other thread, before a final `. a`.
    JoinAll,
}
