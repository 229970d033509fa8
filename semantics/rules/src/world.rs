//! What lies outside a configuration: input, output, fuel and the request to stop.

use std::cell::RefCell;

use imp_base::stop::{Limit, Stop};
use imp_base::{BigInt, Console, Interrupt, RunOptions};

use crate::long::Long;

/// A run, a search and the debugger each keep these in their own way.
pub trait World {
    fn read(&mut self) -> Result<BigInt, Stop>;

    /// Writes one item.
    fn print(&mut self, text: &str) -> Result<(), Stop>;

    /// Uses up fuel to enter a loop's body or a procedure.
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
