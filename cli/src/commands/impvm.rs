//! `impvm`.

use std::path::PathBuf;

use clap::Parser;
use imp_bytecode::Bytecode;
use imp_workbench::engine::Engine;
use imp_workbench::report::diagnostics::Origin;
use imp_workbench::report::json;
use imp_workbench::text::printable;

use crate::args::{Format, RunArgs, named};
use crate::exit::{Exit, Failure, Result};
use crate::output;
use crate::session::{Presentation, Session};
use crate::stats::Stats;
use crate::system::{files, streams};

/// Run bytecode that impc wrote
#[derive(Debug, Parser)]
#[command(name = "impvm", version, args_override_self = true, arg_required_else_help = true)]
#[command(after_help = "Examples:\n  impvm sum.impbc --set n=100\n  impvm sum.impbc --disassemble")]
pub struct Impvm {
    /// The bytecode, or - for standard input
    file: PathBuf,

    /// List the bytecode instead of running it
    #[arg(long)]
    disassemble: bool,

    /// What runs the program
    #[arg(long, ignore_case = true, default_value = "auto")]
    #[arg(value_parser = named(Engine::TIERS.map(|tier| (Engine::Vm(tier).name(), tier))))]
    engine: imp_machine::Engine,

    #[command(flatten)]
    presentation: Presentation,
    #[command(flatten)]
    run: RunArgs,
}

impl Impvm {
    pub fn execute(self) -> Result {
        let mut stats = Stats::default();
        let name = files::name(&self.file);
        let bytes = stats.time("read", || files::read(&self.file))?;
        let bytecode = stats
            .time("verify", move || Bytecode::from_bytes(&bytes))
            .map_err(|error| Failure::rejected(vec![error], Origin { name: &name, text: None }))?;
        if self.disassemble {
            return self.list(&bytecode);
        }
        let origin = Origin { name: &name, text: bytecode.source() };
        let Self { presentation, ref run, engine, .. } = self;
        Session { origin, warnings: &[], presentation, run, stats }.run_bytecode(&bytecode, engine)
    }

    fn list(&self, bytecode: &Bytecode) -> Result {
        let listing = bytecode.disassemble();
        if self.presentation.format == Format::Json {
            let outcome = json::Outcome::without_run("accepted", &[]);
            output::json(&output::Annotated { outcome, listing: Some(listing), stats: None })?;
        } else {
            let lines = listing.lines().map(|line| printable(line) + "\n");
            streams::print(lines.collect::<String>())?;
        }
        Ok(Exit::Success)
    }
}
