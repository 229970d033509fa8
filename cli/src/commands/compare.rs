//! `imp compare`.

use std::io::IsTerminal;
use std::path::{Path, PathBuf};

use clap::Args;
use imp_base::{Interrupt, Refusal};
use imp_explore::{Search, Visitor};
use imp_syntax::{Accepted, analyse_for_proof};
use imp_workbench::compare::engines;
use imp_workbench::compare::engines::{EnginesJson, Trial};
use imp_workbench::compare::programs::{Compared, Comparison, Verdict};
use imp_workbench::engine::{Engine, States};
use imp_workbench::input::Recording;
use imp_workbench::starts::range::Range;

use crate::args::{FormatArgs, OptimiseArgs, RunArgs, SourceArgs, engines};
use crate::config::Configured;
use crate::exit::{Exit, Failure, Result};
use crate::exploration::{LimitArgs, SEARCH};
use crate::source::SourceFile;
use crate::system::streams::Stdin;
use crate::system::{PLATFORM, interrupt, streams};
use crate::{exploration, output};

#[derive(Debug, Args)]
#[command(after_help = "Examples:\n  imp compare sum.imp --set n=100\n  \
    imp compare loop.imp formula.imp --range n=0..20")]
pub struct Compare {
    /// The program, or - for standard input
    file: PathBuf,

    /// A second program, whose outcomes are compared with the first's
    other: Option<PathBuf>,

    /// Try every first value in this range, both ends included (repeatable)
    #[arg(long, value_name = "NAME=LOW..HIGH", requires = "other", help_heading = SEARCH)]
    range: Vec<Range>,

    /// Leave these variables out when comparing two programs' stores (repeatable)
    #[arg(long, value_name = "NAME", value_delimiter = ',', requires = "other")]
    #[arg(help_heading = SEARCH)]
    ignore: Vec<String>,

    /// Let one of two programs run for ever where the other ends
    #[arg(long, requires = "other", help_heading = SEARCH)]
    partial: bool,

    /// Compare only these engines (repeatable) [default: all that apply]
    #[arg(long, ignore_case = true, value_delimiter = ',', value_parser = engines())]
    engine: Vec<Engine>,

    #[command(flatten)]
    optimise: OptimiseArgs,
    #[command(flatten)]
    format: FormatArgs,
    #[command(flatten)]
    limits: LimitArgs,
    #[command(flatten)]
    source: SourceArgs,
    #[command(flatten)]
    run: RunArgs,
}

const SCHEDULES_DIFFER: &str =
    "Their schedules differ, so each outcome was held against a search.\n";

impl Compare {
    pub fn execute(self) -> Result {
        match &self.other {
            Some(other) => self.programs(other),
            None => self.engines(),
        }
    }

    fn engines(&self) -> Result {
        let file = SourceFile::read(&self.file)?;
        let options = self.optimise.apply(self.source.options(&self.file)?);
        let Accepted { program, warnings } =
            file.check_static(&options, "every engine but big-step")?;
        let input = Recording::default();
        let is_chosen = |engine: &Engine| self.engine.is_empty() || self.engine.contains(engine);
        let (mut trials, mut last) = (Vec::new(), Interrupt::default());
        for engine in Engine::all().filter(is_chosen).take_while(|_| !interrupt::was_cancelled()) {
            let run = self.run.start();
            last = run.interrupt.clone();
            match Trial::run(
                engine,
                &program,
                &options,
                &run,
                Stdin::replay(&input, &last),
                PLATFORM,
            ) {
                Ok(trial) if self.engine.is_empty() && trial.is_out_of_order(&trials) => {}
                Ok(trial) => trials.push(trial),
                Err(
                    Refusal::NoInterleaving { .. }
                    | Refusal::NoNativeCode { .. }
                    | Refusal::NoInstruction { .. },
                ) if self.engine.is_empty() => {}
                Err(refusal) => return Err(refusal.into()),
            }
        }
        // Every engine makes the same choices, but each schedules threads in its own way.
        let verdict = if program.spawns {
            let run = exploration::start(&self.run);
            let mut console = Stdin::replay(&input, &run.interrupt);
            let search = Search::new(&run, self.limits.limits(&self.run), &mut console);
            let states = States::new(&program, Engine::AUTO, search.granularity());
            match states.search(&run, search) {
                Err(Refusal::EndlessChoice { .. }) => {
                    engines::Verdict { disagreements: Vec::new(), is_complete: false }
                }
                findings => engines::Verdict::by_search(&trials, &findings?),
            }
        } else {
            engines::Verdict::by_equality(&trials)
        };
        interrupt::release();
        if self.format.is_json() {
            output::json(&EnginesJson::new(
                &trials,
                &verdict,
                &warnings,
                &output::decimals(&last),
            ))?;
        } else {
            output::diagnostics(&warnings, file.origin());
            streams::print(engines::table(&trials, &verdict))?;
            if program.spawns {
                streams::print(SCHEDULES_DIFFER)?;
            }
        }
        Ok(match (verdict.disagreements.is_empty(), verdict.is_complete) {
            (false, _) => Exit::Disagreement,
            (true, false) => Exit::Limit,
            (true, true) => Exit::Success,
        })
    }

    fn programs(&self, other: &Path) -> Result {
        let engine = match self.engine[..] {
            [] => Engine::AUTO,
            [engine] => engine,
            _ => return Err(Failure::usage("two programs are compared on one engine")),
        };
        let files = [SourceFile::read(&self.file)?, SourceFile::read(other)?];
        let check = |file: &SourceFile, path| -> Result<Accepted> {
            let accepted =
                file.accept(analyse_for_proof(&file.source, &self.source.options(path)?))?;
            accepted.program.require_static_scope("a search")?;
            Ok(accepted)
        };
        let accepted = [check(&files[0], &self.file)?, check(&files[1], other)?];
        for (file, accepted) in files.iter().zip(&accepted).filter(|_| !self.format.is_json()) {
            output::diagnostics(&accepted.warnings, file.origin());
        }
        let (run, input) = (exploration::start(&self.run), Recording::default());
        let recorded = || Stdin::replay(&input, &run.interrupt);
        // Without a range nobody is asked to type an input.
        let has_input = !self.range.is_empty() || !std::io::stdin().is_terminal();
        let how = Comparison {
            engine,
            ranges: &self.range,
            ignored: &self.ignore,
            options: &run,
            limits: self.limits.modest_limits(&self.run),
            is_partial: self.partial,
            platform: PLATFORM,
            input: has_input.then_some(&recorded),
        };
        let compared = Compared::of(accepted.each_ref().map(|checked| &checked.program), &how)?;
        let names = files.each_ref().map(|file| file.name.as_str());
        if self.format.is_json() {
            output::json(&compared.json(names, &output::decimals(&run.interrupt)))?;
        } else {
            streams::print(compared.text(names))?;
        }
        Ok(match compared.verdict() {
            Verdict::Equivalent | Verdict::Agree => Exit::Success,
            Verdict::Different => Exit::Disagreement,
            Verdict::Unknown => Exit::Limit,
        })
    }
}
