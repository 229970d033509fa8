//! Stands in for the native tier in a build without it.

use std::ops::Range;
use std::time::{Duration, Instant};

use imp_runtime::Refusal;

use crate::step::{Activation, Pause};
use crate::{Engine, Stats};

pub(crate) struct Compiler;

impl Compiler {
    pub fn new(engine: Engine, _counts_exactly: bool) -> Result<Self, Refusal> {
        match engine {
            Engine::Native => {
                Err(Refusal::NoNativeCode { reason: "this build leaves it out".into() })
            }
            _ => Ok(Self),
        }
    }

    pub fn stats(&self) -> Stats {
        Stats::default()
    }

    pub fn patience(&self, usual: u64, _native_ticks: Option<u64>) -> u64 {
        usual
    }
}

pub(crate) struct Regions;

impl Regions {
    pub fn new(_loops: Vec<Range<usize>>) -> Self {
        Self
    }

    pub fn enter(
        &mut self,
        _compiler: &mut Compiler,
        _activation: &mut Activation<'_, '_, '_>,
        _ticks: &mut u64,
        _elapsed: Duration,
    ) -> Option<Result<Instant, Pause>> {
        None
    }
}
