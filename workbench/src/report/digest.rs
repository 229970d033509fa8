//! One of many outcomes, in a few lines.

use imp_base::{BigInt, Contents, Outcome};

use super::diagnostics;
use super::outcome::Binding;
use crate::text::{join, printable};

/// How it ended, such as `finished` or `assertion at 3:5`.
pub fn ending(outcome: &Outcome) -> String {
    outcome.diagnostics.first().map_or("finished".to_owned(), diagnostics::code_and_place)
}

/// A line each for the store, the arrays, the result and the output, where there is one.
pub fn facts(outcome: &Outcome) -> impl Iterator<Item = String> {
    let Outcome { result, output, .. } = outcome;
    let [store, arrays] = [("store", false), ("arrays", true)].map(|(title, is_array)| {
        let list =
            bindings(outcome.variables().filter(|(_, held)| held.sort().is_array() == is_array));
        (!list.is_empty()).then(|| format!("{title}: {list}"))
    });
    let result = result.as_ref().map(|result| format!("result: {}", abridged(result)));
    let output = (!output.is_empty()).then(|| format!("output: {output:?}"));
    [store, arrays, result, output].into_iter().flatten().map(|fact| printable(&fact).into_owned())
}

/// An integer in full, or if it would fill many screens, its size.
pub fn abridged(value: &BigInt) -> String {
    const LONGEST_BITS: u64 = 1 << 16;
    if value.bits() > LONGEST_BITS {
        imp_core::print::brief_int(value)
    } else {
        imp_integers::to_decimal(value)
    }
}

/// Like [`abridged`], for a value of any sort.
pub fn abridged_contents(contents: Contents<'_>) -> String {
    const MOST_ELEMENTS: usize = 200;
    contents.abridged(MOST_ELEMENTS, abridged)
}

/// Variables on one line.
pub fn bindings<'v>(variables: impl Iterator<Item = Binding<'v>>) -> String {
    join(variables.map(|(name, held)| format!("{name} = {}", abridged_contents(held))), ", ")
}

/// A number with its noun, such as `1 state` or `2 states`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
