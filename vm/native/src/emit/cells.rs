//! Outermost variables that threads share. Threads switch only outside native code, so plain loads
//! and stores will do.

use std::mem::offset_of;

use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use imp_bytecode::VariableId;
use imp_machine::{Kind, Location};

use super::Emitter;

const WORD: i32 = offset_of!(Location, value.word) as i32;
const KIND: i32 = offset_of!(Location, value.kind) as i32;

impl Emitter<'_, '_> {
    pub(super) fn load_shared(&mut self, variable: VariableId) {
        self.boxed(|this| {
            let address = this.address(variable);
            let is_no_word = this.builder.ins().load(I8, MemFlagsData::trusted(), address, KIND);
            this.fail_if(is_no_word);
            Some(this.builder.ins().load(I64, MemFlagsData::trusted(), address, WORD))
        });
    }

    pub(super) fn store_shared(&mut self, variable: VariableId) {
        self.boxed(|this| {
            let ([value, _], address) = (this.inputs(), this.address(variable));
            let kind = this.builder.ins().iconst(I8, Kind::Word as i64);
            this.builder.ins().store(MemFlagsData::trusted(), value, address, WORD);
            this.builder.ins().store(MemFlagsData::trusted(), kind, address, KIND);
            None
        });
    }

    fn address(&mut self, variable: VariableId) -> Value {
        // A pointer from the `RefCell` may be written through, and native code holds no borrow.
        let address = self.plan.shared[variable.index()].as_ptr().expose_provenance();
        self.builder.ins().iconst(I64, address as i64)
    }
}
