//! What the editor asks while one types. The language server gives the same answers.

use imp_workbench::editor::{Abilities, Document, semantic_tokens_legend};
use serde_json::{Value, json};

use crate::subject::{Answer, Subject, Work};

/// Flags that are half typed count as none.
pub fn analyse(work: &Work) -> Value {
    let options = work.flags().map(|it| it.source).unwrap_or_default().without_config();
    let document =
        Document::new("program.imp".parse().expect("it is a URI"), work.program.clone(), options);
    json!({
        "diagnostics": document.diagnostics(None, Abilities::default()),
        "tokens": document.semantic_tokens().data.iter().map(|it| [it.delta_line, it.delta_start, it.length, it.token_type]).collect::<Vec<_>>(),
        "tokenTypes": semantic_tokens_legend().token_types,
    })
}

pub fn format(subject: &Subject<'_>) -> Answer {
    let formatted = imp_syntax::format::format(&subject.source, &subject.options, None);
    formatted.map(|it| it.text.into()).map_err(|errors| subject.render(&errors))
}
