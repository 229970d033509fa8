//! One linear pass that establishes everything the VM takes for granted:
//!
//! - every operand is in range, and no routine runs off its end;
//! - every backward jump lands on `loop`, so fuel and interrupts bound every cycle;
//! - a routine has no more slots and links than it can name, so its size bounds its frame;
//! - a routine spawns only later routines, so that spawning is never recursive.

use std::collections::HashSet;

use super::{Cell, Instruction, Link, Module, Operand, Routine, RoutineId, Value};

pub(super) fn module(module: &Module) -> Result<(), String> {
    let main = module.routines.first().ok_or("it has no code")?;
    let (mut names, mut slots) = (HashSet::new(), HashSet::new());
    for (index, variable) in module.variables.iter().enumerate() {
        let is_name = !variable.name.is_empty() && !variable.name.contains(char::is_control);
        if !is_name || !names.insert(&variable.name) {
            return Err(format!("variable {index} has no name of its own"));
        }
        if variable.slot.is_some_and(|slot| slot.0 >= main.slots || !slots.insert(slot)) {
            return Err(format!("variable {index} has no slot of its own"));
        }
    }
    let links_needed =
        |routine: &Routine| routine.captures.iter().map(|link| link.index() + 1).max();
    let links_needed: Vec<_> =
        module.routines.iter().map(|r| links_needed(r).unwrap_or(0)).collect();
    for (index, routine) in module.routines.iter().enumerate() {
        Verifier { module, routine, index, links_needed: &links_needed }
            .routine()
            .map_err(|flaw| format!("routine {index} {flaw}"))?;
    }
    Ok(())
}

struct Verifier<'a> {
    module: &'a Module,
    routine: &'a Routine,
    index: usize,
    /// For each routine, how many links a thread must have to spawn it.
    links_needed: &'a [usize],
}

impl Verifier<'_> {
    fn routine(&self) -> Result<(), String> {
        let Routine { slots, links, captures, code, places } = self.routine;
        let variables = if self.index == 0 { self.module.variables.len() } else { 0 };
        if *slots as usize > code.len() + variables {
            return Err("has more slots than it can use".into());
        }
        if !(captures.len()..=captures.len() + code.len()).contains(&(*links as usize)) {
            return Err("has a wrong number of links".into());
        }
        if self.index == 0 && !captures.is_empty() {
            return Err("captures links, though nothing spawns it".into());
        }
        if code.last().is_none_or(|last| last.falls_through()) {
            return Err("runs off its end".into());
        }
        if places.len() != code.len() || places.iter().any(|p| p.line == 0 || p.column == 0) {
            return Err("has a broken source map".into());
        }
        for (at, &(mut instruction)) in code.iter().enumerate() {
            let mut valid = true;
            instruction.for_each_operand(|operand| valid &= self.accepts(&operand, at));
            if !valid {
                return Err(format!("has a bad operand in `{}` at {at}", instruction.mnemonic()));
            }
        }
        Ok(())
    }

    #[inline]
    fn accepts(&self, operand: &Operand<'_>, at: usize) -> bool {
        let (module, routine) = (self.module, self.routine);
        let has_link = |link: &Link| link.0 < routine.links;
        match operand {
            Operand::Slot(slot) => slot.0 < routine.slots,
            Operand::Value(Value::Slot(slot)) => slot.0 < routine.slots,
            Operand::Value(Value::Constant(index)) => (*index as usize) < module.constants.len(),
            Operand::Target(target) => (routine.code.get(target.index()))
                .is_some_and(|&landing| target.index() > at || landing == Instruction::Loop),
            Operand::TextId(text) => text.index() < module.texts.len(),
            Operand::VariableId(id) => {
                self.index == 0
                    && module.variables.get(id.index()).is_some_and(|v| v.slot.is_some())
            }
            Operand::Cell(Cell::Variable(id)) => {
                module.variables.get(id.index()).is_some_and(|v| v.slot.is_none())
            }
            Operand::Cell(Cell::Link(link)) => has_link(link),
            Operand::Link(link) => has_link(link),
            Operand::RoutineId(routine) => self.can_spawn(**routine),
            Operand::Operator(_) | Operand::Test(_) | Operand::Bits(_) => true,
        }
    }

    fn can_spawn(&self, spawned: RoutineId) -> bool {
        let needed = self.links_needed.get(spawned.index());
        spawned.index() > self.index && needed.is_some_and(|&n| n <= self.routine.links as usize)
    }
}
