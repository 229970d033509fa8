//! What a book calls the toolchain's rules.

use super::{Family, FileRule};
use crate::{Book, Options};

/// What the book of `options` calls an engine's rule, or what they rename that to. A rule that the
/// book lacks keeps its name.
pub fn rule_name(options: &Options, family: Family, rule: impl ToString) -> String {
    let rule = &rule.to_string()[..];
    let names = options.rules.get().map_or(&[][..], |book| &book.names);
    let own = match names.iter().find(|(of, engines, _)| *of == family && engines == rule) {
        Some((.., name)) => name,
        // Winskel's rules have no names.
        None if options.book == Book::Winskel && family != Family::Other => "",
        None => rule,
    };
    renamed(options, own).or_else(|| renamed(options, rule)).unwrap_or(own).to_owned()
}

/// The name of a rule of a file, or what `options` rename it to.
pub fn cited_name(options: &Options, rule: &FileRule) -> String {
    renamed(options, &rule.name).unwrap_or(&rule.name).to_owned()
}

fn renamed<'o>(options: &'o Options, name: &str) -> Option<&'o str> {
    options.rule_names.iter().find(|(old, _)| old == name).map(|(_, new)| &new[..])
}
