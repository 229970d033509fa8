//! Reads the rule file that `--book` names, and those that it extends.

use std::path::Path;
use std::sync::Arc;

use imp_books::FileError;
use imp_core::book::RuleFile;
use imp_flags::BookName;

use crate::exit::{Failure, Result};
use crate::source::SourceFile;
use crate::system::files;

/// More than this many files in a row must go round in a circle.
const LONGEST_CHAIN: usize = 16;

/// Nothing for a book that ships.
pub fn named(book: Option<&BookName>) -> Result<Option<Arc<RuleFile>>> {
    let Some(BookName::File(path)) = book else { return Ok(None) };
    if !path.exists() {
        let failure = Failure::usage(format!("there is no book or rule file `{}`", path.display()));
        return Err(
            failure.with_advice("the books are `rosu`, `winskel`, `nielson`, `eth` and `sf`")
        );
    }
    read(path, 0).map(|file| Some(file.into()))
}

fn read(path: &Path, depth: usize) -> Result<RuleFile> {
    let file = SourceFile::read(path)?;
    let mut parent = |name: &str| {
        let parent = path.parent().unwrap_or(path).join(name);
        if depth == LONGEST_CHAIN {
            return Err(Failure::usage(format!(
                "{} extends itself, or more than {LONGEST_CHAIN} files in a row",
                file.name
            )));
        }
        (parent.is_file() && files::is_on_disk(&parent))
            .then(|| read(&parent, depth + 1))
            .transpose()
    };
    imp_books::read(&file.source, &mut parent).map_err(|error| match error {
        FileError::Wrong(errors) => file.reject(errors),
        FileError::Parent(failure) => failure,
    })
}
