//! A continuation as text.

use std::fmt::Write;

use imp_core::checked::Program;
use imp_core::print::{Bounded, brief_int, brief_text};
use imp_core::tasks::Listing;

use super::{Continuation, Frame, Value};

impl Continuation<'_> {
    /// The front task with the values that it takes, and all that follows, each cut to `width`.
    pub fn display(&self, program: &Program, width: usize) -> [String; 2] {
        let listing = |tasks| Listing { tasks, program };
        let (front, after) = self.front.split_at(1);
        let (waiting, taken) =
            self.values.split_at(self.values.len() - front[0].kind.shape(program).0);
        let taken: Vec<_> = taken.iter().map(|value| value.show(program)).collect();
        let redex = Bounded::text(width, |out| match &taken[..] {
            [] => write!(out, "{}", listing(front)),
            [value] => write!(out, "{value} ↷ {}", listing(front)),
            several => write!(out, "({}) ↷ {}", several.join(", "), listing(front)),
        });
        let rest = Bounded::text(width, |out| {
            let mut waiting = waiting.iter().rev();
            let mut frames =
                [Frame::Tasks(after)].into_iter().chain(self.rest.iter().rev().copied());
            frames.try_for_each(|frame| match frame {
                Frame::Tasks([]) => Ok(()),
                Frame::Tasks(tasks) => write!(out, " ↷ {}", listing(tasks)),
                Frame::Operands(done, later) => {
                    let done: Vec<_> = waiting.by_ref().take(done).collect();
                    out.write_str(" ↷ (")?;
                    done.iter().rev().try_for_each(|v| write!(out, "{}, ", v.show(program)))?;
                    out.write_char('□')?;
                    later.iter().try_for_each(|operand| write!(out, ", {}", listing(operand)))?;
                    out.write_char(')')
                }
                Frame::Catch(jump) => write!(out, " ↷ catch({})", jump.word()),
                Frame::Call(id) => write!(out, " ↷ frame({})", program[program[id].procedure].name),
            })
        });
        [redex, rest]
    }
}

impl Value<'_> {
    fn show(&self, program: &Program) -> String {
        match self {
            Self::Int(i) => brief_int(i),
            Self::Bool(t) => t.to_string(),
            Self::Text(text) => brief_text(text),
            Self::Reference(a) => program[*a].name.clone(),
        }
    }
}
