//! Where words are kept: in registers within small loop nests, and in their slots elsewhere.
//!
//! Leaving a whole large nest to the register allocator would make every variable live in every
//! inner loop, since any exit must store them all.

use std::mem::offset_of;
use std::ops::Range;

use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use cranelift_frontend::{FunctionBuilder, Variable};
use imp_bytecode::{Slot, loops};
use imp_machine::{Integer, Kind};

use super::Emitter;
use crate::plan::{Class, Input, Plan};

/// What x86-64 has left beside the slots' address, the ticks and a few temporaries.
const REGISTERS: usize = 10;

pub(super) struct Nests {
    loops: Vec<Range<usize>>,
    registers: Vec<Vec<Register>>,
}

#[derive(Clone, Copy)]
struct Register {
    slot: Slot,
    variable: Variable,
    is_written: bool,
}

impl Nests {
    pub fn new(
        builder: &mut FunctionBuilder<'_>,
        plan: &Plan<'_>,
        innermost: &[Range<usize>],
    ) -> Self {
        let loops = loops::outermost(plan.loops, |candidate| {
            loops::holding(innermost, candidate.start).is_some()
                || plan.words_in(candidate).len() <= REGISTERS
        });
        let registers = loops.iter().map(|nest| {
            let is_written =
                |slot| nest.clone().any(|pc| plan[pc].output == Some((slot, Class::Word)));
            let slots = plan.words_in(nest).into_iter().take(REGISTERS);
            slots
                .map(|slot| Register {
                    slot,
                    variable: builder.declare_var(I64),
                    is_written: is_written(slot),
                })
                .collect()
        });
        Self { registers: registers.collect(), loops }
    }

    pub fn share_registers(&self, pc: usize, other: usize) -> bool {
        loops::holding(&self.loops, pc) == loops::holding(&self.loops, other)
    }

    fn at(&self, pc: usize) -> &[Register] {
        loops::holding(&self.loops, pc).map_or(&[], |nest| &self.registers[nest])
    }
}

impl Emitter<'_, '_> {
    /// The current instruction's inputs. A boxed one must be known to be a word.
    pub(super) fn inputs(&mut self) -> [Value; 2] {
        self.plan[self.at.pc].inputs.map(|input| match input {
            Input::Constant(word) => self.builder.ins().iconst(I64, word),
            Input::Slot(slot, _) => self.read(slot),
            Input::BigConstant => unreachable!("a big constant is never a word"),
        })
    }

    pub(super) fn read(&mut self, slot: Slot) -> Value {
        match (self.held_value(slot), self.register(slot)) {
            (Some(value), _) => value,
            (_, Some(variable)) => self.builder.use_var(variable),
            _ => self.load_word(slot),
        }
    }

    /// Ends the current instruction. `result` is its output, unless that is already in a boxed slot.
    pub(super) fn finish(&mut self, result: Option<Value>) {
        self.release();
        let (Some((slot, class)), Some(value)) = (self.plan[self.at.pc].output, result) else {
            return;
        };
        if class == Class::Boxed {
            self.store_boxed(slot, value);
        } else if self.plan.is_variable(slot) && !self.is_ahead {
            self.write_variable(slot, value);
        } else if !self.plan.liveness.result_is_dead(self.at.pc) {
            self.held.push((slot, value));
        }
    }

    /// Lets go of the held values that the current instruction reads last or overwrites.
    pub(super) fn release(&mut self) {
        let (plan, pc) = (self.plan, self.at.pc);
        let is_read_last = |slot| {
            !plan.is_variable(slot)
                && plan[pc].slots().any(|it| it == slot)
                && plan.liveness.is_last_read(pc, slot)
        };
        let written = plan[pc].instruction.written();
        self.held.retain(|&(slot, _)| !(is_read_last(slot) || written == Some(slot)));
    }

    pub(super) fn write_variable(&mut self, slot: Slot, value: Value) {
        match self.register(slot) {
            Some(variable) => self.builder.def_var(variable, value),
            None => self.store_word(slot, value),
        }
    }

    /// Makes a word's slot current, for code that looks there.
    pub(super) fn publish(&mut self, slot: Slot) {
        if let Some(value) = self.held_value(slot) {
            self.store_boxed(slot, value);
        } else if let Some(variable) = self.register(slot) {
            let value = self.builder.use_var(variable);
            self.store_word(slot, value);
        }
    }

    /// Swaps the registers of the nest around `from` for those of the nest around `to`.
    pub(super) fn cross(&mut self, from: usize, to: usize) {
        if !self.nests.share_registers(from, to) {
            self.store_registers(from, None);
            for Register { slot, variable, .. } in self.nests.at(to).to_vec() {
                let value = self.load_word(slot);
                self.builder.def_var(variable, value);
            }
        }
    }

    pub(super) fn store_registers(&mut self, pc: usize, spared: Option<Slot>) {
        for Register { slot, variable, is_written } in self.nests.at(pc).to_vec() {
            if is_written && Some(slot) != spared {
                let value = self.builder.use_var(variable);
                self.store_word(slot, value);
            }
        }
    }

    fn held_value(&self, slot: Slot) -> Option<Value> {
        self.held.iter().find(|(held, _)| *held == slot).map(|&(_, value)| value)
    }

    fn register(&self, slot: Slot) -> Option<Variable> {
        self.nests
            .at(self.at.pc)
            .iter()
            .find(|register| register.slot == slot)
            .map(|register| register.variable)
    }

    pub(super) fn load_word(&mut self, slot: Slot) -> Value {
        self.builder.ins().load(
            I64,
            MemFlagsData::trusted(),
            self.slots,
            offset(slot, offset_of!(Integer, word)),
        )
    }

    pub(super) fn load_kind(&mut self, slot: Slot) -> Value {
        self.builder.ins().load(
            I8,
            MemFlagsData::trusted(),
            self.slots,
            offset(slot, offset_of!(Integer, kind)),
        )
    }

    fn store_word(&mut self, slot: Slot, value: Value) {
        self.builder.ins().store(
            MemFlagsData::trusted(),
            value,
            self.slots,
            offset(slot, offset_of!(Integer, word)),
        );
    }

    /// Stores a word in a slot that may have held something else.
    pub(super) fn store_boxed(&mut self, slot: Slot, value: Value) {
        self.store_word(slot, value);
        let kind = self.builder.ins().iconst(I8, Kind::Word as i64);
        self.builder.ins().store(
            MemFlagsData::trusted(),
            kind,
            self.slots,
            offset(slot, offset_of!(Integer, kind)),
        );
    }
}

fn offset(slot: Slot, field: usize) -> i32 {
    i32::try_from(slot.index() * size_of::<Integer>() + field)
        .expect("the verifier bounds the slots")
}
