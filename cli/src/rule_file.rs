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

/// The file at `path`, and the one that it extends, with the name that it gives that.
pub fn with_parent(path: &Path) -> Result<(RuleFile, Option<(String, RuleFile)>)> {
    let mut extended = None;
    let file = read_noting(path, 0, &mut |name, parent| {
        extended = Some((name.to_owned(), parent.clone()))
    })?;
    Ok((file, extended))
}

/// A submission may extend only what the model does. Any other file could be the model, or another's work.
pub fn handed_in(
    source: &imp_core::Source,
    parent: Option<&(String, RuleFile)>,
) -> std::result::Result<RuleFile, String> {
    let mut parent = |name: &str| {
        let is_same =
            |(own, _): &&(String, _)| Path::new(own).file_name() == Path::new(name).file_name();
        Ok::<_, std::convert::Infallible>(parent.filter(is_same).map(|(_, file)| file.clone()))
    };
    imp_books::read(source, &mut parent)
        .map_err(|FileError::Wrong(errors)| imp_workbench::grade::rejection(&errors))
}

fn read(path: &Path, depth: usize) -> Result<RuleFile> {
    read_noting(path, depth, &mut |_, _| {})
}

fn read_noting(
    path: &Path,
    depth: usize,
    note: &mut dyn FnMut(&str, &RuleFile),
) -> Result<RuleFile> {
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
            .then(|| read(&parent, depth + 1).inspect(|parent| note(name, parent)))
            .transpose()
    };
    imp_books::read(&file.source, &mut parent).map_err(|error| match error {
        FileError::Wrong(errors) => file.reject(errors),
        FileError::Parent(failure) => failure,
    })
}
