//! The native tier: when to compile a loop nest, and how control gets in and out of it.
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
use std::time::{Duration, Instant};

use cranelift_codegen::isa::OwnedTargetIsa;
use hashbrown::HashSet;
use imp_runtime::Refusal;
use imp_runtime::bytecode::Slot;

use crate::integer::Kind;
use crate::step::{Activation, Pause};
use crate::{Engine, Stats, loops};
use executable::Executable;
use helpers::Exit;
use plan::Plan;
use ranges::{Ranges, Seed};

/// Cranelift's time soars on huge functions. A larger loop is interpreted around its inner loops.
const MAX_REGION: usize = 3000;
/// About what compiling costs, once and for each instruction.
const COMPILE_COST: (Duration, Duration) = (Duration::from_micros(250), Duration::from_micros(18));
/// How many loop entries native code makes between looks at the interrupt, without and with calls.
const BUDGET: (u64, u64) = (1 << 16, 1 << 10);
/// A shorter stay in native code costs more than it saves.
const WORTHWHILE_TICKS: u64 = 16;

pub(crate) struct Compiler {
    engine: Engine,
    counts_exactly: bool,
    isa: Option<OwnedTargetIsa>,
    stats: Stats,
}

impl Compiler {
    pub fn new(engine: Engine, counts_exactly: bool) -> Result<Self, Refusal> {
        let isa = (engine == Engine::Native).then(executable::probed_host).transpose();
        let isa = isa.map_err(|reason| Refusal::NoNativeCode { reason })?;
        Ok(Self { engine, counts_exactly, isa, stats: Stats::default() })
    }

    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// After how many loop entries to try native code again, given how many it has just made.
    pub fn patience(&self, usual: u64, native_ticks: Option<u64>) -> u64 {
        let was_worthwhile = native_ticks.is_some_and(|ticks| ticks >= WORTHWHILE_TICKS);
        if self.engine == Engine::Native || was_worthwhile { 1 } else { usual }
    }

    fn compile(&mut self, plan: &Plan<'_>, ranges: &Ranges) -> Result<Executable, String> {
        let isa = match &self.isa {
            Some(isa) => isa,
            None => self.isa.insert(executable::host()?),
        };
        Executable::new(isa, |builder| emit::function(builder, plan, ranges, self.counts_exactly))
    }
}

/// The largest loop nests of a routine that are small enough to compile.
pub(crate) struct Regions {
    loops: Vec<Range<usize>>,
    nests: Vec<Range<usize>>,
    regions: Vec<Option<Box<Region>>>,
}

#[derive(Default)]
struct Region {
    code: Option<Code>,
    lessons: Lessons,
    /// The time spent here since compiling was last considered.
    spent: Duration,
    compilations: u32,
}

/// What earlier code for a region got wrong. It only grows, so recompiling ends.
#[derive(Default)]
struct Lessons {
    seeds: Vec<Seed>,
    /// Variables that were big on entry.
    big: HashSet<Slot>,
    /// Where work done ahead of time has failed.
    misjudged: HashSet<usize>,
}

struct Code {
    executable: Executable,
    ranges: Ranges,
    words: Vec<Slot>,
    unset: Vec<Slot>,
    /// How many of its instructions had written a big integer, plus how many were misjudged.
    surprises: usize,
    budget: u64,
}

impl Regions {
    pub fn new(loops: Vec<Range<usize>>) -> Self {
        let nests = loops::outermost(&loops, |candidate| candidate.len() <= MAX_REGION);
        Self { regions: nests.iter().map(|_| None).collect(), loops, nests }
    }

    /// Runs a thread that stands at a `loop` in native code, if there is any for it or it is time
    /// to make some. `elapsed` is how long it has been interpreted. Gives the time at which it left.
    pub fn enter(
        &mut self,
        compiler: &mut Compiler,
        activation: &mut Activation<'_, '_, '_>,
        ticks: &mut u64,
        elapsed: Duration,
    ) -> Option<Result<Instant, Pause>> {
        if compiler.engine == Engine::Interpreter {
            return None;
        }
        let index = loops::holding(&self.nests, activation.thread.pc)?;
        let (nest, region) = (&self.nests[index], self.regions[index].get_or_insert_default());
        region.spent += elapsed;

        let mut entry = region.code.as_ref().and_then(|code| code.entry(activation));
        let cost = (COMPILE_COST.0 + COMPILE_COST.1 * nest.len() as u32)
            * (1 << region.compilations.min(12));
        if compiler.engine == Engine::Native || region.spent >= cost {
            region.spent = Duration::ZERO;
            if entry.is_none() || region.is_outdated(nest, activation) {
                let first = self.loops.partition_point(|inner| inner.start < nest.start);
                let count = self.loops[first..].partition_point(|inner| inner.start < nest.end);
                region.compile(compiler, &self.loops[first..][..count], activation);
                entry = region.code.as_ref().and_then(|code| code.entry(activation));
            }
        }

        let (code, entry, start) = (region.code.as_ref()?, entry?, Instant::now());
        let allowed = code.budget.min(*ticks);
        let (exit, left) = code.executable.run(activation, entry, allowed);
        *ticks -= allowed - left;
        let end = Instant::now();
        region.spent += end - start;
        compiler.stats.native += end - start;
        compiler.stats.entries += 1;
        match exit {
            Exit::Paused(pause) => return Some(Err(pause)),
            Exit::Misjudged => _ = region.lessons.misjudged.insert(activation.thread.pc),
            Exit::Plain => {}
        }
        Some(Ok(end))
    }
}

impl Region {
    fn surprises(&self, nest: &Range<usize>, activation: &Activation<'_, '_, '_>) -> usize {
        let big_writes = activation.profile.wrote_big[nest.clone()].iter().filter(|&&wrote| wrote);
        big_writes.count() + self.lessons.misjudged.len()
    }

    fn is_outdated(&self, nest: &Range<usize>, activation: &Activation<'_, '_, '_>) -> bool {
        self.code.as_ref().is_some_and(|code| {
            code.surprises != self.surprises(nest, activation)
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
        let start = Instant::now();
        let plan = Plan::new(loops, activation, &mut self.lessons);
        if self.code.as_ref().is_none_or(|code| code.entry(activation).is_none()) {
            self.lessons.seeds.push(Seed::new(&plan, activation.thread, self.lessons.seeds.len()));
        }
        let ranges = Ranges::new(&plan, &self.lessons.seeds);
        match compiler.compile(&plan, &ranges) {
            Ok(executable) => {
                let budget = if plan.makes_calls() { BUDGET.1 } else { BUDGET.0 };
                let surprises = self.surprises(&loops[0], activation);
                let (words, unset) = (plan.words, plan.unset);
                self.code = Some(Code { executable, ranges, words, unset, surprises, budget });
                self.compilations += 1;
                compiler.stats.regions += 1;
            }
            // There is no back end, or no executable memory.
            Err(_) => compiler.engine = Engine::Interpreter,
        }
        compiler.stats.compile += start.elapsed();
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
