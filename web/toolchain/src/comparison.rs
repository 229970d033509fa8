//! Whether the program does the same as another.

use imp_core::Source;
use imp_explore::SearchLimits;
use imp_syntax::analyse_for_proof;
use imp_workbench::compare::programs::{Compared, Comparison};
use imp_workbench::engine::Engine;
use imp_workbench::report::diagnostics::Origin;
use serde_json::json;

use crate::subject::{MOST_MEMORY, Subject, render_in};
use crate::{Answer, host};

const NAMES: [&str; 2] = ["program.imp", "other.imp"];

pub fn answer(subject: &Subject<'_>, other: &str) -> Answer {
    let read = |source: &Source, name| -> Answer<_> {
        let accepted = analyse_for_proof(source, &subject.options).accepted();
        let program = accepted
            .map_err(|errors| render_in(Origin { name, text: Some(source.text()) }, &errors))?
            .program;
        program.require_static_scope("a search").map_err(|refusal| subject.refuse(refusal))?;
        Ok(program)
    };
    let programs = [read(&subject.source, NAMES[0])?, read(&Source::new(other), NAMES[1])?];
    let (flags, options, mut limits) =
        (&subject.flags, subject.timed_options()?, SearchLimits::default());
    (limits.max_states, limits.max_memory) = (flags.max_states.unwrap_or(1_000_000), MOST_MEMORY);
    let input = || subject.console();
    let how = Comparison {
        engine: Engine::AUTO,
        ranges: &flags.range,
        ignored: &flags.ignore,
        is_partial: flags.partial,
        options: &options,
        limits,
        platform: host::PLATFORM,
        input: (!subject.input().is_empty()).then_some(&input),
    };
    let compared =
        Compared::of(programs.each_ref(), &how).map_err(|refusal| subject.refuse(refusal))?;
    Ok(json!({ "verdict": compared.verdict().name(), "report": compared.text(NAMES) }))
}
