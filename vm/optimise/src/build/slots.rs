//! Reads and writes slots, wherever their values are, and records the state for exits.

use imp_bytecode::{Slot, Value as Operand, VariableId};
use imp_machine::Integer;
use smallvec::smallvec;

use super::Builder;
use super::limbs::Limbs;
use crate::ir::{Exit, FrameState, Helper, ONE, Op, Reason, Register, Value};
use crate::passes::entries::LimbOfSlot;
use crate::plan::{Class, constant_width};

const WORDS_PER_SLOT: usize = size_of::<Integer>() / size_of::<i64>();

impl Builder<'_, '_> {
    /// Those that are in registers on reaching `pc`, with their widths.
    pub(super) fn live_variables(&self, pc: usize) -> Vec<(Slot, u8)> {
        let variables = self.scopes.at(pc).variables.iter().map(|(&slot, &width)| (slot, width));
        variables.filter(|&(slot, _)| self.profile.liveness().is_live(pc, slot)).collect()
    }

    /// The values that are in registers now, as the frame is to have them at `pc`.
    pub(super) fn state(&self, pc: usize) -> Exit {
        let scope = self.scopes.at(self.pc);
        let is_in_slot = |slot: &Slot| {
            self.frame.is_root
                && scope.variables.contains_key(slot)
                && !scope.written.contains(slot)
        };
        let (mut slots, mut values) = (Vec::new(), [&[self.ticks], &self.links[..]].concat());
        for (slot, limbs) in &self.held {
            if !is_in_slot(slot) && self.profile.liveness().is_live(pc, *slot) {
                slots.push((*slot, limbs.len() as u8));
                values.extend(limbs);
            }
        }
        let frame = FrameState { routine: self.frame.routine, pc, links: self.links.len(), slots };
        Exit { reason: Reason::Plain, frames: [frame].into(), values }
    }

    /// Words come from their slots, and wider values from the exchange, in the order of the plan.
    pub(super) fn load_on_entry(&mut self) -> Vec<(LimbOfSlot, Register)> {
        self.held.clear();
        for (slot, width) in self.live_variables(self.pc) {
            let before = self.frame.unboxed().filter(|&(other, width)| other < slot && width > 1);
            let start = before.map(|(_, width)| usize::from(width)).sum();
            let limbs = match width {
                1 => smallvec![self.load_slot(slot)],
                _ => self.load_limbs(start, width.into()),
            };
            self.held.insert(slot, limbs);
        }
        let limbs = self.held.iter().flat_map(|(&slot, limbs)| {
            limbs.iter().enumerate().map(move |(index, limb)| ((slot, index), limb))
        });
        limbs.filter_map(|(limb, value)| Some((limb, value.register()?))).collect()
    }

    /// Trades the registers of the current scope for those of the scope around `to`.
    pub(super) fn change_scope(&mut self, to: usize) {
        for (slot, _) in self.state(to).frames[0].slots.clone() {
            self.perform(Op::Store, &[self.slots, slot_index(slot), self.held[&slot][0]]);
        }
        for (slot, _) in self.live_variables(to) {
            if !self.held.contains_key(&slot) {
                let word = self.load_slot(slot);
                self.held.insert(slot, smallvec![word]);
            }
        }
    }

    /// A boxed operand must hold a word.
    pub(super) fn read(&mut self, operand: Operand) -> Limbs {
        match operand {
            Operand::Slot(slot) if let Some(limbs) = self.held.get(&slot) => limbs.clone(),
            Operand::Slot(slot) if let Some(Class::Limbs(_)) = self.frame.variables.get(&slot) => {
                smallvec![self.load_slot(slot)]
            }
            Operand::Constant(index) if !self.is_boxed(operand) => {
                let mut limbs = vec![0; constant_width(self.module, index).into()];
                let constant = Integer::from_bigint(&self.module.constants[index as usize]);
                constant.write_limbs(&mut limbs);
                limbs.into_iter().map(Value::Constant).collect()
            }
            Operand::Slot(_) | Operand::Constant(_) => {
                let address = self.address(operand);
                self.unbox_limbs(address, 1)
            }
        }
    }

    pub(super) fn read_word(&mut self, operand: Operand) -> Value {
        self.read_as(operand, 1)[0]
    }

    /// Exits if it does not fit.
    pub(super) fn read_as(&mut self, operand: Operand, width: u8) -> Limbs {
        if self.is_boxed(operand) {
            let address = self.address(operand);
            return self.unbox_limbs(address, width);
        }
        let limbs = self.read(operand);
        self.resize(limbs, width.into())
    }

    pub(super) fn write_word(&mut self, slot: Slot, word: Value) {
        self.write(slot, smallvec![word]);
    }

    pub(super) fn write(&mut self, slot: Slot, limbs: Limbs) {
        let class = self.frame.class(self.pc, slot);
        let Class::Limbs(width) = class else {
            let limbs = if class == Class::Optional { self.resize(limbs, 1) } else { limbs };
            let address = self.slot_address(slot.index());
            self.box_limbs(address, &limbs);
            return self.wrote_boxed(slot);
        };
        let (limbs, is_variable) =
            (self.resize(limbs, width.into()), self.frame.variables.contains_key(&slot));
        if is_variable && !self.scopes.at(self.pc).variables.contains_key(&slot) {
            return self.effect(Op::Store, &[self.slots, slot_index(slot), limbs[0]]);
        }
        self.held.insert(slot, limbs);
        // Going back to before this would keep the old value alive beside the new.
        self.checkpoint.take_if(|_| is_variable);
    }

    pub(super) fn copy(&mut self, to: Slot, from: Operand) {
        if !(self.is_boxed(from) && self.writes_boxed(to)) {
            let limbs = self.read(from);
            return self.write(to, limbs);
        }
        let (address, is_last_read) =
            (self.slot_address(to.index()), self.is_last_read(self.pc, from));
        match from {
            Operand::Slot(source) if source == to => return,
            Operand::Slot(source)
                if !is_last_read && self.profile.may_take(self.pc, source, true) =>
            {
                let from = self.address(from);
                self.try_helper(Helper::MoveBig, &[address, from, ONE]);
            }
            _ => self.put(address, from, is_last_read),
        }
        self.wrote_boxed(to);
        // The source may have lost its value.
        self.checkpoint = None;
    }

    pub(super) fn require(&mut self, variable: VariableId) {
        let slot = self.module.variables[variable.index()].slot;
        if let Some(slot) = slot.filter(|slot| self.inputs.plan.feedback.unset.contains(slot)) {
            let address = self.slot_address(slot.index());
            self.check_is_set(address);
        }
    }

    pub(super) fn load_slot(&mut self, slot: Slot) -> Value {
        self.emit(Op::Load, &[self.slots, slot_index(slot)])
    }
}

/// An `Integer` starts with its word.
fn slot_index(slot: Slot) -> Value {
    (slot.index() * WORDS_PER_SLOT).into()
}
