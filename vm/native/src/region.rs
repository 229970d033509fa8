//! A loop nest or a procedure: when to compile it, and what its earlier code has taught.
//!
//! Code is specialised on the profiles, and on the values that it has been entered with. When those
//! change it is compiled again, but only after it has run for a multiple of what compiling took.

use std::ops::Range;
use std::time::Duration;

use imp_bytecode::{RoutineId, Slot};
use imp_machine::{Kind, Profiles, Shared, Thread};

use crate::code::{Code, Departure, EntryFailure};
use imp_optimise::Seed;
use imp_optimise::ir::Reason;
use imp_optimise::ir::interval::Interval;
use imp_optimise::plan::{Feedback, Plan, mentioned, written};

/// About what compiling costs, once and for each instruction.
const COMPILE_COST: (Duration, Duration) = (Duration::from_micros(200), Duration::from_micros(15));
/// How many times a region is compiled without waiting, on the engine that compiles at first sight.
const EAGER_COMPILATIONS: u32 = 4;
/// How many times as long as compiling a region must run before it is narrowed again.
const NARROWING_COST: u32 = 100;
/// New code comes back soon, in case the profile is still changing. Each later stay may be twice as long.
const FIRST_TICKS: u64 = 1 << 13;

pub struct Region {
    routine: RoutineId,
    range: Range<usize>,
    pub code: Option<Code>,
    feedback: Feedback,
    seeds: Vec<Seed>,
    /// How often a thread's values have been out of range.
    range_failures: usize,
    /// The profiles' generation and revisions when the plan was last made, unless there has been feedback since.
    planned_at: Option<(u64, u64)>,
    generation: u64,
    compilations: u32,
    /// How much longer it must run before it may be compiled.
    wait: Duration,
    /// The same for code that only holds narrower values. Where those have grown again once, they mostly will again.
    wait_to_narrow: Duration,
    has_narrowed: bool,
    /// Whether the first wait has been extended for the procedures that are compiled with it.
    has_paid_for_calls: bool,
    stay: u64,
}

impl Region {
    pub fn new(routine: RoutineId, range: Range<usize>) -> Self {
        let wait = COMPILE_COST.0 + COMPILE_COST.1 * range.len() as u32;
        Self {
            routine,
            range,
            code: None,
            feedback: Feedback::default(),
            seeds: Vec::new(),
            range_failures: 0,
            planned_at: None,
            generation: 0,
            compilations: 0,
            wait,
            wait_to_narrow: Duration::ZERO,
            has_narrowed: false,
            has_paid_for_calls: false,
            stay: FIRST_TICKS,
        }
    }

    /// Counts time spent here, and says whether compiling has been paid for.
    pub fn may_compile(&mut self, elapsed: Duration, is_eager: bool) -> bool {
        self.wait = self.wait.saturating_sub(elapsed);
        self.wait_to_narrow = self.wait_to_narrow.saturating_sub(elapsed);
        self.wait.is_zero() || is_eager && self.compilations < EAGER_COMPILATIONS
    }

    pub fn admit(
        &self,
        thread: &mut Thread<Shared>,
        profiles: &Profiles<'_>,
    ) -> Result<usize, EntryFailure> {
        self.code.as_ref().map_or(Err(EntryFailure::NoCode), |code| code.admit(thread, profiles))
    }

    /// The plan and seeds for new code, if the present code is not the best for the thread.
    pub fn replan(
        &mut self,
        failure: Option<EntryFailure>,
        thread: &Thread<Shared>,
        profiles: &Profiles<'_>,
        max_bits: u64,
        is_eager: bool,
    ) -> Option<(Plan, &[Seed])> {
        let failure = failure.filter(|&failure| failure != EntryFailure::ShortLoop);
        let has_value = |slot: &Slot| thread.slots[slot.index()].kind != Kind::Unset;
        if failure.is_none()
            && self.planned_at == self.code.as_ref().map(|code| version(&code.plan, profiles))
            && !self.feedback.unset.iter().any(has_value)
        {
            return None;
        }
        self.note_slots(thread, profiles);
        let plan = Plan::new(profiles, self.routine, self.range.clone(), &self.feedback, max_bits);
        self.planned_at = Some(version(&plan, profiles));
        let is_unpaid = !is_eager && !std::mem::replace(&mut self.has_paid_for_calls, true);
        if is_unpaid && !plan.procedures.is_empty() {
            self.wait = COMPILE_COST.1 * plan.called_length() as u32;
            return None;
        }
        if let Some(code) =
            self.code.as_ref().filter(|code| failure.is_none() && plan.is_narrower_than(&code.plan))
        {
            if code.plan.is_like(&plan) || !self.wait_to_narrow.is_zero() {
                return None;
            }
            self.has_narrowed = true;
        }
        match &self.code {
            Some(code) if code.plan.root.variables != plan.root.variables => self.seeds.clear(),
            Some(_) | None => {}
        }
        self.range_failures += usize::from(failure == Some(EntryFailure::Range));
        let is_procedure = profiles.module.routines[self.routine.index()].signature.is_some();
        if self.seeds.is_empty() && is_procedure {
            let parameters = plan.root.unboxed().filter(|&(_, width)| width == 1);
            let ranges = parameters
                .map(|(slot, _)| ((slot, 0), self.feedback.parameter(self.routine, slot)));
            self.seeds.push(Seed { pc: Some(0), ranges: ranges.collect() });
        }
        let mut seed = seed(&plan, thread, self.range_failures);
        if self.range_failures == 0 && !is_procedure {
            // A thread's outermost loop is mostly entered once, so what it only reads is as good as constant.
            let written = written(&profiles.of(self.routine).code[self.range.clone()]);
            for (slot, width) in plan.root.unboxed() {
                if width == 1 && !written.contains(&slot) {
                    seed.ranges.insert((slot, 0), Interval::point(thread.slots[slot.index()].word));
                }
            }
        }
        self.seeds.push(seed);
        Some((plan, &self.seeds))
    }

    pub fn install(&mut self, code: Code, compile_time: Duration) {
        self.compilations += 1;
        // The next sample counts the compiling itself as time spent here.
        let wait = compile_time * (1 + self.compilations);
        self.wait_to_narrow = compile_time * NARROWING_COST * self.has_narrowed.into();
        (self.code, self.wait, self.stay) = (Some(code), wait, FIRST_TICKS);
    }

    /// The most ticks for the next stay.
    pub fn allowance(&self) -> u64 {
        self.code.as_ref().map_or(0, |code| code.max_ticks.min(self.stay))
    }

    pub fn learn(
        &mut self,
        departure: &Departure,
        thread: &Thread<Shared>,
        profiles: &Profiles<'_>,
    ) {
        match departure.reason {
            Reason::Plain | Reason::Depth => return,
            Reason::Ticks => return self.stay = self.stay.saturating_mul(2),
            Reason::Speculation(site) => _ = self.feedback.failed_speculations.insert(site),
            Reason::Operands((routine, pc)) => {
                // What is unusual about an array holds for every access to it.
                let code = profiles.of(routine).code;
                let is_alike = |&other: &usize| {
                    other == pc
                        || code[pc].cell().is_some_and(|cell| code[other].cell() == Some(cell))
                };
                let sites = (0..code.len()).filter(is_alike).map(|pc| (routine, pc));
                self.feedback.unusual_operands.extend(sites);
            }
            Reason::Parameters => {
                let given = profiles.module.routines[thread.routine.index()].given_slots();
                for (slot, integer) in (0..).map(Slot).zip(&thread.slots[..given]) {
                    self.feedback.widen_parameter(thread.routine, slot, integer.word);
                }
            }
        }
        self.planned_at = None;
    }

    /// Notes the variables that are big or unset now. Those that were big are forgotten with the profiles.
    fn note_slots(&mut self, thread: &Thread<Shared>, profiles: &Profiles<'_>) {
        if std::mem::replace(&mut self.generation, profiles.generation) != profiles.generation {
            self.feedback.widths.clear();
        }
        self.feedback.unset.clear();
        let profile = profiles.of(self.routine);
        let slots =
            profile.code[self.range.clone()].iter().flat_map(|&op| mentioned(profiles.module, op));
        for slot in slots.filter(|&slot| profile.liveness().is_live(thread.pc, slot)) {
            let integer = &thread.slots[slot.index()];
            match integer.kind {
                Kind::Word => {}
                Kind::Big => {
                    let widest = self.feedback.widths.entry(slot).or_default();
                    *widest = integer.width().max(*widest);
                }
                Kind::Unset => _ = self.feedback.unset.insert(slot),
            }
        }
    }
}

fn version(plan: &Plan, profiles: &Profiles<'_>) -> (u64, u64) {
    (profiles.generation, plan.routines().map(|routine| profiles.of(routine).revision).sum())
}

/// The thread's state, rounded outward. Each failure makes it vaguer, and at last it says nothing, so failures end.
fn seed(plan: &Plan, thread: &Thread<Shared>, failures: usize) -> Seed {
    let at_least = match failures {
        0 => Interval { low: 1, high: 2 },
        1 | 2 => Interval { low: 0, high: i32::MAX.into() },
        3 | 4 => Interval { low: 0, high: i64::MAX.into() },
        _ => return Seed { pc: None, ranges: Default::default() },
    };
    // Of a wide variable only the top limb matters, since it has the sign.
    let top_limb = |(slot, width): (Slot, u8)| {
        let mut limbs = vec![0; width.into()];
        thread.slots[slot.index()].write_limbs(&mut limbs);
        let top = Interval::point(limbs[limbs.len() - 1]);
        let is_only_sign = width > 1 && failures == 0 && top == Interval::point(0);
        ((slot, limbs.len() - 1), if is_only_sign { top } else { top.join(at_least).rounded() })
    };
    Seed { pc: Some(thread.pc), ranges: plan.root.unboxed().map(top_limb).collect() }
}
