//! The process that judges one program. It gets the command line again, and answers in JSON.

use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, io, process, thread};

use imp_workbench::text::excerpt;

use super::{Status, Verdict};
use crate::exit::{Exit, Result};
use crate::output;
use crate::system::interrupt;

/// What a worker may take beside its run's own limit.
const SPARE_MEMORY: u64 = 1 << 30;

/// Starts a worker and waits for its verdict.
pub fn ask(program: &Path) -> Verdict {
    spawn(program).unwrap_or_else(|error| {
        Status::Failed.because(format!("cannot start a process for it: {error}"))
    })
}

fn spawn(program: &Path) -> io::Result<Verdict> {
    let mut task = OsString::from("--worker=");
    task.push(program);
    let mut worker = Command::new(env::current_exe()?)
        .args(["test".into(), task])
        .args(wild::args_os().skip_while(|word| word != "test").skip(1))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    let _lifeline = worker.stdin.take();
    let answer = worker.wait_with_output()?;
    let first = serde_json::Deserializer::from_slice(&answer.stdout).into_iter().next();
    Ok(first.and_then(std::result::Result::ok).unwrap_or_else(|| {
        let fallback_json = String::from_utf8_lossy(&answer.stderr);
        Status::Failed.because(match fallback_json.starts_with("memory allocation") {
            true => "out of memory".to_owned(),
            false => {
                format!("its process died ({}): {}", answer.status, excerpt(&fallback_json, 200))
            }
        })
    }))
}

/// Is a worker: bounds this process and answers with the verdict of `judge`.
pub fn serve(timeout: Duration, max_memory: usize, judge: impl FnOnce() -> Verdict) -> Result {
    limit_memory(SPARE_MEMORY.saturating_add(max_memory as u64));
    // Standard input ends when the process that asked does.
    thread::spawn(|| {
        io::copy(&mut io::stdin(), &mut io::sink()).ok();
        process::exit(Exit::Interrupted as i32);
    });
    interrupt::after(timeout.saturating_add(interrupt::GRACE), || {
        output::json(&Status::Failed.because("timeout")).ok();
        process::exit(Exit::Limit as i32);
    });
    output::json(&judge())?;
    Ok(Exit::Success)
}

#[cfg_attr(not(unix), expect(unused_variables))]
fn limit_memory(most: u64) {
    #[cfg(unix)]
    {
        use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
        let limit = getrlimit(Resource::Data);
        let current = Some(limit.current.map_or(most, |bytes| bytes.min(most)));
        setrlimit(Resource::Data, Rlimit { current, ..limit }).ok();
    }
}
