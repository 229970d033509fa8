//! Paths that name a stream which the process already has, such as `/dev/stderr` and `/dev/fd/3`.
//! Opening one again would truncate what a shell opened for appending.

use std::path::{Path, PathBuf};
use std::{fs, io};

/// `path`, and then each path that its links lead to. The last is no link, unless they go round.
pub fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    const MOST_LINKS: usize = 40;
    let follow = |link: &PathBuf| Some(link.with_file_name(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MOST_LINKS)
}

/// A descriptor that the process has open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Descriptor(i32);

impl Descriptor {
    pub const STDIN: Self = Self(0);
    pub const STDOUT: Self = Self(1);
}

/// The open stream that `path` names, by whatever links.
pub fn named_by(path: &Path) -> Option<Descriptor> {
    links(path).find_map(|path| {
        let number = path.file_name()?.to_str()?.parse().ok()?;
        let folder = path.with_file_name(".").canonicalize().ok()?;
        let is_own =
            |known: &&str| Path::new(known).canonicalize().is_ok_and(|known| known == folder);
        (["/dev/fd", "/proc/thread-self/fd"].iter().any(is_own) && path.exists())
            .then_some(Descriptor(number))
    })
}

/// Another handle on the stream that [`named_by`] gave, with the same position and mode.
#[cfg(unix)]
#[expect(unsafe_code)]
pub fn duplicate(Descriptor(number): Descriptor) -> io::Result<fs::File> {
    // SAFETY: the descriptor is open, and the process closes none that it inherited.
    let stream = unsafe { std::os::fd::BorrowedFd::borrow_raw(number) };
    stream.try_clone_to_owned().map(fs::File::from)
}

#[cfg(not(unix))]
pub fn duplicate(_: Descriptor) -> io::Result<fs::File> {
    Err(io::ErrorKind::Unsupported.into())
}
