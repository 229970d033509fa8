//! `imp.toml`: a course's source options, in a source's folder or the nearest one above.

use std::path::{self, Path, PathBuf};

use imp_base::{Code, Diagnostic};
use imp_core::{Options, Span};
use imp_workbench::source_args::SourceArgs;
use imp_workbench::text::printable;

use crate::exit::{Exit, Failure, Result};
use crate::source::SourceFile;
use crate::system::files;

const NAME: &str = "imp.toml";
const LONGEST_RULE_NAME: usize = 40;

pub trait Configured {
    /// The options for the source at `path`: these, and then those of its `imp.toml`.
    fn options(&self, path: &Path) -> Result<Options> {
        Ok(self.with_config(path)?.without_config())
    }

    fn with_config(&self, path: &Path) -> Result<SourceArgs>;
}

impl Configured for SourceArgs {
    fn with_config(&self, path: &Path) -> Result<Self> {
        Ok(if self.no_config { self.clone() } else { self.or(&find(path)?) })
    }
}

/// The options for the source at `path`. A stream counts as being in the working folder.
pub fn find(path: &Path) -> Result<SourceArgs> {
    let folder = path
        .parent()
        .filter(|it| files::is_on_disk(path) && !it.as_os_str().is_empty())
        .unwrap_or(Path::new("."));
    let Ok(folder) = folder.canonicalize().or_else(|_| path::absolute(folder)) else {
        return Ok(SourceArgs::default());
    };
    match &folder.ancestors().map(configs_in).find(|found| !found.is_empty()).unwrap_or_default()[..]
    {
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
            span.map(|it| file.source.place(Span { start: it.start as u32, end: it.end as u32 }));
        file.reject(vec![error])
    };
    let options: SourceArgs = toml::from_str(file.source.text())
        .map_err(|error| refuse(error.message(), error.span()))?;
    if let Some(unknown) = options.rules.keys().find(|it| !imp_rules::names::is_rule_name(it)) {
        return Err(refuse(
            &format!("no book has a rule `{unknown}`; `imp rules` lists them"),
            None,
        ));
    }
    match options
        .rules
        .iter()
        .find(|(_, name)| printable(name) != **name || name.chars().count() > LONGEST_RULE_NAME)
    {
        Some((rule, _)) => Err(refuse(
            &format!(
                "the name for `{rule}` is not one line of at most {LONGEST_RULE_NAME} characters"
            ),
            None,
        )),
        None => Ok(options),
    }
}
