//! A run, whose output goes to the page as it comes.

use imp_base::Console;
use imp_workbench::engine::Engine;
use imp_workbench::report::{Decimals, json};
use serde_json::json;

use crate::subject::Subject;
use crate::{Answer, extended, host};

/// Unless the outcome `is_whole`, long values are abridged.
pub fn run(subject: &Subject<'_>, is_whole: bool) -> Answer {
    let (program, options) = (subject.program()?, subject.run_options()?);
    let console = &mut Console::streaming(subject.input(), host::Output::default());
    let (outcome, _) = subject
        .flags
        .engine
        .unwrap_or(Engine::AUTO)
        .run(&program, &subject.options, &options, console, host::PLATFORM)
        .map_err(|refusal| subject.refuse(refusal))?;
    let range = outcome.diagnostics.first().and_then(|stop| Some(subject.range(stop.place?)));
    let extras = json!({ "report": subject.render(&outcome.diagnostics), "range": range });
    let decimals = if is_whole { Decimals::default() } else { Decimals::abridged() };
    Ok(extended(json::Outcome::new(&outcome, &decimals), extras))
}
