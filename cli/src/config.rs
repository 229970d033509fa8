//! `imp.toml`: a course's source options, in a source's folder or the nearest one above.

use std::path::{self, Path, PathBuf};

use imp_base::{Code, Diagnostic};
use imp_core::{Options, Span};
use imp_flags::{BookName, SourceArgs};
use imp_workbench::text::printable;

use crate::exit::{Exit, Failure, Result};
use crate::rule_file;
use crate::source::SourceFile;
use crate::system::files;

const NAME: &str = "imp.toml";
const LONGEST_RULE_NAME: usize = 40;

pub trait Configured {
    /// The options for the source at `path`: these, and then those of its `imp.toml`.
    fn options(&self, path: &Path) -> Result<Options>;

    /// Like [`Self::options`], for a command that can take the statements of a rule file.
    fn options_with_statements(&self, path: &Path) -> Result<Options> {
        let mut options = self.options(path)?;
        options.allows_new_statements = true;
        Ok(options)
    }
}

impl Configured for SourceArgs {
    fn options(&self, path: &Path) -> Result<Options> {
        let config = if self.no_config { Self::default() } else { find(path)? };
        let all = self.or(&config);
        Ok(all.with_rules(rule_file::named(all.book.as_ref())?))
    }
}

/// The options for the source at `path`. A stream counts as being in the working folder.
fn find(path: &Path) -> Result<SourceArgs> {
    let folder = path.parent().filter(|up| files::is_on_disk(path) && !up.as_os_str().is_empty());
    let folder = folder.unwrap_or(Path::new("."));
    let Ok(folder) = folder.canonicalize().or_else(|_| path::absolute(folder)) else {
        return Ok(SourceArgs::default());
    };
    let nearest = folder.ancestors().map(configs_in).find(|found| !found.is_empty());
    match &nearest.unwrap_or_default()[..] {
        [] => Ok(SourceArgs::default()),
        [path] => read(path).map_err(|failure| failure.with_exit(Exit::Usage)),
        [one, other, ..] => {
            let message =
                format!("both {} and {} could hold the options", one.display(), other.display());
            Err(Failure::usage(message).with_advice("remove one of them"))
        }
    }
}

/// The file with just that name, or else those that have it in other letters.
fn configs_in(folder: &Path) -> Vec<PathBuf> {
    if folder.join(NAME).is_file() {
        return vec![folder.join(NAME)];
    }
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let named = entries.filter(|entry| entry.file_name().eq_ignore_ascii_case(NAME));
    let mut found: Vec<_> = named.map(|entry| entry.path()).filter(|path| path.is_file()).collect();
    found.sort();
    found
}

fn read(path: &Path) -> Result<SourceArgs> {
    let file = SourceFile::read(path)?;
    let refuse = |message: &str, span: Option<std::ops::Range<usize>>| {
        let mut error = Diagnostic::error(Code::Usage, message).with_advice(
            "it holds source options and `[rules]`, and no limits; --no-config ignores it",
        );
        error.place =
            span.map(|at| file.source.place(Span { start: at.start as u32, end: at.end as u32 }));
        file.reject(vec![error])
    };
    let mut options: SourceArgs = toml::from_str(file.source.text())
        .map_err(|error| refuse(error.message(), error.span()))?;
    if let Some(BookName::File(book)) = &mut options.book {
        let name = book.to_string_lossy().into_owned();
        *book = path.parent().unwrap_or(path).join(&name);
        if !book.is_file() {
            let message = format!(
                "`{name}` is no rule file, and none of `rosu`, `winskel`, `nielson`, `eth` and `sf`"
            );
            return Err(refuse(
                &message,
                file.source.text().find(&name).map(|at| at..at + name.len()),
            ));
        }
    }
    let book = rule_file::named(options.book.as_ref().filter(|_| !options.rules.is_empty()))?;
    let book = options.with_rules(book);
    if let Some(rule) = options.rules.keys().find(|rule| !imp_books::is_rule_name(rule, &book)) {
        return Err(refuse(&format!("no book has a rule `{rule}`; `imp rules` lists them"), None));
    }
    for (rule, name) in &options.rules {
        if printable(name) != *name || name.chars().count() > LONGEST_RULE_NAME {
            let wanted = format!("one line of at most {LONGEST_RULE_NAME} characters");
            return Err(refuse(&format!("the name for `{rule}` is not {wanted}"), None));
        }
    }
    Ok(options)
}
