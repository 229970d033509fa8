//! A planned region to Cranelift's IR. This file has the control flow; the others have one kind of
//! value or one transformation each.

mod boxed;
mod cells;
mod hoist;
mod select;
mod values;
mod wide;
mod words;

use std::ops::Range;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{
    Block, InstBuilder, JumpTableData, MemFlagsData, StackSlot, StackSlotData, StackSlotKind, Value,
};
use cranelift_frontend::{FunctionBuilder, Variable};
use hashbrown::HashMap;
use imp_base::any_of;
use imp_bytecode::{Cell, Instruction, Slot, Test, loops};
use values::Nests;

use super::helpers::SPECULATION_FAILED;
use super::plan::{Class, Plan};
use super::ranges::Ranges;

/// An innermost loop is repeated until it has about this many instructions, up to `MAX_COPIES` times.
const UNROLLED_LENGTH: usize = 28;
const MAX_COPIES: usize = 4;

pub(super) fn function(
    builder: &mut FunctionBuilder<'_>,
    plan: &Plan<'_>,
    ranges: &Ranges,
    counts_exactly: bool,
) {
    let start = builder.create_block();
    builder.append_block_params_for_function_params(start);
    builder.switch_to_block(start);
    builder.seal_block(start);
    let &[slots, context_pointer, entry, allowed] = builder.block_params(start) else {
        unreachable!("the signature has four parameters")
    };
    // The context is rarely needed, so it does not get a register.
    let context =
        builder.create_sized_stack_slot(StackSlotData::new(StackSlotKind::ExplicitSlot, 8, 3));
    builder.ins().stack_store(I64, context_pointer, context, 0);
    let ticks = builder.declare_var(I64);
    builder.def_var(ticks, allowed);

    let is_innermost = |index: usize| {
        plan.loops.get(index + 1).is_none_or(|next| next.start >= plan.loops[index].end)
    };
    let innermost: Vec<_> =
        (0..plan.loops.len()).filter(|&i| is_innermost(i)).map(|i| plan.loops[i].clone()).collect();
    let mut emitter = Emitter {
        nests: Nests::new(builder, plan, &innermost),
        invariants: innermost
            .iter()
            .map(|inner| hoist::find(builder, plan, ranges, inner))
            .collect(),
        builder,
        plan,
        ranges,
        counts_exactly,
        slots,
        context,
        ticks,
        innermost,
        blocks: HashMap::new(),
        pending: Vec::new(),
        at: Position { pc: OUTSIDE, copy: 0 },
        held: Vec::new(),
        failure: None,
        is_ahead: false,
    };
    emitter.dispatch(entry);
    while let Some((block, work)) = emitter.pending.pop() {
        emitter.builder.switch_to_block(block);
        emitter.fill(work);
    }
}

struct Emitter<'e, 'f> {
    builder: &'e mut FunctionBuilder<'f>,
    plan: &'e Plan<'e>,
    ranges: &'e Ranges,
    counts_exactly: bool,
    slots: Value,
    context: StackSlot,
    ticks: Variable,
    nests: Nests,
    innermost: Vec<Range<usize>>,
    /// For each innermost loop, the instructions computed on the way in.
    invariants: Vec<Vec<(usize, Variable)>>,
    blocks: HashMap<Position, Block>,
    /// Blocks that something jumps to and that are still empty.
    pending: Vec<(Block, Work)>,
    at: Position,
    /// The live temporaries that are not boxed.
    held: Vec<(Slot, Value)>,
    /// Where a failed check of the current instruction goes, once there is one.
    failure: Option<Block>,
    /// Whether this is a branch's arm, computed before it is known to be taken. Variables that it
    /// writes are only held.
    is_ahead: bool,
}

/// An instruction, in one copy of its unrolled loop.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Position {
    pc: usize,
    copy: usize,
}

const OUTSIDE: usize = usize::MAX;

enum Work {
    Code(Position),
    /// A jump that moves variables between registers and slots, or spends ticks.
    Edge {
        from: usize,
        to: Position,
        ticks: usize,
    },
    /// Stores all but `spared`, and returns `code`.
    Exit {
        from: usize,
        code: i64,
        held: Vec<(Slot, Value)>,
        spared: Option<Slot>,
    },
}

impl Emitter<'_, '_> {
    fn dispatch(&mut self, entry: Value) {
        let headers: Vec<_> = self.ranges.entries().collect();
        let enter = |pc| {
            let block =
                self.defer(Work::Edge { from: OUTSIDE, to: Position { pc, copy: 0 }, ticks: 0 });
            self.builder.func.dfg.block_call(block, &[])
        };
        let calls: Vec<_> = headers.into_iter().map(enter).collect();
        let first = calls[0].block(&self.builder.func.dfg.value_lists);
        let default = self.builder.func.dfg.block_call(first, &[]);
        let table = self.builder.create_jump_table(JumpTableData::new(default, &calls));
        let entry = self.builder.ins().ireduce(I32, entry);
        self.builder.ins().br_table(entry, table);
    }

    fn defer(&mut self, work: Work) -> Block {
        let block = self.builder.create_block();
        if matches!(work, Work::Exit { .. }) {
            self.builder.set_cold_block(block);
        }
        self.pending.push((block, work));
        block
    }

    fn fill(&mut self, work: Work) {
        (self.failure, self.held) = (None, Vec::new());
        match work {
            Work::Code(position) => {
                self.at = position;
                while !self.instruction() {
                    self.at.pc += 1;
                    if self.plan.liveness.is_block_start(self.at.pc) {
                        return self.jump(self.at.pc - 1, self.at.pc);
                    }
                }
            }
            Work::Edge { from, to, ticks } => {
                self.cross(from, to.pc);
                self.compute_invariants(from, to.pc);
                self.at = to;
                let block = self.code_block(to);
                if ticks > 0 {
                    let (has_more, exit) =
                        (self.spend(ticks, IntCC::SignedGreaterThanOrEqual), self.exit(0));
                    self.builder.ins().brif(has_more, block, &[], exit, &[]);
                } else {
                    self.builder.ins().jump(block, &[]);
                }
            }
            Work::Exit { from, code, held, spared } => {
                self.store_registers(from, spared);
                held.into_iter().for_each(|(slot, value)| self.store_boxed(slot, value));
                let (ticks, context) = (self.builder.use_var(self.ticks), self.context_pointer());
                self.builder.ins().store(MemFlagsData::trusted(), ticks, context, 0);
                let code = self.builder.ins().iconst(I64, code);
                self.builder.ins().return_(&[code]);
            }
        }
    }

    /// Emits the current instruction, and says whether that has ended the block.
    fn instruction(&mut self) -> bool {
        let (pc, planned) = (self.at.pc, self.plan[self.at.pc]);
        self.choose_failure();
        match planned.instruction {
            Instruction::Loop if self.counts_exactly => {
                let is_spent = self.spend(1, IntCC::SignedLessThan);
                self.fail_if(is_spent);
            }
            Instruction::Loop | Instruction::Fits { bits: ..=64 } => {}
            Instruction::Jump { target } => {
                self.jump(pc, target.index());
                return true;
            }
            Instruction::Branch { test, target, .. } => {
                let (taken, passed) = (target.index(), pc + 1);
                if planned.has(Class::Boxed) {
                    let edges = [self.edge(pc, taken), self.edge(pc, passed)];
                    self.boxed_branch(test, taken, edges);
                } else if !self.select(test, taken) {
                    self.branch(test, taken);
                }
                return true;
            }
            Instruction::Require { .. } => self.require(),
            Instruction::Load { cell: Cell::Variable(variable), .. } => self.load_shared(variable),
            Instruction::Store { cell: Cell::Variable(variable), .. } => {
                self.store_shared(variable)
            }
            Instruction::Move { .. } | Instruction::Compute { .. } if planned.has(Class::Boxed) => {
                self.boxed(|this| Some(this.word_result()))
            }
            Instruction::Compute { operator, .. } if planned.has(Class::Wide) => {
                self.wide(operator)
            }
            Instruction::Move { .. } | Instruction::Compute { .. } => {
                let result = self.word_result();
                self.finish(Some(result));
            }
            other if other.falls_through() => {
                let result = self.call_step().1;
                self.finish(result);
            }
            any_of!(Instruction: Fits Read Print PrintLine PrintText Exit Stop Result Fail Dismiss
                Undeclared Load Store Increment Fresh Spawn Join JoinAll Call Argument
                Lend Receive Return Unset GetElement SetElement Length Allocate Given
                Choose Lock Unlock Guard Block Start Collect Fork EndLeft Meet) => {
                let exit = self.failure();
                self.builder.ins().jump(exit, &[]);
                return true;
            }
        }
        false
    }

    /// Cranelift lays a branch's second successor out first, and the moves of an edge right behind
    /// the branch unless that edge has a block of its own.
    fn branch(&mut self, test: Test, target: usize) {
        let pc = self.at.pc;
        let (taken, passed) = (self.edge(pc, target), self.edge(pc, pc + 1));
        if target <= pc {
            let (ends, leaving) = (self.compare(test, false), self.builder.create_block());
            self.builder.ins().brif(ends, leaving, &[], taken, &[]);
            self.builder.seal_block(leaving);
            self.builder.switch_to_block(leaving);
            self.builder.ins().jump(passed, &[]);
        } else {
            if test == Test::NotEqual && self.is_seldom_equal() && self.is_straight(pc + 1..target)
            {
                self.builder.set_cold_block(passed);
            }
            let holds = self.compare(test, true);
            self.builder.ins().brif(holds, taken, &[], passed, &[]);
        }
    }

    /// Whether the current branch compares two values out of many.
    fn is_seldom_equal(&self) -> bool {
        let ranges = self.ranges.inputs(self.at.pc).into_iter().flatten();
        ranges.into_iter().any(|range| range.high - range.low >= 16)
    }

    fn is_straight(&self, mut stretch: Range<usize>) -> bool {
        stretch.end <= self.plan.region().end
            && stretch.all(|pc| self.plan[pc].instruction.target().is_none())
    }

    /// A wide temporary has no slot to be left in, so while one is live, failures go back to
    /// before it was made.
    fn choose_failure(&mut self) {
        if !self.holds_wide() {
            let makes_wide = matches!(self.plan[self.at.pc].output, Some((_, Class::Wide)));
            self.failure = makes_wide.then(|| self.exit(SPECULATION_FAILED));
        }
    }

    /// A block that leaves native code before the current instruction.
    fn exit(&mut self, flag: i64) -> Block {
        let (from, held) = (self.at.pc, self.held.clone());
        self.defer(Work::Exit { from, code: from as i64 + flag, held, spared: None })
    }

    fn failure(&mut self) -> Block {
        let failure = self.failure.unwrap_or_else(|| self.exit(0));
        *self.failure.insert(failure)
    }

    fn fail_if(&mut self, condition: Value) {
        let failure = self.failure();
        self.divert_if(condition, failure);
    }

    fn divert_if(&mut self, condition: Value, elsewhere: Block) {
        let next = self.builder.create_block();
        if self.builder.current_block().is_some_and(|block| self.builder.func.layout.is_cold(block))
        {
            self.builder.set_cold_block(next);
        }
        self.builder.ins().brif(condition, elsewhere, &[], next, &[]);
        self.builder.seal_block(next);
        self.builder.switch_to_block(next);
    }

    /// Takes some ticks, and compares what is left with zero.
    fn spend(&mut self, ticks: usize, comparison: IntCC) -> Value {
        let before = self.builder.use_var(self.ticks);
        let after = self.builder.ins().iadd_imm_s(before, -(ticks as i64));
        self.builder.def_var(self.ticks, after);
        self.builder.ins().icmp_imm_s(comparison, after, 0)
    }

    fn jump(&mut self, from: usize, to: usize) {
        let edge = self.edge(from, to);
        self.builder.ins().jump(edge, &[]);
    }

    /// The block that takes control from the instruction at `from` to the one at `to`.
    fn edge(&mut self, from: usize, to: usize) -> Block {
        if !self.plan.region().contains(&to) || self.ranges.inputs(to).is_none() {
            return self.defer(Work::Exit {
                from,
                code: to as i64,
                held: Vec::new(),
                spared: None,
            });
        }
        let around = loops::holding(&self.innermost, from).map(|index| &self.innermost[index]);
        let around = around.filter(|around| around.contains(&to));
        let copies = around.map_or(1, |around| self.copies(around));
        let is_backward = to <= from;
        let copy = around.map_or(0, |_| (self.at.copy + usize::from(is_backward)) % copies);
        // Unless entries are counted exactly, ticks only serve interrupts: once around is enough.
        let ticks = if is_backward && copy == 0 && !self.counts_exactly { copies } else { 0 };
        let to = Position { pc: to, copy };
        if ticks == 0
            && self.nests.share_registers(from, to.pc)
            && self.entered_invariants(from, to.pc).is_empty()
        {
            self.code_block(to)
        } else {
            self.defer(Work::Edge { from, to, ticks })
        }
    }

    fn copies(&self, innermost: &Range<usize>) -> usize {
        let is_plain = innermost.clone().all(|pc| !self.plan[pc].has(Class::Boxed));
        if is_plain { (UNROLLED_LENGTH / innermost.len()).clamp(1, MAX_COPIES) } else { 1 }
    }

    fn code_block(&mut self, position: Position) -> Block {
        let block =
            self.blocks.get(&position).copied().unwrap_or_else(|| self.defer(Work::Code(position)));
        self.blocks.insert(position, block);
        block
    }

    fn context_pointer(&mut self) -> Value {
        self.builder.ins().stack_load(I64, I64, self.context, 0)
    }
}
