//! Reads what a class has handed in. An archive is untrusted: its texts go into a private folder, under numbers.

use std::fs;
use std::io::{Cursor, Read, Seek};
use std::path::{Path, PathBuf};

use imp_base::MAX_FILE_BYTES;
use imp_core::{Source, is_space};
use imp_workbench::grade::class::{File, has_ending, is_stray, moodle_folder};
use tempfile::TempDir;
use zip::ZipArchive;

use crate::exit::{Failure, Result};
use crate::system::files;

/// What an archive may unpack to.
#[derive(Clone, Copy)]
struct Allowance {
    files: usize,
    bytes: u64,
    /// How many of those bytes may be texts, which go to the disk.
    text: u64,
    /// How many archives may lie inside each other in it.
    depth: usize,
}

const CLASS: Allowance = Allowance { files: 100_000, bytes: 4 << 30, text: 4 << 30, depth: 4 };
/// Each student's own archive has this, so that a bomb in it costs nobody else a mark.
const STUDENT: Allowance = Allowance { files: 2000, bytes: 64 << 20, text: 4 << 20, depth: 3 };

const LONGEST_NAME: usize = 1000;

pub struct Intake {
    pub files: Vec<File<PathBuf>>,
    /// It is removed with this.
    folder: Option<TempDir>,
    unpacked: usize,
}

impl Intake {
    /// `path` is a folder, a zip or one file. The `model` is no submission.
    pub fn of(path: &Path, model: &Path) -> Result<Self> {
        let mut intake = Self { files: Vec::new(), folder: None, unpacked: 0 };
        let name = path.to_string_lossy();
        if path.is_file() && has_ending(&name, "zip") {
            let archive = fs::File::open(path)
                .map_err(|error| Failure::io(&format!("read {name}"), &error))?;
            let unpacked = intake.unpack(std::io::BufReader::new(archive), None, &mut { CLASS });
            unpacked.map_err(|why| Failure::usage(format!("cannot unpack {name}: {why}")))?;
        } else if path.is_file() {
            intake.take(name.into(), &fs::canonicalize(path).unwrap_or(path.into()));
        } else {
            let model = model.canonicalize().ok();
            for entry in fs::read_dir(path)
                .into_iter()
                .flatten()
                .flatten()
                .filter(|entry| entry.path().is_dir())
            {
                intake.note_folder(&format!("{}/", entry.file_name().to_string_lossy()));
            }
            for file in files::under(path)?
                .into_iter()
                .filter(|file| file.is_symlink() || file.canonicalize().ok() != model)
            {
                let parts = file
                    .strip_prefix(path)
                    .unwrap_or(&file)
                    .iter()
                    .map(|part| part.to_string_lossy());
                let name = Vec::from_iter(parts).join("/");
                if !is_stray(&name) {
                    intake.take(name, &file);
                }
            }
        }
        Ok(intake)
    }

    /// A student whose folder has nothing that counts still gets a row.
    fn note_folder(&mut self, path: &str) {
        let empty = |name: &str| File {
            name: name.into(),
            text: Err("nothing readable was handed in".into()),
        };
        self.files.extend(moodle_folder(path).map(empty));
    }

    fn take(&mut self, name: String, path: &Path) {
        // A link could lead to the model, and a pipe could wait for ever.
        let bytes = match path.symlink_metadata().is_ok_and(|file| file.is_file()) {
            true => files::read(path).map_err(|failure| failure.sentence()),
            false => Err("it is not a regular file".into()),
        };
        match bytes {
            Ok(bytes) if has_ending(&name, "zip") => self.unpack_own(name, bytes, &mut { STUDENT }),
            bytes => self.files.push(File {
                name,
                text: bytes.and_then(|bytes| require_text(&bytes)).map(|()| path.into()),
            }),
        }
    }

    /// One that cannot be unpacked, or is empty, stands for itself.
    fn unpack_own(&mut self, name: String, bytes: Vec<u8>, allowance: &mut Allowance) {
        let before = self.files.len();
        let why = match self.unpack(Cursor::new(bytes), Some(&name), allowance) {
            Ok(()) if self.files.len() > before => return,
            Ok(()) => "the archive is empty".into(),
            Err(why) => format!("the archive cannot be unpacked: {why}"),
        };
        self.files.truncate(before);
        self.files.push(File { name, text: Err(why) });
    }

    /// The class's archive is inside no `outer` one.
    fn unpack(
        &mut self,
        archive: impl Read + Seek,
        outer: Option<&str>,
        allowance: &mut Allowance,
    ) -> std::result::Result<(), String> {
        allowance.depth =
            allowance.depth.checked_sub(1).ok_or("it has too many archives inside each other")?;
        let mut archive = ZipArchive::new(archive).map_err(|error| error.to_string())?;
        for index in 0..archive.len() {
            let entry = archive.by_index_raw(index).map_err(|error| error.to_string())?;
            // Not every tool says that its names are UTF-8.
            let own = String::from_utf8_lossy(entry.name_raw()).replace('\\', "/");
            let (is_link, size) = (entry.is_symlink(), entry.size());
            drop(entry);
            if own.len() > LONGEST_NAME {
                return Err(format!("a name in it is longer than {LONGEST_NAME} bytes"));
            } else if own.ends_with('/') || is_stray(&own) {
                outer.is_none().then(|| self.note_folder(&own));
                continue;
            }
            allowance.files = allowance.files.checked_sub(1).ok_or("it has too many files")?;
            let bytes = match size {
                _ if is_link => Err("it is a link".into()),
                size if size > MAX_FILE_BYTES as u64 => {
                    Err(format!("it is larger than {} MiB", MAX_FILE_BYTES >> 20))
                }
                size => {
                    allowance.bytes = allowance.bytes.checked_sub(size).ok_or("it is too large")?;
                    inflate(&mut archive, index, size)
                }
            };
            let name = outer.map_or(own.clone(), |outer| format!("{outer}/{own}"));
            match bytes {
                Ok(bytes) if has_ending(&name, "zip") && outer.is_none() => {
                    self.unpack_own(name, bytes, &mut { STUDENT })
                }
                Ok(bytes) if has_ending(&name, "zip") => {
                    let depth = allowance.depth;
                    self.unpack_own(name, bytes, allowance);
                    allowance.depth = depth;
                }
                bytes => {
                    let text = bytes.and_then(|bytes| require_text(&bytes).map(|()| bytes));
                    let text = match text {
                        Ok(_) if size > allowance.text => {
                            Err("its archive has too much text".into())
                        }
                        Ok(bytes) => Ok(self
                            .store(&bytes)
                            .map_err(|error| format!("cannot write a temporary file: {error}"))?),
                        Err(why) => Err(why),
                    };
                    allowance.text -= if text.is_ok() { size } else { 0 };
                    self.files.push(File { name, text });
                }
            }
        }
        Ok(())
    }

    fn store(&mut self, bytes: &[u8]) -> std::io::Result<PathBuf> {
        let folder = self.folder.take().map_or_else(private_folder, Ok)?;
        self.unpacked += 1;
        let path = self.folder.insert(folder).path().join(self.unpacked.to_string());
        fs::write(&path, bytes).map(|()| path)
    }
}

fn private_folder() -> std::io::Result<TempDir> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.tempdir()
}

/// Reads no more than the `size` that the archive claims.
fn inflate(
    archive: &mut ZipArchive<impl Read + Seek>,
    index: usize,
    size: u64,
) -> std::result::Result<Vec<u8>, String> {
    let (entry, mut bytes) = (
        archive.by_index(index).map_err(|error| format!("it cannot be unpacked: {error}"))?,
        Vec::new(),
    );
    entry
        .take(size + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| format!("it cannot be unpacked: {error}"))?;
    if bytes.len() as u64 == size {
        Ok(bytes)
    } else {
        Err("it is not as long as the archive says".into())
    }
}

fn require_text(bytes: &[u8]) -> std::result::Result<(), String> {
    let source =
        Source::from_bytes(bytes).map_err(|error| format!("it is no text: {}", error.message))?;
    match source.text() {
        text if text.contains('\0') || text.starts_with("%PDF") => Err("it is no text".into()),
        text if text.chars().all(is_space) => Err("it is empty".into()),
        _ => Ok(()),
    }
}
