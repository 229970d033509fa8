//! Outermost variables that threads share. Threads switch only outside native code, so plain loads
//! and stores will do.

use std::mem::offset_of;

use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use imp_runtime::bytecode::VariableId;

use super::Emitter;
use crate::integer::{Integer, Kind};

const WORD: i32 = offset_of!(Integer, word) as i32;
const KIND: i32 = offset_of!(Integer, kind) as i32;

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
        let address = self.plan.shared + variable.index() * size_of::<Integer>();
        self.builder.ins().iconst(I64, address as i64)
    }
}
