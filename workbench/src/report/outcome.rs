//! What follows a program's own output, as text or as a K configuration.

use std::collections::BTreeMap;

use imp_base::{Array, BigInt, Contents, LONG_ELEMENT, Outcome, Store};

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
        push_bindings(&mut text, (&outcome.store, &outcome.arrays), ["", " = "], spell);
    }
    text
}

/// A line for each variable.
pub fn store(store: &Store, arrays: &Arrays, spell: Spell<'_>) -> String {
    let mut text = String::new();
    push_bindings(&mut text, (store, arrays), ["", " = "], spell);
    text
}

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

/// A line for each variable that can be spelled, in the order of their names. A large array is written only once.
fn push_bindings(
    text: &mut String,
    (store, arrays): (&Store, &Arrays),
    [indent, sign]: [&str; 2],
    spell: Spell<'_>,
) {
    let integers = store.iter().map(|(name, value)| (name, Contents::Integer(value)));
    let arrays = arrays.iter().map(|(name, array)| (name, Contents::Array(array)));
    for (name, contents) in BTreeMap::from_iter(integers.chain(arrays)) {
        let start = text.len();
        text.extend([indent, name, sign]);
        let spelled = match contents {
            Contents::Integer(value) => spell(value).map(|digits| *text += &digits),
            Contents::Array(array) => push_list(text, array, ["[", ", ", "]"], spell),
        };
        if spelled.is_some() { text.push('\n') } else { text.truncate(start) }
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
    push_bindings(&mut state, (&outcome.store, &outcome.arrays), ["    ", " |-> "], spell);
    let state = if state.is_empty() { "    .Map\n" } else { &state };
    format!("<T>\n  <k>\n    {continuation}\n  </k>\n  <state>\n{state}  </state>\n</T>\n")
}
