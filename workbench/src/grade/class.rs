//! Who handed in which files, by the names that Moodle, Canvas or a marker gives them.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

const MOODLE: &str = "_assignsubmission_";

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
    /// Each with the number of its attempt. Texts come first, and of those the newest. There is at least one.
    pub files: Vec<(u64, File<T>)>,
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

/// The start of `path` that names a student's folder in Moodle, if it has one.
pub fn moodle_folder(path: &str) -> Option<&str> {
    let marker = path.find(MOODLE).filter(|&at| !is_stray(&path[..at]))?;
    Some(&path[..=marker + path[marker..].find('/')?])
}

/// What was uploaded: the outermost archive that `path` is in, or the file itself. Names inside one are the student's to choose.
fn upload(path: &str) -> &str {
    let mut outer = path.match_indices('/').map(|(at, _)| &path[..at]);
    outer.find(|outer| has_ending(outer, "zip")).unwrap_or(path)
}

fn folder(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(folder, _)| folder)
}

/// Only a known ending is one, since `john.smith` is not `john.doe`.
fn stem(name: &str) -> &str {
    const ENDINGS: [&str; 14] = [
        "imp", "txt", "text", "while", "rules", "zip", "pdf", "doc", "docx", "odt", "rtf", "md",
        "png", "jpg",
    ];
    ENDINGS
        .iter()
        .find(|ending| has_ending(name, ending))
        .map_or(name, |ending| stem(&name[..name.len() - ending.len() - 1]))
}

/// Without the `-1` or ` (1)` of a repeated upload, and that number.
fn unversioned(name: &str) -> (String, u64) {
    let (stem, ending) = name.rsplit_once('.').unwrap_or((name, ""));
    let numbered = stem
        .strip_suffix(')')
        .and_then(|rest| rest.rsplit_once('('))
        .or_else(|| stem.rsplit_once('-'));
    let (base, number) = numbered
        .and_then(|(base, number)| Some((base.trim_end(), number.parse().ok()?)))
        .unwrap_or((stem, 0));
    (format!("{base}.{ending}"), number)
}

/// Whose an upload is.
#[derive(Clone, Default)]
struct Receipt {
    name: String,
    id: Option<String>,
    /// It grows with each upload, where the platform counts them.
    attempt: u64,
    /// What the student called it.
    original: String,
}

fn number(text: &str) -> Option<u64> {
    text.parse().ok().filter(|_| !text.starts_with(['0', '+']))
}

/// `NAME_ID_assignsubmission_file/ORIGINAL`
fn moodle(path: &str) -> Option<Receipt> {
    let (owner, rest) = path.split_once(MOODLE)?;
    let (name, id) =
        owner.rsplit('/').next()?.rsplit_once('_').filter(|(_, id)| number(id).is_some())?;
    let original = rest.trim_start_matches(char::is_alphabetic).trim_start_matches(['_', '/']);
    Some(Receipt { name: name.into(), id: Some(id.into()), attempt: 0, original: original.into() })
}

/// `name[_LATE]_USERID_FILEID_ORIGINAL`, or `name_USERID_text.html` for what is typed in.
fn canvas(path: &str) -> Option<Receipt> {
    path.split('/').next()?.match_indices('_').find_map(|(at, _)| {
        let (id, rest) = path[at + 1..].split_once('_').filter(|(id, _)| number(id).is_some())?;
        let uploaded =
            rest.split_once('_').and_then(|(attempt, original)| Some((number(attempt)?, original)));
        let (attempt, original) =
            uploaded.or(matches!(rest, "text.html" | "link.html").then_some((0, rest)))?;
        Some(Receipt {
            name: path[..at].trim_end_matches("_LATE").into(),
            id: Some(id.into()),
            attempt,
            original: original.into(),
        })
    })
}

/// Ordinary names can have two numbers too, but do not fit together as Canvas's do.
fn is_canvas(uploads: &BTreeSet<&str>) -> bool {
    let receipts: Vec<_> = uploads.iter().filter_map(|upload| canvas(upload)).collect();
    let count =
        |key: &dyn Fn(&Receipt) -> String| receipts.iter().map(key).collect::<BTreeSet<_>>().len();
    let students = count(&|receipt| format!("{:?}", receipt.id));
    2 * receipts.len() > uploads.len()
        && count(&|receipt| format!("{:?} {}", receipt.id, receipt.name)) == students
        && (students > 1 || count(&|receipt| stem(&unversioned(&receipt.original).0).into()) == 1)
}

/// How the uploads of a class are named. They all lie in one folder, which is left out.
struct Naming<'n> {
    is_canvas: bool,
    /// Those of the uploads that have the usual ending, or are archives.
    stems: BTreeSet<&'n str>,
    folders: BTreeSet<&'n str>,
}

impl<'n> Naming<'n> {
    fn of(uploads: &BTreeSet<&'n str>, ending: &str) -> Self {
        let answers =
            uploads.iter().filter(|upload| has_ending(upload, ending) || has_ending(upload, "zip"));
        let (stems, folders) = answers.map(|upload| (stem(upload), folder(upload))).unzip();
        Self { is_canvas: is_canvas(uploads), stems, folders }
    }

    fn receipt(&self, upload: &str) -> Option<Receipt> {
        let plain = |name: &str| {
            Some(Receipt { name: name.into(), original: upload.into(), ..Receipt::default() })
        };
        if let Some(receipt) = moodle(upload).or_else(|| canvas(upload).filter(|_| self.is_canvas))
        {
            Some(receipt)
        } else if has_ending(upload, "toml") {
            None
        } else if !upload.contains('/') || self.stems.contains(stem(upload)) {
            plain(stem(upload))
        } else {
            // Beside an answer in a folder, it is most likely a note.
            plain(folder(upload)).filter(|_| !self.folders.contains(folder(upload)))
        }
    }
}

/// The students in order. An answer usually has the `ending`.
pub fn students<T>(files: Vec<File<T>>, ending: &str) -> Vec<Student<T>> {
    let paths: Vec<_> = files.iter().map(|file| upload(&file.name).to_owned()).collect();
    let first = paths
        .first()
        .map_or("", |path| moodle_folder(path).map_or(&path[..], |own| own.trim_end_matches('/')));
    let mut shared = first.match_indices('/').map(|(at, _)| at + 1).rev();
    let shared =
        shared.find(|&end| paths.iter().all(|path| path.starts_with(&first[..end]))).unwrap_or(0);
    let naming = Naming::of(&paths.iter().map(|path| &path[shared..]).collect(), ending);
    let mut by_owner = BTreeMap::<_, Vec<_>>::new();
    for (file, path) in files.into_iter().zip(&paths) {
        if let Some(receipt) = naming.receipt(&path[shared..]) {
            by_owner
                .entry((receipt.name.clone(), receipt.id.clone()))
                .or_default()
                .push((receipt, file));
        }
    }
    by_owner.into_values().map(|files| Student::new(files, ending)).collect()
}

impl<T> Student<T> {
    /// The one who has handed in all of `files`.
    pub fn lone(files: Vec<File<T>>, ending: &str) -> Self {
        let receipt = |file: File<T>| {
            (Receipt { original: upload(&file.name).into(), ..Receipt::default() }, file)
        };
        Self::new(files.into_iter().map(receipt).collect(), ending)
    }

    fn new(mut files: Vec<(Receipt, File<T>)>, ending: &str) -> Self {
        // An upload replaces those of the same name, even if it is broken.
        let version = |receipt: &Receipt| (receipt.attempt, unversioned(&receipt.original).1);
        let mut newest = BTreeMap::new();
        for (receipt, _) in &files {
            let known = newest.entry(unversioned(&receipt.original).0).or_default();
            *known = version(receipt).max(*known);
        }
        files.retain(|(receipt, _)| newest[&unversioned(&receipt.original).0] == version(receipt));
        files.sort_by_cached_key(|(receipt, file)| {
            (
                file.text.is_err(),
                file.name.ends_with('/'),
                Reverse((receipt.attempt, has_ending(&file.name, ending))),
                file.name.clone(),
            )
        });
        let Receipt { name, id, .. } = files[0].0.clone();
        Self {
            name,
            id,
            files: files.into_iter().map(|(receipt, file)| (receipt.attempt, file)).collect(),
        }
    }
}
