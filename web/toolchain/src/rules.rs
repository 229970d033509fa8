//! The rule file of the book, or a test of the user's own.

use imp_workbench::report::diagnostics::Origin;
use imp_workbench::report::rule_test;
use serde_json::json;

use crate::Answer;
use crate::subject::{Subject, render_in};

pub fn answer(subject: &Subject<'_>) -> Answer {
    let options = &subject.options;
    let file = options.rules.get().unwrap_or_else(|| imp_books::shipped(options.book));
    if !subject.work.has_own_rules() {
        return Ok(json!({ "text": file.text, "test": null }));
    }
    let tested = imp_books::testing::test(options, None, &subject.timeout())
        .map_err(|error| render_in(Origin { name: "rules", text: Some(&file.text) }, &[*error]))?;
    let test =
        json!({ "report": rule_test::text(&tested), "hasFailure": tested.difference.is_some() });
    Ok(json!({ "text": file.text, "test": test }))
}
