//! What the editor asks while one types. The language server gives the same answers.

use imp_base::Diagnostic;
use imp_core::Source;
use imp_syntax::outline::Outline;
use imp_workbench::editor::{Positions, TOKEN_TYPES};
use imp_workbench::report::json;
use serde_json::{Value, json};

use crate::subject::Subject;
use crate::work::Work;
use crate::{Answer, extended};

pub fn analyse(work: &Work) -> Value {
    let source = Source::new(&work.program);
    let outline = Outline::new(&source, &work.lenient_options());
    let positions = Positions::new(&work.program, &source);
    let diagnostic = |found: &Diagnostic| {
        let range = found.place.map(|place| positions.range(place)).unwrap_or_default();
        extended(json::Diagnostic::from(found), json!({ "range": range }))
    };
    json!({
        "diagnostics": Value::from_iter(outline.diagnostics.iter().map(diagnostic)),
        "tokens": positions.tokens(&outline, &source),
        "tokenTypes": TOKEN_TYPES,
    })
}

pub fn format(subject: &Subject<'_>) -> Answer {
    let formatted = imp_syntax::format::format(&subject.source, &subject.options, None);
    formatted.map(|new| new.text.into()).map_err(|errors| subject.render(&errors))
}
