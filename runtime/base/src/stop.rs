//! Why a run stops early. Engines say it with these types, so that all word it alike.

use crate::{BigInt, Code, Diagnostic, MAX_THREADS, Place, Remedy, Status};

/// A program's result if it finished, or what stopped it.
pub type Ending = Result<Option<BigInt>, Stopped>;

/// A stop and where it happened.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Stopped {
    pub stop: Stop,
    pub place: Option<Place>,
}

/// Why a run did not finish.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Stop {
    Fault(Fault),
    Limit(Limit),
    /// A call of this procedure would pass the limit on depth.
    TooDeep(String),
    /// At the declaration of an array that was given with another length.
    WrongLength,
    /// Output could not be written, for this reason.
    Output(String),
}

/// Something the program did that has no meaning. Each variant says where it is placed.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Fault {
    /// At the whole division.
    DivisionByZero,
    /// At the name, or at the whole `++x`.
    UnsetVariable(String),
    /// At the name of a procedure's own variable.
    UnsetOwn(String),
    /// At the name. An assignment evaluates its right side first.
    Undeclared(String),
    /// At the `read`, with the start of the word found, or nothing at the end of input.
    BadInput(Option<String>),
    /// At the `read`, where integers are natural.
    NegativeInput,
    /// At the element, with its index and the array's length.
    OutOfBounds(BigInt, usize),
    /// At the array's declaration.
    NegativeLength(BigInt),
    /// At the call of this procedure.
    NoReturn(String),
    /// At the `assert` statement.
    Assertion,
    /// At the `assume` statement.
    Assumption,
    /// At the `rand`. Like a false assumption, it rules a path out.
    EmptyRange,
    /// At the `rand` or `havoc` that was to take this value.
    OutOfRange(BigInt),
    /// At the `abort` statement.
    Aborted,
    /// At an instruction of the abstract machine.
    Stuck { instruction: &'static str, needs: &'static str },
    /// At a term that none of a file's rules for its form applies to.
    NoRule,
    /// At the step that made the invariant of a search false.
    Invariant,
    /// At the step that made a temporal property false.
    Property,
    /// At the first of these, which come in the order of their threads.
    Deadlock(Vec<Wait>),
}

/// A statement that stops unless its condition holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Check {
    Assert,
    Assume,
    /// That an array from outside has the length that it is declared with.
    Length,
    /// `abort`, whose condition is `false`.
    Abort,
}

impl Check {
    pub fn word(self) -> &'static str {
        match self {
            Self::Assert | Self::Length => "assert",
            Self::Assume => "assume",
            Self::Abort => "abort",
        }
    }

    pub fn stop(self) -> Stop {
        match self {
            Self::Assert => Fault::Assertion.into(),
            Self::Assume => Fault::Assumption.into(),
            Self::Length => Stop::WrongLength,
            Self::Abort => Fault::Aborted.into(),
        }
    }
}

/// A thread blocked at a `join` or an `await`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Wait {
    pub thread: u64,
    /// The thread that it joins, or nothing if it awaits a condition.
    pub awaited: Option<BigInt>,
    pub place: Place,
}

/// A bound that the run reached. Each variant says where it is placed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Limit {
    /// At the `while` statement whose body may not be entered, or at the call.
    Fuel,
    /// Wherever the engine was.
    Timeout,
    /// Wherever the engine was.
    Interrupted,
    /// At the operation, `++x` or `read`. Literals take no step, so the longest one is
    /// checked before the program starts.
    IntTooLarge,
    /// At the `spawn`.
    TooManyThreads,
    /// At the `spawn`: the live threads' slots together are past the VM's bound.
    ThreadsTooLarge,
    /// At the operation or assignment that would take the memory.
    Memory,
    /// At the printed item.
    OutputTooLarge,
}

impl From<Fault> for Stop {
    fn from(fault: Fault) -> Self {
        Self::Fault(fault)
    }
}

impl From<Limit> for Stop {
    fn from(limit: Limit) -> Self {
        Self::Limit(limit)
    }
}

impl Stop {
    pub fn at(self, place: Place) -> Stopped {
        Stopped { stop: self, place: Some(place) }
    }

    /// Whether its cause lies outside the program, so that the step could be tried again.
    pub fn is_external(&self) -> bool {
        use Limit::{Interrupted, OutputTooLarge, Timeout};
        matches!(self, Self::Output(_) | Self::Limit(Interrupted | Timeout | OutputTooLarge))
    }

    pub fn status(&self) -> Status {
        match self {
            Self::Fault(_) => Status::Fault,
            Self::Limit(_) | Self::TooDeep(_) => Status::Limit,
            Self::WrongLength | Self::Output(_) => Status::Error,
        }
    }
}

fn error(code: Code, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(code, message)
}

impl Stopped {
    pub fn diagnostic(&self) -> Diagnostic {
        let diagnostic = match &self.stop {
            Stop::Fault(fault) => fault.diagnostic(),
            Stop::Limit(limit) => limit.diagnostic(),
            Stop::TooDeep(name) => {
                error(Code::TooDeep, format!("the calls of `{name}` are nested too deeply"))
                    .with_label("this call would pass the limit")
                    .with_remedy(Remedy::RaiseDepth)
            }
            Stop::WrongLength => {
                let message = "this array is given with another length than it is declared with";
                let advice =
                    "give it that many elements, or let the precondition say what its length is";
                error(Code::Usage, message)
                    .with_label("a proof of the specification relies on this length")
                    .with_advice(advice)
            }
            Stop::Output(reason) => error(Code::Io, format!("cannot write the output: {reason}")),
        };
        Diagnostic { place: self.place, ..diagnostic }
    }

    /// The deadlock of these threads, if there are any. It is placed at the lowest thread, or first
    /// in the source if their numbers are reused, and so depend on the schedule.
    pub fn deadlock(mut waits: Vec<Wait>) -> Option<Self> {
        let first_reusable = crate::ThreadNumbers::first_reusable(false);
        let by_place =
            waits.iter().any(|wait| wait.awaited.is_none() || wait.thread >= first_reusable);
        waits.sort_unstable_by_key(|wait| (by_place.then_some(wait.place), wait.thread));
        let place = waits.first()?.place;
        Some(Stop::from(Fault::Deadlock(waits)).at(place))
    }
}

impl Fault {
    fn diagnostic(&self) -> Diagnostic {
        match self {
            Self::DivisionByZero => {
                error(Code::DivisionByZero, "division by zero").with_label("the divisor is 0")
            }
            Self::UnsetVariable(name) => {
                error(Code::UnsetVariable, format!("`{name}` has no value"))
                    .with_label("read before any assignment")
                    .with_remedy(Remedy::SetVariable(name.clone()))
            }
            Self::UnsetOwn(name) => error(Code::UnsetVariable, format!("`{name}` has no value"))
                .with_label("this procedure's own variable, which is fresh in each call")
                .with_remedy(Remedy::AssignOwn),
            Self::NegativeInput => {
                error(Code::BadInput, "the input is negative, and integers are natural here")
            }
            Self::OutOfBounds(index, length) => {
                let index = short(index);
                let message =
                    format!("the index {index} is out of bounds for an array of length {length}");
                error(Code::OutOfBounds, message).with_label(match length.checked_sub(1) {
                    Some(last) => format!("the indices are 0 to {last}"),
                    None => "the array is empty, or has not been made yet".into(),
                })
            }
            Self::NegativeLength(length) => error(
                Code::OutOfBounds,
                format!("an array cannot have the length {}", short(length)),
            ),
            Self::NoReturn(name) => {
                error(Code::NoReturn, format!("`{name}` ended without returning a value"))
                    .with_label("its value is used here")
                    .with_advice("end each way through it in `return` with a value")
            }
            Self::Undeclared(name) => error(Code::Undeclared, format!("`{name}` is not declared"))
                .with_label("the program is stuck here"),
            Self::BadInput(None) => error(Code::BadInput, "the input has ended")
                .with_label("no integer is left to read"),
            Self::BadInput(Some(word)) => {
                error(Code::BadInput, format!("the input {word:?} is not an integer"))
                    .with_advice("give decimal integers, separated by spaces or line ends")
            }
            Self::Assertion => {
                error(Code::Assertion, "assertion failed").with_label("this is false")
            }
            Self::Assumption => {
                error(Code::Assumption, "an assumption does not hold").with_label("this is false")
            }
            Self::EmptyRange => error(Code::Assumption, "this range is empty")
                .with_label("its first value is greater than its last"),
            Self::OutOfRange(value) => {
                error(Code::Assumption, format!("the value {} cannot be taken here", short(value)))
                    .with_label("it is out of this range")
            }
            Self::Stuck { instruction, needs } => {
                error(Code::Stuck, format!("`{instruction}` needs {needs} on top of the stack"))
                    .with_label("the machine is stuck here")
            }
            Self::NoRule => {
                error(Code::Stuck, "no rule applies to this").with_label("the run is stuck here")
            }
            Self::Aborted => {
                error(Code::Aborted, "the program has aborted").with_label("no rule applies here")
            }
            Self::Invariant => error(Code::Assertion, "the invariant does not hold")
                .with_label("it is false after this step"),
            Self::Property => error(Code::Assertion, "the property does not hold")
                .with_label("it is false after this step, whatever follows"),
            Self::Deadlock(waits) => deadlock(waits),
        }
    }
}

fn short(value: &BigInt) -> String {
    if value.bits() > 256 { format!("of {} bits", value.bits()) } else { value.to_string() }
}

fn deadlock(waits: &[Wait]) -> Diagnostic {
    const SHOWN: usize = 8;
    let describe = |wait: &Wait| match wait.awaited.as_ref().map(u64::try_from) {
        None => format!("thread {} waits for its condition", wait.thread),
        Some(Ok(awaited)) => format!("thread {} waits for thread {awaited}", wait.thread),
        Some(Err(_)) => format!("thread {} waits for a thread that cannot exist", wait.thread),
    };
    let mut parts: Vec<_> = waits.iter().take(SHOWN).map(describe).collect();
    if waits.len() > SHOWN {
        parts.push(format!("and {} more threads wait", waits.len() - SHOWN));
    }
    let mut diagnostic = error(Code::Deadlock, format!("deadlock: {}", parts.join(", ")));
    diagnostic.label = waits.first().map(describe);
    let others = waits.iter().take(SHOWN).skip(1);
    diagnostic.related = others.map(|wait| (wait.place, describe(wait))).collect();
    diagnostic
}

impl Limit {
    fn diagnostic(self) -> Diagnostic {
        match self {
            Self::Fuel => error(Code::Fuel, "out of fuel")
                .with_label("this loop's body or call was about to run")
                .with_remedy(Remedy::RaiseFuel),
            Self::Timeout => error(Code::Timeout, "out of time")
                .with_label("the program was here")
                .with_remedy(Remedy::RaiseTimeout),
            Self::Interrupted => {
                error(Code::Interrupted, "interrupted").with_label("the program was here")
            }
            Self::IntTooLarge => error(Code::IntTooLarge, "an integer is too large")
                .with_label("this value is past the limit")
                .with_remedy(Remedy::RaiseIntBits),
            Self::Memory => error(Code::TooLarge, "the run needs too much memory")
                .with_label("this would pass the limit")
                .with_remedy(Remedy::RaiseMemory),
            Self::TooManyThreads => error(
                Code::TooManyThreads,
                format!("too many threads: at most {MAX_THREADS} may be alive at once"),
            ),
            Self::ThreadsTooLarge => {
                error(Code::TooManyThreads, "too many threads of this size are alive at once")
            }
            Self::OutputTooLarge => {
                error(Code::TooLarge, "the output is too large to hold in memory")
                    .with_remedy(Remedy::StreamOutput)
            }
        }
    }
}
