//! The commands that move through the run.

use imp_base::stop::Stopped;
use imp_core::rule::Rule;
use imp_rules::machine::{Control, ThreadId};

use super::moment::{Moment, Next};
use super::statements::Statement;
use super::stops::Hit;
use super::{Debugger, Reply};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

/// Where a motion ends, unless a breakpoint or watchpoint comes first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Goal {
    /// After one rule.
    Rule,
    /// Where any thread begins a statement.
    Statement,
    /// Where the selected thread begins a statement on another line, but not in a call that it makes.
    OtherLine,
    /// Like `OtherLine`, but only a later line counts, so the thread leaves a loop from its last line.
    LaterLine,
    /// Where any thread begins this statement.
    At(Statement),
    /// Where the selected thread has left its innermost call.
    Caller,
    /// Only a breakpoint or watchpoint ends it.
    Breakpoint,
}

impl Debugger<'_> {
    /// Makes a motion `times` times, or until something else stops it.
    pub(super) fn go(&mut self, direction: Direction, goal: Goal, times: u64) -> Reply {
        if direction == Direction::Forward && self.timeline.now().ending().is_some() {
            let advice = "go back with `back`, or start again with `run`";
            return Err(format!("the program has ended; {advice}"));
        }
        let mut news = String::new();
        for _ in 0..times {
            match self.travel(direction, goal) {
                Ok(Some(hits)) => news = self.announce(&hits),
                Ok(None) if direction == Direction::Backward => {
                    news = "This is the start.\n".into()
                }
                Ok(None) => break,
                Err(stopped) => news = format!("Stopped: {}.\n", stopped.diagnostic().message),
            }
            let is_done = !news.is_empty() && goal != Goal::Breakpoint;
            let has_ended = self.timeline.now().ending().is_some();
            if is_done || has_ended || self.timeline.check_interrupt().is_err() {
                break;
            }
        }
        let shows_rule = goal == Goal::Rule && direction == Direction::Forward;
        let last =
            self.timeline.now().last.filter(|step| shows_rule && step.rule != Rule::default());
        let rule = last.map_or(String::new(), |step| format!("{}\n", step.rule));
        Ok(rule + &news + &self.position())
    }

    /// Starts again and goes to the first breakpoint, which may be on the first statement.
    pub(super) fn run(&mut self) -> Reply {
        self.restart()?;
        let (now, options) = (self.timeline.now(), self.timeline.options());
        let hits = self.stops.monitor(self.program, options).hits(now);
        match hits.is_empty() && now.ending().is_none() {
            true => self.go(Direction::Forward, Goal::Breakpoint, 1),
            false => Ok(self.announce(&hits) + &self.position()),
        }
    }

    pub(super) fn restart(&mut self) -> Reply {
        self.timeline.restart();
        self.selected = 0;
        Ok(self.position())
    }

    /// Gives the hits at the moment reached, or nothing if the run's start or end came first.
    fn travel(&mut self, direction: Direction, goal: Goal) -> Result<Option<Vec<Hit>>, Stopped> {
        let (source, selected, now) = (&self.program.source, self.selected, self.timeline.now());
        let line_of = |statement| super::views::place(source, statement).line;
        let control = now.configuration.control(selected).filter(|_| now.ending().is_none());
        let line = control.map(|control| line_of(self.statements.around(control.span())));
        let depth = now.configuration.depth(selected);
        let is_reached = |moment: &Moment<'_>| match (goal, moment.beginning()) {
            (Goal::Rule, _) => true,
            (Goal::Caller, _) => moment.configuration.depth(selected) < depth,
            (Goal::Breakpoint, _) | (_, None) => false,
            (Goal::Statement, Some(_)) => true,
            (Goal::At(wanted), Some((_, statement))) => statement == wanted,
            (_, Some((thread, _))) if thread != selected => {
                moment.configuration.control(selected).is_none()
            }
            _ if moment.configuration.depth(selected) != depth => {
                moment.configuration.depth(selected) < depth
            }
            (Goal::OtherLine, Some((_, statement))) => Some(line_of(statement)) != line,
            (Goal::LaterLine, Some((_, statement))) => Some(line_of(statement)) > line,
        };
        let mut monitor = self.stops.monitor(self.program, self.timeline.options());
        let find = |moment: &Moment<'_>| {
            Some(monitor.hits(moment)).filter(|hits| !hits.is_empty() || is_reached(moment))
        };
        let hits = match direction {
            Direction::Forward => self.timeline.forward(find),
            Direction::Backward => self.timeline.backward(find),
        };
        self.selected = thread_in_focus(self.timeline.now());
        hits
    }
}

/// The thread that moves next, or that ended the run.
fn thread_in_focus(moment: &Moment<'_>) -> ThreadId {
    match moment.next {
        Next::Move { thread, .. } => thread,
        Next::End(_) => moment.last.map_or(0, |step| step.thread),
    }
}
