//! The input, output and edits of a run, which outlast going back.

use std::collections::BTreeMap;

use imp_compiler::tree::Program;
use imp_runtime::stop::{Limit, Stop, Stopped};
use imp_runtime::{BigInt, Console, RunOptions};
use imp_semantics::machine::World;

use super::moment::Edit;
use super::screen::Screen;
use super::statements::Statements;

/// What all moments share.
pub struct Tape<'p> {
    pub program: &'p Program<'p>,
    pub statements: &'p Statements,
    pub options: &'p RunOptions,
    input: Console<'p>,
    /// What each `read()` has given, so that it gives the same when it is reached again.
    reads: Vec<Result<BigInt, Stop>>,
    pub edits: BTreeMap<u64, Vec<Edit>>,
    pub screen: Screen,
}

impl<'p> Tape<'p> {
    pub fn new(
        program: &'p Program<'p>,
        statements: &'p Statements,
        options: &'p RunOptions,
        input: Console<'p>,
        screen: Screen,
    ) -> Self {
        let (reads, edits) = Default::default();
        Self { program, statements, options, input, reads, edits, screen }
    }

    pub fn check_interrupt(&self) -> Result<(), Stopped> {
        self.options.interrupt.check().map_err(|limit| Stopped { stop: limit.into(), place: None })
    }
}

/// How far along the tape a moment is.
#[derive(Clone, Copy, Default)]
pub struct Position {
    /// In bytes.
    pub printed: usize,
    reads: usize,
    pub loop_entries: u64,
}

/// The world as one moment sees it.
pub struct Head<'m, 'p> {
    pub tape: &'m mut Tape<'p>,
    pub position: &'m mut Position,
    /// Steps that are only taken again on the way back print nothing.
    pub is_shown: bool,
}

impl World for Head<'_, '_> {
    fn read(&mut self) -> Result<BigInt, Stop> {
        if self.position.reads == self.tape.reads.len() {
            match self.tape.input.read_int(self.tape.options) {
                Err(stop) if is_from_outside(&stop) => return Err(stop),
                read => self.tape.reads.push(read),
            }
        }
        self.position.reads += 1;
        self.tape.reads[self.position.reads - 1].clone()
    }

    fn print(&mut self, text: &str) -> Result<(), Stop> {
        if self.is_shown {
            self.tape.screen.print(self.position.printed, text)?;
        }
        self.position.printed += text.len();
        Ok(())
    }

    fn enter_loop(&mut self) -> Result<(), Stop> {
        if self.tape.options.fuel == Some(self.position.loop_entries) {
            return Err(Limit::Fuel.into());
        }
        self.position.loop_entries += 1;
        Ok(())
    }

    fn poll(&mut self) -> Result<(), Stop> {
        Ok(self.tape.options.interrupt.check()?)
    }
}

/// Whether the stop is no part of the run, so that the step can be tried again.
pub fn is_from_outside(stop: &Stop) -> bool {
    use Limit::{Interrupted, OutputTooLarge, Timeout};
    matches!(stop, Stop::Output(_) | Stop::Limit(Interrupted | Timeout | OutputTooLarge))
}
