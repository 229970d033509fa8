//! Task lists as text.

use std::fmt;
use std::fmt::Write;

use imp_base::stack::deeper;
use imp_syntax::checked::{VarId, Variable};
use imp_syntax::spelling::{Literal, operator_symbol};

use super::{Task, TaskKind, Tasks};

/// Deeper bodies are indented no further, which keeps a listing linear in the program.
const MAX_INDENT: usize = 20;

/// Shows tasks on one line, or with `{:#}` a statement to a line.
pub struct Listing<'a> {
    pub tasks: Tasks<'a>,
    pub variables: &'a [Variable],
}

impl fmt::Display for Listing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let depth = f.alternate().then_some(0);
        Printer { variables: self.variables, out: f, is_repeat: false }.list(self.tasks, depth)
    }
}

struct Printer<'a, 'f> {
    variables: &'a [Variable],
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
                self.gap(depth.filter(|_| ends_statement(task)), " ")?;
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
            TaskKind::Operands(operands) => return self.holding("", operands, None),
            TaskKind::And(right) => return self.holding("and", &[right], None),
            TaskKind::Or(right) => return self.holding("or", &[right], None),
            TaskKind::Spawn(_) if self.is_repeat => "spawn(…)",
            TaskKind::Spawn(body) => return self.holding("spawn", &[body], depth),
            TaskKind::If(branches) => return self.holding("if", branches, depth),
            TaskKind::While(parts) => return self.holding("while", parts, depth),
            TaskKind::Int(Literal::Long(digits)) => digits,
            TaskKind::Lookup(variable) => self.variables[variable.index()].name.as_str(),
            TaskKind::Read => "read()",
            TaskKind::Apply(operator) => operator_symbol(operator),
            TaskKind::Compare(comparison) => comparison.symbol(),
            TaskKind::Negate => "negate",
            TaskKind::Not => "not",
            TaskKind::Discard => "discard",
            TaskKind::Print => "print",
            TaskKind::PrintLine => "println",
            TaskKind::Join => "join",
            TaskKind::Assert => "assert",
            TaskKind::Result => "result",
            TaskKind::EndThread => "exit",
            TaskKind::EndProgram => "stop",
            TaskKind::JoinAll => "joinall",
        };
        self.out.write_str(word)
    }

    fn on(&mut self, word: &str, variable: VarId) -> fmt::Result {
        write!(self.out, "{word}({})", self.variables[variable.index()].name)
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

fn ends_statement(task: &Task<'_>) -> bool {
    use TaskKind::*;
    matches!(
        task.kind,
        Write(_)
            | Bind(_)
            | Release(_)
            | Discard
            | If(_)
            | While(_)
            | Print
            | PrintLine
            | Join
            | Assert
            | Result
            | EndThread
            | EndProgram
            | JoinAll
    )
}
