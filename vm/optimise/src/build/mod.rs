//! Bytecode to SSA. This file has the control flow; the others have one kind of value or instruction each.

mod arithmetic;
mod boxes;
mod calls;
mod cells;
mod limbs;
mod runtime;
mod scopes;
mod slots;

use std::collections::BTreeMap;

use hashbrown::HashMap;
use imp_bytecode::{Instruction, Module, RoutineId, Slot, Test, Value as Operand};
use imp_machine::{Profile, Profiles};

use self::limbs::Limbs;
use self::scopes::Scopes;
use crate::ir::interval::Interval;
use crate::ir::{
    BlockId, Branch, Edge, End, Exit, Function, Helper, ONE, Op, Reason, Value, Wrapping, ZERO,
};
use crate::passes::entries::Entry;
use crate::plan::{FramePlan, Plan};

/// What all functions of a plan are built from.
#[derive(Clone, Copy)]
pub struct Inputs<'i, 'a> {
    pub plan: &'i Plan,
    pub profiles: &'i Profiles<'a>,
    pub max_bits: u64,
    /// Whether each choice of the run takes its first option.
    pub takes_first: bool,
}

/// The root takes its slots, an entry's number, the ticks and the depth that calls may reach. It ends only in exits.
pub fn root(inputs: Inputs<'_, '_>) -> (Function, Vec<Entry>) {
    let mut builder = Builder::new(inputs, &inputs.plan.root);
    let [slots, entry, ticks, depth] =
        [(); 4].map(|()| builder.function.add_param(0, Interval::WORD).into());
    (builder.slots, builder.depth) = (slots, depth);
    let code = builder.profile.code;
    let starts =
        inputs.plan.root.range.clone().filter(|&pc| pc == 0 || code[pc] == Instruction::Loop);
    let (mut entries, mut edges) = (Vec::new(), Vec::new());
    for pc in starts {
        (builder.block, builder.pc, builder.ticks) = (builder.function.add_block(), pc, ticks);
        edges.push(Edge::to(builder.block));
        entries.push(Entry { pc, inputs: builder.load_on_entry() });
        builder.go_on_at(pc);
    }
    builder.function.blocks[0].end = End::Dispatch(entry, edges);
    (builder.finish(), entries)
}

/// A procedure takes the arguments of [`Op::Call`].
pub fn procedure(inputs: Inputs<'_, '_>, id: RoutineId) -> Function {
    let mut builder = Builder::new(inputs, &inputs.plan.procedures[&id].frame);
    builder.function.returns = Some(1 + inputs.plan.procedures[&id].result_words());
    builder.take_parameters();
    builder.go_on_at(0);
    builder.finish()
}

struct Builder<'b, 'a> {
    inputs: Inputs<'b, 'a>,
    module: &'b Module,
    frame: &'b FramePlan,
    profile: &'b Profile<'a>,
    scopes: Scopes,
    function: Function,
    labels: HashMap<Label, BlockId>,
    pending: Vec<Label>,
    /// The frame's slots, a procedure's links, and the depth that calls may reach.
    slots: Value,
    links: Vec<Value>,
    depth: Value,

    block: BlockId,
    pc: usize,
    /// The slots whose values are in registers.
    held: BTreeMap<Slot, Limbs>,
    /// The temporaries that stand for a cell or an element itself, with its address.
    borrowed: BTreeMap<Slot, Value>,
    ticks: Value,
    shapes: Value,
    /// The state after the last effect or assignment to a variable. Failures go back to there.
    checkpoint: Option<Exit>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Label {
    Code(usize),
    /// Joins all ways into a loop, so that the loop itself has only one.
    Preheader(usize),
}

impl<'b, 'a> Builder<'b, 'a> {
    fn new(inputs: Inputs<'b, 'a>, frame: &'b FramePlan) -> Self {
        let (module, profile) = (inputs.profiles.module, inputs.profiles.of(frame.routine));
        let mut function = Function { division: module.division, ..Function::default() };
        Self {
            block: function.add_block(),
            scopes: Scopes::new(module, profile, frame),
            inputs,
            module,
            frame,
            profile,
            function,
            labels: HashMap::new(),
            pending: Vec::new(),
            slots: ZERO,
            links: Vec::new(),
            depth: ZERO,
            pc: 0,
            held: BTreeMap::new(),
            borrowed: BTreeMap::new(),
            ticks: ZERO,
            shapes: ZERO,
            checkpoint: None,
        }
    }

    fn finish(mut self) -> Function {
        while let Some(label) = self.pending.pop() {
            let (Label::Code(pc) | Label::Preheader(pc)) = label;
            (self.block, self.pc, self.checkpoint) = (self.labels[&label], pc, None);
            self.borrowed.clear();
            self.receive_held();
            let end = match label {
                Label::Code(_) => self.fill(),
                Label::Preheader(_) => End::Jump(self.edge_to(Label::Code(pc))),
            };
            self.function.blocks[self.block].end = end;
        }
        self.function
    }

    fn fill(&mut self) -> End {
        loop {
            if self.checkpoint.is_none() {
                self.checkpoint = Some(self.state(self.pc));
            }
            if let Some(end) = self.instruction() {
                return end;
            }
            if self.profile.liveness().is_block_start(self.pc + 1) {
                return End::Jump(self.edge(self.pc + 1));
            }
            self.pc += 1;
        }
    }

    /// Gives the end of the block, if the current instruction is that.
    fn instruction(&mut self) -> Option<End> {
        match self.profile.code[self.pc] {
            Instruction::Move { to, from } => self.copy(to, from),
            Instruction::Compute { operator, to, left, right } => {
                self.compute(operator, to, left, right)
            }
            Instruction::Fits { bits } if u64::from(bits) <= self.inputs.max_bits => {}
            Instruction::Require { variable } => self.require(variable),
            Instruction::Jump { target } => return Some(End::Jump(self.edge(target.index()))),
            Instruction::Branch { test, left, right, target } => {
                let (test, args) = self.compare(test, left, right);
                let state = self.checkpoint.clone();
                let edges = [target.index(), self.pc + 1].map(|pc| self.edge(pc));
                return Some(End::Branch(Box::new(Branch { test, args, edges, state })));
            }
            Instruction::Loop => {
                self.ticks = self.spend(self.ticks, Reason::Ticks);
                self.checkpoint = None;
            }
            Instruction::Print { value } => self.print(value, false),
            Instruction::PrintLine { value } => self.print(value, true),
            Instruction::PrintText { text } => self.print_text(text),
            Instruction::Load { to, cell } => self.load(to, cell),
            Instruction::Store { cell, from } => self.store(cell, from),
            Instruction::Increment { to, cell } => self.increment(to, cell),
            Instruction::GetElement { to, cell, index } => self.get_element(to, cell, index),
            Instruction::SetElement { cell, index, from } => self.set_element(cell, index, from),
            Instruction::Length { to, cell } => self.length(to, cell),
            Instruction::Call { procedure }
                if self.inputs.plan.procedures.contains_key(&procedure) =>
            {
                self.call(procedure)
            }
            Instruction::Return { count } if !self.frame.is_root => {
                return Some(self.return_values(count as usize));
            }
            Instruction::Argument { .. } | Instruction::Lend { .. } => {}
            Instruction::Fresh { link, from } => self.fresh(link, from),
            Instruction::Allocate { cell, length } => self.allocate(cell, length),
            Instruction::Read { to } => self.read_input(to),
            Instruction::Lock => self.update_locks(Helper::Lock),
            Instruction::Guard => self.update_locks(Helper::Await),
            Instruction::Unlock => self.update_locks(Helper::Unlock),
            Instruction::Choose { .. } if self.inputs.takes_first => {}
            Instruction::Draw { to, low, .. } if self.inputs.takes_first => self.copy(to, low),
            _ => return Some(End::Exit(self.state(self.pc))),
        }
        None
    }

    /// From the current instruction to the one at `to`.
    fn edge(&mut self, to: usize) -> Edge {
        let is_inside = self.frame.range.contains(&to);
        let label = if to > self.pc { self.label_from_before(to) } else { Label::Code(to) };
        if is_inside && self.scopes.are_same(self.pc, to) {
            return self.edge_to(label);
        }
        // The block has parameters of its own, so that a loop's values leave it only along edges.
        let from = std::mem::replace(&mut self.block, self.function.add_block());
        let (ticks, shapes, held) = (self.ticks, self.shapes, self.held.clone());
        let mut args = Vec::new();
        let limbs = self.held.values_mut().flatten();
        for value in [&mut self.ticks, &mut self.shapes].into_iter().chain(limbs) {
            args.push(*value);
            *value = self.function.add_param(self.block, Interval::WORD).into();
        }
        let end = if is_inside {
            self.change_scope(to);
            End::Jump(self.edge_to(label))
        } else {
            End::Exit(self.state(to))
        };
        self.function.blocks[self.block].end = end;
        (self.ticks, self.shapes, self.held) = (ticks, shapes, held);
        Edge { to: std::mem::replace(&mut self.block, from), args }
    }

    /// Ends a block that comes from outside the frame's code.
    fn go_on_at(&mut self, pc: usize) {
        self.function.blocks[self.block].end = End::Jump(self.edge_to(self.label_from_before(pc)));
    }

    fn label_from_before(&self, pc: usize) -> Label {
        let is_loop = self.profile.code[pc] == Instruction::Loop;
        if is_loop { Label::Preheader(pc) } else { Label::Code(pc) }
    }

    fn edge_to(&mut self, label: Label) -> Edge {
        let to = *self.labels.entry(label).or_insert_with(|| {
            self.pending.push(label);
            self.function.add_block()
        });
        let (Label::Code(pc) | Label::Preheader(pc)) = label;
        let variables =
            self.live_variables(pc).into_iter().flat_map(|(slot, _)| self.held[&slot].clone());
        Edge { to, args: [self.ticks, self.shapes].into_iter().chain(variables).collect() }
    }

    /// Gives the current block a parameter for each argument of [`Self::edge_to`].
    fn receive_held(&mut self) {
        let variables = self.live_variables(self.pc);
        let mut param = || Value::from(self.function.add_param(self.block, Interval::WORD));
        (self.ticks, self.shapes) = (param(), param());
        let limbs = |(slot, width)| (slot, (0..width).map(|_| param()).collect());
        self.held = variables.into_iter().map(limbs).collect();
    }

    /// Takes one from the ticks or the depth.
    fn spend(&mut self, amount: Value, reason: Reason) -> Value {
        self.guard(Test::LessOrEqual, [ONE, amount], reason);
        self.emit(Op::Spend, &[amount, ONE])
    }

    fn exit(&self, reason: Reason) -> Option<Exit> {
        let checkpoint = self.checkpoint.as_ref();
        Some(checkpoint.expect("an instruction has its checks before its effects").because(reason))
    }

    fn guard(&mut self, test: Test, args: [Value; 2], reason: Reason) {
        self.function.perform(self.block, Op::Guard(test), &args, self.exit(reason));
    }

    fn check_index(&mut self, args: [Value; 2], reason: Reason) {
        self.function.perform(self.block, Op::CheckIndex, &args, self.exit(reason));
    }

    /// Appends an instruction that has a result and no exit.
    fn emit(&mut self, op: Op, args: &[Value]) -> Value {
        self.function.compute(self.block, op, args, None)
    }

    /// Appends an instruction that has neither.
    fn perform(&mut self, op: Op, args: &[Value]) {
        self.function.perform(self.block, op, args, None);
    }

    fn bits(&mut self, op: Wrapping, left: Value, right: Value) -> Value {
        self.emit(Op::Wrapping(op), &[left, right])
    }

    /// Appends an instruction that the interpreter must not repeat after an exit.
    fn effect(&mut self, op: Op, args: &[Value]) {
        self.perform(op, args);
        self.checkpoint = None;
    }

    /// The instruction of this block that alone reads the temporary which the one at `pc` writes.
    fn only_reader(&self, pc: usize) -> Option<usize> {
        let (code, liveness) = (self.profile.code, self.profile.liveness());
        let slot = code[pc].written().filter(|slot| !self.frame.variables.contains_key(slot))?;
        let mut later = (pc + 1..code.len()).take_while(|&at| !liveness.is_block_start(at));
        let is_read = |at: usize| code[at].values().contains(&Some(Operand::Slot(slot)));
        let next = later.find(|&at| is_read(at) || code[at].written() == Some(slot))?;
        (is_read(next) && liveness.is_last_read(next, slot)).then_some(next)
    }

    /// The reason to give if the current instruction's operands are unusual, unless they have been.
    fn usual_operands(&self) -> Option<Reason> {
        let site = (self.frame.routine, self.pc);
        (!self.inputs.plan.feedback.unusual_operands.contains(&site))
            .then_some(Reason::Operands(site))
    }
}
