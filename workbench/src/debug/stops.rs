//! Breakpoints and watchpoints.

use std::collections::BTreeMap;

use imp_base::{Contents, Datum, RunOptions};
use imp_core::checked::{Program, VarId};
use imp_rules::Value;
use imp_rules::machine::ThreadId;

use super::expression::Expression;
use super::moment::{Moment, Next};
use super::statements::Statement;

#[derive(Default)]
pub struct Stops {
    pub by_number: BTreeMap<usize, Point>,
    made: usize,
}

pub enum Point {
    /// Without a statement it applies to all of them.
    Break { at: Option<Statement>, condition: Option<Expression> },
    /// `variables` are those that the expression's names may mean.
    Watch { expression: Expression, variables: Vec<VarId> },
}

/// Why a point stops the run.
pub enum Hit {
    Break(usize),
    /// A condition that could not be evaluated, and why.
    Unclear(usize, String),
    /// The expression's value before and after, if it had one.
    Change(usize, [Option<Value>; 2]),
}

impl Stops {
    pub fn add(&mut self, point: Point) -> usize {
        self.made += 1;
        self.by_number.insert(self.made, point);
        self.made
    }

    /// Looks out for hits in moments that it is shown in order.
    pub fn monitor<'s, 'p>(
        &'s self,
        program: &'p Program,
        options: &'p RunOptions,
    ) -> Monitor<'s, 'p> {
        let watched = self.by_number.values().flat_map(|point| match point {
            Point::Watch { variables, .. } => &variables[..],
            Point::Break { .. } => &[],
        });
        let earlier = watched.map(|&x| (x, None)).collect();
        Monitor { stops: self, program, options, earlier, earlier_time: None }
    }
}

pub struct Monitor<'s, 'p> {
    stops: &'s Stops,
    program: &'p Program,
    options: &'p RunOptions,
    /// The watched variables in the moment shown before, as the thread that moved then saw them.
    earlier: BTreeMap<VarId, Option<Datum>>,
    earlier_time: Option<u64>,
}

impl Monitor<'_, '_> {
    pub fn hits(&mut self, moment: &Moment<'_>) -> Vec<Hit> {
        let hit = |(&number, point): (&usize, &Point)| match point {
            Point::Break { at, condition } => self.breaks(number, *at, condition.as_ref(), moment),
            Point::Watch { expression, variables } => {
                Some(Hit::Change(number, self.change(expression, variables, moment)?))
            }
        };
        let hits = self.stops.by_number.iter().filter_map(hit).collect();
        if let Next::Move { thread, .. } = moment.next {
            for (&x, value) in &mut self.earlier {
                let now = moment.configuration.latest_contents(thread, x);
                if value.as_ref().map(Datum::contents) != now {
                    *value = now.map(Contents::to_datum);
                }
            }
            self.earlier_time = Some(moment.time);
        }
        hits
    }

    fn breaks(
        &self,
        number: usize,
        at: Option<Statement>,
        condition: Option<&Expression>,
        moment: &Moment<'_>,
    ) -> Option<Hit> {
        let (thread, _) = moment.beginning().filter(|&(_, here)| at.is_none_or(|at| at == here))?;
        let value_of = |name: &str| moment.value_of(self.program, thread, name);
        match condition.map(|condition| condition.evaluate(self.options, value_of)) {
            None | Some(Ok(Value::Bool(true))) => Some(Hit::Break(number)),
            // A condition for every statement is bound to meet some where it means nothing.
            Some(Err(reason)) if at.is_some() => Some(Hit::Unclear(number, reason)),
            Some(_) => None,
        }
    }

    fn change(
        &self,
        expression: &Expression,
        variables: &[VarId],
        moment: &Moment<'_>,
    ) -> Option<[Option<Value>; 2]> {
        let step = moment.last.filter(|_| self.earlier_time == moment.time.checked_sub(1))?;
        // An array may be written under the name of a parameter.
        step.written.filter(|&x| variables.contains(&x) || self.program[x].sort.is_array())?;
        let named = |name: &str| {
            let is_named = |x: &&VarId| self.program.variables[x.index()].name == name;
            variables.iter().rev().filter(is_named).copied().collect::<Vec<_>>()
        };
        let before = |name: &str| {
            named(name).iter().find_map(|x| self.earlier[x].as_ref().map(Datum::contents))
        };
        let after = |name: &str| named(name).iter().find_map(|&x| seen(moment, step.thread, x));
        let before = expression.evaluate(self.options, before).ok();
        let after = expression.evaluate(self.options, after).ok();
        (before != after).then_some([before, after])
    }
}

/// The value of `x` for `thread` or, if that has just ended, for one that shares `x`.
fn seen<'m>(moment: &'m Moment<'_>, thread: ThreadId, x: VarId) -> Option<Contents<'m>> {
    let configuration = &moment.configuration;
    let others = configuration.threads().filter(|_| configuration.control(thread).is_none());
    let mut threads = [thread].into_iter().chain(others.map(|(id, _)| id));
    threads.find_map(|id| configuration.latest_contents(id, x))
}
