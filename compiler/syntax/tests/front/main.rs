//! The front end, from a file's bytes to its checked tree and back to text.

mod advice;
mod diagnostics;
mod format;
mod language;
mod limits;
mod properties;
mod support;
