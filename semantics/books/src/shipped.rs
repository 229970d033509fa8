//! The five books that ship.

use std::sync::{Arc, LazyLock};

use imp_core::book::{RuleFile, Rulebook};
use imp_core::{Book, Options, Source};

const BOOKS: [(&str, Book); 5] = [
    ("rosu", Book::Rosu),
    ("winskel", Book::Winskel),
    ("nielson", Book::Nielson),
    ("eth", Book::Eth),
    ("sf", Book::Sf),
];

pub fn book_named(name: &str) -> Option<Book> {
    BOOKS.into_iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, book)| book)
}

pub fn shipped(book: Book) -> &'static RuleFile {
    reader(book)()
}

fn reader(book: Book) -> fn() -> &'static RuleFile {
    macro_rules! file {
        ($path:literal) => {
            || {
                static FILE: LazyLock<RuleFile> = LazyLock::new(|| {
                    let file = crate::read::<()>(&Source::new(include_str!($path)), &mut |_| {
                        unreachable!("it extends nothing")
                    });
                    RuleFile { changed: Vec::new(), ..file.expect("a test reads each book") }
                });
                &FILE
            }
        };
    }
    match book {
        Book::Winskel => file!("../books/winskel.rules"),
        Book::Nielson => file!("../books/nielson.rules"),
        Book::Eth => file!("../books/eth.rules"),
        Book::Sf => file!("../books/sf.rules"),
        _ => file!("../books/rosu.rules"),
    }
}

/// The defaults and rules of a user's `file`, or else of `book`.
pub fn options_for(book: Book, file: Option<Arc<RuleFile>>) -> Options {
    let mut options = file.as_ref().map_or(book, |file| file.book).options();
    options.rules = match file {
        Some(file) => Rulebook::File(file),
        None if book == Book::Rosu => Rulebook::Own,
        None => Rulebook::Shipped(reader(book)),
    };
    options
}

/// Whether the book of `options`, or one that ships, has a rule of this name. Roşu's are all in capitals.
pub fn is_rule_name(name: &str, options: &Options) -> bool {
    let has_it = |file: &RuleFile| {
        file.rules.iter().any(|rule| rule.name == name)
            || file.names.iter().any(|(.., own)| own == name)
    };
    // Courses' files may rename a rule that no book has any more.
    !name.contains(char::is_lowercase)
        || name.ends_with("_ns")
        || options.rules.get().is_some_and(has_it)
        || BOOKS.into_iter().any(|(_, book)| has_it(shipped(book)))
}

/// `renamed`, each under the name that the book of `options` has for its rule. Any book's name says which is meant.
pub fn renamings(renamed: Vec<(String, String)>, options: &Options) -> Vec<(String, String)> {
    let Some(own) = Some(&options.rules).filter(|_| !renamed.is_empty()).and_then(Rulebook::get)
    else {
        return renamed;
    };
    let mut translated = Vec::new();
    for (old, new) in &renamed {
        let is_own = own.rules.iter().any(|rule| rule.name == *old);
        let others = BOOKS.into_iter().flat_map(|(_, book)| &shipped(book).names);
        let meant: Vec<_> = others.filter(|(.., name)| !is_own && name == old).collect();
        let is_meant = |family, engines: &String| {
            engines == old || meant.iter().any(|(of, name, _)| *of == family && name == engines)
        };
        let names = own
            .names
            .iter()
            .filter(|(family, engines, name)| !name.is_empty() && is_meant(*family, engines));
        translated.extend(names.map(|(.., name)| (name.clone(), new.clone())));
    }
    [renamed, translated].concat()
}
