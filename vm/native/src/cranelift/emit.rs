//! SSA to Cranelift's IR, one instruction at a time. This file has control flow, calls and memory.

use std::collections::BTreeMap;
use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    self as clif, AbiParam, BlockArg, InstBuilder, JumpTableData, MemFlagsData, Signature,
};
use cranelift_codegen::isa::CallConv;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::JITModule;
use cranelift_module::{FuncId, Module};
use hashbrown::HashMap;
use imp_bytecode::{RoutineId, Test};
use imp_machine::{Integer, Kind};

use crate::deoptimise::{EXITED, ExitLayout};
use crate::exchange::Addresses;
use crate::helpers;
use imp_optimise::ir::graph::Graph;
use imp_optimise::ir::{BlockId, Branch, Edge, End, Exit, Function, Inst, Op, Value, ZERO};

const KIND: i32 = offset_of!(Integer, kind) as i32;

/// What the functions of one executable share.
pub struct Emission<'e> {
    pub module: &'e mut JITModule,
    pub procedures: &'e BTreeMap<RoutineId, FuncId>,
    pub addresses: Addresses,
    pub exits: &'e mut Vec<ExitLayout>,
}

impl Emission<'_> {
    pub fn function(self, function: &Function, target: &mut clif::Function) {
        let (mut scratch, config) = (FunctionBuilderContext::new(), self.module.target_config());
        let mut builder = FunctionBuilder::new(target, &mut scratch);
        let graph = Graph::of(function);
        let loop_of = graph.headers(function);
        let blocks = function.blocks.iter().map(|_| builder.create_block()).collect();
        let mut emitter = Emitter {
            emission: self,
            function,
            graph: &graph,
            loop_of,
            builder,
            blocks,
            values: vec![Emitted::Token; function.ranges.len()],
            exit_blocks: HashMap::new(),
            pending_exits: Vec::new(),
        };
        graph.order.iter().for_each(|&block| emitter.block(block));
        for (block, exit) in std::mem::take(&mut emitter.pending_exits) {
            emitter.builder.switch_to_block(block);
            emitter.record(exit);
            emitter.return_exited();
        }
        emitter.builder.seal_all_blocks();
        emitter.builder.finalize(config);
    }
}

pub struct Emitter<'e, 'f> {
    emission: Emission<'e>,
    pub function: &'f Function,
    graph: &'f Graph,
    loop_of: Vec<Option<BlockId>>,
    pub builder: FunctionBuilder<'f>,
    blocks: Vec<clif::Block>,
    /// For each register.
    values: Vec<Emitted>,
    exit_blocks: HashMap<&'f Exit, clif::Block>,
    pending_exits: Vec<(clif::Block, &'f Exit)>,
}

#[derive(Clone, Copy)]
enum Emitted {
    Computed(clif::Value),
    /// `shapes`, which has no value at run time. Where a block takes it, it gets zero.
    Token,
    /// Fuel that is spent is subtracted where it is needed, which is mostly in exits.
    Difference(Value, Value),
}

impl<'f> Emitter<'_, 'f> {
    fn block(&mut self, id: BlockId) {
        let block = &self.function.blocks[id];
        let has_shapes = id == 0 && self.function.returns.is_some();
        for param in &block.params[usize::from(has_shapes)..] {
            self.values[param.0] =
                Emitted::Computed(self.builder.append_block_param(self.blocks[id], I64));
        }
        self.builder.switch_to_block(self.blocks[id]);
        block.insts.iter().for_each(|inst| self.inst(inst));
        match &block.end {
            End::Jump(edge) => self.jump(edge),
            End::Branch(branch) => self.branch(id, branch),
            End::Dispatch(index, edges) => {
                let dfg = &mut self.builder.func.dfg;
                let mut call = |edge: &Edge| dfg.block_call(self.blocks[edge.to], &[]);
                let calls: Vec<_> = edges.iter().map(&mut call).collect();
                let table = JumpTableData::new(call(&edges[0]), &calls);
                let table = self.builder.create_jump_table(table);
                let index = self.value(*index);
                let index = self.builder.ins().ireduce(I32, index);
                self.builder.ins().br_table(index, table);
            }
            End::Return(values) => {
                let values = self.all(values);
                self.builder.ins().return_(&values);
            }
            End::Exit(exit) => {
                self.record(exit);
                self.return_exited();
            }
        }
    }

    fn inst(&mut self, inst: &'f Inst) {
        let (args, flags) = (&inst.args[..], MemFlagsData::trusted());
        let result = match inst.op {
            Op::Checked(operator) | Op::DivideByConstant(operator) => self.exact(inst, operator),
            Op::Wrapping(op) => self.wrapping(op, args[0], args[1]),
            Op::Select(test) => {
                let [if_so, if_not] = [args[2], args[3]].map(|arg| self.value(arg));
                let holds = self.compare(condition(test), args);
                self.builder.ins().select(holds, if_so, if_not)
            }
            Op::Spend => {
                return self.values[inst.results[0].0] = Emitted::Difference(args[0], args[1]);
            }
            Op::Describe(field) => {
                let view = self.value(args[0]);
                self.builder.ins().load(I64, flags, view, 8 * field as i32)
            }
            Op::NewShapes => return,
            Op::Guard(test) => return self.guard(inst, condition(test)),
            Op::CheckIndex => return self.check_index(inst),
            Op::Load => {
                let (address, offset) = self.address(args[0], args[1]);
                self.builder.ins().load(I64, flags, address, offset)
            }
            Op::Store => {
                let (word, (address, offset)) =
                    (self.value(args[2]), self.address(args[0], args[1]));
                self.builder.ins().store(flags, word, address, offset);
                return;
            }
            Op::Unbox => {
                let integer = self.value(args[0]);
                let is_no_word = self.builder.ins().load(I64, flags, integer, KIND);
                self.fail_if(inst, is_no_word);
                self.builder.ins().load(I64, flags, integer, 0)
            }
            Op::Box => {
                let [integer, word] = [args[0], args[1]].map(|arg| self.value(arg));
                let kind = self.builder.ins().iconst(I64, Kind::Word as i64);
                self.builder.ins().store(flags, word, integer, 0);
                self.builder.ins().store(flags, kind, integer, KIND);
                return;
            }
            Op::Helper(helper) => self.call_helper(helpers::callee(helper).address, args),
            Op::Call(procedure) => return self.call(inst, procedure),
        };
        self.values[inst.results[0].0] = Emitted::Computed(result);
    }

    pub fn value(&mut self, value: Value) -> clif::Value {
        match value {
            Value::Constant(word) => self.builder.ins().iconst(I64, word),
            Value::Address(area) => self.value(self.emission.addresses.of(area).into()),
            Value::Register(register) => match self.values[register.0] {
                Emitted::Computed(value) => value,
                Emitted::Token => self.value(ZERO),
                Emitted::Difference(amount, spent) => {
                    let [amount, spent] = [amount, spent].map(|value| self.value(value));
                    self.builder.ins().isub(amount, spent)
                }
            },
        }
    }

    fn all(&mut self, values: &[Value]) -> Vec<clif::Value> {
        values.iter().map(|&value| self.value(value)).collect()
    }

    fn arguments(&mut self, edge: &Edge) -> Vec<BlockArg> {
        edge.args.iter().map(|&arg| self.value(arg).into()).collect()
    }

    fn jump(&mut self, edge: &Edge) {
        let args = self.arguments(edge);
        self.builder.ins().jump(self.blocks[edge.to], &args);
    }

    /// Cranelift lays a branch's second successor out first, and the moves of an edge right behind
    /// the branch unless that edge has a block of its own.
    fn branch(&mut self, from: BlockId, branch: &Branch) {
        let back = branch.edges.iter().position(|edge| self.graph.is_backward(from, edge.to));
        let stays = |edge: &Edge| {
            self.loop_of[from].is_some() && self.loop_of[edge.to] == self.loop_of[from]
        };
        let near = back.or(branch.edges.iter().rposition(stays)).unwrap_or(1);
        let far = 1 - near;
        let (test, left, right) = branch.condition(far);
        let near_args = self.arguments(&branch.edges[near]);
        let (holds, aside) =
            (self.compare(condition(test), &[left, right]), self.builder.create_block());
        self.builder.ins().brif(holds, aside, &[], self.blocks[branch.edges[near].to], &near_args);
        self.builder.switch_to_block(aside);
        self.jump(&branch.edges[far]);

        let rare = branch.edges[usize::from(branch.test == Test::NotEqual)].to;
        let is_straight = self.graph.predecessors[rare].len() == 1
            && matches!(self.function.blocks[rare].end, End::Jump(_));
        if back.is_none() && is_straight && branch.is_seldom_equal(self.function) {
            self.builder.set_cold_block(self.blocks[rare]);
        }
    }

    /// A constant goes on the right, where it can be an immediate.
    fn compare(&mut self, condition: IntCC, args: &[Value]) -> clif::Value {
        if args[0].constant().is_some() && args[1].constant().is_none() {
            return self.compare(condition.swap_args(), &[args[1], args[0]]);
        }
        let [left, right] = [args[0], args[1]].map(|arg| self.value(arg));
        self.builder.ins().icmp(condition, left, right)
    }

    fn guard(&mut self, inst: &'f Inst, condition: IntCC) {
        let fails = self.compare(condition.complement(), &inst.args);
        self.fail_if(inst, fails);
    }

    /// One unsigned comparison does for both bounds, unless the length may be negative.
    fn check_index(&mut self, inst: &'f Inst) {
        if inst.ranges[1].low < 0 {
            self.guard(inst, IntCC::SignedLessThan);
            let is_negative = self.compare(IntCC::SignedLessThan, &[inst.args[0], ZERO]);
            return self.fail_if(inst, is_negative);
        }
        self.guard(inst, IntCC::UnsignedLessThan);
    }

    fn address(&mut self, base: Value, index: Value) -> (clif::Value, i32) {
        let base = self.value(base);
        if let Some(offset) =
            index.constant().and_then(|index| i32::try_from(index.checked_mul(8)?).ok())
        {
            return (base, offset);
        }
        let index = self.value(index);
        let offset = self.builder.ins().ishl_imm_u(index, 3);
        (self.builder.ins().iadd(base, offset), 0)
    }

    fn call(&mut self, inst: &'f Inst, procedure: RoutineId) {
        let id = self.emission.procedures[&procedure];
        let callee = self.emission.module.declare_func_in_func(id, self.builder.func);
        let args = self.all(&inst.args[1..]);
        let call = self.builder.ins().call(callee, &args);
        let results = self.builder.inst_results(call).to_vec();
        for (register, &value) in inst.results.iter().zip(&results) {
            self.values[register.0] = Emitted::Computed(value);
        }
        let has_exited = self.builder.ins().icmp_imm_s(IntCC::SignedLessThan, results[0], 0);
        self.fail_if(inst, has_exited);
    }

    fn call_helper(&mut self, helper: *const (), args: &[Value]) -> clif::Value {
        let signature =
            signature(self.emission.module.isa().default_call_conv(), 1 + args.len(), 1);
        let signature = self.builder.import_signature(signature);
        let context = self.value(self.emission.addresses.context().into());
        let context = self.builder.ins().load(I64, MemFlagsData::trusted(), context, 0);
        let args = [vec![context], self.all(args)].concat();
        let address = self.builder.ins().iconst(I64, helper.expose_provenance() as i64);
        let call = self.builder.ins().call_indirect(signature, address, &args);
        self.builder.inst_results(call)[0]
    }

    /// Takes the instruction's exit if `condition` is not zero.
    pub fn fail_if(&mut self, inst: &'f Inst, condition: clif::Value) {
        let exit = inst.exit.as_ref().expect("what can fail has an exit");
        let failure = *self.exit_blocks.entry(exit).or_insert_with(|| {
            let block = self.builder.create_block();
            self.builder.set_cold_block(block);
            self.pending_exits.push((block, exit));
            block
        });
        let next = self.builder.create_block();
        if self.builder.current_block().is_some_and(|block| self.builder.func.layout.is_cold(block))
        {
            self.builder.set_cold_block(next);
        }
        self.builder.ins().brif(condition, failure, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    /// Writes the record that `deoptimise.rs` reads.
    fn record(&mut self, exit: &Exit) {
        let (flags, number) = (MemFlagsData::trusted(), ExitLayout::add(exit, self.emission.exits));
        let pointer = self.value(self.emission.addresses.top().into());
        let top = self.builder.ins().load(I64, flags, pointer, 0);
        for (index, &value) in (0..).zip(exit.values.iter().chain([&number])) {
            let value = self.value(value);
            self.builder.ins().store(flags, value, top, 8 * index);
        }
        let top = self.builder.ins().iadd_imm_s(top, 8 * (exit.values.len() as i64 + 1));
        self.builder.ins().store(flags, top, pointer, 0);
    }

    fn return_exited(&mut self) {
        let values = self.all(&vec![EXITED; self.function.returns.unwrap_or(0)]);
        self.builder.ins().return_(&values);
    }
}

/// The signature of a function from words to words.
pub fn signature(call_conv: CallConv, params: usize, returns: usize) -> Signature {
    let words = |count| vec![AbiParam::new(I64); count];
    Signature { params: words(params), returns: words(returns), call_conv }
}

fn condition(test: Test) -> IntCC {
    match test {
        Test::Less => IntCC::SignedLessThan,
        Test::LessOrEqual => IntCC::SignedLessThanOrEqual,
        Test::Equal => IntCC::Equal,
        Test::NotEqual => IntCC::NotEqual,
    }
}
