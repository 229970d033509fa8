//! A run, whose output goes to the page as it comes.

use imp_base::Console;
use imp_workbench::engine::Engine;
use imp_workbench::report::{Decimals, json};
use serde_json::json;

use crate::subject::Subject;
use crate::{Answer, extended, host};

pub fn run(subject: &Subject<'_>) -> Answer {
    let (program, options) = (subject.program()?, subject.run_options()?);
    let console = &mut Console::streaming(subject.input(), host::Output::default());
    let (outcome, _) = Engine::AUTO
        .run(&program, &subject.options, &options, console, host::PLATFORM)
        .map_err(|refusal| subject.refuse(refusal))?;
    let range = outcome.diagnostics.first().and_then(|stop| Some(subject.range(stop.place?)));
    let extras = json!({ "report": subject.render(&outcome.diagnostics), "range": range });
    Ok(extended(json::Outcome::new(&outcome, &Decimals::abridged()), extras))
}
