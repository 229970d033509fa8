//! Reading files within bounds and writing them atomically. `-` stands for a standard stream.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};

use imp_runtime::{Code, Diagnostic, MAX_FILE_BYTES};
use same_file::Handle;

use super::{interrupt, streams};
use crate::exit::{Failure, Result};
use crate::report::diagnostics::Origin;

pub fn is_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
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
/// Links are followed, permissions are kept, and devices and pipes are written to, not replaced.
pub fn write(path: &Path, contents: &[u8]) -> Result<()> {
    if is_stdout(path) {
        return Ok(streams::print(contents)?);
    }
    let written = match fs::metadata(path) {
        Ok(existing) if existing.is_dir() => Err(folder()),
        Ok(existing) if !existing.is_file() => fs::write(path, contents),
        _ => interrupt::postponed(|| replace(&behind_links(path)?, contents)),
    };
    written.map_err(|error| Failure::io(&format!("write {}", path.display()), &error))
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    // Renaming would get round a file's own protection, so see first whether it may be written.
    let existing = match File::options().write(true).open(path) {
        Ok(file) => Some(file.metadata()?.permissions()),
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        Err(error) => return Err(error),
    };
    let folder = path.parent().unwrap_or(Path::new(""));
    let mut draft = tempfile::Builder::new()
        .prefix(".imp-")
        .make_in(folder, |draft| File::create_new(draft))?;
    if let Some(permissions) = existing {
        draft.as_file().set_permissions(permissions)?;
    }
    draft.as_file_mut().write_all(contents)?;
    draft.persist(path)?;
    Ok(())
}

/// Unlike `canonicalize`, this also finds where a link to a missing file points.
fn behind_links(path: &Path) -> io::Result<PathBuf> {
    const MOST_LINKS: usize = 40;
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&path) else { return Ok(path) };
        path.set_file_name(target);
    }
    Err(io::Error::other("its links go round in a circle"))
}

/// Whether writing to `path` is writing to standard output.
pub fn is_stdout(path: &Path) -> bool {
    is_stream(path) || path == Path::new("/dev/stdout")
}

/// Refuses an `output` that is the file `source`, by whatever name, link or redirection.
pub fn protect_source(source: &Path, output: &Path) -> Result<()> {
    let identify = |path: &Path, stream: fn() -> io::Result<Handle>| {
        let handle = match is_stream(path) {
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
