//! Picks each op's handler: the longest run of steps from it that has a superinstruction.
//!
//! Fusing changes only the first op's handler. The others keep theirs, so a jump or a return from
//! a single step may land on any op, and nothing ever has to be refused for that reason.
#![expect(unsafe_code)]

use std::marker::PhantomData;

use super::calls::{ANY, Call, Clear, ReturnNoValue, ReturnValue};
use super::cells::{Cell, Get, Length, Load, OfLink, OfVariable, Save, Set};
use super::steps::*;
use crate::integer::Integer;

/// Runs ops until one leaves.
///
/// # Safety
/// `registers` must meet the contract of [`Registers`].
#[inline(always)]
pub(super) unsafe fn run(registers: Registers) -> Return {
    let Registers { ip, frame, ticks, accumulator, context } = registers;
    // SAFETY: the caller's contract is that of every handler, and every handler keeps it.
    unsafe {
        #[cfg(tail_calls)]
        return Return {
            ip: ((*ip).handler)(ip, frame, ticks, accumulator, context),
            ticks: (*context).ticks,
        };
        #[cfg(not(tail_calls))]
        {
            let mut state = Return { ip, ticks, resume: Some((frame, accumulator)) };
            while let Some((frame, accumulator)) = state.resume {
                state = ((*state.ip).handler)(state.ip, frame, state.ticks, accumulator, context);
            }
            state
        }
    }
}

/// # Safety
/// As for [`run`], and the ops from `ip` on were lowered for the steps of `S`.
#[cfg(tail_calls)]
unsafe fn handler<S: Step>(
    ip: *const Op,
    frame: *mut Integer,
    ticks: u64,
    accumulator: i64,
    context: *mut Context<'static>,
) -> Handled {
    let mut registers = Registers { ip, frame, ticks, accumulator, context };
    // SAFETY: this is the caller's contract, and steps keep it.
    unsafe {
        let flow = S::run(&mut registers);
        let Registers { ip, frame, ticks, accumulator, context } = registers;
        let next = match flow {
            Flow::Next | Flow::Jumped => (*ip).handler,
            // For WebAssembly, LLVM makes a tail call only if it is the one way out, so it must not see through this.
            Flow::Leave if cfg!(target_family = "wasm") => (&raw const LEAVE).read_volatile(),
            Flow::Leave => return LEAVE(ip, frame, ticks, accumulator, context),
        };
        next(ip, frame, ticks, accumulator, context)
    }
}

#[cfg(tail_calls)]
static LEAVE: Handler = |ip, _, ticks, _, context| {
    // SAFETY: a handler's context is live.
    unsafe { (*context).ticks = ticks };
    ip
};

/// # Safety
/// As for [`run`], and the ops from `ip` on were lowered for the steps of `S`.
#[cfg(not(tail_calls))]
unsafe fn handler<S: Step>(
    ip: *const Op,
    frame: *mut Integer,
    ticks: u64,
    accumulator: i64,
    context: *mut Context<'static>,
) -> Return {
    let mut registers = Registers { ip, frame, ticks, accumulator, context };
    // SAFETY: this is the caller's contract.
    let flow = unsafe { S::run(&mut registers) };
    let resume = (!matches!(flow, Flow::Leave)).then_some((registers.frame, registers.accumulator));
    Return { ip: registers.ip, ticks: registers.ticks, resume }
}

/// Carries a choice made at run time into a type.
trait Pick {
    fn with<S: Step>(&self) -> Option<Handler>;
}

macro_rules! shapes {
    ($($group:ident { $($name:ident = $step:ty,)* })*) => {
        /// A step with its sources: `S` is a slot, `A` the accumulator and `I` an immediate.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(super) enum Shape { $($($name,)*)* }

        $(fn $group(shape: Shape, pick: &impl Pick) -> Option<Handler> {
            match shape {
                $(Shape::$name => pick.with::<$step>(),)*
                _ => None,
            }
        })*
    };
}

// Superinstructions multiply, so the groups follow how often each shape runs in profiles of the
// workloads and examples. A pair is any frequent or common shape, then any but a rare one. A
// triple is two frequent shapes, then a third or a frequent test. So is a frequent shape
// between a load and a store of the accumulator.
shapes! {
    frequent {
        MoveS = Put<Left>,
        BumpI = Accumulate<Immediate>,
        BumpS = Accumulate<Right>,
        AddSS = Compute<Plus, Left, Right>,
        AddAS = Compute<Plus, Accumulator, Right>,
        AddAI = Compute<Plus, Accumulator, Immediate>,
        MulSS = Compute<Times, Left, Right>,
    }
    frequent_test {
        LtSS = Branch<Below, Left, Right>,
        LeSS = Branch<AtMost, Left, Right>,
        LtAS = Branch<Below, Accumulator, Right>,
        LtSA = Branch<Below, Left, Accumulator>,
        LeAS = Branch<AtMost, Accumulator, Right>,
        LtIA = Branch<Below, Immediate, Accumulator>,
        LtAI = Branch<Below, Accumulator, Immediate>,
        NeAS = Branch<Differs, Accumulator, Right>,
        NeAI = Branch<Differs, Accumulator, Immediate>,
    }
    common {
        MoveI = Put<Immediate>,
        MoveA = Put<Accumulator>,
        AddSI = Compute<Plus, Left, Immediate>,
        SubSS = Compute<Minus, Left, Right>,
        MulSI = Compute<Times, Left, Immediate>,
        MulAS = Compute<Times, Accumulator, Right>,
        RemSS = Compute<Modulo, Left, Right>,
        DivShiftS = Compute<OverShift, Left, Immediate>,
        RemShiftS = Compute<ModuloShift, Left, Immediate>,
        DivReciprocalS = Compute<OverReciprocal, Left, Immediate>,
        RemReciprocalS = Compute<ModuloReciprocal, Left, Immediate>,
        Tick = Tick,
    }
    occasional {
        SubAS = Compute<Minus, Accumulator, Right>,
        SubSA = Compute<Minus, Left, Accumulator>,
        MulAI = Compute<Times, Accumulator, Immediate>,
        DivSS = Compute<Over, Left, Right>,
        RemAS = Compute<Modulo, Accumulator, Right>,
        RemShiftA = Compute<ModuloShift, Accumulator, Immediate>,
        RemReciprocalA = Compute<ModuloReciprocal, Accumulator, Immediate>,
        LeSA = Branch<AtMost, Left, Accumulator>,
        LtIS = Branch<Below, Immediate, Right>,
        LtSI = Branch<Below, Left, Immediate>,
        EqSS = Branch<Same, Left, Right>,
        EqSI = Branch<Same, Left, Immediate>,
        EqAS = Branch<Same, Accumulator, Right>,
        EqAI = Branch<Same, Accumulator, Immediate>,
        NeSS = Branch<Differs, Left, Right>,
        NeSI = Branch<Differs, Left, Immediate>,
        Jump = Jump,
        LoadVariable = Load<OfVariable>,
        LoadLink = Load<OfLink>,
        StoreVariableS = Save<OfVariable, Right>,
        StoreVariableA = Save<OfVariable, Accumulator>,
        StoreLinkA = Save<OfLink, Accumulator>,
        GetVariableS = Get<OfVariable, Left>,
        GetVariableA = Get<OfVariable, Accumulator>,
        GetLinkS = Get<OfLink, Left>,
        GetLinkA = Get<OfLink, Accumulator>,
        SetVariableSS = Set<OfVariable, Left, Right>,
        SetVariableSI = Set<OfVariable, Left, Immediate>,
        SetLinkSS = Set<OfLink, Left, Right>,
        Call1 = Call<1, false>,
        Call2 = Call<2, false>,
        Call3 = Call<3, false>,
        ReturnS = ReturnValue<Left>,
    }
    rare {
        SubIS = Compute<Minus, Immediate, Right>,
        DivAS = Compute<Over, Accumulator, Right>,
        DivShiftA = Compute<OverShift, Accumulator, Immediate>,
        DivReciprocalA = Compute<OverReciprocal, Accumulator, Immediate>,
        DivRoundedSS = Compute<OverRounded, Left, Right>,
        DivRoundedSI = Compute<OverRounded, Left, Immediate>,
        DivRoundedIS = Compute<OverRounded, Immediate, Right>,
        RemRoundedSS = Compute<ModuloRounded, Left, Right>,
        RemRoundedSI = Compute<ModuloRounded, Left, Immediate>,
        RemRoundedIS = Compute<ModuloRounded, Immediate, Right>,
        StoreVariableI = Save<OfVariable, Immediate>,
        StoreLinkS = Save<OfLink, Right>,
        StoreLinkI = Save<OfLink, Immediate>,
        GetVariableI = Get<OfVariable, Immediate>,
        GetLinkI = Get<OfLink, Immediate>,
        SetVariableIS = Set<OfVariable, Small, Right>,
        SetVariableII = Set<OfVariable, Small, Immediate>,
        SetLinkSI = Set<OfLink, Left, Immediate>,
        SetLinkIS = Set<OfLink, Small, Right>,
        SetLinkII = Set<OfLink, Small, Immediate>,
        LengthVariable = Length<OfVariable>,
        LengthLink = Length<OfLink>,
        CallLinked1 = Call<1, true>,
        CallLinked2 = Call<2, true>,
        CallLinked3 = Call<3, true>,
        CallAny = Call<ANY, true>,
        Clear = Clear,
        Lock = Lock,
        Await = Await,
        Unlock = Unlock,
        ReturnI = ReturnValue<Immediate>,
        ReturnNothing = ReturnNoValue,
        Nothing = Nothing,
        Leave = Leave,
    }
}

/// The handler for an op of `shape`, given the shapes of the unguarded ops right after it.
pub(super) fn select(shape: Shape, is_guarded: bool, following: &[Shape]) -> Handler {
    let fused = match *following {
        _ if is_guarded => any(shape, &Guard),
        [second, third, ..] => frequent(shape, &TripleFrom(second, third))
            .or_else(|| update(shape, second, third))
            .or_else(|| pair(shape, second)),
        [second] => pair(shape, second),
        [] => None,
    };
    fused.or_else(|| any(shape, &Alone)).expect("every shape is in a group")
}

/// A load, a frequent step and a store, as for `x = x + y` in a cell. Both cells are variables, or both links.
fn update(first: Shape, second: Shape, third: Shape) -> Option<Handler> {
    match (first, third) {
        (Shape::LoadVariable, Shape::StoreVariableA) => {
            frequent(second, &Update::<OfVariable>(PhantomData))
        }
        (Shape::LoadLink, Shape::StoreLinkA) => frequent(second, &Update::<OfLink>(PhantomData)),
        _ => None,
    }
}

fn pair(first: Shape, second: Shape) -> Option<Handler> {
    let pick = &PairFrom(second);
    frequent(first, pick).or_else(|| frequent_test(first, pick)).or_else(|| common(first, pick))
}

fn any(shape: Shape, pick: &impl Pick) -> Option<Handler> {
    any_but_rare(shape, pick).or_else(|| rare(shape, pick))
}

fn any_but_rare(shape: Shape, pick: &impl Pick) -> Option<Handler> {
    (frequent(shape, pick).or_else(|| frequent_test(shape, pick)))
        .or_else(|| common(shape, pick))
        .or_else(|| occasional(shape, pick))
}

struct Alone;

impl Pick for Alone {
    fn with<S: Step>(&self) -> Option<Handler> {
        Some(handler::<S>)
    }
}

struct Guard;

impl Pick for Guard {
    fn with<S: Step>(&self) -> Option<Handler> {
        Some(handler::<Guarded<S>>)
    }
}

struct PairFrom(Shape);

impl Pick for PairFrom {
    fn with<First: Step>(&self) -> Option<Handler> {
        any_but_rare(self.0, &After::<First>(PhantomData))
    }
}

struct TripleFrom(Shape, Shape);

impl Pick for TripleFrom {
    fn with<First: Step>(&self) -> Option<Handler> {
        frequent(self.0, &TripleAfter::<First>(self.1, PhantomData))
    }
}

struct TripleAfter<First>(Shape, PhantomData<First>);

impl<First: Step> Pick for TripleAfter<First> {
    fn with<Second: Step>(&self) -> Option<Handler> {
        let pick = &After::<(First, Second)>(PhantomData);
        frequent(self.0, pick).or_else(|| frequent_test(self.0, pick))
    }
}

struct Update<C>(PhantomData<C>);

impl<C: Cell> Pick for Update<C> {
    fn with<Change: Step>(&self) -> Option<Handler> {
        Some(handler::<((Load<C>, Change), Save<C, Accumulator>)>)
    }
}

struct After<Before>(PhantomData<Before>);

impl<Before: Step> Pick for After<Before> {
    fn with<Last: Step>(&self) -> Option<Handler> {
        Some(handler::<(Before, Last)>)
    }
}
