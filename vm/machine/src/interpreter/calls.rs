//! The interpreter's calls and returns, between lowered routines and with words as values.
//!
//! Every unsafe function here has the one contract of [`Step::run`], and passes it on.
#![expect(unsafe_code, unsafe_op_in_unsafe_fn)]

use std::hint::cold_path;
use std::marker::PhantomData;

use imp_bytecode::RoutineId;

use super::steps::{Context, Flow, Op, Registers, Role, Source, Step};
use crate::{Frame, Integer, Kind};

/// Its op has the callee in `extra`, the slots of the caller in `to` and of the callee in `left`,
/// and the offset to return to in `immediate`. The callee has only the links that it is lent.
pub(super) struct Call;

impl Step for Call {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        let (op, context) = (&*registers.ip, &mut *registers.context);
        let (entry, thread) =
            (*context.entries.get_unchecked(op.extra.index), &mut *context.thread);
        let (base, depth) = (thread.slots.base + op.to as usize, thread.callers.len());
        let has_room = base + op.left as usize <= thread.slots.all.len()
            && depth < thread.callers.capacity()
            && depth < context.max_depth;
        if !has_room || entry.length == 0 || registers.ticks == 0 {
            cold_path();
            return Flow::Leave;
        }

        let frame = registers.frame.add(op.to as usize);
        let (mut operand, mut slot) = (registers.ip.add(1), frame);
        for _ in 0..op.right {
            let word = if (*operand).role == Role::Immediate {
                Some((*operand).immediate)
            } else {
                registers.slot((*operand).left).as_word()
            };
            let Some(word) = word else {
                cold_path();
                return Flow::Leave;
            };
            (*slot).set_word(word);
            (operand, slot) = (operand.add(1), slot.add(1));
        }
        while slot < frame.add(op.left as usize) {
            (*slot).set_word(0);
            slot = slot.add(1);
        }

        let caller = Frame { pc: op.immediate as u32, ..thread.frame() };
        thread.callers.as_mut_ptr().add(depth).write(caller);
        thread.callers.set_len(depth + 1);
        (thread.routine, thread.slots.base, thread.links.base) =
            (RoutineId(op.extra.index as u32), base, thread.links.all.len());
        if matches!((*operand).role, Role::Variable | Role::Link) {
            lend(context, operand, caller.links);
        }
        (registers.ip, registers.frame, registers.ticks) = (entry.ops, frame, registers.ticks - 1);
        Flow::Jumped
    }
}

/// Pushes the cells that the ops from `operand` on lend. The verifier has checked that they are as many as the
/// callee takes. The caller's links start at `base`.
#[inline(never)]
unsafe fn lend(context: &mut Context<'_>, mut operand: *const Op, base: usize) {
    let links = &mut context.thread.links.all;
    loop {
        let link = match (*operand).role {
            Role::Variable => &context.shared[(*operand).extra.index],
            Role::Link => &links[base + (*operand).extra.index],
            Role::None | Role::Slot | Role::Immediate | Role::Receiver => return,
        };
        links.push(link.clone());
        operand = operand.add(1);
    }
}

/// The op and the slots of the latest caller, if it is lowered.
#[inline(always)]
unsafe fn caller(registers: &Registers) -> Option<(*const Op, *mut Integer)> {
    let Context { thread, entries, returns, .. } = &mut *registers.context;
    *returns = returns.checked_sub(1)?;
    let caller = thread.callers.last()?;
    let entry = entries.get_unchecked(caller.routine.index());
    let index = (caller.pc as usize).wrapping_sub(entry.start);
    (index < entry.length)
        .then(|| (entry.ops.add(index), registers.frame.sub(thread.slots.base - caller.slots)))
}

#[inline(always)]
unsafe fn resume(registers: &mut Registers, ip: *const Op, frame: *mut Integer) -> Flow {
    (*registers.context).thread.pop_frame();
    (registers.ip, registers.frame) = (ip, frame);
    Flow::Jumped
}

/// Returns one value.
pub(super) struct ReturnValue<S>(PhantomData<S>);

impl<S: Source> Step for ReturnValue<S> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        let Some((ip, frame)) = caller(registers) else {
            cold_path();
            return Flow::Leave;
        };
        if (*ip).role != Role::Receiver {
            return resume(registers, ip, frame);
        }
        let slot = &mut *frame.byte_add((*ip).to as usize);
        if slot.kind != Kind::Word {
            cold_path();
            return Flow::Leave;
        }
        slot.word = S::read(registers);
        resume(registers, ip.add(1), frame)
    }
}

pub(super) struct ReturnNoValue;

impl Step for ReturnNoValue {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        caller(registers).map_or(Flow::Leave, |(ip, frame)| resume(registers, ip, frame))
    }
}
