//! A run, whose output goes to the page as it comes.

use imp_base::{Console, Variables};
use imp_workbench::engine::Engine;
use imp_workbench::report::outcome;
use serde_json::json;

use crate::reply::bindings;
use crate::subject::Subject;
use crate::{Answer, host};

pub fn run(subject: &Subject<'_>) -> Answer {
    let (program, options) = (subject.program()?, subject.run_options()?);
    let console = &mut Console::streaming(subject.input(), host::Output::default());
    let (outcome, _) = Engine::Auto
        .run(&program, &subject.options, &options, console, host::PLATFORM)
        .map_err(|it| subject.refuse(it))?;
    Ok(json!({
        "status": outcome.status.name(),
        "result": outcome::text(&outcome, false, outcome::ABRIDGED),
        "store": bindings(&Variables { store: outcome.store, arrays: outcome.arrays }),
        "report": subject.render(&outcome.diagnostics),
        "range": outcome.diagnostics.first().and_then(|it| it.place).map(|it| subject.range(it)),
    }))
}
