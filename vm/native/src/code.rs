//! The native code of one region: how it is made, and how control gets in and out.

use std::collections::BTreeMap;
use std::rc::Rc;

use cranelift_codegen::isa::OwnedTargetIsa;
use imp_bytecode::{Instruction, RoutineId, Slot};
use imp_machine::{Kind, Machine, Pause, Profiles, Shared, Thread};

use crate::build::{self, Inputs};
use crate::deoptimise::ExitLayout;
use crate::exchange::Exchange;
use crate::executable::Executable;
use crate::helpers::Context;
use crate::ir::{Function, Helper, Inst, Op, Reason};
use crate::passes::entries::{self, Assumptions, Seed};
use crate::passes::{clean_up, inline, optimise};
use crate::plan::Plan;

/// About how many instructions run between two looks at the interrupt, and how many ticks if each may take long.
const MAX_WORK: u64 = 1 << 26;
const MAX_SLOW_TICKS: u64 = 1 << 10;
/// The stack that is left for helpers, and the most frames that are native at once.
const RESERVED_STACK: usize = 256 << 10;
const MAX_DEPTH: usize = 1 << 17;

pub struct Code {
    pub plan: Plan,
    pub exchange: Rc<Exchange>,
    pub exits: Vec<ExitLayout>,
    /// The most ticks for one stay.
    pub max_ticks: u64,
    executable: Executable,
    assumptions: Vec<Assumptions>,
    /// The offset of each entry.
    entries: Vec<usize>,
    /// The slots to which it may write big integers unseen by the profile.
    boxed: Vec<Slot>,
    /// The most words that one native frame records.
    record_length: usize,
}

/// Why a thread cannot enter.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Misfit {
    Width,
    Range,
    /// It stands in a loop that has been unrolled away, and will soon reach another.
    ShortLoop,
}

/// How a stay has ended.
pub struct Departure {
    pub ticks: u64,
    pub reason: Reason,
    pub pause: Option<Pause>,
}

impl Code {
    pub fn compile(
        isa: &OwnedTargetIsa,
        plan: Plan,
        seeds: &[Seed],
        machine: &Machine<'_, '_>,
        profiles: &Profiles<'_>,
    ) -> Result<Self, String> {
        let exchange = Rc::new(Exchange::new(plan.cells.len()));
        let addresses = exchange.addresses(&machine.constants);
        let (mut root, assumptions, mut procedures) = translate(
            Inputs { plan: &plan, profiles, addresses, max_bits: machine.arithmetic.max_bits },
            seeds,
        );
        for function in procedures.values_mut().chain([&mut root]) {
            optimise(function, &plan.feedback.failed_speculations);
        }
        let (executable, exits) = Executable::new(isa, &root, &procedures, addresses)?;

        let functions = || procedures.values().chain([&root]);
        let code = profiles.of(plan.root.routine).code;
        let is_slow = |inst: &Inst| match (inst.op, &inst.exit) {
            // That looks at the interrupt itself.
            (Op::Step, Some(exit)) => !matches!(code[exit.site().1], Instruction::Allocate { .. }),
            (op, _) => {
                matches!(op, Op::Helper(helper) if !matches!(helper, Helper::DivideDouble(_)))
            }
        };
        let longest = plan
            .procedures
            .values()
            .map(|it| it.frame.range.len())
            .fold(plan.root.range.len(), usize::max);
        let max_ticks = if functions().flat_map(Function::insts).any(is_slow) {
            MAX_SLOW_TICKS
        } else {
            MAX_WORK / longest as u64
        };
        let written = code[plan.root.range.clone()].iter().filter_map(|it| it.written());
        let boxed = written.filter(|_| plan.root.boxes).collect();
        let record_length = exits.iter().map(|exit| exit.values + 1).max().unwrap_or(0);
        Ok(Self {
            plan,
            exchange,
            exits,
            max_ticks,
            executable,
            assumptions,
            entries: root.entries,
            boxed,
            record_length,
        })
    }

    /// The number of the entry at the thread's position. Readies its variables for [`Self::run`].
    pub fn admit(
        &self,
        thread: &mut Thread<Shared>,
        profiles: &Profiles<'_>,
    ) -> Result<usize, Misfit> {
        // SAFETY: no native code is running, and nothing else uses the exchange.
        #[expect(unsafe_code)]
        let limbs = unsafe { &mut *self.exchange.limbs.get() };
        let (pc, liveness) = (thread.pc, profiles.of(thread.routine).liveness());
        let mut wide = Vec::new();
        let mut start = 0;
        for (slot, width) in self.plan.root.unboxed() {
            let (integer, width) = (&mut thread.slots[slot.index()], usize::from(width));
            if integer.kind != Kind::Word && !liveness.is_live(pc, slot) {
                integer.set_word(0);
            }
            if width > 1 && integer.write_limbs(&mut limbs[start..][..width]) {
                wide.push((slot, start));
                start += width;
            } else if integer.kind != Kind::Word {
                return Err(Misfit::Width);
            }
        }
        let assumed =
            self.assumptions.binary_search_by_key(&pc, |it| it.pc).or(Err(Misfit::Range))?;
        let word = |(slot, limb): (Slot, usize)| {
            wide.iter()
                .find(|it| it.0 == slot)
                .map_or(thread.slots[slot.index()].word, |&(_, start)| limbs[start + limb])
        };
        let is_in_range = self.assumptions[assumed]
            .ranges
            .iter()
            .all(|&(limb, range)| range.contains(word(limb)));
        if is_in_range {
            self.entries.binary_search(&pc).or(Err(Misfit::ShortLoop))
        } else {
            Err(Misfit::Range)
        }
    }

    /// `records` is space to reuse.
    ///
    /// # Safety
    /// The thread is in the root's routine, on the machine that this was compiled for, and [`Self::admit`]
    /// has just given `entry` for it.
    #[expect(unsafe_code)]
    pub unsafe fn run<'a>(
        &self,
        machine: &mut Machine<'a, '_>,
        thread: &mut Thread<Shared>,
        profiles: &mut Profiles<'a>,
        (entry, ticks): (usize, u64),
        records: &mut Vec<i64>,
    ) -> Departure {
        let depth =
            machine.options.max_depth.saturating_sub(thread.callers.len()).min(self.native_depth());
        records.reserve(self.record_length * (depth + 1));
        let (slots, root) = (thread.slots.as_mut_ptr(), thread.slots.base);
        let mut context = Context {
            machine,
            thread,
            profiles,
            code: self,
            records: records.as_mut_ptr(),
            ticks,
            pause: None,
        };
        context.refresh_views();
        self.exchange.top.set(context.records);
        self.exchange.context.set((&raw mut context).cast());
        // SAFETY: the code touches only the exchange, the records, the slots that verified instructions
        // of the root name, and cells through their views, within their lengths. Slots do not move until
        // it has returned, and a step that may move a cell refreshes the views. Each native frame writes at
        // most one record, and there are at most `depth` beside the root's.
        unsafe { self.executable.call(slots, entry, ticks, depth) };
        let reason = context.deoptimise();
        for &slot in self
            .boxed
            .iter()
            .filter(|slot| context.thread.slots.all[root + slot.index()].kind == Kind::Big)
        {
            context.profiles.of_mut(self.plan.root.routine).note_held_big(slot);
        }
        Departure { ticks: ticks - context.ticks, reason, pause: context.pause }
    }

    /// How deeply it may call before its frames must move to the thread.
    fn native_depth(&self) -> usize {
        /// Calls that are inlined take no stack.
        const INLINED: usize = 8;
        self.executable.frame_bytes.map_or(INLINED, |bytes| {
            let stack = stacker::remaining_stack().unwrap_or(0).saturating_sub(RESERVED_STACK);
            (stack / bytes).min(MAX_DEPTH)
        })
    }
}

/// The root with its entries, and the procedures that are still called once others are inlined.
pub fn translate(
    inputs: Inputs<'_, '_>,
    seeds: &[Seed],
) -> (Function, Vec<Assumptions>, BTreeMap<RoutineId, Function>) {
    let mut bodies: BTreeMap<_, _> =
        inputs.plan.procedures.keys().map(|&id| (id, build::procedure(inputs, id))).collect();
    bodies.values_mut().for_each(clean_up);
    let (mut root, entries) = build::root(inputs);
    inline::inline_calls(&mut root, None, &bodies);
    let entries = entries::specialise(&mut root, &entries, seeds);

    let callees =
        |function: &Function| inline::calls(function).map(|(.., id)| id).collect::<Vec<_>>();
    let (mut procedures, mut pending) = (BTreeMap::new(), callees(&root));
    while let Some(id) = pending.pop() {
        procedures.entry(id).or_insert_with(|| {
            let mut function = bodies[&id].clone();
            inline::inline_calls(&mut function, Some(id), &bodies);
            pending.extend(callees(&function));
            function
        });
    }
    (root, entries, procedures)
}
