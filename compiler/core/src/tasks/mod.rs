//! K task lists: the compiler's intermediate form, and what the `k` engine runs.
//!
//! A list is a continuation, read left to right. A task takes the values that the tasks before it
//! left, so `x := a + b` is `(a, b) ↷ + ↷ write(x)`.

mod display;
mod flatten;

pub use display::Listing;
pub use flatten::{Lists, flatten, flatten_in_parts};
use imp_base::stop::Check;
use imp_base::{Operator, Scalar};

use crate::Span;
use crate::checked::{CallId, ExprId, Jump, Order, Program, VarId};
use crate::spelling::{Comparison, Literal};

/// A continuation, soonest task first.
pub type Tasks<'a> = &'a [Task<'a>];

/// One item of a continuation.
#[derive(Clone, Copy, Debug)]
pub struct Task<'a> {
    pub kind: TaskKind<'a>,
    /// Where a fault in this task is reported.
    pub span: Span,
    /// Tells it from every other task. The two copies of a loop's condition have the same.
    pub id: u32,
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
    Arbitrary,
    HasValue(VarId),
    /// Starts a thread on the list and leaves its number.
    Spawn(Tasks<'a>),
    /// Leaves the values of all the lists.
    Operands(&'a [Tasks<'a>], Order),
    Length(VarId),
    /// A whole array or a semaphore, as an argument.
    Reference(VarId),

    // Tasks that turn values into a value.
    Apply(Operator),
    Compare(Comparison),
    Random,
    Negate,
    Not,
    And(Tasks<'a>),
    Or(Tasks<'a>),
    Element(VarId),
    /// Takes the arguments, and pushes the rest of the list as a frame. Leaves the value if the call has
    /// one, and else each result parameter, the first on top.
    Call(CallId),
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
    /// Takes a string, or a value of this sort.
    Print(Scalar),
    PrintLine(Scalar),
    Join,
    Assert(Check),
    /// Takes an index and a value.
    Store(VarId),
    Allocate(VarId),
    /// Takes this many values, and drops all up to its frame.
    Return(u32),
    /// Ends the program with the value as its result.
    Result,

    // Tasks that need no value.
    /// Ends the scope of a local.
    Release(VarId),
    EndThread,
    EndProgram,
    /// Runs the list, unless the variable was given a first value.
    UnlessGiven(VarId, Tasks<'a>),
    /// Marks where a jump out of the list goes on.
    Catch(Jump, Tasks<'a>),
    /// Drops all up to its `catch`. Like a `return`, it still does each `release` and `unlock`.
    Jump(Jump),
    Choice(&'a [Tasks<'a>; 2]),
    /// Starts a thread on each list.
    Par(&'a [Tasks<'a>]),
    /// Waits for those threads.
    Collect,
    /// Locks the other threads out, and runs the list, which ends in `unlock`.
    Atomic(Tasks<'a>),
    /// Holds the condition and the body, which is like that of `atomic`.
    Await(ExprId, &'a [Tasks<'a>; 2]),
    Unlock,
    /// Waits for every other thread, before a final `. a`.
    JoinAll,
}

impl<'a> TaskKind<'a> {
    /// The lists that it holds.
    pub fn lists(&self) -> &[Tasks<'a>] {
        use TaskKind::*;
        match self {
            Operands(lists, _) | Par(lists) => lists,
            If(lists) | While(lists) | Choice(lists) | Await(_, lists) => &lists[..],
            Spawn(list) | And(list) | Or(list) | Atomic(list) => std::slice::from_ref(list),
            UnlessGiven(_, list) | Catch(_, list) => std::slice::from_ref(list),
            _ => &[],
        }
    }

    /// How many values it takes, and whether it leaves none.
    pub fn shape(&self, program: &Program) -> (usize, bool) {
        use TaskKind::*;
        match *self {
            Int(_) | Bool(_) | Text(_) | Lookup(_) | Increment(_) | Read => (0, false),
            Length(_) | Reference(_) | Spawn(_) | Operands(..) | Arbitrary | HasValue(_) => {
                (0, false)
            }
            Negate | Not | And(_) | Or(_) | Element(_) | Assign(_) => (1, false),
            Apply(_) | Compare(_) | Random => (2, false),
            Call(call) => (
                program[call].arguments.len(),
                !program[call].has_value && program[call].results.is_empty(),
            ),
            Release(_) | EndThread | EndProgram | Collect | Unlock | JoinAll | Jump(_) => (0, true),
            UnlessGiven(..) | Catch(..) | Choice(_) | Par(_) | Atomic(_) | Await(..) => (0, true),
            Write(_) | Bind(_) | Discard | If(_) | While(_) | Print(_) | PrintLine(_) => (1, true),
            Join | Assert(_) | Allocate(_) | Result => (1, true),
            Store(_) => (2, true),
            Return(count) => (count as usize, true),
        }
    }
}
