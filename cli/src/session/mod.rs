//! One run on the standard streams, from its warnings to its exit code.

mod backstop;

pub use backstop::Backstop;
use clap::Args;
use imp_base::stop::{Limit, Stopped};
use imp_base::{BigInt, Console, Diagnostic, Outcome, RunOptions, Status};
use imp_bytecode::Bytecode;
use imp_workbench::report::diagnostics::Origin;
use imp_workbench::report::{Decimals, json, outcome};

use crate::args::{Format, RunArgs, text_json_or};
use crate::exit::{Exit, Result};
use crate::output;
use crate::stats::Stats;
use crate::system::streams::{Stdin, Stdout};
use crate::system::{PLATFORM, interrupt, streams};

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
    #[arg(long, ignore_case = true, default_value = "text", value_parser = text_json_or(&[Format::K]))]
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
    pub fn run_bytecode(self, bytecode: &Bytecode, tier: imp_machine::Engine) -> Result {
        self.run(bytecode.has_output(), |options, console, stats| {
            let (outcome, tiers) = imp_machine::run(bytecode, tier, options, console, PLATFORM)?;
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
        // JSON is captured, so only a stream of text can block.
        let backstop = self.run.timeout.filter(|_| !is_json).map(|timeout| {
            Backstop::arm(self.origin.name, timeout.saturating_add(interrupt::GRACE))
        });
        let input = Stdin(options.interrupt.clone());
        let mut console = if is_json {
            Console::captured(input)
        } else {
            output::diagnostics(self.warnings, self.origin);
            Console::streaming(input, Stdout)
        };
        let mut outcome = engine(&options, &mut console, &mut self.stats)?;
        drop(backstop);
        interrupt::release();
        let has_deadline = self.run.timeout.is_some() || interrupt::was_cancelled();
        let deadline = has_deadline.then(|| interrupt::deadline_after(&options.interrupt));
        let (decimals, stats) =
            (Decimals::until(deadline.unwrap_or_default()), stats.then_some(&self.stats));
        let spell = |value: &BigInt| decimals.of(value);
        let closing = |outcome: &Outcome| match format {
            _ if streams::stdout_has_failed() => String::new(),
            Format::Json => {
                let outcome = json::Outcome::new(outcome, &decimals).and(self.warnings);
                json::line(&output::Annotated { outcome, listing: None, stats })
            }
            Format::K => outcome::k_configuration(outcome, &spell),
            _ => outcome::text(outcome, store || !(no_store || has_output), &spell),
        };
        let whole = Some(closing(&outcome)).filter(|_| decimals.left_out() == 0);
        let closing = whole.unwrap_or_else(|| {
            cut_short(&mut outcome, options.interrupt.check().err().unwrap_or(Limit::Timeout));
            closing(&outcome)
        });
        let line_break = if closing.is_empty() { "" } else { streams::line_break() };
        let printed = streams::print(line_break).and_then(|()| streams::print(closing));
        if !is_json {
            output::diagnostics(&outcome.diagnostics, self.origin);
            stats.inspect(|stats| streams::eprint(&stats.to_string()));
        }
        printed?;
        Ok(Exit::from(&outcome))
    }
}

/// Changes `outcome` to that of a run which reached `limit` while its report was being written.
fn cut_short(outcome: &mut Outcome, limit: Limit) {
    let place = outcome.diagnostics.first().and_then(|stop| stop.place);
    let mut stop = Stopped { stop: limit.into(), place }.diagnostic();
    stop.message += " (the longest integers are left out)";
    outcome.diagnostics.retain(|earlier| earlier.code != stop.code);
    outcome.diagnostics.insert(0, stop);
    outcome.status = Status::Limit;
}
