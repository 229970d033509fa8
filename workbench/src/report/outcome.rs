//! What follows a program's own output, as text or as a K configuration.

use std::collections::BTreeMap;

use imp_base::{Array, BigInt, LONG_ELEMENT, Outcome, Store};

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
    let result = outcome.result.iter().filter_map(|result| Some(spell(result)? + "\n"));
    result.chain(with_store.then(|| store(&outcome.store, &outcome.arrays, spell))).collect()
}

/// A line for each variable.
pub fn store(store: &Store, arrays: &Arrays, spell: Spell<'_>) -> String {
    bindings(store, arrays, spell)
        .fold(String::new(), |text, (name, value)| text + name + " = " + &value + "\n")
}

pub type Arrays = BTreeMap<String, Array>;

/// All the elements of `array` between two brackets, unless `spell` gives up on a long one.
pub(super) fn list(
    array: &Array,
    [open, separator, close]: [&str; 3],
    spell: Spell<'_>,
) -> Option<String> {
    let mut text = String::from(open);
    for (index, &word) in array.words().iter().enumerate() {
        text += if index > 0 { separator } else { "" };
        match word {
            LONG_ELEMENT => text += &spell(&array.long()[&index])?,
            word => text += itoa::Buffer::new().format(word),
        }
    }
    Some(text + close)
}

/// Each variable with the text of what it holds, sorted by name.
fn bindings<'o>(
    store: &'o Store,
    arrays: &'o Arrays,
    spell: Spell<'_>,
) -> impl Iterator<Item = (&'o String, String)> {
    let elements = |array| list(array, ["[", ", ", "]"], spell);
    let integers = store.iter().filter_map(|(name, value)| Some((name, spell(value)?)));
    let arrays = arrays.iter().filter_map(|(name, array)| Some((name, elements(array)?)));
    BTreeMap::from_iter(integers.chain(arrays)).into_iter()
}

/// The final configuration, laid out as `krun` does.
pub fn k_configuration(outcome: &Outcome, spell: Spell<'_>) -> String {
    let continuation = match (outcome.diagnostics.first(), outcome.result.as_ref().and_then(spell))
    {
        (Some(stop), _) => format!("#stopped ( \"{}\" ) ~> .K", stop.code),
        (None, Some(result)) => format!("{result} ~> .K"),
        (None, None) => ".K".to_owned(),
    };
    let bind = |(name, value)| format!("    {name} |-> {value}\n");
    let state: String = bindings(&outcome.store, &outcome.arrays, spell).map(bind).collect();
    let state = if state.is_empty() { "    .Map\n" } else { &state };
    format!("<T>\n  <k>\n    {continuation}\n  </k>\n  <state>\n{state}  </state>\n</T>\n")
}
