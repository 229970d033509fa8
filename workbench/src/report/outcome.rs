//! What follows a program's own output, as text or as a K configuration.

use std::collections::BTreeMap;

use imp_base::{Array, BigInt, Contents, LONG_ELEMENT, Outcome};

/// All that `imp run` would print, for an outcome that holds its output.
pub fn transcript(outcome: &Outcome, closing: &str) -> String {
    let is_mid_line = !outcome.output.is_empty() && !outcome.output.ends_with('\n');
    let line_break = if is_mid_line && !closing.is_empty() { "\n" } else { "" };
    [&outcome.output, line_break, closing].concat()
}

/// Gives the text of an integer, or nothing to leave it out. An element that is a word is always spelled in full.
pub type Spell<'s> = &'s dyn Fn(&BigInt) -> Option<String>;

/// Spells every integer in full.
pub const EXACT: Spell<'static> = &|value| Some(imp_integers::to_decimal(value));

/// Spells a huge integer by its size.
pub const ABRIDGED: Spell<'static> = &|value| Some(super::digest::abridged(value));

/// The result on a line if there is one, and then the store if it is wanted.
pub fn text(outcome: &Outcome, with_store: bool, spell: Spell<'_>) -> String {
    let result = outcome.result.as_ref().and_then(spell).map(|digits| digits + "\n");
    let mut text = result.unwrap_or_default();
    if with_store {
        push_bindings(&mut text, outcome.variables(), ["", " = "], spell);
    }
    text
}

/// A line for each variable.
pub fn store<'v>(variables: impl Iterator<Item = Binding<'v>>, spell: Spell<'_>) -> String {
    let mut text = String::new();
    push_bindings(&mut text, variables, ["", " = "], spell);
    text
}

/// A variable's name, and what it holds.
pub type Binding<'v> = (&'v str, Contents<'v>);

pub type Arrays = BTreeMap<String, Array>;

/// All the elements of `array` between two brackets, unless `spell` gives up on a long one.
#[inline(always)]
pub(super) fn push_list(
    text: &mut String,
    array: &Array,
    [open, separator, close]: [&str; 3],
    spell: Spell<'_>,
) -> Option<()> {
    *text += open;
    for (index, &word) in array.words().iter().enumerate() {
        if index > 0 {
            *text += separator;
        }
        match word {
            LONG_ELEMENT => *text += &spell(&array.long()[&index])?,
            // Most large arrays are flags.
            0..=9 => text.push(char::from(b'0' + word as u8)),
            word => *text += itoa::Buffer::new().format(word),
        }
    }
    *text += close;
    Some(())
}

/// Like [`push_list`], for an array of booleans.
pub(super) fn push_truths(text: &mut String, array: &Array, [open, separator, close]: [&str; 3]) {
    *text += open;
    for (index, &word) in array.words().iter().enumerate() {
        *text += if index > 0 { separator } else { "" };
        *text += if word == 0 { "false" } else { "true" };
    }
    *text += close;
}

/// A line for each variable that can be spelled, in the order of their names. A large array is written only once.
fn push_bindings<'v>(
    text: &mut String,
    variables: impl Iterator<Item = Binding<'v>>,
    [indent, sign]: [&str; 2],
    spell: Spell<'_>,
) {
    const BRACKETS: [&str; 3] = ["[", ", ", "]"];
    for (name, contents) in BTreeMap::from_iter(variables) {
        let start = text.len();
        text.extend([indent, name, sign]);
        let mut is_spelled = true;
        match contents {
            Contents::Integer(value) => match spell(value) {
                Some(digits) => *text += &digits,
                None => is_spelled = false,
            },
            Contents::Array(array) => {
                is_spelled = push_list(text, array, BRACKETS, spell).is_some()
            }
            Contents::Boolean(truth) => *text += &truth.to_string(),
            Contents::Booleans(array) => push_truths(text, array, BRACKETS),
        }
        if is_spelled { text.push('\n') } else { text.truncate(start) }
    }
}

/// The final configuration, laid out as `krun` does.
pub fn k_configuration(outcome: &Outcome, spell: Spell<'_>) -> String {
    let continuation = match (outcome.diagnostics.first(), outcome.result.as_ref().and_then(spell))
    {
        (Some(stop), _) => format!("#stopped ( \"{}\" ) ~> .K", stop.code),
        (None, Some(result)) => format!("{result} ~> .K"),
        (None, None) => ".K".to_owned(),
    };
    let mut state = String::new();
    push_bindings(&mut state, outcome.variables(), ["    ", " |-> "], spell);
    let state = if state.is_empty() { "    .Map\n" } else { &state };
    format!("<T>\n  <k>\n    {continuation}\n  </k>\n  <state>\n{state}  </state>\n</T>\n")
}
