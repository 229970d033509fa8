//! Values that are boxed: they lie in an `Integer`, and the code has its address.

use imp_bytecode::{Instruction, Slot, Test, Value as Operand};
use imp_machine::{Integer, Kind};
use smallvec::smallvec;

use super::Builder;
use super::limbs::Limbs;
use crate::ir::{Area, Exit, Helper, ONE, Op, Reason, Value, Wrapping, ZERO};
use crate::plan::{Class, constant_width};

impl Builder<'_, '_> {
    pub(super) fn is_boxed(&self, operand: Operand) -> bool {
        match operand {
            Operand::Slot(slot) if let Some(&class) = self.frame.variables.get(&slot) => {
                class == Class::Boxed
            }
            Operand::Slot(slot) => !self.held.contains_key(&slot),
            Operand::Constant(index) => self.frame.boxes && constant_width(self.module, index) > 1,
        }
    }

    pub(super) fn writes_boxed(&self, slot: Slot) -> bool {
        self.frame.class(self.pc, slot) == Class::Boxed
    }

    /// The address of a slot of this frame. Those of a callee follow them.
    pub(super) fn slot_address(&mut self, index: usize) -> Value {
        self.bits(Wrapping::Add, self.slots, (index * size_of::<Integer>()).into())
    }

    /// Where an operand that is not in registers lies.
    pub(super) fn address(&mut self, operand: Operand) -> Value {
        match operand {
            Operand::Slot(slot) if let Some(&address) = self.borrowed.get(&slot) => address,
            Operand::Slot(slot) => self.slot_address(slot.index()),
            Operand::Constant(index) => Value::Address(Area::Constant(index)),
        }
    }

    /// The address of an `Integer` that holds any operand. It may be this `spare`.
    pub(super) fn boxed(&mut self, operand: Operand, spare: usize) -> Value {
        if self.is_boxed(operand) || matches!(operand, Operand::Constant(_)) {
            return self.address(operand);
        }
        let spare = Value::Address(Area::Spare(spare));
        self.put(spare, operand, false);
        spare
    }

    /// Gives the `Integer` at `to` the operand's value. It can fail only if it [copies](Self::copies).
    pub(super) fn put(&mut self, to: Value, operand: Operand, may_take: bool) {
        if !self.is_boxed(operand) {
            let limbs = self.read(operand);
            return self.box_limbs(to, &limbs);
        }
        let from = self.address(operand);
        match operand {
            Operand::Constant(_) => self.try_helper(Helper::CopyBig, &[to, from]),
            Operand::Slot(_) => self.move_boxed(to, from, may_take),
        }
    }

    /// Whether [`Self::put`] may fail, and leaves the operand as it is.
    pub(super) fn copies(&self, operand: Operand, may_take: bool) -> bool {
        !(may_take && self.is_boxed(operand) && matches!(operand, Operand::Slot(_)))
    }

    /// Whether the instruction at `pc` is the last to read the operand.
    pub(super) fn is_last_read(&self, pc: usize, operand: Operand) -> bool {
        matches!(operand, Operand::Slot(slot) if self.profile.liveness().is_last_read(pc, slot))
    }

    pub(super) fn move_boxed(&mut self, to: Value, from: Value, may_take: bool) {
        match may_take {
            true => _ = self.helper(Helper::TakeBig, &[to, from]),
            false => self.try_helper(Helper::MoveBig, &[to, from, ZERO]),
        }
    }

    /// Gives a slot the value of the `Integer` at `from`, or exits if it does not fit.
    pub(super) fn fetch(&mut self, to: Slot, from: Value, may_take: bool) {
        if self.writes_boxed(to) {
            let address = self.slot_address(to.index());
            self.move_boxed(address, from, may_take);
            return self.wrote_boxed(to);
        }
        let limbs = self.unbox_limbs(from, self.frame.class(self.pc, to).width());
        self.write(to, limbs);
    }

    /// Lets the temporary that the current instruction writes stand for the `Integer` at `address`, with no copy.
    pub(super) fn borrow(&mut self, to: Slot, address: Value) {
        self.held.remove(&to);
        self.borrowed.insert(to, address);
    }

    /// A temporary may be borrowed if it is soon used up, and nothing until then has an effect. No exit then needs it,
    /// and nothing can change what it stands for.
    pub(super) fn may_borrow(&self, to: Slot) -> bool {
        use Instruction::{Branch, Compute, GetElement, Length, Load};
        let code = self.profile.code;
        let is_quiet = |instruction: &Instruction| {
            matches!(instruction, Compute { .. } | GetElement { .. } | Load { .. } | Length { .. })
                && instruction.written().is_some_and(|slot| self.is_scratch(slot))
        };
        self.writes_boxed(to)
            && self.only_reader(self.pc).is_some_and(|reader| {
                matches!(code[reader], Compute { .. } | Branch { .. })
                    && code[self.pc..reader].iter().all(is_quiet)
            })
    }

    /// Whether it is a temporary that the interpreter would not need, if it went on from the checkpoint.
    fn is_scratch(&self, slot: Slot) -> bool {
        let is_needed = |exit: &_| self.profile.liveness().is_live(Exit::site(exit).1, slot);
        !self.frame.variables.contains_key(&slot) && !self.checkpoint.as_ref().is_none_or(is_needed)
    }

    pub(super) fn wrote_boxed(&mut self, slot: Slot) {
        self.held.remove(&slot);
        self.borrowed.remove(&slot);
        if !self.is_scratch(slot) {
            self.checkpoint = None;
        }
    }

    pub(super) fn box_limbs(&mut self, to: Value, limbs: &[Value]) {
        if let &[word] = limbs {
            return self.perform(Op::Box, &[to, word]);
        }
        self.store_limbs(0, limbs);
        self.helper(Helper::BoxLimbs, &[to, limbs.len().into()]);
    }

    /// Exits unless the `Integer` has a value that fits.
    pub(super) fn unbox_limbs(&mut self, from: Value, width: u8) -> Limbs {
        if width == 1 {
            let exit = self.exit(Reason::Plain);
            return smallvec![self.function.compute(self.block, Op::Unbox, &[from], exit)];
        }
        self.try_helper(Helper::UnboxLimbs, &[from, usize::from(width).into()]);
        self.load_limbs(0, width.into())
    }

    /// Exits if the `Integer` has no value.
    pub(super) fn check_is_set(&mut self, address: Value) {
        // Its kind follows its word.
        let kind = self.emit(Op::Load, &[address, ONE]);
        self.guard(Test::NotEqual, [kind, Value::Constant(Kind::Unset as i64)], Reason::Plain);
    }
}
