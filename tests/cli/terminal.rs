//! A real pseudo-terminal, and what the commands do differently on one.

use std::fs::File;
use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::Child;

use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::pty;
use rustix::pty::OpenptFlags;

use crate::support::{Command, Sandbox, require_tools};

/// What [`Terminal::finish`] gives for a command that died by SIGINT.
pub const KILLED_BY_SIGINT: i32 = -libc::SIGINT;

/// A command whose three streams are its controlling terminal.
pub struct Terminal {
    pub child: Child,
    screen: File,
    unseen: Vec<u8>,
}

impl Terminal {
    pub fn start(command: Command) -> Self {
        let mut command = command.in_own_session();
        let screen = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY).unwrap();
        rustix::io::fcntl_setfd(&screen, rustix::io::FdFlags::CLOEXEC).unwrap();
        pty::grantpt(&screen).unwrap();
        pty::unlockpt(&screen).unwrap();
        let name = pty::ptsname(&screen, Vec::new()).unwrap();
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
        let open = || rustix::fs::open(&name, flags, Mode::empty()).unwrap();
        let command = command.0.env("TERM", "xterm").stdin(open()).stdout(open()).stderr(open());
        Self { child: command.spawn().unwrap(), screen: screen.into(), unseen: Vec::new() }
    }

    pub fn press(&mut self, keys: &str) {
        self.screen.write_all(keys.as_bytes()).unwrap();
    }

    /// Waits until `text` appears, and passes over everything up to its end.
    #[track_caller]
    pub fn expect(&mut self, text: &str) {
        loop {
            if let Some(at) = self.unseen.windows(text.len()).position(|w| w == text.as_bytes()) {
                self.unseen.drain(..at + text.len());
                return;
            }
            assert!(self.receive(), "no {text:?} in {:?}", String::from_utf8_lossy(&self.unseen));
        }
    }

    /// Types `keys` once `prompt` appears, and waits for `reply`.
    #[track_caller]
    pub fn answer(&mut self, prompt: &str, keys: &str, reply: &str) {
        self.expect(prompt);
        self.press(keys);
        self.expect(reply);
    }

    /// The exit code or else the negated signal, and what was shown since the last [`Self::expect`].
    pub fn finish(mut self) -> (i32, String) {
        while self.receive() {}
        let status = self.child.wait().unwrap();
        let code = status.code().unwrap_or_else(|| -status.signal().unwrap());
        (code, String::from_utf8_lossy(&self.unseen).into_owned())
    }

    /// Whether more came before the command ended.
    fn receive(&mut self) -> bool {
        let patience = Timespec { tv_sec: 60, tv_nsec: 0 };
        let ready = poll(&mut [PollFd::new(&self.screen, PollFlags::IN)], Some(&patience));
        assert_eq!(ready, Ok(1), "silence after {:?}", String::from_utf8_lossy(&self.unseen));
        let mut buffer = [0; 4096];
        let count = self.screen.read(&mut buffer).unwrap_or(0);
        self.unseen.extend(&buffer[..count]);
        count > 0
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        self.child.kill().ok();
        self.child.wait().ok();
    }
}

#[test]
fn colour_is_only_for_a_terminal_without_no_color() {
    let dir = Sandbox::with("x := ;");
    for line in ["imp check a.imp", "imp run --fast", "imp --help", "imp test"] {
        assert!(Terminal::start(dir.command(line)).finish().1.contains('\x1b'), "{line}");
        let mut without = dir.command(line);
        without.0.env("NO_COLOR", "1");
        assert!(!Terminal::start(without).finish().1.contains('\x1b'), "{line}");
        let piped = dir.run(line);
        assert!(!(piped.stdout + &piped.stderr).contains('\x1b'), "{line}");
    }
}

#[test]
fn control_characters_in_source_do_not_reach_the_terminal() {
    let dir = Sandbox::new();
    let source = "x := \x1b]0;title\x07 \"\x1b[2J\u{9b}\x08\x7f\" // \u{202e}\x00";
    let from_file = dir.feed("imp check -", source).exits(3).stderr;
    let from_name = dir.command("imp check").arg("\x1b[2J.imp").run().exits(2).stderr;
    let in_json = dir.feed("imp check - --format json", source).stdout;
    for report in [from_file, from_name, in_json] {
        assert!(
            !report.contains(|c: char| c == '\u{202e}' || (c.is_control() && c != '\n')),
            "{report:?}"
        );
    }
}

#[test]
fn a_prompt_shows_before_its_answer_is_awaited() {
    let dir = Sandbox::with("print(\"n? \"); print(read() * 2);");
    let mut terminal = Terminal::start(dir.command("imp run a.imp"));
    terminal.answer("n? ", "21\n", "42");
    assert_eq!(terminal.finish().0, 0);
}

#[test]
fn bytecode_is_not_written_to_a_terminal() {
    let dir = Sandbox::with("x := 1");
    let (code, shown) = Terminal::start(dir.command("impc a.imp -o -")).finish();
    assert!(code == 2 && shown.contains("terminal"), "{shown}");
}

/// Unlike some shells, bash goes on unless the command died by the signal.
#[test]
fn ctrl_c_is_reported_and_then_ends_a_shells_loop() {
    require_tools!("bash");
    let dir = Sandbox::with("print \"number?\";\nread x");
    for command in ["imp run a.imp", "imp run a.imp --engine k", "impc a.imp; impvm a.impbc"] {
        let script = format!("for i in 1; do {command}; echo went on; done");
        let mut terminal = Terminal::start(dir.command("bash -c").arg(script));
        terminal.expect("number?");
        terminal.press("\x03");
        let (code, shown) = terminal.finish();
        assert!(shown.contains(":2:1") && !shown.contains("went on"), "{command}: {shown}");
        assert_eq!(code, KILLED_BY_SIGINT, "{command}");
    }
}
