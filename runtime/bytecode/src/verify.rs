//! One linear pass that establishes everything the VM takes for granted:
//!
//! - every operand is in range, and no routine runs off its end;
//! - every backward jump lands on `loop`, so fuel and interrupts bound every cycle. Only `block`
//!   goes back to a `guard`, over code that changes no cell;
//! - each call has what its procedure takes, and only a procedure returns;
//! - a routine has no more slots and links than it is given and can name;
//! - a routine spawns only later routines, so that spawning recurs only through calls.

use std::collections::HashSet;

use imp_base::MAX_FILE_BYTES;

use super::{Cell, Instruction, Link, Module, Operand, Routine, RoutineId, Slot, Value};
use crate::{Effect, linkage};

pub(super) fn module(module: &Module) -> Result<(), String> {
    let main = module.routines.first().ok_or("it has no code")?;
    let (mut names, mut slots) = (HashSet::new(), HashSet::new());
    for (index, variable) in module.variables.iter().enumerate() {
        if !is_name(&variable.name) || !names.insert(&variable.name) {
            return Err(format!("variable {index} has no name of its own"));
        }
        if variable.sort.is_array() && (variable.slot.is_some() || variable.starts_unset) {
            return Err(format!("array {index} is no plain cell"));
        }
        if variable.slot.is_some_and(|slot| slot.0 >= main.slots || !slots.insert(slot)) {
            return Err(format!("variable {index} has no slot of its own"));
        }
    }
    // A procedure that nothing calls may take more than it has code, but no source declares more than this.
    let parameters =
        |routine: &Routine| routine.given_slots() as u64 + routine.given_links() as u64;
    if module.routines.iter().map(parameters).sum::<u64>() > MAX_FILE_BYTES as u64 {
        return Err("its procedures take too many parameters".into());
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

fn is_name(name: &str) -> bool {
    !name.is_empty() && !name.contains(char::is_control)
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
        let Routine { slots, links, captures, code, places, signature } = self.routine;
        let (given_slots, given_links) = (self.routine.given_slots(), self.routine.given_links());
        let variables = if self.index == 0 { self.module.variables.len() } else { 0 };
        if signature.is_some()
            && (self.index == 0 || !captures.is_empty() || !is_name(self.routine.name()))
        {
            return Err("has a bad signature".into());
        }
        if !(given_slots..=given_slots + code.len() + variables).contains(&(*slots as usize)) {
            return Err("has more slots than it can use".into());
        }
        if !(given_links..=given_links + code.len()).contains(&(*links as usize)) {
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
        // The latest `guard`, as long as nothing after it has had an effect.
        let mut guard = None;
        for (at, &(mut instruction)) in code.iter().enumerate() {
            let mut valid = true;
            if let Instruction::Block { target } = instruction {
                valid = guard == Some(target.index());
            } else {
                instruction.for_each_operand(|operand| valid &= self.accepts(&operand, at));
            }
            let is_pure = matches!(instruction.effect(), Effect::Private | Effect::ReadsCell);
            guard = match instruction {
                Instruction::Guard => Some(at),
                _ => guard.filter(|_| is_pure),
            };
            if !(valid && self.is_in_place(instruction, at)) {
                return Err(format!("has a bad operand in `{}` at {at}", instruction.mnemonic()));
            }
        }
        Ok(())
    }

    #[inline]
    fn accepts(&self, operand: &Operand<'_>, at: usize) -> bool {
        let (module, routine) = (self.module, self.routine);
        match operand {
            Operand::Slot(Slot(slot)) | Operand::Value(Value::Slot(Slot(slot))) => {
                *slot < routine.slots
            }
            Operand::Value(Value::Constant(index)) => (*index as usize) < module.constants.len(),
            Operand::Target(target) => (routine.code.get(target.index()))
                .is_some_and(|&landing| target.index() > at || landing == Instruction::Loop),
            Operand::TextId(text) => text.index() < module.texts.len(),
            Operand::VariableId(id) => id.index() < module.variables.len(),
            Operand::ProcedureId(id) => {
                module.routines.get(id.index()).is_some_and(|callee| callee.signature.is_some())
            }
            Operand::Cell(Cell::Variable(id)) => {
                module.variables.get(id.index()).is_some_and(|v| v.slot.is_none())
            }
            Operand::Link(Link(link)) | Operand::Cell(Cell::Link(Link(link))) => {
                *link < routine.links
            }
            Operand::RoutineId(routine) => self.can_spawn(**routine),
            Operand::Operator(_) | Operand::Test(_) | Operand::Bits(_) | Operand::Count(_) => true,
        }
    }

    /// What an instruction with valid operands asks of its surroundings.
    #[inline]
    fn is_in_place(&self, instruction: Instruction, at: usize) -> bool {
        let code = &self.routine.code;
        if let Instruction::Require { variable } = instruction {
            self.index == 0 && self.module.variables[variable.index()].slot.is_some()
        } else if let Instruction::Call { procedure } = instruction {
            let callee = &self.module.routines[procedure.index()];
            let values = linkage::arguments(&code[at + 1..]).take(callee.given_slots()).count();
            values == callee.given_slots()
                && linkage::lent(&code[at + 1 + values..]).count() == callee.given_links()
        } else if let Instruction::Return { count } = instruction {
            let start = at.checked_sub(count as usize).filter(|_| self.routine.signature.is_some());
            start.is_some_and(|start| linkage::arguments(&code[start..]).count() == count as usize)
        } else {
            true
        }
    }

    fn can_spawn(&self, spawned: RoutineId) -> bool {
        let needed = self.links_needed.get(spawned.index());
        spawned.index() > self.index
            && needed.is_some_and(|&n| n <= self.routine.links as usize)
            && self.module.routines[spawned.index()].signature.is_none()
    }
}
