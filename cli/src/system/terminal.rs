//! What may be sent to a terminal.

use std::io::IsTerminal;
use std::{env, io};

pub fn stdout_has_colour() -> bool {
    has_colour(&io::stdout())
}

pub fn stderr_has_colour() -> bool {
    has_colour(&io::stderr())
}

/// A Windows console shows colour only once it is asked to.
fn has_colour(stream: &impl IsTerminal) -> bool {
    env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && env::var_os("TERM").is_none_or(|name| name != "dumb")
        && stream.is_terminal()
        && anstyle_query::windows::enable_ansi_colors() != Some(false)
}
