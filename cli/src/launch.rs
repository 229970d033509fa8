//! The way from a command line to an exit code.

use std::ffi::OsString;
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use clap::error::{ContextKind, ContextValue, ErrorKind};
use imp_workbench::report::json;

use crate::exit::{Exit, Failure, Result};
use crate::output;
use crate::system::{interrupt, streams, terminal};

/// Parses the process's arguments as `C`, executes that, and reports its failure if it fails.
pub fn launch<C: Parser>(execute: fn(C) -> Result) -> ExitCode {
    // Windows leaves `*.imp` for the program to expand.
    let arguments: Vec<OsString> = wild::args_os().collect();
    let wants_json = asks_for_json(&arguments);
    interrupt::install(wants_json.then_some(|| {
        let outcome = json::Outcome::without_run("limit", &Failure::interrupted().diagnostics);
        streams::print_unless_answered(&json::line(&outcome), interrupt::end)
    }));
    let result = match C::try_parse_from(crate::commands::prove::GoalArgs::attach_values(arguments))
    {
        Ok(command) => execute(command),
        Err(error) => explain(&error, wants_json),
    };
    let exit = result.unwrap_or_else(|failure| report(&failure, wants_json));
    match exit {
        _ if interrupt::was_cancelled() => interrupt::end(),
        Exit::Usage if streams::reader_has_left() => Exit::Success,
        exit => exit,
    }
    .into()
}

/// Looks at the raw words, because a command line that does not parse is answered in JSON too.
fn asks_for_json(arguments: &[OsString]) -> bool {
    let mut words = arguments.iter().filter_map(|word| word.to_str()).take_while(|&w| w != "--");
    let mut format = None;
    while let Some(word) = words.next() {
        format = match word {
            "--format" => words.next(),
            _ => word.strip_prefix("--format=").or(format),
        };
    }
    format.is_some_and(|name| name.eq_ignore_ascii_case("json"))
}

/// Shows help, the version, or what is wrong with the command line.
fn explain(error: &clap::Error, wants_json: bool) -> Result {
    let text = error.render();
    let styled = |colour| if colour { text.ansi().to_string() } else { text.to_string() };
    if !error.use_stderr() {
        streams::print(styled(terminal::stdout_has_colour()))?;
        return Ok(Exit::Success);
    }
    if let Some(ContextValue::String(word)) = error.get(ContextKind::InvalidSubcommand)
        && error.kind() == ErrorKind::InvalidSubcommand
        && Path::new(word).is_file()
    {
        let failure = Failure::usage(format!("`{word}` is a file, not a command"));
        return Err(failure.with_advice(format!("run it with `imp run {word}`")));
    }
    if wants_json {
        let text = styled(false);
        let cause = text.trim_start_matches("error: ").split("\n\n").next().unwrap_or_default();
        return Err(Failure::usage(cause.split_whitespace().collect::<Vec<_>>().join(" ")));
    }
    streams::eprint(&styled(terminal::stderr_has_colour()));
    Ok(Exit::Usage)
}

fn report(failure: &Failure, wants_json: bool) -> Exit {
    let status = match failure.exit {
        Exit::Rejected => "rejected",
        Exit::Fault => "fault",
        Exit::Limit | Exit::Interrupted => "limit",
        _ => "error",
    };
    let object = json::Outcome::without_run(status, &failure.diagnostics);
    if !wants_json || streams::stdout_has_failed() {
        failure.report();
    } else if let Err(unwritable) = output::json(&object) {
        failure.report();
        return report(&unwritable, false);
    }
    failure.exit
}
