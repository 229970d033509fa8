//! The operations of the IR.

use imp_base::Operator;
use imp_bytecode::{RoutineId, Test};

use super::{ONE, Value, ZERO};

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
    /// `[slot]`: hands its exit's state to the stepper for one instruction, and gives new `shapes`. It returns
    /// if the step pauses, or leaves no word in a `slot` that is not negative.
    Step,
    /// `[shapes, ticks, depth, values…, cells…]` gives `[ticks, results…]`. Its exit is the state in which the
    /// caller waits, and is taken if the callee has exited.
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

/// The fields of a [`CellView`](crate::own_cells::CellView), in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CellField {
    Integer,
    Elements,
    PlainLength,
    Length,
}

/// A function in `helpers/`, which says what it takes and gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Helper {
    ComputeBig(Operator),
    CompareBig,
    MoveBig,
    StepInPlace,
    DivideDouble(Operator),
    DivideLimbs(Operator),
    PrintWord,
    PrintLimbs,
    PrintText,
    OpenCells,
    CloseCells,
    AllocateOwn,
    Allocate,
    Fresh,
    GetBigElement,
    SetBigElement,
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
        matches!(self, Self::Helper(_) | Self::Step | Self::Call(_))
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
        match self {
            ComputeBig(_) | CompareBig | MoveBig | StepInPlace | DivideLimbs(_) | PrintWord
            | PrintLimbs | PrintText | GetBigElement | SetBigElement => true,
            DivideDouble(_) | OpenCells | CloseCells | AllocateOwn | Allocate | Fresh => false,
        }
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
