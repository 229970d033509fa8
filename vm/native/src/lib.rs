//! Internal. The native tier: a just-in-time (JIT) compiler for hot loops and procedures.
//!
//! ```text
//! profile → `imp-optimise` → Cranelift, or a browser
//!    ↑                                  │
//!    └─── region ← deoptimise ← exits ──┘
//! ```
//!
//! Native code can be entered at any loop of its region, and exits before an instruction that it
//! cannot carry out. It never reports a fault, and it counts ticks as the other tiers do.

#[cfg_attr(not(target_arch = "wasm32"), path = "cranelift/mod.rs")]
#[cfg_attr(target_arch = "wasm32", path = "wasm/mod.rs")]
mod back_end;
mod code;
mod compile;
mod deoptimise;
mod exchange;
mod helpers;
mod own_cells;
mod region;

use std::ops::Range;

use code::Code;
use hashbrown::HashMap;
use imp_base::Refusal;
use imp_bytecode::{RoutineId, loops};
use imp_machine::{
    Machine, NativeSettings, NativeTier, Pause, Profiles, Sample, Shared, Stats, Thread,
};
use imp_optimise::plan::MAX_REGION;
use region::Region;

/// Starts the native tier of one run.
pub fn start(settings: NativeSettings) -> Result<Box<dyn NativeTier>, Refusal> {
    let target = settings.is_eager.then(back_end::host).transpose();
    let target = target.map_err(|reason| Refusal::NoNativeCode { reason: reason.to_string() })?;
    let (routines, records, stats) = Default::default();
    Ok(Box::new(Jit { settings, target, has_failed: false, routines, records, stats }))
}

struct Jit {
    settings: NativeSettings,
    target: Option<back_end::Target>,
    /// Whether there turned out to be no back end, or no executable memory.
    has_failed: bool,
    routines: HashMap<RoutineId, Regions>,
    records: Vec<i64>,
    stats: Stats,
}

impl NativeTier for Jit {
    fn enter<'a>(
        &mut self,
        machine: &mut Machine<'a, '_>,
        thread: &mut Thread<Shared>,
        profiles: &mut Profiles<'a>,
        ticks: &mut u64,
        sample: Sample,
    ) -> Option<Result<(), Pause>> {
        if self.has_failed {
            return None;
        }
        let (id, is_eager) = (thread.routine, self.settings.is_eager);
        let regions = self.routines.entry(id).or_insert_with(|| Regions::new(profiles, id));
        let max_bits = machine.arithmetic.max_bits;
        let (region, clock) = (regions.at(thread)?, self.settings.clock);
        let (mut entry, mut now) = (region.admit(thread, profiles), sample.now);
        if region.may_compile(sample.elapsed, is_eager)
            && let Some((plan, seeds)) =
                region.replan(entry.err(), thread, profiles, max_bits, is_eager)
        {
            let target = self.target.take().map_or_else(back_end::host, Ok);
            let code = target.and_then(|target| {
                Code::compile(self.target.insert(target), plan, seeds, machine, profiles)
            });
            self.has_failed = code.is_err();
            now = clock();
            let compile_time = now.saturating_sub(sample.now);
            region.install(code.ok()?, compile_time);
            self.stats.compile += compile_time;
            self.stats.regions += 1;
            entry = region.admit(thread, profiles);
        }

        let allowed = (entry.ok()?, region.allowance().min(*ticks));
        // SAFETY: a region's code is compiled from the routine that it is kept under, for this run's
        // machine, and has just admitted the thread.
        #[expect(unsafe_code)]
        let departure = unsafe {
            region.code.as_ref()?.run(machine, thread, profiles, allowed, &mut self.records)
        };
        region.learn(&departure, thread, profiles);
        *ticks -= departure.ticks;
        self.stats.native += clock().saturating_sub(now);
        self.stats.entries += 1;
        Some(departure.pause.map_or(Ok(()), Err))
    }

    fn stats(&self) -> Stats {
        self.stats
    }
}

/// A whole procedure, or else the largest loop nests of a routine that are small enough to compile.
struct Regions {
    ranges: Vec<Range<usize>>,
    regions: Vec<Option<Box<Region>>>,
}

impl Regions {
    fn new(profiles: &Profiles<'_>, id: RoutineId) -> Self {
        let routine = &profiles.module.routines[id.index()];
        let whole = routine.signature.as_ref().map(|_| 0..routine.code.len());
        let candidates: Vec<_> =
            whole.into_iter().chain(profiles.of(id).loops.iter().cloned()).collect();
        let ranges = loops::outermost(&candidates, |candidate| candidate.len() <= MAX_REGION);
        Self { regions: ranges.iter().map(|_| None).collect(), ranges }
    }

    fn at(&mut self, thread: &Thread<Shared>) -> Option<&mut Region> {
        let index = loops::holding(&self.ranges, thread.pc)?;
        Some(self.regions[index].get_or_insert_with(|| {
            Box::new(Region::new(thread.routine, self.ranges[index].clone()))
        }))
    }
}
