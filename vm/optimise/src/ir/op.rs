//! The operations of the IR.

use imp_base::Operator;
use imp_bytecode::{RoutineId, Test};

use super::{CellField, ONE, Value, ZERO};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    /// IMP's arithmetic. It exits on a fault, or if the result is no word.
    Checked(Operator),
    Wrapping(Wrapping),
    /// A quotient or remainder by a positive constant, which cannot fail.
    DivideByConstant(Operator),
    /// `[left, right, if_so, if_not]`
    Select(Test),
    /// `[amount, constant]`: what is left of the ticks, or of the depth that calls may reach.
    Spend,
    /// `[cell, shapes]`. `shapes` is a token that changes whenever a cell may move or be resized.
    Describe(CellField),
    /// Gives a `shapes` that differs from all others.
    NewShapes,

    /// Exits unless `left test right`.
    Guard(Test),
    /// Exits unless `0 <= index < length`.
    CheckIndex,

    /// `[base, index]`, counted in words.
    Load,
    /// `[base, index, word]`
    Store,
    /// `[integer]`: the word that an `Integer` holds. It exits if that holds anything else.
    Unbox,
    /// `[integer, word]`
    Box,

    Helper(Helper),
    /// `[shapes, ticks, depth, slots, values…, cells…]` gives `[ticks, results…]`. It has `slots` only if some procedure
    /// boxes values. Its exit is the state in which the caller waits, and is taken if the callee has exited.
    Call(RoutineId),
}

/// Operations on bits, modulo 2^64.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Wrapping {
    Add,
    Subtract,
    Multiply,
    /// The upper half of the unsigned product.
    MultiplyHigh,
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    ShiftRightSigned,
    /// 1 if the left is less as an unsigned number, and otherwise 0.
    IsBelow,
}

/// What the back end carries out. `to` and `from` are the addresses of `Integer`s. Those that can fail give 0 if
/// they do, and have then changed nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Helper {
    /// `[to, left, right]`
    ComputeBig(Operator),
    /// `[left, right]` gives -1, 0 or 1.
    CompareBig,
    /// `[to, from]`, where `from` is a constant.
    CopyBig,
    /// `[to, from, is_overwritten]`, where the next instruction may overwrite `from`.
    MoveBig,
    /// `[to, from]`, where nothing reads `from` again. It cannot fail.
    TakeBig,
    /// `[to, count]`, from [`Area::Limbs`](super::Area). It cannot fail.
    BoxLimbs,
    /// `[from, count]`, to there.
    UnboxLimbs,
    /// `[slots, count]`: the end of a frame that has boxed values.
    Retire,
    /// `[low, high, divisor]` gives a word, or [`NO_WORD`](super::layout::NO_WORD).
    DivideDouble(Operator),
    /// `[left, right, result]`: how many limbs each has.
    DivideLimbs(Operator),

    /// `[to, width]`. It fails if the integer has more limbs.
    Read,
    /// `[word, ends_line]`
    PrintWord,
    /// `[from, ends_line]`
    PrintBig,
    /// `[text]`
    PrintText,
    /// A `lock`, a `guard` or an `unlock`.
    Lock,
    Await,
    Unlock,

    /// `[count]` gives a call cells of its own, and gives the address of their views.
    OpenCells,
    /// `[count]`
    CloseCells,
    /// `[index, length]`, for a cell of the latest call's own.
    AllocateOwn,
    /// `[index, length]` and `[index]`, for one of the plan's cells.
    Allocate,
    Fresh,
    /// `[location, index, to]` gives the address of an element. One that is plain is put in `to`.
    FindElement,
    /// `[location, index, from, may_take]`
    SetElement,
}

impl Op {
    /// Whether it cannot fail, and its result depends on its arguments alone. For a load of a cell's
    /// shape, that is thanks to the token, which is a memory version.
    pub fn is_pure(self) -> bool {
        let is_arithmetic = matches!(self, Self::Wrapping(_) | Self::DivideByConstant(_));
        is_arithmetic || matches!(self, Self::Select(_) | Self::Spend | Self::Describe(_))
    }

    /// Whether it does nothing but compute a result or exit, so that doing it again is needless.
    pub fn is_idempotent(self) -> bool {
        self.is_pure() || matches!(self, Self::Checked(_) | Self::Guard(_) | Self::CheckIndex)
    }

    /// Whether it runs other code, which takes long and may change any cell.
    pub fn is_call(self) -> bool {
        matches!(self, Self::Helper(_) | Self::Call(_))
    }

    /// The result, if it is a constant or one of the arguments.
    pub fn fold(self, args: &[Value]) -> Option<Value> {
        use Wrapping::*;
        let (Self::Wrapping(op), &[left, right]) = (self, args) else { return None };
        if let (Some(left), Some(right)) = (left.constant(), right.constant()) {
            return Some(Value::Constant(op.apply(left, right)));
        }
        match (op, left, right) {
            (Add | Or | Xor, ZERO, other) | (Multiply, ONE, other) | (Multiply, other, ONE) => {
                Some(other)
            }
            (Add | Subtract | Or | Xor | ShiftLeft | ShiftRight | ShiftRightSigned, _, ZERO) => {
                Some(left)
            }
            (Multiply | MultiplyHigh | And, ZERO, _)
            | (Multiply | MultiplyHigh | And | IsBelow, _, ZERO) => Some(ZERO),
            (IsBelow, ..) if left == right => Some(ZERO),
            _ => None,
        }
    }
}

impl Helper {
    /// Whether it may take long without a look at the interrupt.
    pub fn is_slow(self) -> bool {
        use Helper::*;
        let is_arithmetic = matches!(self, ComputeBig(_) | CompareBig | DivideLimbs(_));
        is_arithmetic
            || matches!(
                self,
                CopyBig | MoveBig | SetElement | Read | PrintWord | PrintBig | PrintText
            )
    }
}

impl Wrapping {
    /// The wrapping operation that agrees with `operator` whenever the result is a word.
    pub fn of(operator: Operator) -> Option<Self> {
        match operator {
            Operator::Add => Some(Self::Add),
            Operator::Subtract => Some(Self::Subtract),
            Operator::Multiply => Some(Self::Multiply),
            Operator::Divide | Operator::Remainder => None,
        }
    }

    pub fn operator(self) -> Option<Operator> {
        Operator::ALL.into_iter().find(|&operator| Self::of(operator) == Some(self))
    }

    pub fn apply(self, left: i64, right: i64) -> i64 {
        let [a, b] = [left, right].map(i64::cast_unsigned);
        match self {
            Self::Add => left.wrapping_add(right),
            Self::Subtract => left.wrapping_sub(right),
            Self::Multiply => left.wrapping_mul(right),
            Self::MultiplyHigh => ((u128::from(a) * u128::from(b)) >> 64) as i64,
            Self::And => left & right,
            Self::Or => left | right,
            Self::Xor => left ^ right,
            Self::ShiftLeft => left.wrapping_shl(b as u32),
            Self::ShiftRight => a.wrapping_shr(b as u32).cast_signed(),
            Self::ShiftRightSigned => left.wrapping_shr(b as u32),
            Self::IsBelow => (a < b).into(),
        }
    }
}
