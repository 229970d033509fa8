//! The commands from end to end. One test binary, because linking is slow.
#![cfg(unix)]

mod support;
