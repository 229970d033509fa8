//! Hot code in static single assignment form, over 64-bit words.
//!
//! Blocks take parameters in place of φ functions. An instruction that cannot always be carried out
//! has an [`Exit`], which says how the interpreter takes over.

pub mod graph;
pub mod interval;
pub mod layout;
mod op;

use std::rc::Rc;

use imp_base::Division;
use imp_bytecode::{RoutineId, Slot, Test};
use smallvec::SmallVec;

use self::interval::Interval;
pub use self::layout::{Area, CellField};
pub use self::op::{Helper, Op, Wrapping};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Register(pub usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Constant(i64),
    Register(Register),
    Address(Area),
}

pub const ZERO: Value = Value::Constant(0);
pub const ONE: Value = Value::Constant(1);

impl Value {
    pub fn register(self) -> Option<Register> {
        if let Self::Register(register) = self { Some(register) } else { None }
    }

    pub fn constant(self) -> Option<i64> {
        if let Self::Constant(word) = self { Some(word) } else { None }
    }
}

impl From<Register> for Value {
    fn from(register: Register) -> Self {
        Self::Register(register)
    }
}

/// A count or an index, as a constant.
impl From<usize> for Value {
    fn from(number: usize) -> Self {
        Self::Constant(number as i64)
    }
}

pub type BlockId = usize;

/// Block 0 is the first. Its parameters are the function's.
#[derive(Clone, Debug, Default)]
pub struct Function {
    pub blocks: Vec<Block>,
    /// What is known of each register, wherever it is used.
    pub ranges: Vec<Interval>,
    pub division: Division,
    /// For a procedure, how many values it returns, with the ticks.
    pub returns: Option<usize>,
    /// For each edge of the root's dispatch, the offset at which it enters.
    pub entries: Vec<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Block {
    pub params: Vec<Register>,
    pub insts: Vec<Inst>,
    pub end: End,
}

#[derive(Clone, Debug)]
pub struct Inst {
    pub op: Op,
    pub args: SmallVec<[Value; 2]>,
    pub results: SmallVec<[Register; 1]>,
    pub exit: Option<Exit>,
    /// What is known of the first two arguments here.
    pub ranges: [Interval; 2],
}

#[derive(Clone, Debug)]
pub enum End {
    Jump(Edge),
    Branch(Box<Branch>),
    /// Takes the edge of this number.
    Dispatch(Value, Vec<Edge>),
    /// Gives the ticks that are left, then a procedure's results.
    Return(Vec<Value>),
    Exit(Exit),
}

#[derive(Clone, Debug)]
pub struct Branch {
    pub test: Test,
    pub args: [Value; 2],
    /// For when the test holds, and for when it does not.
    pub edges: [Edge; 2],
    /// The state before it, for as long as a pass may want to speculate there.
    pub state: Option<Exit>,
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub to: BlockId,
    pub args: Vec<Value>,
}

/// A deoptimisation: the frames from which the interpreter goes on. They may lie a little before the
/// instruction that failed, if nothing since has had an effect.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Exit {
    pub reason: Reason,
    /// Outermost first. There are several where calls have been inlined.
    pub frames: Rc<[FrameState]>,
    /// The ticks that are left, then for each frame its links and the limbs of its slots.
    pub values: Vec<Value>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct FrameState {
    pub routine: RoutineId,
    pub pc: usize,
    pub links: usize,
    /// The slots that the exit fills, each with its number of limbs.
    pub slots: Vec<(Slot, u8)>,
}

/// An instruction of the bytecode.
pub type Site = (RoutineId, usize);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Reason {
    /// The interpreter must do what comes next, and the profile learns from it if need be.
    Plain,
    /// Too few ticks are left, or too little depth for calls. Both are *fuel*, and leaving early for them does no harm.
    Ticks,
    Depth,
    /// Work that was done ahead of time at this site has failed, and is to be left in its place.
    Speculation(Site),
    /// The operands of this instruction are not of the usual kind, so it needs its general form.
    Operands(Site),
    /// The last frame's parameters are not in the ranges that they were taken to have.
    Parameters,
}

impl Default for End {
    fn default() -> Self {
        Self::Return(Vec::new())
    }
}

impl Function {
    pub fn add_block(&mut self) -> BlockId {
        self.blocks.push(Block::default());
        self.blocks.len() - 1
    }

    pub fn add_register(&mut self, range: Interval) -> Register {
        self.ranges.push(range);
        Register(self.ranges.len() - 1)
    }

    pub fn add_param(&mut self, block: BlockId, range: Interval) -> Register {
        let param = self.add_register(range);
        self.blocks[block].params.push(param);
        param
    }

    /// Appends an instruction with one result, unless that result is already known.
    pub fn compute(&mut self, block: BlockId, op: Op, args: &[Value], exit: Option<Exit>) -> Value {
        op.fold(args).unwrap_or_else(|| {
            let result = self.add_register(Interval::WORD);
            self.blocks[block].insts.push(Inst::new(op, args, &[result], exit));
            result.into()
        })
    }

    /// Appends an instruction with no result.
    pub fn perform(&mut self, block: BlockId, op: Op, args: &[Value], exit: Option<Exit>) {
        self.blocks[block].insts.push(Inst::new(op, args, &[], exit));
    }

    pub fn range(&self, value: Value) -> Interval {
        match value {
            Value::Constant(word) => Interval::point(word),
            Value::Register(register) => self.ranges[register.0],
            Value::Address(_) => Interval::WORD,
        }
    }

    pub fn edges(&self, from: BlockId) -> &[Edge] {
        self.blocks[from].end.edges()
    }

    pub fn insts(&self) -> impl Iterator<Item = &Inst> {
        self.blocks.iter().flat_map(|block| &block.insts)
    }

    /// About how much machine code it makes.
    pub fn size(&self) -> usize {
        self.blocks.iter().map(|block| block.insts.len() + block.end.edges().len() / 2).sum()
    }
}

impl Block {
    pub fn definitions(&self) -> impl Iterator<Item = Register> {
        self.params.iter().chain(self.insts.iter().flat_map(|inst| &inst.results)).copied()
    }

    pub fn for_each_use(&mut self, mut visit: impl FnMut(&mut Value)) {
        self.insts.iter_mut().flat_map(Inst::uses).for_each(&mut visit);
        self.end.own_uses().for_each(&mut visit);
        self.end.edges_mut().iter_mut().flat_map(|edge| &mut edge.args).for_each(visit);
    }

    pub fn exits(&mut self) -> impl Iterator<Item = &mut Exit> {
        let last = match &mut self.end {
            End::Branch(branch) => branch.state.as_mut(),
            End::Exit(exit) => Some(exit),
            End::Jump(_) | End::Dispatch(..) | End::Return(_) => None,
        };
        self.insts.iter_mut().filter_map(|inst| inst.exit.as_mut()).chain(last)
    }
}

impl Inst {
    pub fn new(op: Op, args: &[Value], results: &[Register], exit: Option<Exit>) -> Self {
        Self { op, args: args.into(), results: results.into(), exit, ranges: [Interval::WORD; 2] }
    }

    pub fn uses(&mut self) -> impl Iterator<Item = &mut Value> {
        self.args.iter_mut().chain(self.exit.iter_mut().flat_map(|exit| &mut exit.values))
    }

    pub fn checks_fuel(&self) -> bool {
        self.exit.as_ref().is_some_and(|exit| matches!(exit.reason, Reason::Ticks | Reason::Depth))
    }

    pub fn checks_ticks(&self) -> bool {
        self.exit.as_ref().is_some_and(|exit| exit.reason == Reason::Ticks)
    }
}

impl End {
    pub fn branch(test: Test, args: [Value; 2], edges: [Edge; 2]) -> Self {
        Self::Branch(Box::new(Branch { test, args, edges, state: None }))
    }

    pub fn edges(&self) -> &[Edge] {
        match self {
            Self::Jump(edge) => std::slice::from_ref(edge),
            Self::Branch(branch) => &branch.edges,
            Self::Dispatch(_, edges) => edges,
            Self::Return(_) | Self::Exit(_) => &[],
        }
    }

    pub fn edges_mut(&mut self) -> &mut [Edge] {
        match self {
            Self::Jump(edge) => std::slice::from_mut(edge),
            Self::Branch(branch) => &mut branch.edges,
            Self::Dispatch(_, edges) => edges,
            Self::Return(_) | Self::Exit(_) => &mut [],
        }
    }

    /// The values that it uses, apart from the arguments of its edges.
    pub fn own_uses(&mut self) -> impl Iterator<Item = &mut Value> {
        let (values, state): (&mut [Value], _) = match self {
            Self::Jump(_) => (&mut [], None),
            Self::Branch(branch) => (&mut branch.args, branch.state.as_mut()),
            Self::Dispatch(index, _) => (std::slice::from_mut(index), None),
            Self::Return(values) => (values, None),
            Self::Exit(exit) => (&mut [], Some(exit)),
        };
        values.iter_mut().chain(state.into_iter().flat_map(|exit| &mut exit.values))
    }
}

impl Branch {
    /// The comparison that holds on one of its edges.
    pub fn condition(&self, edge: usize) -> (Test, Value, Value) {
        let [left, right] = self.args;
        if edge == 0 { (self.test, left, right) } else { self.test.negated(left, right) }
    }

    /// Whether it compares two values out of many, and so nearly always goes one way.
    pub fn is_seldom_equal(&self, function: &Function) -> bool {
        let is_spread = |range: Interval| range.high - range.low >= 16;
        matches!(self.test, Test::Equal | Test::NotEqual)
            && self.args.iter().any(|&arg| is_spread(function.range(arg)))
    }
}

impl Edge {
    pub fn to(to: BlockId) -> Self {
        Self { to, args: Vec::new() }
    }
}

impl Exit {
    pub fn site(&self) -> Site {
        let innermost = self.frames.last().expect("an exit has a frame");
        (innermost.routine, innermost.pc)
    }

    pub fn because(&self, reason: Reason) -> Self {
        Self { reason, ..self.clone() }
    }

    /// The same state, for a guess made at its own site.
    pub fn speculative(&self) -> Self {
        self.because(Reason::Speculation(self.site()))
    }
}
