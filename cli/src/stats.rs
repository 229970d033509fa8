//! What `--stats` shows: the time in each phase and tier, and what was counted there.

use std::fmt;
use std::time::{Duration, Instant};

use imp_workbench::text::milliseconds;
use serde::{Serialize, Serializer};

#[derive(Debug, Default)]
pub struct Stats {
    times: Vec<(&'static str, Duration)>,
    counts: Vec<(&'static str, u64)>,
}

impl Stats {
    /// Does `work` and notes how long it took.
    pub fn time<T>(&mut self, phase: &'static str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = work();
        self.times.push((phase, start.elapsed()));
        result
    }

    pub fn count(&mut self, name: &'static str, count: u64) {
        self.counts.push((name, count));
    }

    pub fn add_tiers(&mut self, vm: &imp_machine::Stats) {
        self.times.extend([
            ("prepare", vm.prepare),
            ("interpret", vm.interpret),
            ("native-compile", vm.compile),
            ("native", vm.native),
        ]);
        self.counts.extend([("native-regions", vm.regions), ("native-entries", vm.entries)]);
    }
}

impl fmt::Display for Stats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (phase, time) in &self.times {
            writeln!(f, "{phase:<15}{:>15}", milliseconds(*time))?;
        }
        self.counts.iter().try_for_each(|(name, count)| writeln!(f, "{name:<15}{count:>12}"))
    }
}

/// One flat object, with times in seconds.
impl Serialize for Stats {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let times = self.times.iter().map(|&(phase, time)| (phase, time.as_secs_f64().into()));
        let counts = self.counts.iter().map(|&(name, count)| (name, count.into()));
        serializer.collect_map::<_, serde_json::Value, _>(times.chain(counts))
    }
}
