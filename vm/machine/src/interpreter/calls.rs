//! The interpreter's calls and returns, between lowered routines and with words as values.
//!
//! A call notes only where to return to. The thread gets frames for those that are still
//! [pending](Pending) when the interpreter leaves.
//!
//! Every unsafe function here has the one contract of [`Step::run`], and passes it on.
#![expect(unsafe_code, unsafe_op_in_unsafe_fn)]

use std::hint::cold_path;
use std::marker::PhantomData;

use imp_bytecode::{Module, linkage};

use super::steps::{Context, Flow, Op, Pending, Registers, Role, Source, Step};
use crate::{Integer, Kind};

/// For [`Call`]: the number of arguments is in the op's `right`.
pub(super) const ANY: u32 = u32::MAX;

/// Its op has the callee in `extra`, the bytes of the caller's slots in `to` and of the callee's in `left`,
/// and the caller's number of links in `immediate`. The callee has only the links that it is lent.
pub(super) struct Call<const VALUES: u32, const HAS_LINKS: bool>;

impl<const VALUES: u32, const HAS_LINKS: bool> Step for Call<VALUES, HAS_LINKS> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        let (op, context) = (&*registers.ip, &mut *registers.context);
        let landing = context.entries.get_unchecked(op.extra.index).landing;
        let frame = registers.frame.byte_add(op.to as usize);
        if frame.wrapping_byte_add(op.left as usize) > context.slots_end
            || context.pending == context.pending_end
            || landing.is_null()
            || registers.ticks == 0
        {
            cold_path();
            return Flow::Leave;
        }

        let mut operand = registers.ip.add(1);
        for index in 0..if VALUES == ANY { op.right } else { VALUES } {
            let word = match (*operand).role {
                Role::Immediate => (*operand).immediate,
                _ if VALUES == ANY && registers.slot((*operand).left).kind != Kind::Word => {
                    return Flow::Leave;
                }
                _ => registers.slot((*operand).left).word,
            };
            ((*frame.add(index as usize)).word, operand) = (word, operand.add(1));
        }

        let links = context.links;
        if HAS_LINKS {
            // They are not counted as references unless the thread adopts the call.
            let (first, mut count) = (links.add(op.immediate as usize), 0);
            while let role @ (Role::Variable | Role::Link) = (*operand).role {
                let lender = if role == Role::Link { links } else { context.shared.as_ptr() };
                if first.add(count) == context.links_end {
                    cold_path();
                    return Flow::Leave;
                }
                first.add(count).copy_from_nonoverlapping(lender.add((*operand).extra.index), 1);
                (operand, count) = (operand.add(1), count + 1);
            }
            context.links = first;
        }
        context.pending.write(Pending { resume: operand, frame: registers.frame, links });
        context.pending = context.pending.add(1);
        (registers.ip, registers.frame, registers.ticks) = (landing, frame, registers.ticks - 1);
        Flow::Jumped
    }
}

/// Where a call lands if the procedure counts on slots that start at 0. They are those from `left` up to `right`.
pub(super) struct Clear;

impl Step for Clear {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        let Op { left, right, extra, .. } = *registers.op();
        (left..right).for_each(|slot| (*registers.frame.add(slot as usize)).word = 0);
        registers.ip = extra.target;
        Flow::Jumped
    }
}

/// Returns one value.
pub(super) struct ReturnValue<S>(PhantomData<S>);

impl<S: Source> Step for ReturnValue<S> {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        let word = S::read(registers);
        give_back(registers, Some(word))
    }
}

pub(super) struct ReturnNoValue;

impl Step for ReturnNoValue {
    #[inline(always)]
    unsafe fn run(registers: &mut Registers) -> Flow {
        give_back(registers, None)
    }
}

#[inline(always)]
unsafe fn give_back(registers: &mut Registers, result: Option<i64>) -> Flow {
    let context = &mut *registers.context;
    if context.pending == context.pending_start {
        cold_path();
        return return_to_frame(registers, result);
    }
    let caller = context.pending.sub(1);
    if !resume(registers, (*caller).resume, (*caller).frame, result) {
        return Flow::Leave;
    }
    (context.pending, context.links) = (caller, (*caller).links);
    Flow::Jumped
}

/// Returns to the thread's latest caller, if that is lowered.
#[inline(always)]
unsafe fn return_to_frame(registers: &mut Registers, result: Option<i64>) -> Flow {
    let context = &mut *registers.context;
    let Some((caller, returns)) = context.thread.callers.last().zip(context.returns.checked_sub(1))
    else {
        return Flow::Leave;
    };
    let entry = context.entries.get_unchecked(caller.routine.index());
    let index = (caller.pc as usize).wrapping_sub(entry.start);
    let frame = registers.frame.sub(context.thread.slots.base - caller.slots);
    if index >= entry.length || !resume(registers, entry.ops.add(index), frame, result) {
        return Flow::Leave;
    }
    context.returns = returns;
    context.pop_frame();
    Flow::Jumped
}

/// Goes on in a caller, unless it receives the `result` in a slot that does not hold a word.
#[inline(always)]
unsafe fn resume(
    registers: &mut Registers,
    mut ip: *const Op,
    frame: *mut Integer,
    result: Option<i64>,
) -> bool {
    if let Some(word) = result
        && (*ip).role == Role::Receiver
    {
        let slot = &mut *frame.byte_add((*ip).to as usize);
        if slot.kind != Kind::Word {
            cold_path();
            return false;
        }
        (slot.word, ip) = (word, ip.add(1));
    }
    (registers.ip, registers.frame) = (ip, frame);
    true
}

impl Context<'_> {
    #[inline(never)]
    fn pop_frame(&mut self) {
        self.thread.pop_frame();
        self.find_links();
    }

    /// Gives the thread a frame for each pending call.
    #[inline]
    pub unsafe fn adopt_calls(&mut self, module: &Module) {
        let (thread, mut call) = (&mut *self.thread, self.pending_start);
        while call != self.pending {
            let (entry, caller) =
                (self.entries[thread.routine.index()], &module.routines[thread.routine.index()]);
            thread.pc = entry.start + ((*call).resume.addr() - entry.ops.addr()) / size_of::<Op>();
            let id = linkage::last_callee(&caller.code[..thread.pc]).expect("it has made a call");
            let (callee, links) = (&module.routines[id.index()], thread.links.all.len());
            thread.links.all.set_len(links + callee.links as usize);
            // Each becomes a reference of its own.
            thread.links.all[links..].iter().for_each(|link| std::mem::forget(link.clone()));
            thread.adopt_frame(id, caller.slots, callee.slots, links);
            call = call.add(1);
        }
    }
}
