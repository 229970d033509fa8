//! Variables that threads share. A local lives in a cell for as long as any thread can reach it,
//! which lets a thread outlive the block that spawned it.

use std::collections::HashMap;
use std::hash::Hash;

use imp_compiler::tree::VarId;
use imp_runtime::BigInt;
use imp_runtime::explore::Key;
use imp_runtime::stop::Stop;

use crate::state::State;

#[derive(Clone)]
pub(super) struct Memory<'p> {
    pub outermost: State<'p>,
    cells: Vec<Cell>,
    /// The cells that have no owner.
    free: Vec<usize>,
}

#[derive(Clone)]
struct Cell {
    value: BigInt,
    /// How many threads can reach it.
    owners: u32,
}

/// The cell of each local that one thread can reach, sorted by variable.
#[derive(Clone, Default)]
pub(super) struct Locals(Vec<(VarId, usize)>);

impl Locals {
    pub fn variables(&self) -> impl DoubleEndedIterator<Item = VarId> {
        self.0.iter().map(|&(x, _)| x)
    }

    #[inline]
    fn position(&self, x: VarId) -> Result<usize, usize> {
        self.0.binary_search_by_key(&x, |&(x, _)| x)
    }
}

impl<'p> Memory<'p> {
    pub fn new(outermost: State<'p>) -> Self {
        Self { outermost, cells: Vec::new(), free: Vec::new() }
    }

    #[inline]
    pub fn lookup(&self, locals: &Locals, x: VarId) -> Result<&BigInt, Stop> {
        match locals.position(x) {
            Ok(at) => Ok(&self.cells[locals.0[at].1].value),
            Err(_) => self.outermost.lookup(x),
        }
    }

    #[inline]
    pub fn assign(&mut self, locals: &Locals, x: VarId, i: BigInt) -> Result<(), Stop> {
        let Ok(at) = locals.position(x) else { return self.outermost.assign(x, i) };
        self.cells[locals.0[at].1].value = i;
        Ok(())
    }

    /// The locals of a thread that the owner of `parent` spawns.
    pub fn share(&mut self, parent: &Locals) -> Locals {
        let is_captured = |&(x, _): &(VarId, usize)| self.outermost.variable(x).is_captured;
        let shared: Vec<_> = parent.0.iter().copied().filter(is_captured).collect();
        shared.iter().for_each(|&(_, cell)| self.cells[cell].owners += 1);
        Locals(shared)
    }

    pub fn release_all(&mut self, locals: Locals) {
        locals.0.into_iter().for_each(|(_, cell)| self.disown(cell));
    }

    fn disown(&mut self, cell: usize) {
        self.cells[cell].owners -= 1;
        if self.cells[cell].owners == 0 {
            self.cells[cell].value = BigInt::ZERO;
            self.free.push(cell);
        }
    }

    /// Cells are numbered as they are met, so that where they happen to lie does not count.
    pub fn encode<'l>(&self, threads: impl Iterator<Item = &'l Locals>, key: &mut Key) {
        self.outermost.hash(key);
        let mut numbers = HashMap::new();
        for locals in threads {
            key.number(locals.0.len() as u64);
            for &(x, cell) in &locals.0 {
                let fresh = numbers.len();
                (x, numbers.entry(cell).or_insert(fresh), &self.cells[cell].value).hash(key);
            }
        }
    }
}

/// The variables as one thread sees them.
pub struct Variables<'m, 'p> {
    pub(super) memory: &'m mut Memory<'p>,
    pub(super) locals: &'m mut Locals,
}

impl<'p> Variables<'_, 'p> {
    #[inline]
    pub(crate) fn lookup(&self, x: VarId) -> Result<&BigInt, Stop> {
        self.memory.lookup(self.locals, x)
    }

    #[inline]
    pub(crate) fn assign(&mut self, x: VarId, i: BigInt) -> Result<(), Stop> {
        self.memory.assign(self.locals, x, i)
    }

    /// Makes a fresh local.
    pub(crate) fn bind(&mut self, x: VarId, value: BigInt) {
        let Memory { cells, free, .. } = self.memory;
        let cell = free.pop().unwrap_or(cells.len());
        match cells.get_mut(cell) {
            Some(unused) => *unused = Cell { value, owners: 1 },
            None => cells.push(Cell { value, owners: 1 }),
        }
        let at = self.locals.position(x).expect_err("a scope ends before it begins again");
        self.locals.0.insert(at, (x, cell));
    }

    pub(crate) fn release(&mut self, x: VarId) {
        let at = self.locals.position(x).expect("a scope ends only after it begins");
        self.memory.disown(self.locals.0.remove(at).1);
    }

    pub(crate) fn outermost(&self) -> &State<'p> {
        &self.memory.outermost
    }
}
