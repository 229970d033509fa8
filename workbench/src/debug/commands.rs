//! The debugger's commands: one table, which also gives the help.

use std::str::FromStr;

use imp_base::Contents;
use imp_core::checked::VarId;
use imp_rules::Value;
use imp_rules::machine::{Control, ThreadId};

use super::expression::{Expression, show};
use super::motion::Direction::{Backward, Forward};
use super::motion::{Direction, Goal};
use super::statements::Statement;
use super::stops::Point;
use super::tape::Edit;
use super::views::place;
use super::{Debugger, Reply};
use crate::report::digest;
use crate::text::printable;

/// Its names, its arguments, what it does, and the doing of it.
type Command = (&'static str, &'static str, &'static str, fn(&mut Debugger<'_>, &str) -> Reply);

#[rustfmt::skip]
const COMMANDS: &[Command] = &[
    ("step s", "[N]", "go to the next statement of any thread", |d, n| d.repeat(Forward, Goal::Statement, n)),
    ("next n", "[N]", "go to this thread's next line, over calls", |d, n| d.repeat(Forward, Goal::OtherLine, n)),
    ("finish fin out", "", "go until this call has returned", |d, _| d.finish()),
    ("stepi si", "[N]", "apply one rule", |d, n| d.repeat(Forward, Goal::Rule, n)),
    ("continue c", "[N]", "go to the next breakpoint or watchpoint", |d, n| d.repeat(Forward, Goal::Breakpoint, n)),
    ("until u advance", "[LINE]", "go to LINE, or to any later line than this", |d, line| d.until(line)),
    ("reverse-step rs back", "[N]", "step backwards", |d, n| d.repeat(Backward, Goal::Statement, n)),
    ("reverse-next rn", "[N]", "next backwards", |d, n| d.repeat(Backward, Goal::OtherLine, n)),
    ("reverse-stepi rsi", "[N]", "stepi backwards", |d, n| d.repeat(Backward, Goal::Rule, n)),
    ("reverse-continue rc", "[N]", "continue backwards", |d, n| d.repeat(Backward, Goal::Breakpoint, n)),
    ("start restart", "", "go back to the start", |d, _| d.restart()),
    ("run r", "", "start, then continue", |d, _| d.run()),
    ("break b", "[LINE] [if B]", "stop at LINE or LINE:COLUMN, where B holds", |d, text| d.add_breakpoint(text)),
    ("condition", "N [B]", "change the condition of breakpoint N", |d, text| d.set_condition(text)),
    ("watch w", "EXPR", "stop when the value of EXPR changes", |d, text| d.add_watchpoint(text)),
    ("delete d", "[N]...", "remove these breakpoints and watchpoints, or all", |d, text| d.delete(text)),
    ("print p", "[EXPR]", "show a value, or every variable", |d, text| d.print(text)),
    ("set", "NAME = EXPR", "change a variable or an element", |d, text| d.set(text)),
    ("backtrace bt where", "", "show this thread's calls, and its continuation", |d, _| d.backtrace()),
    ("continuation k", "", "show what this thread has left to do", |d, _| d.whole_continuation()),
    ("list l", "[LINE]", "show the source", |d, line| d.list(optional(line)?)),
    ("info i", "WHAT", "show the breakpoints, locals or threads", |d, what| d.info(what)),
    ("thread t threads", "[N]", "select thread N, or list them all", |d, thread| d.select(thread)),
    ("lock", "[N]", "let only this thread move, while it can", |d, thread| d.lock(thread)),
    ("unlock", "", "let every thread move", |d, _| d.edit(Edit::Lock(None)).map(|()| String::new())),
    ("help h", "", "show this list", |_, _| Ok(help())),
    ("quit q exit", "", "leave the debugger", |d, _| d.quit()),
];

pub fn execute(debugger: &mut Debugger<'_>, line: &str) -> Reply {
    let (word, arguments) = first_word(line);
    let find = |is_match: &dyn Fn(&str) -> bool| -> Vec<_> {
        COMMANDS.iter().filter(|command| command.0.split(' ').any(is_match)).collect()
    };
    let exact = find(&|name| name == word);
    match (&exact[..], &find(&|name| name.starts_with(word))[..]) {
        ([command], _) | ([], [command]) => command.3(debugger, arguments),
        _ => Err(format!("there is no command `{word}`; try `help`")),
    }
}

fn help() -> String {
    let line = |&(names, arguments, meaning, _): &Command| {
        let (name, aliases) = first_word(names);
        let aliases = aliases.replace(' ', ", ");
        let aliases = if aliases.is_empty() { aliases } else { format!(" ({aliases})") };
        format!("{:<22}{meaning}{aliases}\n", format!("{name} {arguments}"))
    };
    COMMANDS.iter().map(line).collect()
}

fn first_word(text: &str) -> (&str, &str) {
    let (word, rest) = text.trim().split_once(char::is_whitespace).unwrap_or((text.trim(), ""));
    (word, rest.trim_start())
}

fn number<T: FromStr>(text: &str) -> Result<T, String> {
    text.parse().map_err(|_| format!("expected a number, not `{text}`"))
}

fn optional<T: FromStr>(text: &str) -> Result<Option<T>, String> {
    (!text.is_empty()).then(|| number(text)).transpose()
}

impl<'p> Debugger<'p> {
    fn repeat(&mut self, direction: Direction, goal: Goal, times: &str) -> Reply {
        self.go(direction, goal, optional(times)?.unwrap_or(1))
    }

    fn finish(&mut self) -> Reply {
        if self.timeline.now().configuration.depth(self.selected) == 0 {
            return Err("this thread is in no procedure".into());
        }
        self.go(Forward, Goal::Caller, 1)
    }

    fn until(&mut self, line: &str) -> Reply {
        let goal = if line.is_empty() { Goal::LaterLine } else { Goal::At(self.locate(line)?) };
        self.go(Forward, goal, 1)
    }

    /// The first statement from `LINE` or `LINE:COLUMN` on. A file name in front is ignored.
    fn locate(&self, text: &str) -> Result<Statement, String> {
        if let Some(procedure) = self.program.procedures.iter().find(|own| own.name == text) {
            let found = self.statements.first_unless(|statement| statement < procedure.head.end);
            return found.ok_or_else(|| format!("`{text}` takes no step"));
        }
        let position = match text.split_once(':') {
            Some((file, rest)) if file.parse::<u32>().is_err() => rest,
            _ => text,
        };
        let (line, column) = position.split_once(':').unwrap_or((position, "1"));
        let wanted: (u32, u32) = (number(line)?, number(column)?);
        let is_too_early = |statement| {
            let place = place(&self.program.source, statement);
            (place.line, place.column) < wanted
        };
        let found = self.statements.first_unless(is_too_early);
        found.ok_or_else(|| format!("no statement takes a step from line {line} on"))
    }

    fn expression(&self, text: &str) -> Result<Expression, String> {
        let locals = self.timeline.now().configuration.locals(self.selected).rev();
        let in_scope = locals.chain(self.program.outermost().map(|(x, _)| x));
        Expression::parse(text, self.program, &Vec::from_iter(in_scope))
    }

    fn condition(&self, text: &str) -> Result<Expression, String> {
        let condition = Some(self.expression(text)?).filter(Expression::is_condition);
        condition.ok_or_else(|| format!("`{text}` is an integer, not a condition such as `x > 0`"))
    }

    fn add_breakpoint(&mut self, text: &str) -> Reply {
        let is_condition = |text: &str| text.starts_with("if");
        let (position, rest) = if is_condition(text) { ("", text) } else { first_word(text) };
        let condition = match rest.strip_prefix("if") {
            Some(condition) => Some(self.condition(condition.trim())?),
            None if rest.is_empty() => None,
            None => return Err(format!("expected `if` before `{rest}`")),
        };
        let at = match position {
            "" if condition.is_some() => None,
            "" => {
                let control = self.timeline.now().configuration.control(self.selected);
                Some(self.statements.around(control.ok_or("name a line")?.span()))
            }
            _ => Some(self.locate(position)?),
        };
        let number = self.stops.add(Point::Break { at, condition });
        Ok(self.describe(number) + "\n")
    }

    fn set_condition(&mut self, text: &str) -> Reply {
        let (which, text) = first_word(text);
        let which = number(which)?;
        let new = (!text.is_empty()).then(|| self.condition(text)).transpose()?;
        match self.stops.by_number.get_mut(&which) {
            Some(Point::Break { condition, .. }) => *condition = new,
            _ => return Err(format!("there is no breakpoint {which}")),
        }
        Ok(self.describe(which) + "\n")
    }

    /// A name means the variable that is in scope, or else every variable so named.
    fn add_watchpoint(&mut self, text: &str) -> Reply {
        if self.array_named(text).is_some() {
            return Err(format!("watch one element of an array, as in `watch {text}[0]`"));
        }
        let expression = self.expression(text)?;
        let mut variables = Vec::new();
        for name in expression.names() {
            let all = (0..).map(VarId).zip(&self.program.variables);
            match self.timeline.now().resolve(self.program, self.selected, name) {
                Some(x) => variables.push(x),
                None => variables.extend(all.filter(|(_, x)| x.name == name).map(|(id, _)| id)),
            }
        }
        let number = self.stops.add(Point::Watch { expression, variables });
        Ok(self.describe(number) + "\n")
    }

    fn delete(&mut self, numbers: &str) -> Reply {
        if numbers.is_empty() {
            self.stops.by_number.clear();
        }
        for which in numbers.split_whitespace() {
            let removed = self.stops.by_number.remove(&number(which)?);
            removed.ok_or_else(|| format!("there is no breakpoint or watchpoint {which}"))?;
        }
        Ok(String::new())
    }

    fn value_of(&self, name: &str) -> Option<Contents<'_>> {
        self.timeline.now().value_of(self.program, self.selected, name)
    }

    fn array_named(&self, name: &str) -> Option<Contents<'_>> {
        self.value_of(name).filter(|held| held.sort().is_array())
    }

    fn evaluate(&self, text: &str) -> Result<Value, String> {
        self.expression(text)?.evaluate(self.timeline.options(), |name| self.value_of(name))
    }

    fn print(&self, text: &str) -> Reply {
        if text.is_empty() {
            return Ok(self.variables());
        }
        if let Some(array) = self.array_named(text) {
            return Ok(format!("{text} = {}\n", digest::abridged_contents(array)));
        }
        Ok(format!("{} = {}\n", printable(text), show(&self.evaluate(text)?)))
    }

    fn set(&mut self, text: &str) -> Reply {
        let (target, value) = text.split_once('=').ok_or("write it as `set x = 5`")?;
        // gdb writes `set var x = 5`.
        let target = target.trim_end_matches(':').trim();
        let element = target.strip_suffix(']').and_then(|open| open.split_once('['));
        let (target, index) = element.map_or((target, None), |(array, at)| (array, Some(at)));
        let name = target.split_whitespace().last().unwrap_or_default();
        let x = self.timeline.now().resolve(self.program, self.selected, name);
        let x = x.ok_or_else(|| format!("no variable `{name}` is in scope"))?;
        let integer = |text: &str| match self.evaluate(text)? {
            Value::Int(value) => Ok(value),
            Value::Bool(_) => Err("an index is an integer, not a boolean".to_owned()),
        };
        let index = index.map(integer).transpose()?;
        let value = self.evaluate(value.trim().trim_end_matches(';'))?;
        let stored = match (&value, self.program[x].sort.is_boolean()) {
            (Value::Int(value), false) => value.clone(),
            (&Value::Bool(truth), true) => truth.into(),
            (Value::Int(_), true) => {
                return Err(format!("`{name}` holds a boolean, not an integer"));
            }
            (Value::Bool(_), false) => {
                return Err(format!("`{name}` holds an integer, not a boolean"));
            }
        };
        let target = index.as_ref().map_or(name.to_owned(), |index| format!("{name}[{index}]"));
        if self.program[x].sort.is_array() || index.is_some() {
            // Reading it checks its sort and its bounds.
            self.evaluate(&target)?;
        }
        let reply = format!("{target} = {}\n", show(&value));
        self.edit(Edit::Set(self.selected, x, index, stored)).map(|()| reply)
    }

    fn edit(&mut self, edit: Edit) -> Result<(), String> {
        if self.timeline.now().ending().is_some() {
            return Err("the program has ended; go back first, with `back`".into());
        }
        self.timeline.edit(edit);
        Ok(())
    }

    fn info(&self, what: &str) -> Reply {
        let means = |words: &str| !what.is_empty() && words.split(' ').any(|w| w.starts_with(what));
        match () {
            () if means("breakpoints watchpoints") => Ok(self.breakpoints()),
            () if means("locals variables store") => Ok(self.variables()),
            () if means("threads") => Ok(self.threads()),
            () => Err("`info` shows breakpoints, locals or threads".into()),
        }
    }

    fn select(&mut self, thread: &str) -> Reply {
        let Some(thread) = optional::<ThreadId>(thread)? else { return Ok(self.threads()) };
        if self.timeline.now().configuration.control(thread).is_none() {
            return Err(format!("thread {thread} is not alive"));
        }
        self.selected = thread;
        Ok(self.whereabouts(thread))
    }

    fn lock(&mut self, thread: &str) -> Reply {
        self.select(thread)?;
        self.edit(Edit::Lock(Some(self.selected))).map(|()| self.whereabouts(self.selected))
    }

    fn quit(&mut self) -> Reply {
        self.has_quit = true;
        Ok(String::new())
    }
}
