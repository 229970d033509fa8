//! SSA to WebAssembly, one instruction at a time. This file has values, calls, memory and exits.

use std::collections::BTreeMap;
use std::mem::offset_of;

use hashbrown::HashMap;
use imp_bytecode::{RoutineId, Test};
use imp_machine::{Integer, Kind};
use imp_optimise::ir::graph::Graph;
use imp_optimise::ir::{Exit, Function, Helper, Inst, Op, Register, Value, ZERO};
use wasm_encoder::{BranchHint, InstructionSink, MemArg, MemArgTarget, TypeSection, ValType};

use super::control::Label;
use super::locals::{Home, Locals, parameters};
use super::structure;
use crate::deoptimise::{EXITED, ExitLayout};
use crate::exchange::Addresses;
use crate::helpers;

const KIND: usize = offset_of!(Integer, kind);

/// What the functions of one module share.
pub struct Emission<'e> {
    pub types: &'e mut TypeSection,
    pub procedures: &'e BTreeMap<RoutineId, u32>,
    pub addresses: Addresses,
    pub exits: &'e mut Vec<ExitLayout>,
}

pub struct Emitted {
    pub code: wasm_encoder::Function,
    /// The branches that are seldom taken.
    pub hints: Vec<BranchHint>,
    pub locals: u32,
}

impl Emission<'_> {
    pub fn function(self, function: &Function) -> Emitted {
        let graph = Graph::of(function);
        let (parts, mut locals) =
            (structure::parts(&graph, &graph.order), Locals::of(function, &graph));
        let (destination, scratch) = (locals.fresh(), [locals.fresh(), locals.fresh()]);
        let own = locals.count - parameters(function).len() as u32;
        let (mut exits, mut exit_labels) = (Vec::new(), HashMap::new());
        let insts = graph.order.iter().flat_map(|&block| &function.blocks[block].insts);
        for exit in insts.filter_map(|inst| inst.exit.as_ref()) {
            exit_labels.entry(exit).or_insert_with(|| {
                exits.push(exit);
                exits.len() - 1
            });
        }
        let mut emitter = Emitter {
            emission: self,
            function,
            graph: &graph,
            homes: locals.homes,
            destination,
            scratch,
            labels: Vec::new(),
            exit_labels,
            code: wasm_encoder::Function::new([(own, ValType::I64)]),
            hints: Vec::new(),
        };
        emitter.body(&parts, &exits);
        Emitted { code: emitter.code, hints: emitter.hints, locals: locals.count }
    }
}

pub struct Emitter<'e, 'f> {
    emission: Emission<'e>,
    pub function: &'f Function,
    pub graph: &'f Graph,
    homes: Vec<Home>,
    /// The local that holds the side entry which a jump is on its way to, or else 0.
    pub destination: u32,
    pub scratch: [u32; 2],
    /// The constructs that are open, outermost first.
    pub labels: Vec<Label<'f>>,
    /// The position of each exit among those.
    exit_labels: HashMap<&'f Exit, usize>,
    code: wasm_encoder::Function,
    hints: Vec<BranchHint>,
}

fn word_at(offset: usize) -> MemArg {
    MemArg { offset: offset as u64, align: 3, target: MemArgTarget::Memory(0), ordering: None }
}

impl<'f> Emitter<'_, 'f> {
    pub fn ins(&mut self) -> InstructionSink<'_> {
        self.code.instructions()
    }

    pub fn push(&mut self, values: &[Value]) -> InstructionSink<'_> {
        for &value in values {
            match value {
                Value::Constant(word) => _ = self.ins().i64_const(word),
                Value::Address(area) => _ = self.push(&[self.emission.addresses.of(area).into()]),
                Value::Register(register) => match self.homes[register.0] {
                    Home::Local(local) => _ = self.ins().local_get(local),
                    Home::Token => _ = self.push(&[ZERO]),
                    Home::Difference(amount, spent) => _ = self.push(&[amount, spent]).i64_sub(),
                },
            }
        }
        self.ins()
    }

    /// The last register takes the top of the stack.
    pub fn pop(&mut self, registers: &[Register]) {
        for register in registers.iter().rev() {
            let Home::Local(local) = self.homes[register.0] else { unreachable!("it is computed") };
            self.ins().local_set(local);
        }
    }

    fn pointer(&mut self, address: Value) -> InstructionSink<'_> {
        self.push(&[address]).i32_wrap_i64();
        self.ins()
    }

    pub fn inst(&mut self, inst: &'f Inst) {
        let args = &inst.args[..];
        match inst.op {
            Op::Checked(operator) | Op::DivideByConstant(operator) => self.exact(inst, operator),
            Op::Wrapping(op) => self.wrapping(op, [args[0], args[1]]),
            Op::Select(test) => {
                self.push(&args[2..]);
                self.compare(test, args[0], args[1]);
                self.ins().select();
            }
            Op::Spend | Op::NewShapes => return,
            Op::Describe(field) => _ = self.pointer(args[0]).i64_load(word_at(8 * field as usize)),
            Op::Guard(test) => self.guard(inst, test, args[0], args[1]),
            // One unsigned comparison does for both bounds, unless the length may be negative.
            Op::CheckIndex => {
                if inst.ranges[1].low < 0 {
                    self.guard(inst, Test::LessOrEqual, ZERO, args[1]);
                }
                self.push(args).i64_ge_u();
                self.fail_if(inst);
            }
            Op::Load => {
                let place = self.element(args[0], args[1]);
                self.ins().i64_load(place);
            }
            Op::Store => {
                let place = self.element(args[0], args[1]);
                self.push(&args[2..]).i64_store(place);
            }
            Op::Unbox => {
                self.pointer(args[0]).i64_load(word_at(KIND)).i32_wrap_i64();
                self.fail_if(inst);
                self.pointer(args[0]).i64_load(word_at(0));
            }
            Op::Box => {
                for (offset, word) in [(0, args[1]), (KIND, Value::Constant(Kind::Word as i64))] {
                    self.pointer(args[0]);
                    self.push(&[word]).i64_store(word_at(offset));
                }
            }
            Op::Helper(helper) => self.call_helper(helper, args),
            Op::Call(procedure) => {
                let index = self.emission.procedures[&procedure];
                self.push(&args[1..]).call(index);
                self.pop(&inst.results);
                return self.guard(inst, Test::LessOrEqual, ZERO, inst.results[0].into());
            }
        }
        self.pop(&inst.results);
    }

    pub fn compare(&mut self, test: Test, left: Value, right: Value) {
        let mut ins = self.push(&[left, right]);
        match test {
            Test::Less => ins.i64_lt_s(),
            Test::LessOrEqual => ins.i64_le_s(),
            Test::Equal => ins.i64_eq(),
            Test::NotEqual => ins.i64_ne(),
        };
    }

    pub fn guard(&mut self, inst: &'f Inst, test: Test, left: Value, right: Value) {
        let (test, left, right) = test.negated(left, right);
        self.compare(test, left, right);
        self.fail_if(inst);
    }

    /// Pushes the address of a word, all but a constant part.
    fn element(&mut self, base: Value, index: Value) -> MemArg {
        self.pointer(base);
        if let Some(index) = index.constant().and_then(|index| u16::try_from(index).ok()) {
            return word_at(8 * usize::from(index));
        }
        self.pointer(index).i32_const(3).i32_shl().i32_add();
        word_at(0)
    }

    fn call_helper(&mut self, helper: Helper, args: &[Value]) {
        let (callee, context) = (helpers::callee(helper), self.emission.addresses.context());
        self.pointer(context.into()).i32_load(MemArg { align: 2, ..word_at(0) });
        let sort = |bytes: &usize| if *bytes == 8 { ValType::I64 } else { ValType::I32 };
        let [result, params @ ..] = callee.sizes else { unreachable!("it has a result") };
        for (&arg, bytes) in args.iter().zip(&params[1..]) {
            _ = if sort(bytes) == ValType::I64 { self.push(&[arg]) } else { self.pointer(arg) };
        }
        let signature = self.emission.types.len();
        self.emission.types.ty().function(params.iter().map(sort), [sort(result)]);
        // The address of a function is its index in the table.
        self.ins().i32_const(callee.address.addr() as i32).call_indirect(0, signature);
        if sort(result) == ValType::I32 {
            self.ins().i64_extend_i32_u();
        }
    }

    /// Tells the browser that the next branch is seldom taken.
    pub fn expect_false(&mut self) {
        self.hints.push(BranchHint {
            branch_func_offset: self.code.byte_len() as u32,
            branch_hint_value: 0,
        });
    }

    /// Takes the instruction's exit if the top of the stack is not zero.
    pub fn fail_if(&mut self, inst: &'f Inst) {
        let exit = inst.exit.as_ref().expect("what can fail has an exit");
        let depth = self.labels.len() - 1 - self.exit_labels[exit];
        self.expect_false();
        self.ins().br_if(depth as u32);
    }

    /// Writes the record that `deoptimise.rs` reads, and returns.
    pub fn leave(&mut self, exit: &Exit) {
        let (number, [top, _]) = (ExitLayout::add(exit, self.emission.exits), self.scratch);
        let (pointer, place) =
            (self.emission.addresses.top().into(), MemArg { align: 2, ..word_at(0) });
        self.pointer(pointer).i64_load32_u(place).local_set(top);
        for (index, &value) in exit.values.iter().chain([&number]).enumerate() {
            self.ins().local_get(top).i32_wrap_i64();
            self.push(&[value]).i64_store(word_at(8 * index));
        }
        let length = 8 * (exit.values.len() as i64 + 1);
        self.pointer(pointer).local_get(top).i64_const(length).i64_add().i64_store32(place);
        self.push(&vec![EXITED; self.function.returns.unwrap_or(0)]).return_();
    }
}
