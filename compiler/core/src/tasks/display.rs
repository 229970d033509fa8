//! Task lists as text.

use std::fmt;
use std::fmt::Write;

use imp_base::stack::deeper;

use super::{Task, TaskKind, Tasks};
use crate::checked::{Program, VarId};
use crate::spelling::{Literal, operator_symbol};
use crate::tasks::Lists;

/// Deeper bodies are indented no further, which keeps a listing linear in the program.
const MAX_INDENT: usize = 20;

/// Shows tasks on one line, or with `{:#}` a statement to a line.
pub struct Listing<'a> {
    pub tasks: Tasks<'a>,
    pub program: &'a Program,
}

impl fmt::Display for Listing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let depth = f.alternate().then_some(0);
        Printer { program: self.program, out: f, is_repeat: false }.list(self.tasks, depth)
    }
}

/// Shows each procedure's list under its head, and then the main one.
impl fmt::Display for Lists<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let program = self.program;
        for (procedure, &tasks) in program.procedures.iter().zip(self.procedures) {
            let names: Vec<_> =
                procedure.parameters.iter().map(|&it| &program[it].name[..]).collect();
            write!(f, "{}({}) =\n  ", procedure.name, names.join(", "))?;
            Printer { program, out: f, is_repeat: false }.list(tasks, Some(1))?;
            f.write_str("\n\n")?;
        }
        Printer { program, out: f, is_repeat: false }.list(self.main, Some(0))
    }
}

struct Printer<'a, 'f> {
    program: &'a Program,
    out: &'a mut fmt::Formatter<'f>,
    /// Whether this is a loop's second copy of its condition. Threads are left out there, or
    /// loops in threads in conditions would double the listing at each level.
    is_repeat: bool,
}

impl Printer<'_, '_> {
    /// `depth` is the indentation of new lines, if there may be any.
    fn list(&mut self, tasks: Tasks<'_>, depth: Option<usize>) -> fmt::Result {
        let Some((last, earlier)) = tasks.split_last() else { return self.out.write_char('·') };
        deeper(|| {
            for task in earlier {
                self.task(task, depth)?;
                self.out.write_str(" ↷")?;
                self.gap(depth.filter(|_| task.kind.shape(self.program).1), " ")?;
            }
            self.task(last, depth)
        })
    }

    fn task(&mut self, task: &Task<'_>, depth: Option<usize>) -> fmt::Result {
        let word = match task.kind {
            TaskKind::Int(Literal::Word(word)) => return write!(self.out, "{word}"),
            TaskKind::Bool(value) => return write!(self.out, "{value}"),
            TaskKind::Text(text) => return write!(self.out, "{text:?}"),
            TaskKind::Increment(variable) => return self.on("increment", variable),
            TaskKind::Assign(variable) => return self.on("assign", variable),
            TaskKind::Write(variable) => return self.on("write", variable),
            TaskKind::Bind(variable) => return self.on("bind", variable),
            TaskKind::Release(variable) => return self.on("release", variable),
            TaskKind::Length(array) => return self.on("length", array),
            TaskKind::Element(array) => return self.on("element", array),
            TaskKind::Store(array) => return self.on("store", array),
            TaskKind::Allocate(array) => return self.on("allocate", array),
            TaskKind::Call(call) => {
                return write!(
                    self.out,
                    "call({})",
                    self.program[self.program[call].procedure].name
                );
            }
            TaskKind::Return(_) => "return",
            TaskKind::Jump(jump) => jump.word(),
            TaskKind::UnlessGiven(variable, body) => {
                return self.holding(
                    &format!("default {}", self.program[variable].name),
                    &[body],
                    depth,
                );
            }
            TaskKind::Catch(jump, body) => {
                return self.holding(&format!("catch {}", jump.word()), &[body], depth);
            }
            TaskKind::Choice(options) => return self.holding("choice", options, depth),
            TaskKind::Par(branches) => return self.holding("par", branches, depth),
            TaskKind::Atomic(body) => return self.holding("atomic", &[body], depth),
            TaskKind::Await(_, parts) => return self.holding("await", parts, depth),
            TaskKind::Operands(operands, _) => return self.holding("", operands, None),
            TaskKind::And(right) => return self.holding("and", &[right], None),
            TaskKind::Or(right) => return self.holding("or", &[right], None),
            TaskKind::Spawn(_) if self.is_repeat => "spawn(…)",
            TaskKind::Spawn(body) => return self.holding("spawn", &[body], depth),
            TaskKind::If(branches) => return self.holding("if", branches, depth),
            TaskKind::While(parts) => return self.holding("while", parts, depth),
            TaskKind::Int(Literal::Long(digits)) => digits,
            TaskKind::Lookup(variable) | TaskKind::Array(variable) => {
                self.program[variable].name.as_str()
            }
            TaskKind::Read => "read()",
            TaskKind::Apply(operator) => operator_symbol(operator),
            TaskKind::Compare(comparison) => comparison.symbol(),
            TaskKind::Negate => "negate",
            TaskKind::Not => "not",
            TaskKind::Discard => "discard",
            TaskKind::Print => "print",
            TaskKind::PrintLine => "println",
            TaskKind::Join => "join",
            TaskKind::Assert(check) => check.word(),
            TaskKind::Result => "result",
            TaskKind::EndThread => "exit",
            TaskKind::EndProgram => "stop",
            TaskKind::Collect => "collect",
            TaskKind::Unlock => "unlock",
            TaskKind::JoinAll => "joinall",
        };
        self.out.write_str(word)
    }

    fn on(&mut self, word: &str, variable: VarId) -> fmt::Result {
        write!(self.out, "{word}({})", self.program[variable].name)
    }

    fn holding(&mut self, word: &str, lists: &[Tasks<'_>], depth: Option<usize>) -> fmt::Result {
        let inner = depth.map(|depth| depth + 1);
        write!(self.out, "{word}(")?;
        for (index, list) in lists.iter().enumerate() {
            if index > 0 {
                self.out.write_char(',')?;
            }
            self.gap(inner, if index > 0 { " " } else { "" })?;
            let outer = self.is_repeat;
            self.is_repeat |= word == "while" && index == 0;
            self.list(list, inner)?;
            self.is_repeat = outer;
        }
        self.gap(depth, "")?;
        self.out.write_char(')')
    }

    fn gap(&mut self, depth: Option<usize>, inline: &str) -> fmt::Result {
        match depth {
            Some(depth) => write!(self.out, "\n{:1$}", "", 2 * depth.min(MAX_INDENT)),
            None => self.out.write_str(inline),
        }
    }
}
