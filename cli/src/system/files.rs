//! Reading files within bounds and writing them whole. `-` stands for a standard stream.

use std::fs::File;
use std::io::{ErrorKind, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::{fs, io};

use imp_base::{Code, Diagnostic, MAX_FILE_BYTES};
use imp_workbench::report::diagnostics::Origin;
use same_file::Handle;

use super::descriptors::Descriptor;
use super::{descriptors, interrupt, streams};
use crate::exit::{Failure, Result};

/// Whether reading `path` is reading standard input.
pub fn is_stream(path: &Path) -> bool {
    path.as_os_str() == "-" || descriptors::named_by(path) == Some(Descriptor::STDIN)
}

/// Whether `path` is a file on a disk, which can be rewritten or have another written beside it.
pub fn is_on_disk(path: &Path) -> bool {
    path.as_os_str() != "-" && descriptors::named_by(path).is_none() && path.is_file()
}

/// What messages call the input at `path`.
pub fn name(path: &Path) -> String {
    if is_stream(path) { "<stdin>".into() } else { path.display().to_string() }
}

/// The contents of a file that is within the size limit.
pub fn read(path: &Path) -> Result<Vec<u8>> {
    let name = name(path);
    match read_bounded(path) {
        Ok(Some(bytes)) => Ok(bytes),
        Ok(None) => {
            let message = format!("the file is larger than {} MiB", MAX_FILE_BYTES >> 20);
            let error = Diagnostic::error(Code::TooLarge, message);
            Err(Failure::rejected(vec![error], Origin { name: &name, text: None }))
        }
        Err(_) if path.is_dir() => Err(Failure::io(&format!("read {name}"), &folder())
            .with_advice("name a file in it, or run all its programs with `imp test`")),
        Err(error) => Err(Failure::io(&format!("read {name}"), &error)),
    }
}

fn read_bounded(path: &Path) -> io::Result<Option<Vec<u8>>> {
    const MOST: u64 = MAX_FILE_BYTES as u64;
    let mut bytes = Vec::new();
    if is_stream(path) {
        io::stdin().take(MOST + 1).read_to_end(&mut bytes)?;
    } else {
        let file = File::open(path)?;
        let size = file.metadata()?.len();
        if size > MOST {
            return Ok(None);
        }
        bytes.reserve_exact(size as usize + 1);
        file.take(MOST + 1).read_to_end(&mut bytes)?;
    }
    Ok(Some(bytes).filter(|bytes| bytes.len() <= MAX_FILE_BYTES))
}

fn folder() -> io::Error {
    io::Error::new(ErrorKind::IsADirectory, "it is a folder, not a file")
}

/// Gives the file at `path` these contents, or else leaves it as it was.
/// Links are followed, and the owner, permissions and hard links are kept. Devices, pipes and open
/// streams are written to, not replaced.
///
/// A file that cannot be replaced with all that kept is overwritten in place, which is not atomic.
pub fn write(path: &Path, contents: &[u8]) -> Result<()> {
    if is_stdout(path) {
        return Ok(streams::print(contents)?);
    }
    let written = match fs::metadata(path) {
        _ if let Some(stream) = descriptors::named_by(path) => {
            descriptors::duplicate(stream).and_then(|mut file| file.write_all(contents))
        }
        Ok(existing) if existing.is_dir() => Err(folder()),
        Ok(existing) if !existing.is_file() => fs::write(path, contents),
        _ => interrupt::postponed(|| replace(&behind_links(path)?, contents)),
    };
    written.map_err(|error| Failure::io(&format!("write {}", path.display()), &error))
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    // Renaming would get round a file's own protection, so see first whether it may be written.
    let existing = match File::options().write(true).open(path) {
        Ok(file) => Some(file),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let folder = path.parent().unwrap_or(Path::new(""));
    let draft =
        tempfile::Builder::new().prefix(".imp-").make_in(folder, |draft| File::create_new(draft));
    if let Some(existing) = existing {
        let old = existing.metadata()?;
        if !draft.as_ref().is_ok_and(|draft| can_stand_in(draft.as_file(), &old)) {
            drop(draft);
            return overwrite(existing, old.len(), contents);
        }
    }
    let mut draft = draft?;
    draft.as_file_mut().write_all(contents)?;
    draft.persist(path)?;
    Ok(())
}

/// Gives `draft` the owner and permissions of the `old` file, and says whether it could take that
/// file's place with nothing lost.
fn can_stand_in(draft: &File, old: &fs::Metadata) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        if old.nlink() > 1 || fchown(draft, Some(old.uid()), Some(old.gid())).is_err() {
            return false;
        }
    }
    draft.set_permissions(old.permissions()).is_ok()
}

/// Writes in place. The part past the old end goes first, so that a full disk changes nothing.
fn overwrite(mut file: File, old_length: u64, contents: &[u8]) -> io::Result<()> {
    let (front, back) = contents.split_at(contents.len().min(old_length as usize));
    if let Err(error) = file.seek(SeekFrom::End(0)).and_then(|_| file.write_all(back)) {
        file.set_len(old_length)?;
        return Err(error);
    }
    file.rewind()?;
    file.write_all(front)?;
    file.set_len(contents.len() as u64)
}

/// Unlike `canonicalize`, this also finds where a link to a missing file points.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    let last = descriptors::links(path).last().filter(|last| !last.is_symlink());
    last.ok_or_else(|| io::Error::other("its links go round in a circle"))
}

/// Whether writing to `path` is writing to standard output.
pub fn is_stdout(path: &Path) -> bool {
    path.as_os_str() == "-" || descriptors::named_by(path) == Some(Descriptor::STDOUT)
}

/// Refuses an `output` that is the file `source`, by whatever name, link or redirection.
pub fn protect_source(source: &Path, output: &Path) -> Result<()> {
    let identify = |path: &Path, stream: fn() -> io::Result<Handle>| {
        let handle = match path.as_os_str() == "-" {
            true => stream().ok(),
            // Opening a named pipe could block.
            false => path.is_file().then(|| Handle::from_path(path).ok()).flatten(),
        };
        handle.filter(|handle| handle.as_file().metadata().is_ok_and(|file| file.is_file()))
    };
    match identify(output, Handle::stdout) {
        Some(output) if Some(&output) == identify(source, Handle::stdin).as_ref() => {
            Err(Failure::usage(format!("the output would overwrite the source {}", name(source)))
                .with_advice("name another file with -o"))
        }
        _ => Ok(()),
    }
}

/// Every file under `folder`, in order. It leaves out hidden names, and follows no link to a folder.
pub fn under(folder: &Path) -> Result<Vec<PathBuf>> {
    let (mut found, mut folders) = (Vec::new(), vec![folder.to_owned()]);
    while let Some(folder) = folders.pop() {
        let entries = fs::read_dir(&folder).and_then(Iterator::collect::<io::Result<Vec<_>>>);
        let unreadable = |error| Failure::io(&format!("read {}", folder.display()), &error);
        for entry in entries.map_err(unreadable)? {
            if !entry.file_name().as_encoded_bytes().starts_with(b".") {
                let is_folder = entry.file_type().is_ok_and(|kind| kind.is_dir());
                if is_folder { &mut folders } else { &mut found }.push(entry.path());
            }
        }
    }
    found.sort();
    Ok(found)
}
