//! Z3 and cvc5 as child processes.

use std::env::consts::EXE_EXTENSION;
use std::io::{Read, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{env, thread};

use imp_base::Interrupt;
use imp_prover::ExternalSolver;
#[cfg(unix)]
use rustix::process::{Pid, Signal, kill_process_group};

/// Each solver also has a limit in its own steps, which is usually the one that is reached.
const PATIENCE: Duration = Duration::from_secs(10);
const LONGEST_REPLY: u64 = 1 << 20;

pub struct Process {
    name: &'static str,
    path: PathBuf,
    arguments: &'static [&'static str],
    /// A solver that has hung once is not waited for again.
    has_hung: bool,
}

impl Process {
    pub fn z3() -> Option<Self> {
        Self::find("z3", &["-smt2", "-in", "-T:12", "-memory:2048", "rlimit=8000000"])
    }

    pub fn cvc5() -> Option<Self> {
        Self::find("cvc5", &["--lang=smt2", "--tlimit=12000", "--rlimit-per=600000"])
    }

    fn find(name: &'static str, arguments: &'static [&'static str]) -> Option<Self> {
        let search_path = env::var_os("PATH")?;
        let folders =
            env::split_paths(&search_path).filter(|folder| !folder.as_os_str().is_empty());
        let mut paths = folders.map(|folder| folder.join(name).with_extension(EXE_EXTENSION));
        let path = paths.find(|path| path.is_file())?;
        Some(Self { name, path, arguments, has_hung: false })
    }
}

impl ExternalSolver for Process {
    fn name(&self) -> &'static str {
        self.name
    }

    fn ask(&mut self, session: &str, interrupt: &Interrupt) -> Option<String> {
        if self.has_hung || interrupt.check().is_err() {
            return None;
        }
        let mut command = Command::new(&self.path);
        command.args(self.arguments);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null());
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut child = Reaped(command.spawn().ok()?);
        let (mut input, output, session) =
            (child.0.stdin.take()?, child.0.stdout.take()?, session.to_owned());
        let (sender, replies) = mpsc::channel();
        thread::spawn(move || input.write_all(session.as_bytes()));
        thread::spawn(move || {
            let mut reply = String::new();
            sender.send(output.take(LONGEST_REPLY).read_to_string(&mut reply).ok().map(|_| reply))
        });
        let deadline = Instant::now() + PATIENCE;
        loop {
            match replies.recv_timeout(Duration::from_millis(20)) {
                Err(RecvTimeoutError::Timeout)
                    if interrupt.check().is_ok() && Instant::now() < deadline => {}
                reply => {
                    self.has_hung = reply.is_err();
                    return reply.ok().flatten();
                }
            }
        }
    }
}

/// Ends a child when it is dropped, with whatever that has started.
struct Reaped(Child);

impl Drop for Reaped {
    fn drop(&mut self) {
        #[cfg(unix)]
        kill_process_group(Pid::from_child(&self.0), Signal::KILL).ok();
        self.0.kill().ok();
        self.0.wait().ok();
    }
}
