//! What follows a program's own output, as text or as a K configuration.

use imp_runtime::{Outcome, Store, int};

/// All that `imp run` would print, for an outcome that holds its output.
pub fn transcript(outcome: &Outcome, closing: &str) -> String {
    let is_mid_line = !outcome.output.is_empty() && !outcome.output.ends_with('\n');
    let line_break = if is_mid_line && !closing.is_empty() { "\n" } else { "" };
    [&outcome.output, line_break, closing].concat()
}

/// The result on a line if there is one, and then the store if it is wanted.
pub fn text(outcome: &Outcome, with_store: bool) -> String {
    let result = outcome.result.iter().map(|result| int::to_decimal(result) + "\n");
    result.chain(with_store.then(|| store(&outcome.store))).collect()
}

pub fn store(store: &Store) -> String {
    store.iter().map(|(name, value)| format!("{name} = {}\n", int::to_decimal(value))).collect()
}

/// The final configuration, laid out as `krun` does.
pub fn k_configuration(outcome: &Outcome) -> String {
    let continuation = match (outcome.diagnostics.first(), &outcome.result) {
        (Some(stop), _) => format!("#stopped ( \"{}\" ) ~> .K", stop.code),
        (None, Some(result)) => format!("{} ~> .K", int::to_decimal(result)),
        (None, None) => ".K".to_owned(),
    };
    let bind = |(name, value)| format!("    {name} |-> {}\n", int::to_decimal(value));
    let state = match outcome.store.is_empty() {
        true => "    .Map\n".to_owned(),
        false => outcome.store.iter().map(bind).collect(),
    };
    format!("<T>\n  <k>\n    {continuation}\n  </k>\n  <state>\n{state}  </state>\n</T>\n")
}
