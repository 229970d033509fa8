//! What the debugger shows.

use imp_base::Place;
use imp_core::checked::VarId;
use imp_core::{Book, Source, Span};
use imp_rules::Value;
use imp_rules::machine::{Control, ThreadId, describe};

use super::stops::{Hit, Point};
use super::{Debugger, Reply, expression};
use crate::report::{diagnostics, digest};
use crate::text::{excerpt, printable};

/// The most characters shown of a source line or a listed value.
const WIDTH: usize = 160;
const CONTINUATION_WIDTH: usize = 600;
/// How many lines `list` shows on each side.
const CONTEXT: u32 = 5;

pub fn place(source: &Source, offset: u32) -> Place {
    source.place(Span { start: offset, end: offset })
}

impl Debugger<'_> {
    /// Where the selected thread is, or how the run has ended.
    pub fn position(&self) -> String {
        let now = self.timeline.now();
        match now.ending() {
            Some(Ok(None)) => "The program has finished.\n".to_owned(),
            Some(Ok(Some(result))) => {
                let result = imp_integers::to_decimal(result);
                format!("The program has finished with the result {result}.\n")
            }
            Some(Err(stopped)) => diagnostics::render(&[stopped.diagnostic()], self.origin, false),
            None if now.beginning().is_some() => {
                self.whereabouts(self.selected) + &self.in_book().unwrap_or_default()
            }
            None => {
                self.whereabouts(self.selected) + &self.continuation(WIDTH / 2).unwrap_or_default()
            }
        }
    }

    /// The configuration as its book writes it. Roşu's is the continuation, which `backtrace` shows.
    fn in_book(&self) -> Option<String> {
        let is_wanted = self.program.options.book != Book::Rosu;
        let text = is_wanted
            .then(|| describe(&self.timeline.now().configuration, self.selected, WIDTH))??;
        Some(text.lines().map(|line| format!("\t{}\n", printable(line))).collect())
    }

    pub(super) fn whereabouts(&self, thread: ThreadId) -> String {
        let now = self.timeline.now();
        let Some(control) = now.configuration.control(thread) else { return String::new() };
        let place = match now.releases(thread) {
            Some(x) => format!("at the end of the scope of {}\n", self.name(x)),
            None => self.statement_at(control.span()),
        };
        self.prefix(thread) + &place
    }

    fn prefix(&self, thread: ThreadId) -> String {
        if self.program.spawns { format!("[thread {thread}] ") } else { String::new() }
    }

    /// The statement's line, or the rest of that line if the statement does not lead it.
    fn statement_at(&self, span: Span) -> String {
        let statement = self.statements.around(span);
        let Place { line, column, .. } = place(&self.program.source, statement);
        let (before, after) = self.program.source.text().split_at(statement as usize);
        let indent = &before[before.trim_end_matches([' ', '\t']).len()..];
        match indent.len() as u32 + 1 == column && indent.len() < WIDTH / 2 {
            true => format!("{line}\t{indent}{}\n", first_line(after)),
            false => format!("{line}:{column}\t{}\n", first_line(after)),
        }
    }

    pub(super) fn announce(&self, hits: &[Hit]) -> String {
        let announce = |hit: &Hit| match hit {
            Hit::Break(number) => format!("Breakpoint {number}\n"),
            Hit::Unclear(number, reason) => {
                format!("Breakpoint {number}: its condition cannot be evaluated: {reason}\n")
            }
            Hit::Change(number, values) => {
                let [old, new] = values.each_ref().map(|value| brief(value.as_ref()));
                let cause = self.timeline.now().last.map_or(String::new(), |step| {
                    self.prefix(step.thread) + &self.statement_at(step.span)
                });
                let point = self.describe(*number);
                format!("{point}\nOld value = {old}\nNew value = {new}\nChanged by {cause}")
            }
        };
        hits.iter().map(announce).collect()
    }

    pub(super) fn describe(&self, number: usize) -> String {
        match &self.stops.by_number[&number] {
            Point::Watch { expression, .. } => format!("Watchpoint {number}: {expression}"),
            Point::Break { at, condition } => {
                let at = at.map_or("every statement".to_owned(), |statement| {
                    let Place { line, column, .. } = place(&self.program.source, statement);
                    format!("{}:{line}:{column}", printable(self.origin.name))
                });
                let condition = condition.as_ref().map(|condition| format!(" if {condition}"));
                format!("Breakpoint {number} at {at}{}", condition.unwrap_or_default())
            }
        }
    }

    pub(super) fn breakpoints(&self) -> String {
        let described = self.stops.by_number.keys().map(|&number| self.describe(number) + "\n");
        or_else(described.collect(), "There are no breakpoints or watchpoints.\n")
    }

    /// The selected thread's locals, innermost first, and then the store.
    pub(super) fn variables(&self) -> String {
        let configuration = &self.timeline.now().configuration;
        let show = |x: VarId, note: &str| {
            let value = configuration.contents(self.selected, x).map(digest::abridged_contents);
            let value = value.map_or(brief(None), |text| excerpt(&text, WIDTH));
            format!("{} = {value}{note}\n", self.name(x))
        };
        let mut store: Vec<_> = self.program.outermost().map(|(x, _)| x).collect();
        store.sort_by_key(|&x| self.name(x));
        let locals = configuration.locals(self.selected).rev().map(|x| show(x, " (local)"));
        let all = locals.chain(store.into_iter().map(|x| show(x, "")));
        or_else(all.collect(), "There are no variables.\n")
    }

    pub(super) fn threads(&self) -> String {
        let now = self.timeline.now();
        let show = |(thread, _)| {
            let mark = if thread == self.selected { '*' } else { ' ' };
            let waits = if now.configuration.can_move(thread) { "" } else { "(waiting) " };
            let locked = if now.locked == Some(thread) { "(locked) " } else { "" };
            format!("{mark} {waits}{locked}{}", self.whereabouts(thread))
        };
        or_else(now.configuration.threads().map(show).collect(), "No thread is left.\n")
    }

    /// The calls under way, innermost first, and then the continuation.
    pub(super) fn backtrace(&self) -> Reply {
        const MOST_FRAMES: usize = 50;
        let (continuation, configuration) =
            (self.whole_continuation()?, &self.timeline.now().configuration);
        let calls = configuration.calls(self.selected);
        let called = calls.iter().rev().map(|&(call, _)| self.program[call].procedure);
        let names =
            called.map(|procedure| &self.program[procedure].name[..]).chain(["the program"]);
        let here = configuration.control(self.selected).map(Control::span);
        let spans = here.into_iter().chain(calls.iter().rev().map(|&(_, span)| span));
        let (mut text, shown) = (String::new(), if calls.is_empty() { 0 } else { MOST_FRAMES });
        for (number, (name, span)) in names.zip(spans).enumerate().take(shown) {
            text += &format!("#{number} in {name} at {}", self.statement_at(span));
        }
        if calls.len() >= MOST_FRAMES {
            text += &format!("and {} more\n", calls.len() + 1 - MOST_FRAMES);
        }
        Ok(text + &continuation)
    }

    pub(super) fn whole_continuation(&self) -> Reply {
        self.continuation(CONTINUATION_WIDTH).ok_or_else(|| "the thread has ended".to_owned())
    }

    fn continuation(&self, width: usize) -> Option<String> {
        let control = self.timeline.now().configuration.control(self.selected)?;
        Some(format!("k: {}\n", printable(&control.display(self.program, width))))
    }

    /// The lines around `centre`, or around the selected thread.
    pub(super) fn list(&self, centre: Option<u32>) -> Reply {
        let (source, now) = (&self.program.source, self.timeline.now());
        let here = now.configuration.control(self.selected).map(Control::span);
        let here = here.map(|span| place(source, self.statements.around(span)).line);
        let first = centre.or(here).unwrap_or(1).saturating_sub(CONTEXT + 1);
        let show = |(number, line)| {
            let mark = if Some(number) == here { '>' } else { ' ' };
            format!("{mark} {number}\t{}\n", first_line(line))
        };
        let lines = (1..).zip(source.text().lines()).skip(first as usize);
        let listing: String = lines.take(2 * CONTEXT as usize + 1).map(show).collect();
        if listing.is_empty() { Err("the program has no such line".into()) } else { Ok(listing) }
    }

    fn name(&self, x: VarId) -> &str {
        &self.program[x].name
    }
}

fn first_line(text: &str) -> String {
    let mut line = text.chars().take_while(|&c| c != '\n').fuse();
    let mut shown: String = line.by_ref().take(WIDTH).collect();
    shown.extend(line.next().map(|_| '…'));
    printable(&shown).into_owned()
}

fn brief(value: Option<&Value>) -> String {
    value.map_or("(no value)".to_owned(), |value| excerpt(&expression::show(value), WIDTH))
}

fn or_else(text: String, otherwise: &str) -> String {
    if text.is_empty() { otherwise.to_owned() } else { text }
}
