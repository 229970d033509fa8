//! A continuation as text.

use std::fmt;
use std::fmt::Write;

use imp_codegen::tasks::{Listing, TaskKind, Tasks};
use imp_syntax::checked::Program;

use super::{Continuation, Frame, Value};
use crate::print::{Bounded, brief_int, brief_text};

impl Continuation<'_> {
    /// The front task with the values that it takes, and all that follows, each cut to `width`.
    pub fn display(&self, program: &Program, width: usize) -> [String; 2] {
        let listing = |tasks| Listing { tasks, variables: &program.variables };
        let (front, after) = self.front.split_at(1);
        let (waiting, taken) = self.values.split_at(self.values.len() - arity(front));
        let redex = Bounded::text(width, |out| {
            match taken {
                [v] => write!(out, "{v} ↷ ")?,
                [v1, v2] => write!(out, "({v1}, {v2}) ↷ ")?,
                _ => {}
            }
            write!(out, "{}", listing(front))
        });
        let rest = Bounded::text(width, |out| {
            let mut waiting = waiting.iter().rev();
            let mut frames =
                [Frame::Tasks(after)].into_iter().chain(self.rest.iter().rev().copied());
            frames.try_for_each(|frame| match frame {
                Frame::Tasks([]) => Ok(()),
                Frame::Tasks(tasks) => write!(out, " ↷ {}", listing(tasks)),
                Frame::FirstOperand(second) => write!(out, " ↷ (□, {})", listing(second)),
                Frame::SecondOperand => {
                    write!(out, " ↷ ({}, □)", waiting.next().ok_or(fmt::Error)?)
                }
            })
        });
        [redex, rest]
    }
}

/// How many values the first of `tasks` takes.
fn arity(tasks: Tasks<'_>) -> usize {
    use TaskKind::*;
    match tasks[0].kind {
        Apply(_) | Compare(_) => 2,
        Lookup(_) | Increment(_) | Read | Spawn(_) | Release(_) | EndThread | EndProgram
        | JoinAll => 0,
        _ => 1,
    }
}

impl fmt::Display for Value<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Int(i) => f.write_str(&brief_int(i)),
            Self::Bool(t) => write!(f, "{t}"),
            Self::Text(text) => f.write_str(&brief_text(text)),
        }
    }
}
