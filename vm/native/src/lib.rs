//! Internal. The native tier: when to compile a loop nest, and how control gets in and out of it.
//!
//! Native code works on the thread's own slots, can be entered at any loop of its nest, and leaves
//! before an instruction that it cannot carry out. It is specialised on the profile and on the
//! ranges of the values that it has been entered with. When those prove wrong the nest is compiled
//! again with weaker assumptions, so it settles instead of thrashing.

mod emit;
mod executable;
mod helpers;
mod interval;
mod plan;
mod ranges;

use std::ops::Range;
use std::time::Duration;

use cranelift_codegen::isa::OwnedTargetIsa;
use executable::Executable;
use hashbrown::{HashMap, HashSet};
use helpers::Exit;
use imp_base::Refusal;
use imp_bytecode::{RoutineId, Slot, loops};
use imp_machine::{Activation, Kind, NativeSettings, NativeTier, Pause, Profile, Stats};
use plan::Plan;
use ranges::{Ranges, Seed};

/// Cranelift's time soars on huge functions. A larger loop is interpreted around its inner loops.
const MAX_REGION: usize = 3000;
/// About what compiling costs, once and for each instruction.
const COMPILE_COST: (Duration, Duration) = (Duration::from_micros(250), Duration::from_micros(18));
/// How many loop entries native code makes between looks at the interrupt, without and with calls.
const BUDGET: (u64, u64) = (1 << 16, 1 << 10);

/// Starts the native tier of one run.
pub fn start(settings: NativeSettings) -> Result<Box<dyn NativeTier>, Refusal> {
    let isa = settings.is_eager.then(executable::probed_host).transpose();
    let isa = isa.map_err(|reason| Refusal::NoNativeCode { reason })?;
    let compiler = Compiler { settings, isa, has_failed: false, stats: Stats::default() };
    Ok(Box::new(Tier { compiler, routines: HashMap::new() }))
}

struct Tier {
    compiler: Compiler,
    routines: HashMap<RoutineId, Regions>,
}

impl NativeTier for Tier {
    fn enter(
        &mut self,
        activation: &mut Activation<'_, '_, '_>,
        ticks: &mut u64,
        elapsed: Duration,
    ) -> Option<Result<Duration, Pause>> {
        if self.compiler.has_failed {
            return None;
        }
        let regions = self.routines.entry(activation.thread.routine);
        let regions = regions.or_insert_with(|| Regions::new(activation.profile));
        regions.enter(&mut self.compiler, activation, ticks, elapsed)
    }

    fn stats(&self) -> Stats {
        self.compiler.stats
    }
}

struct Compiler {
    settings: NativeSettings,
    isa: Option<OwnedTargetIsa>,
    /// Whether there turned out to be no back end, or no executable memory.
    has_failed: bool,
    stats: Stats,
}

impl Compiler {
    fn compile(&mut self, plan: &Plan<'_>, ranges: &Ranges) -> Result<Executable, String> {
        let isa = match &self.isa {
            Some(isa) => isa,
            None => self.isa.insert(executable::host()?),
        };
        Executable::new(isa, |builder| {
            emit::function(builder, plan, ranges, self.settings.counts_exactly)
        })
    }
}

/// The largest loop nests of a routine that are small enough to compile.
struct Regions {
    nests: Vec<Range<usize>>,
    regions: Vec<Option<Box<Region>>>,
}

#[derive(Default)]
struct Region {
    code: Option<Code>,
    deoptimisations: Deoptimisations,
    /// The time spent here since compiling was last considered.
    spent: Duration,
    compilations: u32,
}

/// What earlier code for a region got wrong. It only grows, so recompiling ends.
#[derive(Default)]
struct Deoptimisations {
    seeds: Vec<Seed>,
    /// Variables that were big on entry.
    big: HashSet<Slot>,
    /// Where work done ahead of time has failed.
    failed_speculations: HashSet<usize>,
}

struct Code {
    executable: Executable,
    ranges: Ranges,
    words: Vec<Slot>,
    unset: Vec<Slot>,
    /// How many of its instructions had written a big integer, plus the number of failed speculations.
    failed_assumptions: usize,
    budget: u64,
}

impl Regions {
    fn new(profile: &Profile<'_>) -> Self {
        let is_known = |nest: &Range<usize>| {
            profile.code[nest.clone()].iter().all(|&it| imp_machine::is_for_native(it))
        };
        let nests = loops::outermost(&profile.loops, |candidate| {
            candidate.len() <= MAX_REGION && is_known(candidate)
        });
        Self { regions: nests.iter().map(|_| None).collect(), nests }
    }

    fn enter(
        &mut self,
        compiler: &mut Compiler,
        activation: &mut Activation<'_, '_, '_>,
        ticks: &mut u64,
        elapsed: Duration,
    ) -> Option<Result<Duration, Pause>> {
        let index = loops::holding(&self.nests, activation.thread.pc)?;
        let (nest, region) = (&self.nests[index], self.regions[index].get_or_insert_default());
        region.spent += elapsed;

        let mut entry = region.code.as_ref().and_then(|code| code.entry(activation));
        let cost = (COMPILE_COST.0 + COMPILE_COST.1 * nest.len() as u32)
            * (1 << region.compilations.min(12));
        if compiler.settings.is_eager || region.spent >= cost {
            region.spent = Duration::ZERO;
            if entry.is_none() || region.is_outdated(nest, activation) {
                let loops = &activation.profile.loops;
                let first = loops.partition_point(|inner| inner.start < nest.start);
                let count = loops[first..].partition_point(|inner| inner.start < nest.end);
                region.compile(compiler, &loops[first..][..count], activation);
                entry = region.code.as_ref().and_then(|code| code.entry(activation));
            }
        }

        let (code, entry, start) = (region.code.as_ref()?, entry?, (compiler.settings.clock)());
        let allowed = code.budget.min(*ticks);
        // SAFETY: a region's code is compiled from the routine that it is kept under, for this run's
        // machine, and `entry` is one of its own.
        #[expect(unsafe_code)]
        let (exit, left) = unsafe { code.executable.run(activation, entry, allowed) };
        *ticks -= allowed - left;
        let end = (compiler.settings.clock)();
        region.spent += end.saturating_sub(start);
        compiler.stats.native += end.saturating_sub(start);
        compiler.stats.entries += 1;
        match exit {
            Exit::Paused(pause) => return Some(Err(pause)),
            Exit::SpeculationFailed => {
                _ = region.deoptimisations.failed_speculations.insert(activation.thread.pc)
            }
            Exit::Plain => {}
        }
        Some(Ok(end))
    }
}

impl Region {
    fn failed_assumptions(
        &self,
        nest: &Range<usize>,
        activation: &Activation<'_, '_, '_>,
    ) -> usize {
        let big_writes = activation.profile.wrote_big[nest.clone()].iter().filter(|&&wrote| wrote);
        big_writes.count() + self.deoptimisations.failed_speculations.len()
    }

    fn is_outdated(&self, nest: &Range<usize>, activation: &Activation<'_, '_, '_>) -> bool {
        self.code.as_ref().is_some_and(|code| {
            code.failed_assumptions != self.failed_assumptions(nest, activation)
                || code
                    .unset
                    .iter()
                    .any(|slot| activation.thread.slots[slot.index()].kind != Kind::Unset)
        })
    }

    /// `loops` are the nest and those in it.
    fn compile(
        &mut self,
        compiler: &mut Compiler,
        loops: &[Range<usize>],
        activation: &Activation<'_, '_, '_>,
    ) {
        let start = (compiler.settings.clock)();
        let plan = Plan::new(loops, activation, &mut self.deoptimisations);
        if self.code.as_ref().is_none_or(|code| code.entry(activation).is_none()) {
            self.deoptimisations.seeds.push(Seed::new(
                &plan,
                activation.thread,
                self.deoptimisations.seeds.len(),
            ));
        }
        let ranges = Ranges::new(&plan, &self.deoptimisations.seeds);
        match compiler.compile(&plan, &ranges) {
            Ok(executable) => {
                let budget = if plan.makes_calls() { BUDGET.1 } else { BUDGET.0 };
                let failed_assumptions = self.failed_assumptions(&loops[0], activation);
                let (words, unset) = (plan.words, plan.unset);
                self.code =
                    Some(Code { executable, ranges, words, unset, failed_assumptions, budget });
                self.compilations += 1;
                compiler.stats.regions += 1;
            }
            Err(_) => compiler.has_failed = true,
        }
        compiler.stats.compile += (compiler.settings.clock)().saturating_sub(start);
    }
}

impl Code {
    /// The number of the entry for the thread's position, if its slots are as the code assumes there.
    fn entry(&self, activation: &Activation<'_, '_, '_>) -> Option<usize> {
        let slots = &activation.thread.slots;
        let are_words = self.words.iter().all(|slot| slots[slot.index()].kind == Kind::Word);
        self.ranges.admit(activation.thread).filter(|_| are_words)
    }
}
