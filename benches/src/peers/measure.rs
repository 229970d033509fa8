//! Timing whole processes.

use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::path::PathBuf;
use std::process::{Command, Output, Stdio};
use std::time::Instant;

use anyhow::{Context, Result, ensure};

/// How long to go on repeating a job.
#[derive(Clone, Copy, clap::Args)]
pub struct Budget {
    /// Run each contender at most this many times
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u32).range(1..))]
    pub runs: u32,
    /// Stop repeating a contender once it has used this much time
    #[arg(long, default_value_t = 1.2)]
    pub seconds: f64,
}

/// The best time of each job, in seconds. They take turns, so that a slow spell is shared.
pub fn race(jobs: &[Job], budget: Budget) -> Result<Vec<f64>> {
    let mut times = vec![Vec::new(); jobs.len()];
    for _ in 0..budget.runs {
        for (job, times) in jobs.iter().zip(&mut times) {
            if times.is_empty() || times.iter().sum::<f64>() < budget.seconds {
                times.push(job.time()?);
            }
        }
    }
    Ok(times.into_iter().map(|times| times.into_iter().fold(f64::INFINITY, f64::min)).collect())
}

/// A command that can be run again and again.
#[derive(Clone, Debug)]
pub struct Job {
    words: Vec<OsString>,
    input: Option<PathBuf>,
    answer: Option<String>,
    is_quiet: bool,
}

impl Job {
    pub fn new(program: impl AsRef<OsStr>) -> Self {
        Self { words: vec![program.as_ref().into()], input: None, answer: None, is_quiet: false }
    }

    pub fn arg(self, argument: impl AsRef<OsStr>) -> Self {
        self.args([argument])
    }

    pub fn args(mut self, arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Self {
        self.words.extend(arguments.into_iter().map(|argument| argument.as_ref().into()));
        self
    }

    pub fn reading(self, input: PathBuf) -> Self {
        Self { input: Some(input), ..self }
    }

    /// Drops its output, where collecting that would take longer than making it.
    pub fn quiet(self) -> Self {
        Self { is_quiet: true, ..self }
    }

    /// Makes every timed run fail unless it gives this answer.
    pub fn answering(self, answer: impl ToString) -> Self {
        Self { answer: Some(answer.to_string()), ..self }
    }

    /// Runs it once, and gives what it prints.
    pub fn output(&self) -> Result<String> {
        let Output { stdout, stderr, .. } = self.run()?;
        Ok(String::from_utf8(if stdout.is_empty() { stderr } else { stdout })?)
    }

    /// Its peak resident memory in MiB, from a run under GNU time, if that is installed.
    pub fn peak_memory(&self) -> Option<f64> {
        let words = Self::new("time").args(["-f", "%M"]).args(&self.words).words;
        let stderr = String::from_utf8(Self { words, ..self.clone() }.run().ok()?.stderr).ok()?;
        Some(stderr.lines().last()?.parse::<f64>().ok()? / 1024.0)
    }

    fn time(&self) -> Result<f64> {
        let start = Instant::now();
        let output = self.run()?;
        let seconds = start.elapsed().as_secs_f64();
        if let Some(expected) = &self.answer {
            let printed = String::from_utf8_lossy(&output.stdout);
            let actual = answer(&printed);
            ensure!(actual == expected, "{:?} answers {actual:.80}, not {expected}", self.words);
        }
        Ok(seconds)
    }

    fn run(&self) -> Result<Output> {
        let input = self.input.as_ref().map(File::open).transpose()?;
        let mut command = Command::new(&self.words[0]);
        // Cargo's library path would send every process on a detour as it starts.
        command.args(&self.words[1..]).env_remove("LD_LIBRARY_PATH");
        command.stdin(input.map_or_else(Stdio::null, Stdio::from));
        command.stdout(if self.is_quiet { Stdio::null() } else { Stdio::piped() });
        let output = command.output().with_context(|| format!("cannot run {:?}", self.words))?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "{:?} failed: {complaint:.2000}", self.words);
        Ok(output)
    }
}

/// The value of `s` in a final store, or else all that was printed.
pub fn answer(printed: &str) -> &str {
    printed.lines().find_map(|line| line.strip_prefix("s = ")).unwrap_or(printed).trim()
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_answer_or_a_failure_is_not_timed() {
        let time = |job: Job| race(&[job], Budget { runs: 1, seconds: 1.0 });
        let store = Job::new("printf").arg("is = 1\ns = 42\n");
        assert!(time(store.clone().answering(42)).is_ok());
        assert!(time(store.answering(1)).unwrap_err().to_string().ends_with("answers 42, not 1"));
        assert!(time(Job::new("false")).is_err());
    }
}
