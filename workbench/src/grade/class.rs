//! Who handed in which files, by the names that Moodle, Canvas or a marker gives them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

/// A file that was handed in.
pub struct File<T> {
    /// With `/` between folders, and after the name of an archive.
    pub name: String,
    /// Its text, or why it has none.
    pub text: Result<T, String>,
}

pub struct Student<T> {
    pub name: String,
    /// The platform's identifier.
    pub id: Option<String>,
    /// The newest text first. It has at least one.
    pub files: Vec<File<T>>,
}

/// Whether a system or an editor has left it there.
pub fn is_stray(name: &str) -> bool {
    const NAMES: [&str; 3] = ["__MACOSX", "Thumbs.db", "desktop.ini"];
    let is_hidden =
        |part: &str| part.starts_with('.') && !matches!(part, "." | "..") || part.starts_with("~$");
    name.ends_with('~')
        || name
            .split('/')
            .any(|part| is_hidden(part) || NAMES.iter().any(|own| own.eq_ignore_ascii_case(part)))
}

pub fn has_ending(name: &str, ending: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_, own)| own.eq_ignore_ascii_case(ending))
}

/// What a platform says of a file.
struct Receipt<'r> {
    name: &'r str,
    id: &'r str,
    /// It grows with each upload.
    upload: u64,
    /// What the student called it.
    original: &'r str,
}

fn receipt(path: &str) -> Option<Receipt<'_>> {
    let starts = [0].into_iter().chain(path.match_indices('/').map(|(at, _)| at + 1));
    // The outermost name counts, since a student chooses those within it.
    starts.map(|start| &path[start..]).find_map(|rest| moodle(rest).or_else(|| canvas(rest)))
}

fn is_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|digit| digit.is_ascii_digit())
}

/// `NAME_ID_assignsubmission_file/ORIGINAL`
fn moodle(path: &str) -> Option<Receipt<'_>> {
    let (owner, rest) =
        path.split_once("_assignsubmission_").filter(|(owner, _)| !owner.contains('/'))?;
    let (name, id) = owner.rsplit_once('_').filter(|(_, id)| is_number(id))?;
    let original = rest.trim_start_matches(char::is_alphabetic).trim_start_matches(['_', '/']);
    Some(Receipt { name, id, upload: 0, original })
}

/// `name[_LATE]_USERID_FILEID_ORIGINAL`
fn canvas(path: &str) -> Option<Receipt<'_>> {
    let (owner, _) = path.split_once('/').unwrap_or((path, ""));
    owner.match_indices('_').find_map(|(at, _)| {
        let (id, rest) = path[at + 1..].split_once('_').filter(|(id, _)| is_number(id))?;
        let (upload, original) = rest.split_once('_').filter(|(upload, _)| is_number(upload))?;
        Some(Receipt {
            name: path[..at].trim_end_matches("_LATE"),
            id,
            upload: upload.parse().ok()?,
            original,
        })
    })
}

/// Without its ending and the `-1` or ` (1)` of a repeated upload, and with that number.
fn versioned(name: &str) -> (&str, u64) {
    let stem = stem(name);
    let numbered = stem
        .strip_suffix(')')
        .and_then(|rest| rest.rsplit_once('('))
        .or_else(|| stem.rsplit_once('-'));
    numbered
        .and_then(|(base, number)| Some((base.trim_end(), number.parse().ok()?)))
        .unwrap_or((stem, 0))
}

fn stem(name: &str) -> &str {
    name.rsplit_once('.').filter(|(_, ending)| !ending.contains('/')).map_or(name, |(stem, _)| stem)
}

/// The students in order, and the files that are nobody's. An answer usually has the `ending`.
pub fn students<T>(files: Vec<File<T>>, ending: &str) -> (Vec<Student<T>>, Vec<String>) {
    let is_from_platform = files.iter().any(|file| receipt(&file.name).is_some());
    let folder = |name: &str| name.rsplit_once('/').map_or("", |(folder, _)| folder).to_owned();
    let usual = files.iter().filter(|file| has_ending(&file.name, ending));
    let (stems, folders): (BTreeSet<_>, BTreeSet<_>) =
        usual.map(|file| (stem(&file.name).to_owned(), folder(&file.name))).unzip();
    let is_flat = files.iter().all(|file| folder(&file.name) == folder(&files[0].name));
    let (mut by_owner, mut skipped) = (BTreeMap::<_, (String, Vec<_>)>::new(), Vec::new());
    for file in files {
        let path = &file.name[..];
        let archive = path
            .match_indices('/')
            .map(|(at, _)| &path[..at])
            .find(|outer| has_ending(outer, "zip"));
        let (name, id) = match receipt(path) {
            Some(Receipt { name, id, .. }) => (name, Some(id.to_owned())),
            None if let Some(archive) = archive => (stem(archive), None),
            None if path
                .rsplit('/')
                .next()
                .is_some_and(|name| name.eq_ignore_ascii_case("imp.toml")) =>
            {
                skipped.push(file.name);
                continue;
            }
            None if is_flat
                || is_from_platform
                || !path.contains('/')
                || stems.contains(stem(path)) =>
            {
                (stem(path), None)
            }
            // Beside an answer in a folder, it is most likely a note.
            None if folders.contains(&folder(path)) => {
                skipped.push(file.name);
                continue;
            }
            None => (&path[..folder(path).len()], None),
        };
        let key = (id.is_none().then(|| name.to_owned()), id);
        by_owner.entry(key).or_insert_with(|| (name.to_owned(), Vec::new())).1.push(file);
    }
    let student = |((_, id), (name, files))| Student::new(name, id, files, ending);
    let mut students: Vec<_> = by_owner.into_iter().map(student).collect();
    students.sort_by(|one, other| (&one.name, &one.id).cmp(&(&other.name, &other.id)));
    (students, skipped)
}

impl<T> Student<T> {
    pub fn new(name: String, id: Option<String>, mut files: Vec<File<T>>, ending: &str) -> Self {
        let upload = |file: &File<T>| {
            receipt(&file.name)
                .map_or((0, file.name.clone()), |receipt| (receipt.upload, receipt.original.into()))
        };
        files.sort_by_cached_key(|file| {
            let (number, original) = upload(file);
            (
                file.text.is_err(),
                Reverse((number, has_ending(&original, ending), versioned(&original).1)),
                original,
            )
        });
        // An attempt replaces those of the same name, even if it is broken.
        let mut seen = BTreeSet::new();
        files.retain(|file| seen.insert(versioned(&upload(file).1).0.to_owned()));
        Self { name, id, files }
    }
}
