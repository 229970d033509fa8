//! Which cells of a module are ever written, and which links and variables can meet at one.

use hashbrown::HashSet;
use imp_base::Granularity;
use imp_bytecode::{Cell, Effect, Instruction, Link, Module, Routine, linkage};

pub(super) struct Sharing {
    /// Where each routine's links start in `groups`. The variables come before them.
    first_links: Vec<usize>,
    /// Those that can name the same cell are in one group, which is known by its first member.
    groups: Vec<usize>,
    /// Whether a group must stay cells. Those that nothing writes can be constants and slots.
    needs_cells: Vec<bool>,
    /// Whether another thread can end the program, and so show the main thread's own variables.
    pub sees_main: bool,
    pub shares_fuel: bool,
}

impl Sharing {
    pub fn new(module: &Module, granularity: Granularity) -> Self {
        let mut first_links = vec![module.variables.len()];
        for routine in &module.routines {
            first_links.push(first_links[first_links.len() - 1] + routine.links as usize);
        }
        let members = first_links[module.routines.len()];
        let mut sharing = Self {
            first_links,
            groups: (0..members).collect(),
            needs_cells: vec![false; members],
            sees_main: false,
            shares_fuel: granularity.fuel.is_some(),
        };
        for (giver, routine) in module.routines.iter().enumerate() {
            for (at, &instruction) in routine.code.iter().enumerate() {
                if let Some(child) = instruction.started() {
                    let captures = module.routines[child.index()].captures.iter();
                    sharing.hand_over(giver, captures.copied().map(Cell::Link), child.index());
                } else if let Instruction::Call { procedure } = instruction {
                    let values = module.routines[procedure.index()].given_slots();
                    let lent = linkage::lent(&routine.code[at + 1 + values..]);
                    sharing.hand_over(giver, lent, procedure.index());
                }
            }
        }
        for member in 0..members {
            sharing.groups[member] = sharing.root(member);
        }
        for (index, routine) in module.routines.iter().enumerate() {
            let initialisers = initialisers(routine);
            for (at, &instruction) in routine.code.iter().enumerate() {
                if initialisers.binary_search(&at).is_err() {
                    sharing.note(index, instruction);
                }
            }
        }
        for (index, variable) in module.variables.iter().enumerate() {
            sharing.needs_cells[sharing.groups[index]] |= variable.sort.is_array();
        }
        sharing
    }

    /// Notes that `cells` of the routine `giver` become the first links of `taker`.
    fn hand_over(&mut self, giver: usize, cells: impl Iterator<Item = Cell>, taker: usize) {
        for (cell, own) in cells.zip((0..).map(Link)) {
            let [given, own] = [self.member(giver, cell), self.member(taker, Cell::Link(own))]
                .map(|member| self.root(member));
            self.groups[own.max(given)] = own.min(given);
        }
    }

    fn member(&self, routine: usize, cell: Cell) -> usize {
        match cell {
            Cell::Variable(variable) => variable.index(),
            Cell::Link(link) => self.first_links[routine] + link.index(),
        }
    }

    fn root(&mut self, mut member: usize) -> usize {
        while self.groups[member] != member {
            self.groups[member] = self.groups[self.groups[member]];
            member = self.groups[member];
        }
        member
    }

    fn note(&mut self, routine: usize, instruction: Instruction) {
        let is_load = matches!(instruction, Instruction::Load { .. });
        if let Some(cell) = instruction.cell().filter(|_| !is_load) {
            let group = self.group(routine, cell);
            self.needs_cells[group] = true;
        }
        self.sees_main |= instruction.effect() == Effect::EndsProgram && routine != 0;
    }

    pub fn needs_cell(&self, routine: usize, cell: Cell) -> bool {
        self.needs_cells[self.group(routine, cell)]
    }

    /// It is the index of a variable, if the group has one.
    pub fn group(&self, routine: usize, cell: Cell) -> usize {
        self.groups[self.member(routine, cell)]
    }
}

/// The offsets of the stores to a local that no other thread or routine can have yet.
fn initialisers(routine: &Routine) -> Vec<usize> {
    let targets: HashSet<_> = routine.code.iter().filter_map(|op| op.target()).collect();
    let (mut unshared, mut found) = (HashSet::new(), Vec::new());
    for (at, &instruction) in routine.code.iter().enumerate() {
        if targets.contains(&at) || instruction.started().is_some() {
            unshared.clear();
        }
        if let Instruction::Fresh { link, .. } = instruction {
            unshared.insert(link);
        } else if let Instruction::Store { cell: Cell::Link(link), .. } = instruction {
            found.extend(unshared.contains(&link).then_some(at));
        }
    }
    found
}
