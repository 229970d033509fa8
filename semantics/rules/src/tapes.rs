//! The world of many paths at once. They share the input, and each has its own output and fuel.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::hash::Hash;

use imp_base::stop::{Limit, Stop};
use imp_base::{BigInt, Interrupt, RunOptions};
use imp_explore::Key;

use crate::world::World;

/// How far one path has got in the input, the output and the fuel.
#[derive(Clone, Copy, Default)]
pub struct Position {
    read: usize,
    /// The last item of the output, counted from 1.
    printed: usize,
    fuel: u64,
}

pub struct Tapes<'w> {
    live: RefCell<&'w mut dyn World>,
    options: &'w RunOptions,
    inputs: RefCell<Vec<Result<BigInt, Stop>>>,
    /// Each printed item, after the one before it.
    outputs: RefCell<(Vec<Printed>, HashMap<Printed, usize>)>,
    pub position: Cell<Position>,
    bytes: Cell<usize>,
}

impl<'w> Tapes<'w> {
    pub fn new(live: &'w mut dyn World, options: &'w RunOptions) -> Self {
        let (inputs, outputs, position, bytes) = Default::default();
        Self { live: RefCell::new(live), options, inputs, outputs, position, bytes }
    }

    /// The start of the key of a state on this path.
    pub(crate) fn key(&self) -> Key {
        let (mut key, Position { read, printed, .. }) = (Key::default(), self.position.get());
        (read, printed).hash(&mut key);
        key
    }

    /// Counts a state that is kept, and fails once the search has to stop.
    pub(crate) fn charge(&self, bytes: usize) -> Result<(), Stop> {
        const EACH: usize = 200;
        self.bytes.set(self.bytes.get() + if bytes == 0 { 0 } else { EACH + bytes });
        self.options.interrupt.check()?;
        if self.bytes.get() > self.options.max_memory { Err(Limit::Memory.into()) } else { Ok(()) }
    }

    /// Does the search for a premise, whose memory is free again afterwards.
    pub(crate) fn nested<T>(&self, work: impl FnOnce() -> T) -> Result<T, Stop> {
        const STACK: usize = 1 << 14;
        let bytes = self.bytes.get();
        self.charge(STACK)?;
        let result = work();
        if self.bytes.get() <= self.options.max_memory {
            self.bytes.set(bytes);
        }
        Ok(result)
    }

    pub(crate) fn output(&self, Position { mut printed, .. }: Position) -> String {
        let (outputs, mut items) = (self.outputs.borrow(), Vec::new());
        while let Some((before, item)) = outputs.0.get(printed.wrapping_sub(1)) {
            items.push(&item[..]);
            printed = *before;
        }
        items.into_iter().rev().collect()
    }

    fn advance(&self, change: impl FnOnce(&mut Position)) {
        let mut position = self.position.get();
        change(&mut position);
        self.position.set(position);
    }
}

impl World for &Tapes<'_> {
    fn read(&mut self) -> Result<BigInt, Stop> {
        let (mut inputs, at) = (self.inputs.borrow_mut(), self.position.get().read);
        if at == inputs.len() {
            inputs.push(self.live.borrow_mut().read());
        }
        self.advance(|position| position.read += 1);
        inputs[at].clone()
    }

    fn print(&mut self, text: &str) -> Result<(), Stop> {
        let (items, numbers) = &mut *self.outputs.borrow_mut();
        let item = (self.position.get().printed, text.to_owned());
        let number = *numbers.entry(item).or_insert_with_key(|item| {
            items.push(item.clone());
            items.len()
        });
        self.advance(|position| position.printed = number);
        self.charge(2 * text.len())
    }

    fn enter_loop(&mut self) -> Result<(), Stop> {
        if self.options.fuel == Some(self.position.get().fuel) {
            return Err(Limit::Fuel.into());
        }
        self.advance(|position| position.fuel += 1);
        Ok(self.options.interrupt.check()?)
    }

    fn interrupt(&self) -> &Interrupt {
        &self.options.interrupt
    }
}

/// An item, after the output with this number.
type Printed = (usize, String);
