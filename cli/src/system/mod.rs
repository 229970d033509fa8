//! Everything that touches files, the terminal or the process.

#[cfg(target_os = "linux")]
mod allocator;
pub mod clock;
pub mod cores;
mod descriptors;
#[cfg(any(not(unix), test))]
mod detached;
pub mod files;
pub mod interrupt;
pub mod solvers;
pub mod streams;
pub mod terminal;
pub mod workers;

use std::sync::LazyLock;
use std::time::Instant;

use imp_machine::Platform;

/// What this machine offers a run.
pub const PLATFORM: Platform = Platform {
    clock: || {
        static START: LazyLock<Instant> = LazyLock::new(Instant::now);
        START.elapsed()
    },
    #[cfg(feature = "native")]
    native: Some(imp_native::start),
    #[cfg(not(feature = "native"))]
    native: None,
};
