//! What lies outside a configuration: input, output, fuel and the request to stop.

use std::cell::RefCell;

use imp_base::stop::{Ending, Fault, Limit, Stop, Wait};
use imp_base::{BigInt, Console, Interrupt, RunOptions};
use imp_core::Span;
use imp_core::checked::{Jump, Program};

use crate::long::Long;
use crate::state::Passed;

/// A run, a search and the debugger each keep these in their own way.
pub trait World {
    fn read(&mut self) -> Result<BigInt, Stop>;

    /// Writes one item.
    fn print(&mut self, text: &str) -> Result<(), Stop>;

    /// Asks leave to enter a loop's body or a procedure.
    fn enter_loop(&mut self) -> Result<(), Stop>;

    fn interrupt(&self) -> &Interrupt;

    /// Called before work that may be slow. Fails if the run should stop.
    fn poll(&mut self) -> Result<(), Stop> {
        Ok(self.interrupt().check()?)
    }
}

/// The world of an ordinary run.
pub struct Live<'r, 'c> {
    console: &'r mut Console<'c>,
    options: &'r RunOptions,
    loop_entries: u64,
}

impl<'r, 'c> Live<'r, 'c> {
    pub fn new(console: &'r mut Console<'c>, options: &'r RunOptions) -> Self {
        Self { console, options, loop_entries: 0 }
    }
}

impl World for Live<'_, '_> {
    fn read(&mut self) -> Result<BigInt, Stop> {
        self.console
            .read_int(self.options, |digits| Long::new(&self.options.interrupt).parse(digits))
    }

    fn interrupt(&self) -> &Interrupt {
        &self.options.interrupt
    }

    fn print(&mut self, text: &str) -> Result<(), Stop> {
        self.console.write_text(text)?;
        Ok(self.options.interrupt.check()?)
    }

    fn enter_loop(&mut self) -> Result<(), Stop> {
        const ENTRIES_BETWEEN_FLUSHES: u64 = 1 << 14;
        if self.options.fuel == Some(self.loop_entries) {
            return Err(Limit::Fuel.into());
        }
        self.loop_entries += 1;
        if self.loop_entries.is_multiple_of(ENTRIES_BETWEEN_FLUSHES) {
            self.console.flush()?;
        }
        Ok(self.options.interrupt.check()?)
    }

    fn poll(&mut self) -> Result<(), Stop> {
        self.console.flush()?;
        Ok(self.options.interrupt.check()?)
    }
}

/// A world that also notes what is printed, for a trace or a derivation to take and show.
pub struct Tap<'t> {
    pub world: &'t mut dyn World,
    pub printed: &'t RefCell<String>,
}

impl World for Tap<'_> {
    fn read(&mut self) -> Result<BigInt, Stop> {
        self.world.read()
    }

    fn interrupt(&self) -> &Interrupt {
        self.world.interrupt()
    }

    fn print(&mut self, text: &str) -> Result<(), Stop> {
        const MOST_NOTED: usize = 1 << 12;
        let mut printed = self.printed.borrow_mut();
        if printed.len() < MOST_NOTED {
            printed.push_str(text);
        } else if !printed.ends_with('…') {
            printed.push('…');
        }
        self.world.print(text)
    }

    fn enter_loop(&mut self) -> Result<(), Stop> {
        self.world.enter_loop()
    }

    fn poll(&mut self) -> Result<(), Stop> {
        self.world.poll()
    }
}

/// Why evaluation does not go on. It is boxed where it is returned, to keep the usual path light.
#[derive(Clone)]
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
    Returning(Vec<BigInt>),
}

pub type Flow<T> = Result<T, Box<Abrupt>>;

impl Abrupt {
    pub(crate) fn jump<T>(jump: Jump) -> Flow<T> {
        Err(Box::new(Self::Jumping(jump)))
    }

    /// Only integers are returned.
    pub(crate) fn returning(values: Vec<Passed>) -> Box<Self> {
        let integer = |value| if let Passed::Value(i) = value { Some(i) } else { None };
        Box::new(Self::Returning(values.into_iter().filter_map(integer).collect()))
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
    flow.or_else(|abrupt| {
        if matches!(*abrupt, Abrupt::Jumping(thrown) if thrown == jump) {
            Ok(())
        } else {
            Err(abrupt)
        }
    })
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
