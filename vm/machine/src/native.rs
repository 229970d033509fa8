//! What the machine asks of a native tier.

use std::time::Duration;

use imp_base::Clock;

use crate::{Machine, Pause, Profiles, Shared, Stats, Thread};

/// Compiles hot code to machine code, and runs it.
pub trait NativeTier {
    /// Runs a thread that stands at a `loop` or at the start of a procedure in native code, if there is
    /// any for it or it is time to make some. The thread may come back in a deeper frame.
    fn enter<'a>(
        &mut self,
        machine: &mut Machine<'a, '_>,
        thread: &mut Thread<Shared>,
        profiles: &mut Profiles<'a>,
        ticks: &mut u64,
        sample: Sample,
    ) -> Option<Result<(), Pause>>;

    fn stats(&self) -> Stats;
}

/// What the JIT compiler is told of its run.
pub struct NativeSettings {
    /// Whether to compile code when it is first reached.
    pub is_eager: bool,
    pub clock: Clock,
}

/// A look at the clock.
#[derive(Clone, Copy)]
pub struct Sample {
    pub now: Duration,
    /// Since the last look.
    pub elapsed: Duration,
}
