//! The interpreter's own instruction set. Each step is a type, so that steps compose into
//! superinstructions at compile time.
//!
//! Every unsafe function here has the one contract of [`Step::run`], and passes it on.
#![expect(unsafe_code, unsafe_op_in_unsafe_fn)]

use std::marker::PhantomData;

use imp_base::{Division, Operator};
use imp_bytecode::Instruction;
use imp_integers::word;

use super::Entry;
use crate::divisor::by_reciprocal;
use crate::integer::{Integer, Kind};
use crate::{Location, Shared, Thread, Turn};

pub(super) type Handler =
    unsafe fn(*const Op, *mut Integer, u64, i64, *mut Context<'static>) -> Handled;

/// With tail calls it is the op that left. WebAssembly would return two words through memory, and then make no tail call.
#[cfg(tail_calls)]
pub(super) type Handled = *const Op;
#[cfg(not(tail_calls))]
pub(super) type Handled = Return;

pub(super) struct Return {
    pub ip: *const Op,
    pub ticks: u64,
    /// The frame and the accumulator, if there is more to run.
    #[cfg(not(tail_calls))]
    pub resume: Option<(*mut Integer, i64)>,
}

/// WebAssembly finds the upper half of a product, and so an overflow, only by a slow call.
const HAS_WIDE_PRODUCT: bool = !cfg!(target_family = "wasm");

/// One instruction. Slots are byte offsets into the frame, and in a guarded op each names a real
/// slot even if unused. A call, and a store at a constant index, keep numbers there and are never guarded.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Op {
    /// Runs this op, and perhaps the next few.
    pub handler: Handler,
    pub immediate: i64,
    pub extra: Extra,
    pub to: u32,
    pub left: u32,
    pub right: u32,
    /// For a jump, the loop entries that it makes: 1 if it goes backward, past the `loop`.
    pub ticks: u8,
    pub shift: u8,
    pub division: Division,
    pub role: Role,
}

/// What an op says to the call or the return that looks at it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    None,
    /// An argument in the slot `left`.
    Slot,
    Immediate,
    /// A lent cell: the variable or the link of `extra`.
    Variable,
    Link,
    /// The slot `to` receives a value.
    Receiver,
}

#[derive(Clone, Copy)]
pub(super) union Extra {
    pub target: *const Op,
    pub multiplier: u64,
    /// The location of an outermost variable, which lasts as long as the run.
    pub location: *mut Location,
    /// A link, a variable or a routine.
    pub index: usize,
}

/// A caller that waits, and that the thread has no frame for.
pub(super) struct Pending {
    pub resume: *const Op,
    pub frame: *mut Integer,
    pub links: *mut Shared,
}

/// What calls and cells need besides the current frame.
pub(super) struct Context<'c> {
    /// It is in the frame of the first pending caller, if there is one.
    pub thread: &'c mut Thread<Shared>,
    pub entries: &'c [Entry],
    pub shared: &'c [Shared],
    pub turn: &'c mut Turn,
    /// The links of the current frame.
    pub links: *mut Shared,
    /// Where the room for the slots and links of calls ends.
    pub slots_end: *mut Integer,
    pub links_end: *mut Shared,
    /// The stack of pending callers: its bottom, its top, and its end.
    pub pending_start: *mut Pending,
    pub pending: *mut Pending,
    pub pending_end: *mut Pending,
    /// How many more returns to the thread's frames may be made. They cost no tick, but a long series must be interruptible.
    pub returns: u32,
    /// Those that are left, once an op has left.
    #[cfg(tail_calls)]
    pub ticks: u64,
}

impl Context<'_> {
    #[inline(always)]
    pub fn find_links(&mut self) {
        self.links = self.thread.links.all.as_mut_ptr().wrapping_add(self.thread.links.base);
    }
}

/// What stays in machine registers while the interpreter runs.
///
/// `ip` points into a lowered chunk, and `frame` at slots of the size that it was lowered for,
/// which nothing else is using. Every step keeps that so: a chunk ends in ops that leave, and
/// each jump's target is in it. `context` is live, has the thread of those slots, and no location is borrowed. Each of its
/// entries is empty or that of a live chunk, and each of the thread's frames has all its slots and links.
pub(super) struct Registers {
    pub ip: *const Op,
    pub frame: *mut Integer,
    pub ticks: u64,
    /// The last result of arithmetic, which saves its reader the wait for a store and a load.
    pub accumulator: i64,
    pub context: *mut Context<'static>,
}

impl Registers {
    #[inline(always)]
    pub unsafe fn op(&self) -> &Op {
        &*self.ip
    }

    #[inline(always)]
    pub unsafe fn slot(&mut self, offset: u32) -> &mut Integer {
        &mut *self.frame.byte_add(offset as usize)
    }

    #[inline(always)]
    pub fn advance(&mut self) -> Flow {
        self.ip = self.ip.wrapping_add(1);
        Flow::Next
    }

    #[inline(always)]
    unsafe fn update_locks(&mut self, instruction: Instruction) -> Flow {
        let Context { thread, turn, .. } = &mut *self.context;
        if turn.update(&mut thread.locks, instruction) { self.advance() } else { Flow::Leave }
    }

    #[inline(always)]
    unsafe fn jump(&mut self) -> Flow {
        let target = self.op().extra.target;
        let Some(ticks) = self.ticks.checked_sub(self.op().ticks.into()) else {
            std::hint::cold_path();
            self.ip = target.wrapping_sub(1);
            return Flow::Leave;
        };
        (self.ip, self.ticks) = (target, ticks);
        Flow::Jumped
    }
}

pub(super) enum Flow {
    Next,
    Jumped,
    /// The op at `ip` has had no effect, and needs a single step.
    Leave,
}

pub(super) trait Step {
    /// # Safety
    /// `registers` meets the contract of [`Registers`], and its op was lowered for this step.
    unsafe fn run(registers: &mut Registers) -> Flow;
}

/// Two steps without a dispatch between them.
impl<First: Step, Second: Step> Step for (First, Second) {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        match First::run(registers) {
            Flow::Next => Second::run(registers),
            other => other,
        }
    }
}

/// A step on slots that may hold something other than a word.
pub(super) struct Guarded<S>(PhantomData<S>);

impl<S: Step> Step for Guarded<S> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        let Op { to, left, right, .. } = *registers.op();
        let kinds = registers.slot(to).kind as i64
            | registers.slot(left).kind as i64
            | registers.slot(right).kind as i64;
        if kinds == Kind::Word as i64 { S::run(registers) } else { Flow::Leave }
    }
}

macro_rules! units {
    (@impl $trait:ident $name:ident [$($signature:tt)*] $body:expr) => {
        impl $trait for $name {
            #[inline(always)]
            #[allow(unused_variables, reason = "the signature is shared")]
            $($signature)* { $body }
        }
    };
    ($trait:ident $signature:tt { $($name:ident => $body:expr,)* }) => {
        $(
            pub(super) struct $name;

            units!(@impl $trait $name $signature $body);
        )*
    };
}

pub(super) trait Source {
    unsafe fn read(registers: &mut Registers) -> i64;
}

units!(Source [unsafe fn read(registers: &mut Registers) -> i64] {
    Left => registers.slot(registers.op().left).word,
    Right => registers.slot(registers.op().right).word,
    Accumulator => registers.accumulator,
    Immediate => registers.op().immediate,
    Small => registers.op().to.into(),
});

pub(super) trait Arithmetic {
    fn apply(op: &Op, a: i64, b: i64) -> Option<i64>;
}

// The shifts and reciprocals truncate, and their `b` is the positive divisor.
units!(Arithmetic [fn apply(op: &Op, a: i64, b: i64) -> Option<i64>] {
    Plus => a.checked_add(b),
    Minus => a.checked_sub(b),
    Times => product(a, b),
    Over => a.checked_div(b),
    Modulo => a.checked_rem(b),
    OverShift => Some(toward_zero(a, b).wrapping_shr(op.shift.into())),
    ModuloShift => Some(a.wrapping_sub(toward_zero(a, b) & b.wrapping_neg())),
    OverReciprocal => Some(quotient(op, a, b)),
    ModuloReciprocal => Some(a.wrapping_sub(quotient(op, a, b).wrapping_mul(b))),
    OverRounded => word::compute(Operator::Divide, op.division, a, b),
    ModuloRounded => word::compute(Operator::Remainder, op.division, a, b),
});

#[inline(always)]
fn product(a: i64, b: i64) -> Option<i64> {
    if !HAS_WIDE_PRODUCT && let (Ok(a), Ok(b)) = (i32::try_from(a), i32::try_from(b)) {
        return Some(i64::from(a) * i64::from(b));
    }
    a.checked_mul(b)
}

/// Biases a negative dividend so that rounding it down to a multiple of `power` truncates.
#[inline(always)]
fn toward_zero(dividend: i64, power: i64) -> i64 {
    if dividend < 0 {
        std::hint::cold_path();
        return dividend.wrapping_add(power).wrapping_sub(1);
    }
    dividend
}

#[inline(always)]
fn quotient(op: &Op, dividend: i64, divisor: i64) -> i64 {
    if !HAS_WIDE_PRODUCT {
        return dividend / divisor;
    }
    // SAFETY: any bits are a `u64`.
    let multiplier = unsafe { op.extra.multiplier };
    let divide = |magnitude| by_reciprocal(magnitude, multiplier, op.shift.into()).cast_signed();
    if dividend < 0 {
        std::hint::cold_path();
        return -divide(dividend.unsigned_abs());
    }
    divide(dividend.cast_unsigned())
}

pub(super) trait Relation {
    fn holds(a: i64, b: i64) -> bool;
}

units!(Relation [fn holds(a: i64, b: i64) -> bool] {
    Below => a < b,
    AtMost => a <= b,
    Same => a == b,
    Differs => a != b,
});

units!(Step [unsafe fn run(registers: &mut Registers) -> Flow] {
    Leave => Flow::Leave,
    Nothing => registers.advance(),
    Jump => registers.jump(),
    Lock => registers.update_locks(Instruction::Lock),
    Await => registers.update_locks(Instruction::Guard),
    Unlock => registers.update_locks(Instruction::Unlock),
    Tick => {
        let Some(ticks) = registers.ticks.checked_sub(1) else {
            std::hint::cold_path();
            return Flow::Leave;
        };
        registers.ticks = ticks;
        registers.advance()
    },
});

/// Leaves the accumulator alone: a move often stands between a result and its test.
pub(super) struct Put<S>(PhantomData<S>);

impl<S: Source> Step for Put<S> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        let value = S::read(registers);
        registers.slot(registers.op().to).word = value;
        registers.advance()
    }
}

pub(super) struct Compute<A, L, R>(PhantomData<(A, L, R)>);

impl<A: Arithmetic, L: Source, R: Source> Step for Compute<A, L, R> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        let (left, right) = (L::read(registers), R::read(registers));
        let Some(result) = A::apply(registers.op(), left, right) else {
            std::hint::cold_path();
            return Flow::Leave;
        };
        registers.accumulator = result;
        Put::<Accumulator>::run(registers)
    }
}

/// `x := x + a`, the commonest statement in loops, with one offset fewer to load.
pub(super) struct Accumulate<R>(PhantomData<R>);

impl<R: Source> Step for Accumulate<R> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        let addend = R::read(registers);
        let slot = registers.slot(registers.op().to);
        let Some(sum) = slot.word.checked_add(addend) else {
            std::hint::cold_path();
            return Flow::Leave;
        };
        slot.word = sum;
        registers.accumulator = sum;
        registers.advance()
    }
}

pub(super) struct Branch<T, L, R>(PhantomData<(T, L, R)>);

impl<T: Relation, L: Source, R: Source> Step for Branch<T, L, R> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        if T::holds(L::read(registers), R::read(registers)) {
            registers.jump()
        } else {
            registers.advance()
        }
    }
}
