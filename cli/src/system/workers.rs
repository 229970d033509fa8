//! Processes that each judge a few programs, so that none can stall the others or take their memory.
//! A worker gets the command line again, and answers in JSON.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::num::NonZero;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::time::Duration;
use std::{env, io, process, thread};

use imp_workbench::text::excerpt;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::exit::{Exit, Failure, Result};
use crate::output;
use crate::system::clock::Clock;
use crate::system::interrupt;

/// What a worker may take beside its run's own limit.
const SPARE_MEMORY: u64 = 1 << 30;

/// What `--jobs` asks for, or else the number of processors.
pub fn count(jobs: Option<NonZero<usize>>) -> usize {
    jobs.or(thread::available_parallelism().ok()).map_or(1, NonZero::get)
}

/// Does `work` on each item in parallel. The results are shown as they come, in the order of the items.
pub fn in_order<T: Sync, R: Send>(
    items: &[T],
    jobs: Option<NonZero<usize>>,
    work: impl Fn(&T) -> R + Sync,
    show: impl Fn(&R) -> io::Result<()>,
) -> Result<Vec<R>> {
    let (next, work) = (&AtomicUsize::new(0), &work);
    let (sender, receiver) = mpsc::channel();
    thread::scope(|scope| {
        for sender in std::iter::repeat_n(sender, count(jobs).min(items.len())) {
            scope.spawn(move || {
                let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
                indices
                    .take_while(|&index| index < items.len())
                    .try_for_each(|index| sender.send((index, work(&items[index]))).map_err(drop))
            });
        }
        let (mut results, mut early) = (Vec::new(), BTreeMap::new());
        for (index, result) in receiver {
            early.insert(index, result);
            while let Some(result) = early.remove(&results.len()) {
                show(&result)?;
                results.push(result);
            }
        }
        // Ctrl-C stops the workers too, so their results mean nothing.
        if interrupt::was_cancelled() { Err(Failure::interrupted()) } else { Ok(results) }
    })
}

/// Starts a worker of `command` and waits for its answer, or says why there is none.
pub fn ask<T: DeserializeOwned>(
    command: &str,
    programs: &[&Path],
) -> std::result::Result<T, String> {
    spawn(command, programs)
        .unwrap_or_else(|error| Err(format!("cannot start a process for it: {error}")))
}

fn spawn<T: DeserializeOwned>(
    command: &str,
    programs: &[&Path],
) -> io::Result<std::result::Result<T, String>> {
    let task = |program: &&Path| OsString::from_iter(["--worker=".as_ref(), program.as_os_str()]);
    let mut worker = Command::new(env::current_exe()?)
        .arg(command)
        .args(programs.iter().map(task))
        .args(wild::args_os().skip_while(|word| word != command).skip(1))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()?;
    let _lifeline = worker.stdin.take();
    let answer = worker.wait_with_output()?;
    let first = serde_json::Deserializer::from_slice(&answer.stdout).into_iter().next();
    Ok(first.and_then(std::result::Result::ok).ok_or_else(|| {
        let last_words = String::from_utf8_lossy(&answer.stderr);
        match last_words.starts_with("memory allocation") {
            true => "out of memory".to_owned(),
            false if answer.status.code() == Some(Exit::Limit as i32) => "timeout".to_owned(),
            false => format!("its process died ({}): {}", answer.status, excerpt(&last_words, 200)),
        }
    }))
}

/// The `main` of a worker. It bounds this process and answers with the verdict of `judge`, which has `timeout`
/// from each time that it restarts the clock.
pub fn serve<T: Serialize>(
    timeout: Duration,
    max_memory: usize,
    judge: impl FnOnce(&Clock) -> Result<T>,
) -> Result {
    limit_memory(SPARE_MEMORY.saturating_add(max_memory as u64));
    // Standard input ends when the process that asked does.
    thread::spawn(|| {
        io::copy(&mut io::stdin(), &mut io::sink()).ok();
        process::exit(Exit::Interrupted as i32);
    });
    let clock = Clock::new(timeout, || process::exit(Exit::Limit as i32));
    output::json(&judge(&clock)?)?;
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
