//! The file's instruction set. The encoder, decoder, verifier and disassembler derive from its table.

use std::cmp::Ordering;

use imp_base::{Division, Operator, Scalar, Sort};

macro_rules! instructions {
    ($($opcode:literal $mnemonic:literal $name:ident $flow:ident $effect:ident $({ $($field:ident: $kind:ident),* })? $meaning:literal;)*) => {
        /// An instruction with its operands.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Instruction {
            $(#[doc = $meaning] $name $({ $($field: $kind),* })?,)*
        }

        impl Instruction {
            pub fn opcode(self) -> u8 {
                match self { $(Self::$name { .. } => $opcode,)* }
            }

            pub fn mnemonic(self) -> &'static str {
                match self { $(Self::$name { .. } => $mnemonic,)* }
            }

            /// What it does besides reading and writing its thread's slots.
            #[inline]
            pub fn effect(self) -> Effect {
                match self { $(Self::$name { .. } => Effect::$effect,)* }
            }

            #[inline]
            fn flow(self) -> Flow {
                match self { $(Self::$name { .. } => Flow::$flow,)* }
            }

            /// The instruction with this opcode, its operands still to be filled in.
            pub(super) fn blank(opcode: u8) -> Option<Self> {
                match opcode {
                    $($opcode => Some(Self::$name $({ $($field: $kind::BLANK),* })?),)*
                    _ => None,
                }
            }

            /// Visits the operands in the order that the file has them.
            #[inline]
            pub fn for_each_operand(&mut self, mut visit: impl FnMut(Operand<'_>)) {
                match self {
                    $(Self::$name $({ $($field),* })? => { $($(visit(Operand::$kind($field));)*)? })*
                }
            }
        }
    };
}

instructions! {
    0x01 "move"       Move       Next   Private      { to: Slot, from: Value } "Copies `from` to `to`.";
    0x02 "compute"    Compute    Next   Private      { operator: Operator, to: Slot, left: Value, right: Value } "Sets `to` to `left operator right`.";
    0x03 "fits"       Fits       Next   Private      { bits: Bits } "Stops if integers of `bits` bits are past the run's limit.";
    0x04 "require"    Require    Next   Private      { variable: VariableId } "Faults if `variable`, which is in a slot, has no value.";

    0x10 "jump"       Jump       Jump   Private      { target: Target } "Goes to `target`.";
    0x11 "branch"     Branch     Branch Private      { test: Test, left: Value, right: Value, target: Target } "Goes to `target` if `left test right`.";
    0x12 "loop"       Loop       Next   Fuel         "Enters a loop's body, for one unit of fuel.";

    0x20 "read"       Read       Next   Input        { to: Slot } "Sets `to` to the next integer of the input.";
    0x21 "print"      Print      Next   Output       { value: Value } "Writes `value` in decimal.";
    0x22 "println"    PrintLine  Next   Output       { value: Value } "Writes `value` and a newline, as one item.";
    0x23 "text"       PrintText  Next   Output       { text: TextId } "Writes `text`.";

    0x30 "exit"       Exit       End    Private      "Ends this thread.";
    0x31 "stop"       Stop       End    EndsProgram  "Ends the program.";
    0x32 "result"     Result     End    EndsProgram  { value: Value } "Ends the program with the result `value`.";
    0x33 "fail"       Fail       End    Private      "Faults as a false assertion.";
    0x34 "undeclared" Undeclared End    Private      { name: TextId } "Faults as a use of the undeclared `name`.";

    0x40 "load"       Load       Next   ReadsCell    { to: Slot, cell: Cell } "Copies `cell` to `to`, or faults if it has no value.";
    0x41 "store"      Store      Next   WritesCell   { cell: Cell, from: Value } "Copies `from` to `cell`.";
    0x42 "increment"  Increment  Next   WritesCell   { to: Slot, cell: Cell } "Adds 1 to `cell` and loads it, as one step.";
    0x43 "fresh"      Fresh      Next   Private      { link: Link, from: Value } "Points `link` at a new cell that holds `from`.";
    0x44 "spawn"      Spawn      Next   StartsThread { to: Slot, routine: RoutineId } "Starts a thread on `routine` and sets `to` to its number.";
    0x45 "join"       Join       Next   Waits        { thread: Value } "Waits until `thread` has started and ended.";
    0x46 "joinall"    JoinAll    Next   Waits        "Waits until every other thread has ended.";

    // Format 2. A `call` is followed by its `argument`s, its `lend`s and its `receive`s, in that order.
    0x50 "call"       Call       Next   Fuel         { procedure: ProcedureId } "Pushes a frame and enters `procedure`, for one unit of fuel.";
    0x51 "argument"   Argument   Next   Linkage      { value: Value } "Names a value of the `call` before it, or of the `return` after it.";
    0x52 "lend"       Lend       Next   Linkage      { cell: Cell } "Names a cell that the procedure gets a link to.";
    0x53 "receive"    Receive    Next   Linkage      { to: Slot } "Names the slot for a returned value. Faults if it is reached.";
    0x54 "return"     Return     End    Linkage      { count: Count } "Pops a frame, and hands over the `count` arguments before it.";
    0x55 "unset"      Unset      End    Private      { name: TextId } "Faults as a read of a procedure's own `name`, which has no value.";

    0x60 "get"        GetElement Next   ReadsCell    { to: Slot, cell: Cell, index: Value } "Copies an element of `cell` to `to`.";
    0x61 "set"        SetElement Next   WritesCell   { cell: Cell, index: Value, from: Value } "Copies `from` to an element of `cell`.";
    0x62 "length"     Length     Next   ReadsCell    { to: Slot, cell: Cell } "Sets `to` to the length of `cell`.";
    0x63 "allocate"   Allocate   Next   WritesCell   { cell: Cell, length: Value } "Makes `cell` an array of `length` zeros.";
    0x64 "given"      Given      Branch Private      { variable: VariableId, target: Target } "Goes to `target` if the run has a first value for `variable`.";

    0x70 "choose"     Choose     Branch Schedules    { target: Target } "Goes on, or else to `target`.";
    0x71 "lock"       Lock       Next   Schedules    "Begins an indivisible step.";
    0x72 "unlock"     Unlock     Next   Schedules    "Ends the indivisible step.";
    0x73 "guard"      Guard      Next   Schedules    "Begins an indivisible step with the test of an `await`.";
    0x74 "block"      Block      Jump   Waits        { target: Target } "Gives that step up, and waits to try the `guard` at `target` again.";
    0x75 "start"      Start      Next   StartsThread { routine: RoutineId } "Starts a branch of `par` on `routine`.";
    0x76 "collect"    Collect    Next   Waits        "Waits until this thread's branches have ended.";
    0x77 "dismiss"    Dismiss    End    Private      "Faults as a false assumption.";
    0x78 "misfit"     Misfit     End    Private      "Refuses a given array, which has the wrong length.";
    0x79 "has"        Has        Next   ReadsCell    { to: Slot, cell: Cell } "Sets `to` to 1 if `cell` has a value, and else to 0.";

    // Format 3.
    0x80 "draw"       Draw       Next   Schedules    { to: Slot, low: Value, high: Value } "Sets `to` to a value from `low` to `high`, or to `low` if there is none.";
    0x81 "havoc"      Havoc      Next   Schedules    { to: Slot } "Sets `to` to any integer.";
    0x82 "empty"      Empty      End    Private      "Faults as an empty range.";
    0x83 "abort"      Abort      End    Private      "Faults as `abort`.";

    // Unordered operands, for search only: `fork`, left, `endleft`, right, `meet`. No file has them.
    // Skipping all three evaluates left to right.
    0xf0 "fork"       Fork       Next   Operands     { right: Target } "Starts a strand at `right`, beside this one.";
    0xf1 "endleft"    EndLeft    Next   Operands     "Ends the left strand.";
    0xf2 "meet"       Meet       Next   Operands     "Ends the right strand, and goes on once both have ended.";
}

/// Where control goes after an instruction.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Flow {
    Next,
    Jump,
    Branch,
    End,
}

/// What an instruction does that another thread could notice. Any instruction may also fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    Private,
    Fuel,
    Input,
    Output,
    ReadsCell,
    WritesCell,
    StartsThread,
    /// It may block until other threads have moved.
    Waits,
    EndsProgram,
    /// It belongs to a call or a return.
    Linkage,
    /// It makes a choice, or bounds an indivisible step.
    Schedules,
    /// It interleaves the operands of one expression.
    Operands,
}

impl Instruction {
    /// Whether it belongs to the lowering for search, and never to a file.
    pub fn is_for_search(self) -> bool {
        self.effect() == Effect::Operands
    }

    /// The routine on which it starts a thread.
    pub fn started(mut self) -> Option<RoutineId> {
        let mut found = None;
        self.for_each_operand(|operand| {
            if let Operand::RoutineId(routine) = operand {
                found = Some(*routine);
            }
        });
        found
    }

    /// Whether the next instruction can follow this one.
    pub fn falls_through(self) -> bool {
        matches!(self.flow(), Flow::Next | Flow::Branch)
    }

    /// Where it may jump.
    #[inline]
    pub fn target(mut self) -> Option<usize> {
        let mut found = None;
        self.with_target(|target| found = Some(target.index()));
        found
    }

    /// Redirects a jump or branch.
    #[inline]
    pub fn set_target(&mut self, landing: Target) {
        self.with_target(|target| *target = landing);
    }

    #[inline]
    fn with_target(&mut self, mut visit: impl FnMut(&mut Target)) {
        if matches!(self.flow(), Flow::Jump | Flow::Branch) {
            self.for_each_operand(|operand| {
                if let Operand::Target(target) = operand {
                    visit(target);
                }
            });
        }
    }

    /// The cell that it reads or writes.
    pub fn cell(mut self) -> Option<Cell> {
        let mut found = None;
        self.for_each_operand(|operand| {
            if let Operand::Cell(cell) = operand {
                found = Some(*cell);
            }
        });
        found
    }

    /// The slot that it writes, after all its reads.
    #[inline]
    pub fn written(mut self) -> Option<Slot> {
        let mut written = None;
        self.for_each_operand(|operand| {
            if let Operand::Slot(slot) = operand {
                written = Some(*slot);
            }
        });
        written
    }

    /// The values that it reads, in order.
    #[inline]
    pub fn values(mut self) -> [Option<Value>; 2] {
        let mut values = [None; 2];
        self.for_each_operand(|operand| {
            if let Operand::Value(value) = operand {
                values[usize::from(values[0].is_some())] = Some(*value);
            }
        });
        values
    }

    /// Visits the slots whose values it reads.
    #[inline]
    pub fn for_each_read(mut self, mut visit: impl FnMut(Slot)) {
        self.for_each_operand(|operand| {
            if let Operand::Value(Value::Slot(slot)) = operand {
                visit(*slot);
            }
        });
    }
}

/// One operand of an instruction.
pub enum Operand<'a> {
    /// A slot that is written.
    Slot(&'a mut Slot),
    Value(&'a mut Value),
    Target(&'a mut Target),
    Operator(&'a mut Operator),
    Test(&'a mut Test),
    Bits(&'a mut Bits),
    TextId(&'a mut TextId),
    VariableId(&'a mut VariableId),
    RoutineId(&'a mut RoutineId),
    Cell(&'a mut Cell),
    Link(&'a mut Link),
    ProcedureId(&'a mut ProcedureId),
    Count(&'a mut Count),
}

trait Blank {
    const BLANK: Self;
}

macro_rules! indices {
    ($($name:ident $meaning:literal;)*) => {$(
        #[doc = $meaning]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl $name {
            #[inline]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }

        impl Blank for $name {
            const BLANK: Self = Self(0);
        }
    )*};
}

indices! {
    Slot "One of the integers that a frame has to itself.";
    Link "One of a frame's pointers to the cell of a captured local or an array.";
    Target "An instruction of the same routine.";
    TextId "One of the module's texts.";
    VariableId "One of the module's outermost variables.";
    RoutineId "One of the module's routines.";
}

type Bits = u32;
type Count = u32;

/// A routine that is called.
type ProcedureId = RoutineId;

/// An integer to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Slot(Slot),
    /// One of the module's constants.
    Constant(u32),
}

/// An integer or an array that lies outside the slots.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cell {
    Variable(VariableId),
    Link(Link),
}

/// A comparison. `>` and `>=` swap their operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Test {
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
}

impl Test {
    /// Whether the test passes for a left operand that is ordered so against the right one.
    #[inline]
    pub fn holds(self, ordering: Ordering) -> bool {
        match self {
            Self::Less => ordering.is_lt(),
            Self::LessOrEqual => ordering.is_le(),
            Self::Equal => ordering.is_eq(),
            Self::NotEqual => ordering.is_ne(),
        }
    }

    /// The test and operands that pass exactly when these fail.
    pub fn negated<T>(self, left: T, right: T) -> (Self, T, T) {
        match self {
            Self::Less => (Self::LessOrEqual, right, left),
            Self::LessOrEqual => (Self::Less, right, left),
            Self::Equal => (Self::NotEqual, left, right),
            Self::NotEqual => (Self::Equal, left, right),
        }
    }
}

/// The sorts, the roundings and the tests, in the order of their numbers in a file.
pub(super) const SORTS: [Sort; 4] =
    [Sort::INTEGER, Sort::INTEGERS, Sort::BOOLEAN, Sort::Array(Scalar::Boolean)];
pub(super) const DIVISIONS: [Division; 3] = [Division::Truncate, Division::Floor, Division::Euclid];
pub(super) const TESTS: [Test; 4] = [Test::Less, Test::LessOrEqual, Test::Equal, Test::NotEqual];

impl Blank for Bits {
    const BLANK: Self = 0;
}

impl Blank for Value {
    const BLANK: Self = Self::Constant(0);
}

impl Blank for Cell {
    const BLANK: Self = Self::Link(Link(0));
}

impl Blank for Operator {
    const BLANK: Self = Self::Add;
}

impl Blank for Test {
    const BLANK: Self = Self::Less;
}
