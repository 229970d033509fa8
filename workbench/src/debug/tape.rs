//! The input, output and edits of a run, which outlast going back.

use std::collections::BTreeMap;
use std::rc::Rc;

use imp_base::stop::{Limit, Stop, Stopped};
use imp_base::{BigInt, Console, InputTape, Interrupt, RunOptions};
use imp_core::checked::{Program, VarId};
use imp_rules::machine::{ThreadId, World};

use super::statements::Statements;

/// Shows what the program prints after its first so many bytes.
pub type Printer<'p> = &'p dyn Fn(usize, &str) -> Result<(), Stop>;

/// A change that the user makes.
#[derive(Clone)]
pub enum Edit {
    /// With an index, it sets an element.
    Set(ThreadId, VarId, Option<BigInt>, BigInt),
    Lock(Option<ThreadId>),
}

/// What all moments share.
pub struct Tape<'p> {
    pub program: &'p Program,
    pub statements: Rc<Statements>,
    pub options: &'p RunOptions,
    input: Console<'p>,
    reads: InputTape,
    pub edits: BTreeMap<u64, Vec<Edit>>,
    output: Printer<'p>,
}

impl<'p> Tape<'p> {
    pub fn new(
        program: &'p Program,
        statements: Rc<Statements>,
        options: &'p RunOptions,
        input: Console<'p>,
        output: Printer<'p>,
    ) -> Self {
        let (reads, edits) = Default::default();
        Self { program, statements, options, input, reads, edits, output }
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
        let Tape { input, reads, options, .. } = self.tape;
        let parse = |digits: &str| imp_integers::try_parse_decimal(digits, &options.interrupt);
        let value = reads.get(self.position.reads, || input.read_int(options, parse))?;
        self.position.reads += 1;
        Ok(value)
    }

    fn print(&mut self, text: &str) -> Result<(), Stop> {
        if self.is_shown {
            (self.tape.output)(self.position.printed, text)?;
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

    fn interrupt(&self) -> &Interrupt {
        &self.tape.options.interrupt
    }
}
