//! Where the debugger's commands come from.

use std::io::{IsTerminal, Read};
use std::iter::Enumerate;
use std::{io, str};

use imp_base::Interrupt;
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use crate::source::SourceFile;
use crate::system::streams::Stdin;

pub const PROMPT: &str = "(imp) ";
const LONGEST_LINE: usize = 1 << 20;

pub enum Lines<'a> {
    /// With line editing and history. An empty line repeats the one before.
    Terminal {
        editor: Box<DefaultEditor>,
        previous: String,
    },
    Script {
        name: &'a str,
        lines: Enumerate<str::Lines<'a>>,
        number: usize,
    },
    Piped(LineByLine),
}

impl<'a> Lines<'a> {
    pub fn new(script: Option<&'a SourceFile>, may_prompt: bool, interrupt: &Interrupt) -> Self {
        if let Some(SourceFile { name, source }) = script {
            return Self::Script { name, lines: source.text().lines().enumerate(), number: 0 };
        }
        let is_terminal = may_prompt && io::stdin().is_terminal();
        match is_terminal.then(DefaultEditor::new) {
            Some(Ok(editor)) => Self::Terminal { editor: editor.into(), previous: String::new() },
            _ => Self::Piped(input(interrupt)),
        }
    }

    /// The next command, passing over comments.
    pub fn next(&mut self) -> Option<String> {
        let is_command = |line: &String| !line.is_empty() && !line.starts_with('#');
        std::iter::from_fn(|| Some(self.read()?.trim().to_owned())).find(is_command)
    }

    fn read(&mut self) -> Option<String> {
        match self {
            Self::Terminal { editor, previous } => match editor.readline(PROMPT) {
                Ok(line) if line.trim().is_empty() => Some(previous.clone()),
                Ok(line) => {
                    editor.add_history_entry(&line).ok();
                    previous.clone_from(&line);
                    Some(line)
                }
                Err(ReadlineError::Interrupted) => Some(String::new()),
                Err(_) => None,
            },
            Self::Script { lines, number, .. } => lines.next().map(|(index, line)| {
                *number = index + 1;
                line.to_owned()
            }),
            Self::Piped(stdin) => {
                let line = stdin.line(LONGEST_LINE).ok().filter(|line| !line.is_empty())?;
                Some(String::from_utf8_lossy(&line).into_owned())
            }
        }
    }

    pub fn is_interactive(&self) -> bool {
        matches!(self, Self::Terminal { .. })
    }

    pub fn place_in_script(&self) -> Option<String> {
        let Self::Script { name, number, .. } = self else { return None };
        Some(format!("{name}:{number}"))
    }
}

pub fn input(interrupt: &Interrupt) -> LineByLine {
    LineByLine(Stdin(interrupt.clone()))
}

/// Standard input, never read past the end of a line, since the debugger and the program share it.
pub struct LineByLine(Stdin);

impl LineByLine {
    fn line(&mut self, most: usize) -> io::Result<Vec<u8>> {
        let (mut line, mut byte) = (Vec::new(), [0]);
        while line.len() < most && !line.ends_with(b"\n") && self.0.read(&mut byte)? == 1 {
            line.extend(byte);
        }
        Ok(line)
    }
}

impl Read for LineByLine {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.line(buffer.len())?.as_slice().read(buffer)
    }
}
