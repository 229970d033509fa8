//! Instructions on slots that may be big, and those that only Rust code can carry out. They try
//! words inline and otherwise make a call, so that they never have to leave native code.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{AbiParam, Block, InstBuilder, Signature, Value};
use imp_bytecode::{Instruction, Test, Value as Operand};
use imp_machine::{Integer, Kind};

use super::{Emitter, Work};
use crate::helpers;
use crate::helpers::AFTER_STEP;
use crate::plan::{Class, Input};

impl Emitter<'_, '_> {
    /// Emits the current instruction as `on_words`, which gives its output, with a call to fall back on.
    pub(super) fn boxed(&mut self, on_words: impl FnOnce(&mut Self) -> Option<Value>) {
        let is_word = matches!(self.plan[self.at.pc].output, Some((_, Class::Word)));
        let merge = self.builder.create_block();
        let result = is_word.then(|| self.builder.append_block_param(merge, I64));
        self.try_words(|this| {
            let mut output = on_words(this);
            if let Some((slot, Class::Boxed)) = this.plan[this.at.pc].output
                && let Some(value) = output.take()
            {
                this.store_boxed(slot, value);
            }
            this.builder.ins().jump(merge, output.map(Into::into).as_slice());
        });
        self.try_big(merge);
        let value = self.call_step().1;
        self.builder.ins().jump(merge, value.map(Into::into).as_slice());
        self.builder.seal_block(merge);
        self.builder.switch_to_block(merge);
        self.finish(result);
    }

    pub(super) fn boxed_branch(&mut self, test: Test, target: usize, [taken, passed]: [Block; 2]) {
        self.try_words(|this| {
            let holds = this.compare(test, true);
            this.builder.ins().brif(holds, taken, &[], passed, &[]);
        });
        let next = self.call_step().0;
        let holds = self.builder.ins().icmp_imm_s(IntCC::Equal, next, target as i64);
        self.builder.ins().brif(holds, taken, &[], passed, &[]);
    }

    /// A word always has a value.
    pub(super) fn require(&mut self) {
        if let Input::Slot(slot, Class::Boxed) = self.plan[self.at.pc].inputs[0] {
            let kind = self.load_kind(slot);
            let is_unset = self.builder.ins().icmp_imm_s(IntCC::Equal, kind, Kind::Unset as i64);
            self.fail_if(is_unset);
        }
    }

    /// Emits `on_words`, which must end its block, for when the boxed inputs are words. Goes on in
    /// the block for when they are not, or one of its checks fails.
    fn try_words(&mut self, on_words: impl FnOnce(&mut Self)) {
        let inputs = self.plan[self.at.pc].inputs;
        if inputs.contains(&Input::BigConstant) {
            return;
        }
        let otherwise = self.builder.create_block();
        self.builder.set_cold_block(otherwise);
        self.failure = Some(otherwise);
        for input in inputs {
            if let Input::Slot(slot, Class::Boxed) = input {
                let is_no_word = self.load_kind(slot);
                self.fail_if(is_no_word);
            }
        }
        on_words(self);
        self.builder.seal_block(otherwise);
        self.builder.switch_to_block(otherwise);
    }

    /// Goes to `done` if the current instruction is big arithmetic that succeeds.
    fn try_big(&mut self, done: Block) {
        let planned = self.plan[self.at.pc];
        let Instruction::Compute { operator, to, left, right } = planned.instruction else {
            return;
        };
        if !planned.wrote_big || planned.output != Some((to, Class::Boxed)) {
            return;
        }
        planned.slots().for_each(|slot| self.publish(slot));
        let [to, left, right] = [Operand::Slot(to), left, right].map(|operand| match operand {
            Operand::Slot(slot) => self
                .builder
                .ins()
                .iadd_imm_s(self.slots, (slot.index() * size_of::<Integer>()) as i64),
            Operand::Constant(index) => {
                let address = self.plan.constants + index as usize * size_of::<Integer>();
                self.builder.ins().iconst(I64, address as i64)
            }
        });
        let context = self.context_pointer();
        let is_done = self.call(helpers::big_helper(operator), &[context, to, left, right]);
        self.divert_if(is_done, done);
    }

    /// Has Rust code carry out the current instruction. Gives the next offset, and the output if it
    /// is to be a word. If it is not one, native code is left after the instruction.
    pub(super) fn call_step(&mut self) -> (Value, Option<Value>) {
        let (pc, planned) = (self.at.pc, self.plan[self.at.pc]);
        // The output too, since a fault leaves its old value to be seen.
        planned.slots().for_each(|slot| self.publish(slot));
        let word_slot =
            planned.output.filter(|&(_, class)| class == Class::Word).map(|(slot, _)| slot);
        let context = self.context_pointer();
        let numbers = [pc as i64, word_slot.map_or(-1, |slot| slot.0.into())];
        let [pc_value, slot_value] = numbers.map(|number| self.builder.ins().iconst(I64, number));
        let next = self.call(helpers::step as *const (), &[context, pc_value, slot_value]);

        self.release();
        let (held, spared) = (self.held.clone(), planned.instruction.written());
        let exit = self.defer(Work::Exit { from: pc, code: AFTER_STEP, held, spared });
        let has_failed = self.builder.ins().icmp_imm_s(IntCC::Equal, next, AFTER_STEP);
        self.divert_if(has_failed, exit);
        (next, word_slot.map(|slot| self.load_word(slot)))
    }

    /// Calls an `extern "C"` function of words that gives a word.
    pub(super) fn call(&mut self, function: *const (), arguments: &[Value]) -> Value {
        let mut signature = Signature::new(self.builder.func.signature.call_conv);
        signature.params = vec![AbiParam::new(I64); arguments.len()];
        signature.returns = vec![AbiParam::new(I64)];
        let signature = self.builder.import_signature(signature);
        let address = self.builder.ins().iconst(I64, function.expose_provenance() as i64);
        let call = self.builder.ins().call_indirect(signature, address, arguments);
        self.builder.inst_results(call)[0]
    }
}
