//! One run on the standard streams, from its warnings to its exit code.

mod backstop;

use std::sync::Arc;
use std::time::Duration;

use clap::Args;
use imp_runtime::stop::Limit;
use imp_runtime::{Bytecode, Console, Diagnostic, Outcome, RunOptions};

use crate::args::{Format, RunArgs, one_of};
use crate::exit::{Exit, Result};
use crate::report::diagnostics::{self, Origin};
use crate::report::stats::Stats;
use crate::report::{json, outcome};
use crate::system::interrupt;
use crate::system::streams::{self, Stdin, Stdout};
use backstop::Backstop;

pub struct Session<'a> {
    pub origin: Origin<'a>,
    pub warnings: &'a [Diagnostic],
    pub presentation: Presentation,
    pub run: &'a RunArgs,
    pub stats: Stats,
}

// How a run's outcome is shown.
#[derive(Args, Clone, Copy, Debug)]
pub struct Presentation {
    /// The form of the output
    #[arg(long, default_value = "text")]
    #[arg(value_parser = one_of(&[Format::Text, Format::Json, Format::K]))]
    pub format: Format,

    /// Print the final store, even if the program has output of its own
    #[arg(long, overrides_with = "no_store")]
    store: bool,

    /// Do not print the final store
    #[arg(long)]
    no_store: bool,

    /// Show the time in each phase and tier
    #[arg(long)]
    stats: bool,
}

impl Session<'_> {
    pub fn run_bytecode(self, bytecode: &Bytecode, tier: imp_vm::Engine) -> Result {
        self.run(bytecode.has_output(), |options, console, stats| {
            let (outcome, tiers) = imp_vm::run_with_stats(bytecode, tier, options, console)?;
            stats.add_tiers(&tiers);
            Ok(outcome)
        })
    }

    /// `has_output` says whether the program has a `print` or a result.
    pub fn run(
        mut self,
        has_output: bool,
        engine: impl FnOnce(&RunOptions, &mut Console<'_>, &mut Stats) -> Result<Outcome>,
    ) -> Result {
        let Presentation { format, store, no_store, stats } = self.presentation;
        let is_json = format == Format::Json;
        let options = self.run.start();
        let backstop = Backstop::new(self.origin.name, is_json);
        if let Some(timeout) = self.run.timeout {
            backstop.arm(timeout, Limit::Timeout);
        }
        let input = Stdin(options.interrupt.clone());
        let mut console = if is_json {
            Console::captured(input)
        } else {
            diagnostics::report(self.warnings, self.origin);
            Console::streaming(input, Stdout)
        };
        let outcome = Arc::new(engine(&options, &mut console, &mut self.stats)?);
        backstop.note(Arc::clone(&outcome));
        interrupt::release();
        if interrupt::was_cancelled() {
            backstop.arm(Duration::ZERO, Limit::Interrupted);
        }

        let stats = stats.then_some(&self.stats);
        let closing = match format {
            _ if streams::stdout_has_failed() => String::new(),
            Format::Json => {
                let outcome = json::Outcome::from(&*outcome).and(self.warnings);
                json::line(&json::Report { outcome, listing: None, stats })
            }
            Format::K => outcome::k_configuration(&outcome),
            _ => outcome::text(&outcome, store || !(no_store || has_output)),
        };
        drop(backstop);
        let line_break = if closing.is_empty() { "" } else { streams::line_break() };
        let printed = streams::print(line_break).and_then(|()| streams::print(closing));
        if !is_json {
            diagnostics::report(&outcome.diagnostics, self.origin);
            stats.inspect(|stats| streams::eprint(&stats.to_string()));
        }
        printed?;
        Ok(Exit::from(&*outcome))
    }
}
