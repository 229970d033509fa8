//! What the editor asks while one types. The language server gives the same answers.

use imp_workbench::editor::{Abilities, Document, semantic_tokens_legend};
use serde_json::{Value, json};

use crate::Answer;
use crate::subject::Subject;
use crate::work::Work;

pub fn analyse(work: &Work) -> Value {
    let options = work.lenient_options();
    let document =
        Document::new("program.imp".parse().expect("it is a URI"), work.program.clone(), options);
    let tokens = document.semantic_tokens().data;
    let tokens: Vec<_> =
        tokens.iter().map(|it| [it.delta_line, it.delta_start, it.length, it.token_type]).collect();
    json!({
        "diagnostics": document.diagnostics(None, Abilities::default()),
        "tokens": tokens,
        "tokenTypes": semantic_tokens_legend().token_types,
    })
}

pub fn format(subject: &Subject<'_>) -> Answer {
    let formatted = imp_syntax::format::format(&subject.source, &subject.options, None);
    formatted.map(|it| it.text.into()).map_err(|errors| subject.render(&errors))
}
