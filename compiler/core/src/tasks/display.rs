//! Task lists as text.

use std::fmt;
use std::fmt::Write;

use imp_base::stack::deeper;

use super::{Lists, Task, TaskKind, Tasks};
use crate::checked::{Program, VarId};
use crate::spelling::operator_symbol;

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
                procedure.parameters.iter().map(|&x| &program[x].name[..]).collect();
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
        use TaskKind::*;
        let word = match task.kind {
            Int(literal) => return write!(self.out, "{literal}"),
            Bool(value) => return write!(self.out, "{value}"),
            Text(text) => return write!(self.out, "{text:?}"),
            Increment(variable) => return self.on("increment", variable),
            Assign(variable) => return self.on("assign", variable),
            Write(variable) => return self.on("write", variable),
            Bind(variable) => return self.on("bind", variable),
            Release(variable) => return self.on("release", variable),
            HasValue(variable) => return self.on("defined", variable),
            Length(array) => return self.on("length", array),
            Element(array) => return self.on("element", array),
            Store(array) => return self.on("store", array),
            Allocate(array) => return self.on("allocate", array),
            Call(call) => {
                let callee = &self.program[self.program[call].procedure];
                return write!(self.out, "call({})", callee.name);
            }
            Return(_) => "return",
            Jump(jump) => jump.word(),
            UnlessGiven(variable, body) => {
                let word = format!("default {}", self.program[variable].name);
                return self.holding(&word, &[body], depth);
            }
            Catch(jump, body) => {
                return self.holding(&format!("catch {}", jump.word()), &[body], depth);
            }
            Choice(options) => return self.holding("choice", options, depth),
            Par(branches) => return self.holding("par", branches, depth),
            Atomic(body) => return self.holding("atomic", &[body], depth),
            Await(_, parts) => return self.holding("await", parts, depth),
            Operands(operands, _) => return self.holding("", operands, None),
            And(right) => return self.holding("and", &[right], None),
            Or(right) => return self.holding("or", &[right], None),
            Spawn(_) if self.is_repeat => "spawn(…)",
            Spawn(body) => return self.holding("spawn", &[body], depth),
            If(branches) => return self.holding("if", branches, depth),
            While(parts) => return self.holding("while", parts, depth),
            Lookup(x) | Reference(x) => &self.program[x].name,
            Read => "read()",
            Random => "rand",
            Arbitrary => "symbolicInt",
            Apply(operator) => operator_symbol(operator),
            Compare(comparison) => comparison.symbol(),
            Negate => "negate",
            Not => "not",
            Discard => "discard",
            Print(_) => "print",
            PrintLine(_) => "println",
            Join => "join",
            Assert(check) => check.word(),
            Result => "result",
            EndThread => "exit",
            EndProgram => "stop",
            Collect => "collect",
            Unlock => "unlock",
            JoinAll => "joinall",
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
