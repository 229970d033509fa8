//! Which cells of a module are ever written, and which links can meet at one.

use imp_base::Granularity;
use imp_bytecode::{Cell, Effect, Instruction, Link, Module};

pub(super) struct Sharing {
    pub written_variables: Vec<bool>,
    /// Where each routine's links start in `groups`.
    first_links: Vec<usize>,
    /// Links that can point at the same cell are in one group.
    groups: Vec<usize>,
    written_groups: Vec<bool>,
    /// Whether the main thread's own variables can be seen before it ends.
    pub sees_main: bool,
    pub shares_fuel: bool,
}

impl Sharing {
    pub fn new(module: &Module, granularity: Granularity) -> Self {
        let mut first_links = vec![0];
        for routine in &module.routines {
            first_links.push(first_links[first_links.len() - 1] + routine.links as usize);
        }
        let links = first_links[module.routines.len()];
        let mut sharing = Self {
            written_variables: vec![false; module.variables.len()],
            first_links,
            groups: (0..links).collect(),
            written_groups: vec![false; links],
            sees_main: granularity.writes,
            shares_fuel: granularity.fuel.is_some(),
        };
        let instructions = || {
            let routines = module.routines.iter().enumerate();
            routines.flat_map(|(index, routine)| routine.code.iter().map(move |&i| (index, i)))
        };
        for (parent, instruction) in instructions() {
            if let Instruction::Spawn { routine, .. } = instruction {
                for (own, given) in module.routines[routine.index()].captures.iter().enumerate() {
                    let own = sharing.root(sharing.first_links[routine.index()] + own);
                    let given = sharing.root(sharing.first_links[parent] + given.index());
                    sharing.groups[own.max(given)] = own.min(given);
                }
            }
        }
        for link in 0..links {
            sharing.groups[link] = sharing.root(link);
        }
        instructions().for_each(|(routine, instruction)| sharing.note(routine, instruction));
        sharing
    }

    fn root(&mut self, mut link: usize) -> usize {
        while self.groups[link] != link {
            self.groups[link] = self.groups[self.groups[link]];
            link = self.groups[link];
        }
        link
    }

    fn note(&mut self, routine: usize, instruction: Instruction) {
        match (instruction.effect(), instruction.cell()) {
            (Effect::WritesCell, Some(Cell::Variable(id))) => {
                self.written_variables[id.index()] = true
            }
            (Effect::WritesCell, Some(Cell::Link(link))) => {
                let group = self.group(routine, link);
                self.written_groups[group] = true;
            }
            (effect, _) => self.sees_main |= effect == Effect::EndsProgram && routine != 0,
        }
    }

    /// Whether anything writes a cell that `link` can point at.
    pub fn is_written(&self, routine: usize, link: Link) -> bool {
        self.written_groups[self.group(routine, link)]
    }

    pub fn group(&self, routine: usize, link: Link) -> usize {
        self.groups[self.first_links[routine] + link.index()]
    }
}
