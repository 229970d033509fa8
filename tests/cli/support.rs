//! Runs the built commands in a scratch folder.

use std::fs::File;
use std::io::{Seek, Write};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::{fs, process};

use serde_json::Value;
use tempfile::TempDir;

/// The values of `--engine` that every build has.
pub const ENGINES: [&str; 8] =
    ["auto", "interp", "big-step", "denotational", "small-step", "msos", "contexts", "k"];

/// Brace notation that leaves 2^(2^`squarings`) in `a`.
pub fn huge(squarings: u32) -> String {
    format!("int a, i; a = 2; while (i < {squarings}) {{ a = a * a; i = i + 1; }}")
}

/// Runs [`Sandbox::imp`] on `source`, in a sandbox of its own.
pub fn imp(source: impl AsRef<[u8]>, line: &str) -> Output {
    Sandbox::with(source).imp(line)
}

/// The items of a JSON array.
#[track_caller]
pub fn items(array: &Value) -> &[Value] {
    array.as_array().unwrap_or_else(|| panic!("{array} is no array"))
}

/// The contents of a JSON string.
#[track_caller]
pub fn string(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("{value} is no string"))
}

/// A folder that commands run in. It is removed with this value.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A sandbox that holds `source` as `a.imp`.
    pub fn with(source: impl AsRef<[u8]>) -> Self {
        let sandbox = Self::new();
        sandbox.write("a.imp", source);
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap()).into_owned()
    }

    /// The names in the folder, sorted.
    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// Runs a line such as `imp run a.imp`, with no input.
    pub fn run(&self, line: &str) -> Output {
        self.command(line).run()
    }

    /// Runs `imp` on `a.imp`. `line` is a subcommand and its flags, such as `run --fuel 3`.
    pub fn imp(&self, line: &str) -> Output {
        let (subcommand, flags) = line.split_once(' ').unwrap_or((line, ""));
        self.run(&format!("imp {subcommand} a.imp {flags}"))
    }

    /// Like [`Self::run`], with `input` on standard input.
    pub fn feed(&self, line: &str, input: impl AsRef<[u8]>) -> Output {
        self.command(line).stdin(input).run()
    }

    /// Runs a line of `sh`, for redirections and limits.
    pub fn shell(&self, line: &str) -> Output {
        self.command("sh -c").arg(line).run()
    }

    /// The words of `line` are split at spaces. Add any that holds one with [`Command::arg`].
    pub fn command(&self, line: &str) -> Command {
        let built = Path::new(env!("CARGO_BIN_EXE_imp")).parent().unwrap().to_owned();
        let inherited = std::env::var_os("PATH").unwrap_or_default();
        let path = std::iter::once(built).chain(std::env::split_paths(&inherited));
        let mut words = line.split_whitespace();
        let mut command = process::Command::new(words.next().unwrap());
        command.args(words).current_dir(self.0.path());
        command.env("PATH", std::env::join_paths(path).unwrap()).env_remove("NO_COLOR");
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        Command(command)
    }
}

pub struct Command(pub process::Command);

impl Command {
    pub fn arg(mut self, argument: impl AsRef<std::ffi::OsStr>) -> Self {
        self.0.arg(argument);
        self
    }

    pub fn args(mut self, arguments: impl IntoIterator<Item: AsRef<std::ffi::OsStr>>) -> Self {
        self.0.args(arguments);
        self
    }

    pub fn stdin(mut self, input: impl AsRef<[u8]>) -> Self {
        let mut file: File = tempfile::tempfile().unwrap();
        file.write_all(input.as_ref()).unwrap();
        file.rewind().unwrap();
        self.0.stdin(file);
        self
    }

    /// Puts it in a session of its own and lets SIGINT reach it, however the tests were started.
    /// It then has a controlling terminal only if its standard input is one.
    #[expect(unsafe_code)]
    pub fn in_own_session(mut self) -> Self {
        // SAFETY: these are plain system calls, which may be made between `fork` and `exec`.
        unsafe {
            self.0.pre_exec(|| {
                libc::signal(libc::SIGINT, libc::SIG_DFL);
                rustix::process::setsid()?;
                libc::ioctl(libc::STDIN_FILENO, libc::TIOCSCTTY as _, 0);
                Ok(())
            });
        }
        self
    }

    /// Starts it with a pipe on each of its three streams.
    pub fn spawn(mut self) -> Child {
        self.0.stdin(Stdio::piped()).spawn().unwrap()
    }

    pub fn run(mut self) -> Output {
        self.0.output().unwrap().into()
    }
}

#[derive(Debug)]
pub struct Output {
    /// The exit code, or -1 if a signal ended it.
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<process::Output> for Output {
    fn from(output: process::Output) -> Self {
        Self {
            code: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8_lossy(&output.stdout).into_owned(),
            stderr: String::from_utf8_lossy(&output.stderr).into_owned(),
        }
    }
}

impl Output {
    /// Standard output, which must be exactly one object.
    #[track_caller]
    pub fn json(&self) -> Value {
        let object = serde_json::from_str(&self.stdout).map(Value::Object);
        object.unwrap_or_else(|error| panic!("{error} in {self:#?}"))
    }

    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "\n{:.3000}\n{:.3000}", self.stdout, self.stderr);
        self
    }

    /// Asserts that standard error holds `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "{text:?} is not in:\n{:.3000}", self.stderr);
        self
    }

    /// Asserts that standard output holds `text`.
    #[track_caller]
    pub fn shows(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "{text:?} is not in:\n{:.3000}", self.stdout);
        self
    }
}

/// A path in this repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The text of a file in this repository.
pub fn read_repository(path: &str) -> String {
    fs::read_to_string(repository(path)).unwrap()
}

/// Ends the test early unless all these tools are installed.
macro_rules! require_tools {
    ($($tool:literal),+) => {
        if ![$($tool),+].into_iter().all($crate::support::require_tool) {
            return;
        }
    };
}

pub(crate) use require_tools;

/// Whether `tool` is installed. If not, the test says that it is skipped, or fails under
/// `IMP_REQUIRE_TOOLS`.
pub fn require_tool(tool: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let is_installed = std::env::split_paths(&path).any(|folder| folder.join(tool).is_file());
    if !is_installed {
        assert!(std::env::var_os("IMP_REQUIRE_TOOLS").is_none(), "{tool} is not installed");
        let test = std::thread::current().name().unwrap_or("a test").to_owned();
        // The harness hides `eprintln!` of a test that passes.
        let notice = format!("skipped {test}: {tool} is not installed\n");
        std::io::stderr().write_all(notice.as_bytes()).unwrap();
    }
    is_installed
}
