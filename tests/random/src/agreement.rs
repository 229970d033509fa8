//! Comparing engines with the big-step evaluator.

use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use imp_base::{Code, Interrupt, MAX_INT_BITS, Outcome, Refusal, RunOptions};
use imp_bytecode::Bytecode;
use imp_core::checked::Program;
use imp_rules::Semantics;

use crate::Case;

/// How long a run without fuel may last before it counts as wrongly endless.
const PATIENCE: Duration = Duration::from_secs(30);

/// One way to run a case.
#[derive(Clone, Copy, Debug)]
pub enum Engine {
    /// The VM, on code compiled with `-O0`.
    Unoptimised(imp_vm::Engine),
    /// The VM, on optimised code.
    Optimised(imp_vm::Engine),
    /// A reference engine.
    Semantics(Semantics),
}

/// Checks that `engines` give big-step's outcome, and that the bounds on fuel and on integers
/// change nothing unless they are reached.
///
/// # Errors
/// What the first engine to differ gave.
pub fn agree(case: &Case, engines: &[Engine]) -> Result<(), String> {
    case.with_program(|program| agree_on(program, case, engines))
}

fn agree_on(program: &Program, case: &Case, engines: &[Engine]) -> Result<(), String> {
    let expected = Engine::BIG_STEP.run_program(program, case, &case.run);
    let reached =
        |code| expected.iter().flat_map(|run| &run.diagnostics).any(|stop| stop.code == code);
    for &engine in engines {
        let compare = |actual, how| match actual == expected {
            true => Ok(()),
            false => Err(format!("{engine:?}{how} gives\n{actual:?}\nbut big-step\n{expected:?}")),
        };
        compare(engine.run_program(program, case, &case.run), "")?;
        // The bounds decide where the fast tiers stop, and how they hold big values.
        if !matches!(engine, Engine::Semantics(_)) && expected.is_ok() && !reached(Code::Fuel) {
            let mut unbounded = case.run.clone();
            unbounded.fuel = None;
            if !reached(Code::IntTooLarge) {
                unbounded.max_int_bits = MAX_INT_BITS;
            }
            let outcome = engine.run_watched(program, case, unbounded);
            compare(outcome, ", without the bounds not reached,")?;
        }
    }
    Ok(())
}

impl Engine {
    /// The oracle.
    pub const BIG_STEP: Self = Self::Semantics(Semantics::BigStep);
    /// The interpreter, on optimised code.
    pub const INTERPRETER: Self = Self::Optimised(imp_vm::Engine::Interpreter);

    /// Runs `case` with `options` in place of its own.
    ///
    /// # Errors
    /// Why the engine did not start.
    ///
    /// # Panics
    /// If the program is rejected, or its bytecode does not survive being saved and loaded.
    pub fn run(self, case: &Case, options: &RunOptions) -> Result<Outcome, Refusal> {
        case.with_program(|program| self.run_program(program, case, options))
    }

    /// Runs `case` with its own options, and gives any refusal as a property's complaint.
    ///
    /// # Errors
    /// Why the engine did not start.
    pub fn outcome(self, case: &Case) -> Result<Outcome, String> {
        self.run(case, &case.run).map_err(|refusal| refusal.to_string())
    }

    fn run_program(
        self,
        program: &Program,
        case: &Case,
        options: &RunOptions,
    ) -> Result<Outcome, Refusal> {
        let console = &mut case.console();
        let tier = match self {
            Self::Unoptimised(tier) | Self::Optimised(tier) => tier,
            Self::Semantics(semantics) => {
                let run = imp_rules::run_program(program, semantics, options, console);
                return run.map(|(outcome, _steps)| outcome);
            }
        };
        let mut compilation = case.options.clone();
        compilation.optimise = matches!(self, Self::Optimised(_));
        let file = imp_codegen::generate(program, &compilation).to_bytes();
        let bytecode = Bytecode::from_bytes(&file).expect("the compiler's output loads");
        imp_vm::run(&bytecode, tier, options, console)
    }

    fn run_watched(
        self,
        program: &Program,
        case: &Case,
        mut options: RunOptions,
    ) -> Result<Outcome, Refusal> {
        let interrupt = Interrupt::default();
        options.interrupt = interrupt.clone();
        // A watcher that outlived the run would look like a leak to the fuzzer.
        std::thread::scope(|scope| {
            let (_running, ended) = channel::<()>();
            scope.spawn(move || {
                if ended.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                    interrupt.time_out();
                }
            });
            self.run_program(program, case, &options)
        })
    }
}
