//! Abrupt termination: a stuck term, a halt, a jump or a return on its way out.

use imp_base::BigInt;
use imp_base::stop::{Ending, Fault, Stop, Wait};
use imp_core::Span;
use imp_core::checked::{Jump, Program};

use crate::value::Value;

/// Why evaluation does not go on. It is boxed where it is returned, to keep the usual path light.
#[derive(Clone, Hash)]
pub enum Abrupt {
    /// No rule applies at this place, or a limit is reached there.
    Stuck(Stop, Span),
    /// The program ends itself, perhaps with a result.
    Halted(Option<BigInt>),
    /// The only thread of a program waits for ever: for a thread at a `join`, or else at an `await`.
    Waiting(Option<BigInt>, Span),
    /// A `break` or a `continue` is on its way to its loop.
    Jumping(Jump),
    /// A `return` is on its way to its call.
    Returning(Vec<Value>),
}

pub type Flow<T> = Result<T, Box<Abrupt>>;

impl Abrupt {
    pub(crate) fn jump<T>(jump: Jump) -> Flow<T> {
        Err(Box::new(Self::Jumping(jump)))
    }

    pub fn ending(self, program: &Program) -> Ending {
        match self {
            Self::Stuck(stop, span) => Err(stop.at(program.source.place(span))),
            Self::Halted(result) => Ok(result),
            Self::Jumping(_) | Self::Returning(_) => Ok(None),
            Self::Waiting(awaited, span) => {
                let place = program.source.place(span);
                Err(Stop::from(Fault::Deadlock(vec![Wait { thread: 0, awaited, place }])).at(place))
            }
        }
    }
}

pub fn halt<T>(result: Option<BigInt>) -> Flow<T> {
    Err(Box::new(Abrupt::Halted(result)))
}

pub fn wait_alone<T>(awaited: Option<BigInt>, span: Span) -> Flow<T> {
    Err(Box::new(Abrupt::Waiting(awaited, span)))
}

/// Ends `jump` here.
pub fn catch(jump: Jump, flow: Flow<()>) -> Flow<()> {
    match flow {
        Err(abrupt) if matches!(*abrupt, Abrupt::Jumping(thrown) if thrown == jump) => Ok(()),
        other => other,
    }
}

/// Gives a failed side condition its place in the source.
pub trait At<T> {
    fn at(self, span: Span) -> Flow<T>;
}

impl<T, E: Into<Stop>> At<T> for Result<T, E> {
    #[inline]
    fn at(self, span: Span) -> Flow<T> {
        self.map_err(|stop| Box::new(Abrupt::Stuck(stop.into(), span)))
    }
}
