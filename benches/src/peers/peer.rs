//! The implementations that the toolchain is measured against.

use anyhow::Result;
use imp_benches::Language::*;
use imp_benches::{Language, Unstructured, translate};

use crate::Bench;
use crate::measure::Job;

#[derive(Clone, Copy)]
pub struct Peer {
    /// Its name for `--peers`.
    pub key: &'static str,
    pub title: &'static str,
    /// What runs a translation, or compiles it if it is C.
    command: &'static [&'static str],
    /// Its language for values that fit a word, and for those that do not.
    languages: [Option<Language>; 2],
}

pub const PEERS: [Peer; 9] = [
    Peer::new("c", "checked C", &["gcc", "-O2"], [Some(CheckedC), None]),
    GMP,
    Peer::new("luajit", "LuaJIT", &["luajit"], [Some(LuaJit), None]),
    Peer::new("node", "Node", &["node"], [Some(JavaScript), Some(JavaScriptBigInt)]),
    Peer::new("pypy", "PyPy", &["pypy3"], [Some(Python); 2]),
    Peer::new("joff", "LuaJIT -joff", &["luajit", "-joff"], [Some(LuaJit), None]),
    LUA,
    CPYTHON,
    BC,
];
pub const GMP: Peer = Peer::new("gmp", "GMP", &["gcc", "-O2"], [None, Some(Gmp)]);
pub const CPYTHON: Peer = Peer::new("cpython", "CPython", &["python3"], [Some(Python); 2]);
pub const LUA: Peer = Peer::new("lua", "Lua 5.4", &["lua5.4"], [Some(Lua), None]);
pub const BC: Peer = Peer::new("bc", "bc", &["bc", "-q"], [Some(Bc); 2]);

/// How large a program's values get.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Values {
    Words,
    Big,
}

impl Peer {
    const fn new(
        key: &'static str,
        title: &'static str,
        command: &'static [&'static str],
        languages: [Option<Language>; 2],
    ) -> Self {
        Self { key, title, command, languages }
    }

    /// Its version, if it is installed.
    pub fn version(self, bench: &Bench) -> Option<String> {
        let program = self.program();
        let printed = if self.key == "gmp" {
            let text =
                "#include <stdio.h>\n#include <gmp.h>\nint main(void) { puts(gmp_version); }";
            self.launch(bench, "version", Gmp, text).ok()?.output()
        } else {
            let flag = if self.command[0].starts_with("lua") { "-v" } else { "--version" };
            program.arg(flag).output()
        };
        let printed = printed.ok()?;
        let words = printed.split_whitespace().map(|word| word.trim_start_matches('v'));
        // PyPy gives the version of its language before its own.
        let mut words = words.skip_while(|word| self.key == "pypy" && !word.contains("PyPy"));
        let is_version = |word: &&str| word.starts_with(char::is_numeric) && word.contains('.');
        Some(words.find(is_version).unwrap_or("?").trim_end_matches(')').into())
    }

    /// A run of the IMP program `text` at this size, unless the peer cannot hold its values or arrays.
    pub fn job(
        self,
        bench: &Bench,
        name: &str,
        text: &str,
        values: Values,
        size: u64,
    ) -> Result<Option<Job>> {
        let Some(language) = self.languages[values as usize] else { return Ok(None) };
        let job = match translate(text, language) {
            Err(error) if error.is::<Unstructured>() => return Ok(None),
            code => self.launch(bench, name, language, &code?)?,
        };
        Ok(Some(job.reading(bench.write(&format!("{size}.in"), &format!("{size}\n"))?)))
    }

    /// Saves `code`, compiles it if it is C, and says how to run it.
    pub fn launch(self, bench: &Bench, name: &str, language: Language, code: &str) -> Result<Job> {
        let extension = match language {
            Lua | LuaJit => "lua",
            Python => "py",
            JavaScript | JavaScriptBigInt => "cjs",
            Bc => "bc",
            CheckedC | Gmp => "c",
        };
        let file = bench.write(&format!("{name}-{}.{extension}", self.key), code)?;
        let job = self.program().args(&self.command[1..]).arg(&file);
        if extension != "c" {
            return Ok(job);
        }
        let executable = file.with_extension("");
        job.arg("-o").arg(&executable).args((language == Gmp).then_some("-lgmp")).output()?;
        Ok(Job::new(executable))
    }

    fn program(self) -> Job {
        let program = Job::new(self.command[0]);
        if self.languages[0] != Some(Python) {
            return program;
        }
        // A version manager's shim would add its own start-up to every run.
        let real = program.clone().args(["-c", "import sys; print(sys.executable)"]).output();
        real.map_or(program, |path| Job::new(path.trim()))
    }
}
