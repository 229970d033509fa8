//! The flow graph. Its edges are small actions between program points, and a labelled block is a stretch of
//! them from its entry to its exit. So every analysis sees the same few actions, whatever the source has.

mod blocks;
mod expressions;
mod locations;
mod statements;
mod surroundings;

use std::ops::Range;
use std::rc::Rc;

pub use blocks::{Flow, FlowKind};
use imp_base::{Datum, Operator};
use imp_core::Span;
use imp_core::checked::{Program, VarId};
use imp_core::spelling::Comparison;
pub use locations::{Location, Locations};

use crate::Interval;

pub type Point = usize;
pub type ExprId = usize;

pub struct Graph<'p> {
    pub program: &'p Program,
    pub locations: Locations,
    /// Stands for how much has been read, on which each `read` depends.
    input: Location,
    pub expressions: Vec<Expr>,
    pub edges: Vec<Edge>,
    /// For each point, the edges that lead to it and from it.
    pub incoming: Vec<Vec<usize>>,
    pub outgoing: Vec<Vec<usize>>,
    /// Each procedure in turn, and the main program last.
    pub routines: Vec<Routine>,
    /// In the order of the source.
    pub blocks: Vec<Block>,
    /// The values that the program can start with.
    pub start: Vec<(Location, Interval)>,
}

/// How a graph is built.
#[derive(Clone, Debug, Default)]
pub struct Shape {
    /// How many rounds of each loop are copied out before it.
    pub unroll: usize,
    pub set: Vec<(String, Datum)>,
    /// The variables of a declared program that start with any value.
    pub inputs: Vec<VarId>,
}

/// An expression without effects. A truth value is 1 or 0.
#[derive(Clone, Debug)]
pub enum Expr {
    /// A literal, or what `read()` may give.
    Any(Interval),
    Variable(Location),
    Element {
        array: Location,
        length: Location,
        index: ExprId,
        span: Span,
    },
    Random(ExprId, ExprId),
    Negate(ExprId),
    Arithmetic(Operator, ExprId, ExprId, Span),
    Compare(Comparison, ExprId, ExprId),
    Not(ExprId),
    And(ExprId, ExprId),
    Or(ExprId, ExprId),
}

#[derive(Clone, Debug)]
pub struct Edge {
    pub from: Point,
    pub to: Point,
    pub action: Action,
    /// The block that it is a part of.
    pub block: Option<usize>,
}

#[derive(Clone, Debug)]
pub enum Action {
    Skip,
    /// To a location that stands for several values, it adds one more.
    Assign(Location, ExprId),
    /// Gives a new variable its first value, or all the elements of a new array.
    Reset(Location, ExprId),
    Store {
        array: Location,
        length: Location,
        index: ExprId,
        value: ExprId,
        span: Span,
    },
    Evaluate(ExprId),
    Print(ExprId),
    /// Goes on only if the condition has this value. It has been evaluated before.
    Guard(ExprId, bool),
    /// A fault, unless the condition holds.
    Assert(ExprId, Span, &'static str),
    Call(Call),
}

#[derive(Clone, Debug)]
pub struct Call {
    pub routine: usize,
    /// Each parameter, and the hidden location that holds its argument.
    pub arguments: Vec<(Location, Location)>,
}

/// Its points are in a row, and only the edge back to a loop's head goes to an earlier one.
#[derive(Clone, Debug, Default)]
pub struct Routine {
    pub points: Range<Point>,
    /// Where it returns.
    pub exit: Point,
    /// Where it ends the whole program.
    pub halt: Point,
    /// Each loop's points from its head on, outermost and first first.
    pub loops: Vec<Range<Point>>,
    /// What a call of it can change for its caller, in order.
    pub modified: Vec<Location>,
    /// What each call has for itself, in order.
    pub own: Vec<Location>,
}

#[derive(Clone, Debug)]
pub struct Block {
    pub label: u32,
    pub span: Span,
    pub text: String,
    pub is_condition: bool,
    /// The entry and the exit of each copy of it.
    pub points: Vec<[Point; 2]>,
    /// The variables in scope there, in the order of their names.
    pub scopes: [Scope; 2],
}

pub type Scope = Rc<[VarId]>;

impl Graph<'_> {
    pub fn main(&self) -> &Routine {
        &self.routines[self.routines.len() - 1]
    }
}

impl Action {
    pub fn expressions(&self) -> impl Iterator<Item = ExprId> + use<> {
        let all = match *self {
            Self::Assign(_, e)
            | Self::Reset(_, e)
            | Self::Evaluate(e)
            | Self::Print(e)
            | Self::Assert(e, ..) => [Some(e), None],
            Self::Store { index, value, .. } => [Some(index), Some(value)],
            Self::Skip | Self::Guard(..) | Self::Call(_) => [None, None],
        };
        all.into_iter().flatten()
    }

    pub fn written(&self) -> Option<Location> {
        if let Self::Assign(x, _) | Self::Reset(x, _) | Self::Store { array: x, .. } = *self {
            Some(x)
        } else {
            None
        }
    }

    /// The location of whose old value nothing is left.
    pub fn overwritten(&self, locations: &Locations) -> Option<Location> {
        self.written().filter(|&x| matches!(self, Self::Reset(..)) || !locations.is_summary(x))
    }

    pub fn call(&self) -> Option<&Call> {
        if let Self::Call(call) = self { Some(call) } else { None }
    }
}
