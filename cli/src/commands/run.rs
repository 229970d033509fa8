//! `imp run`.

use std::path::PathBuf;

use clap::Args;
use imp_explore::{Replay, Schedule};
use imp_rules::{Semantics, am};
use imp_syntax::Accepted;
use imp_workbench::engine::{Engine, States};

use crate::answer;
use crate::args::{OptimiseArgs, RunArgs, SourceArgs, engines};
use crate::config::Configured;
use crate::exit::{Result, forbid};
use crate::session::{Presentation, Session};
use crate::source::SourceFile;
use crate::stats::Stats;

#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  imp run sum.imp --set n=100\n  \
    echo 'x := 6 * 7' | imp run - --engine big-step --format json")]
pub struct Run {
    /// The program, code of the abstract machine in a file that ends in .am, or - for standard input
    file: PathBuf,

    /// What runs the program
    #[arg(long, ignore_case = true, default_value = "auto", value_parser = engines())]
    engine: Engine,

    /// Replay an outcome that `imp search` found with the same engine
    #[arg(long, conflicts_with = "seed")]
    schedule: Option<Schedule>,

    /// Give every result that the book's rules allow
    #[arg(long, conflicts_with = "schedule")]
    all: bool,

    #[command(flatten)]
    optimise: OptimiseArgs,
    #[command(flatten)]
    presentation: Presentation,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    run: RunArgs,
}

impl Run {
    pub fn execute(self) -> Result {
        let mut stats = Stats::default();
        let file = stats.time("read", || SourceFile::read_runnable(&self.file))?;
        let mut options = self.optimise.apply(self.source.options(&self.file)?);
        options.keep_source = false;
        let (origin, presentation, run) = (file.origin(), self.presentation, &self.run);
        let engine = file.engine(Some(self.engine), Engine::AUTO)?;
        options.allows_new_statements = engine.follows_rules() && self.schedule.is_none();
        let (Accepted { program, warnings }, code) =
            stats.time("analyse", || file.load(engine, &options, run, || file.check(&options)))?;
        let by_rules = engine.by_rules(&program);
        if self.all {
            forbid(
                !engine.follows_rules(),
                "--all follows the rules of --engine big-step or small-step",
            )?;
            let has_steps = program.spawns || engine == Engine::Reference(Semantics::SmallStep);
            let usual = if has_steps && engine != Engine::Reference(Semantics::BigStep) {
                Semantics::SmallStep
            } else {
                Semantics::BigStep
            };
            return answer::print_all(
                &file,
                (&program, &warnings),
                by_rules.unwrap_or(usual),
                run,
                presentation.format,
            );
        }
        let mut session = Session { origin, warnings: &warnings, presentation, run, stats };
        if let Some(schedule) = &self.schedule {
            program.require_static_scope("a replay")?;
            let states = States::new(&program, engine, schedule.granularity());
            return session.run(program.has_output, |options, console, stats| {
                let replay = Replay { schedule, options, console };
                Ok(stats.time("run", || states.replay(replay))?)
            });
        }
        match by_rules.map_or_else(
            || engine.for_program(&program),
            |semantics| Ok(Engine::Reference(semantics)),
        )? {
            Engine::Vm(tier) => {
                let generate = || imp_codegen::generate(&program, &options);
                let bytecode = session.stats.time("generate", generate);
                session.run_bytecode(&bytecode, tier)
            }
            Engine::Reference(semantics) => {
                session.run(program.has_output, |options, console, stats| {
                    let engine = if by_rules.is_some() {
                        imp_rules::run_by_rules
                    } else {
                        imp_rules::run_program
                    };
                    let run = || engine(&program, semantics, options, console);
                    let (outcome, steps) = stats.time("run", run)?;
                    stats.count("steps", steps);
                    Ok(outcome)
                })
            }
            Engine::Machine => session.run(false, |options, console, stats| {
                let (outcome, steps) =
                    stats.time("run", || am::run(&program, &code, options, console))?;
                stats.count("steps", steps);
                Ok(outcome)
            }),
        }
    }
}
