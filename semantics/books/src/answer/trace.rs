//! Checks a trace. Each configuration must be one that a step leads to from the answer's own one before.

use std::rc::Rc;

use imp_base::stop::{Limit, Stop};
use imp_base::{BigInt, Console, RunOptions};
use imp_core::Source;
use imp_core::checked::Program;
use imp_rules::following::{Job, Moment, Position, Tapes, with_start};
use imp_rules::machine::Live;
use imp_rules::{Semantics, am};

use super::context::Context;
use super::sequence::{self, Line};
use super::states::{Written, datum};
use super::{HOLE, Mistakes, Report, Unchecked, is_hole, is_same_name};
use crate::notation::Side;

/// How many of a configuration's steps are tried.
const MOST_SUCCESSORS: usize = 10_000;
/// How many steps an answer may have left out, for the check to find its place again.
const MOST_SKIPPED: usize = 200;

#[derive(Clone, Copy)]
pub enum Steps<'t> {
    Semantics(Semantics),
    Machine(&'t am::Code),
}

/// The answer has the steps `from` to `to`, counted from 1, or else goes on to the end. With `has_threads`, `par` starts threads in every book.
pub fn check_trace(
    source: &Source,
    (program, traced, has_threads): (&Program, Steps<'_>, bool),
    options: &RunOptions,
    (from, to): (u64, Option<u64>),
    console: &mut Console<'_>,
) -> Result<Report, Unchecked> {
    let mut context = Context::new(source, program);
    let (lines, store) = sequence::read(&mut context)?;
    let live = &mut Live::new(console, options);
    let checker = Checker {
        context: &context,
        tapes: &Tapes::new(live, options),
        options,
        is_machine: matches!(traced, Steps::Machine(_)),
    };
    let wanted = to.map(|to| to.saturating_sub(from.max(1) - 1));
    match traced {
        Steps::Machine(code) => {
            checker.check(am::start(program, code, options)?, &lines, &store, (from, wanted))
        }
        Steps::Semantics(semantics) => {
            with_start(Job { program, options }, semantics, has_threads, |start| {
                checker.check(start, &lines, &store, (from, wanted))
            })?
        }
    }
}

struct Checker<'c, 'a, 'w> {
    context: &'c Context<'a>,
    tapes: &'c Tapes<'w>,
    options: &'c RunOptions,
    is_machine: bool,
}

struct Arrival<'p> {
    moment: Box<dyn Moment<'p> + 'p>,
    rules: Vec<String>,
    position: Position,
}

impl<'a> Checker<'_, 'a, '_> {
    fn check<'p>(
        &self,
        start: Box<dyn Moment<'p> + 'p>,
        lines: &[Line<'a>],
        store: &[(&'a str, &'a str)],
        (from, wanted): (u64, Option<u64>),
    ) -> Result<Report, Unchecked> {
        let (context, mut mistakes) = (self.context, Mistakes::new(self.context.source));
        let mut now = Arrival { moment: start, rules: Vec::new(), position: Position::default() };
        for _ in 1..from {
            let Some(next) = self.successors(&now, "")?.into_iter().next() else { break };
            now = next;
        }
        let state_text =
            |&Line { side: Side::Pair(_, state) | Side::Lone(state), .. }: &Line<'a>| state;
        context.name_start(state_text(&lines[0]), &now.moment.state());
        let states = lines
            .iter()
            .map(|line| context.state(state_text(line)))
            .collect::<Result<Vec<Rc<Written>>, _>>()?;

        let mut is_astray = !self.has_term(&now, &lines[0]);
        if is_astray {
            mistakes.blame(0, lines[0].text, "the trace does not start with the program");
            now = self.resumed(&now, &lines[0]).unwrap_or(now);
        } else if let Some(variable) = context.difference(&states[0], &now.moment.state(), None) {
            mistakes.blame(
                0,
                lines[0].text,
                format!("the program does not start in this state: look at `{variable}`"),
            );
        } else if has_hole(&lines[0], &states[0]) {
            mistakes.blame(0, lines[0].text, HOLE);
        }
        now.moment.change(&mut |state| context.adopt(&states[0], state));

        let mut earned = 0;
        for (step, (line, state)) in lines.iter().zip(&states).enumerate().skip(1) {
            self.options.interrupt.check().map_err(Stop::from)?;
            let mut successors = self.successors(&now, line.text)?;
            let has_successors = !successors.is_empty();
            let wrong_variable = |next: &Arrival<'p>| {
                context.difference(state, &next.moment.state(), Some(&now.moment.state()))
            };
            let rank = |next: &Arrival<'p>| {
                (
                    !self.has_term(next, line),
                    wrong_variable(next).is_some(),
                    self.wrong_name(next, line).is_some(),
                )
            };
            let best = successors.iter().map(rank).enumerate().min_by_key(|&(_, rank)| rank);
            let mut next = match best {
                Some((at, (false, ..))) => {
                    let next = successors.swap_remove(at);
                    match (wrong_variable(&next), self.wrong_name(&next, line)) {
                        (Some(variable), _) => mistakes.blame(
                            step,
                            state_text(line),
                            format!("no step gives this state: look at `{variable}`"),
                        ),
                        (_, Some(name)) if !is_hole(name) => mistakes.blame(
                            step,
                            name,
                            format!("`{name}` is not a rule of this step, in its place"),
                        ),
                        (_, name) if has_hole(line, state) || name.is_some() => {
                            mistakes.blame(step, line.text, HOLE)
                        }
                        _ => earned += usize::from(!is_astray),
                    }
                    next
                }
                _ => {
                    let later = self.further_on(&now, line, state)?;
                    let part =
                        successors.first().zip(self.term_text(line)).and_then(|(next, text)| {
                            context.differing_part(text, &next.moment.term()?)
                        });
                    let message = match (&later, part) {
                        (Some(_), _) if line.skips => {
                            "these steps are still to be written out".into()
                        }
                        (Some(_), _) => "this is more than one step".into(),
                        _ if !has_successors => {
                            "no step is possible from the configuration before this".into()
                        }
                        (_, Some(part)) => format!("no step gives this term: look at `{part}`"),
                        _ => "no step gives this configuration".into(),
                    };
                    mistakes.blame(step, line.text, message);
                    let resumed = || self.resumed(&now, line).inspect(|_| is_astray = true);
                    later.or_else(resumed).or_else(|| successors.into_iter().next()).unwrap_or(now)
                }
            };
            if mistakes.has(step) {
                next.moment.change(&mut |actual| context.adopt(state, actual));
            }
            now = next;
        }

        let (steps, last) = (lines.len() - 1, &lines[lines.len() - 1]);
        let right = (1..=steps).filter(|&step| !mistakes.has(step)).count();
        let goes_on = matches!(last.side, Side::Pair(..)) && !self.successors(&now, "")?.is_empty();
        if goes_on && wanted.is_none_or(|wanted| (steps as u64) < wanted) {
            mistakes.blame(steps + 1, last.text, "the trace stops here, and the run goes on");
        }
        let final_store = now.moment.store();
        for &(variable, value) in store.iter().filter(|_| !goes_on) {
            if datum(value)
                .map_or(!value.contains('…'), |value| final_store.get(variable) != Some(value))
                && !value.starts_with("[]")
            {
                mistakes.blame(
                    steps + 2,
                    value,
                    format!("the trace does not end with this value of `{variable}`"),
                );
            }
        }
        Ok(Report { steps, right, earned, mistakes: mistakes.finish() })
    }

    /// Where one step can lead. The numbers in `hint` are tried for an unknown value.
    fn successors<'p>(&self, now: &Arrival<'p>, hint: &str) -> Result<Vec<Arrival<'p>>, Stop> {
        let numbers = hint
            .split(|next: char| !next.is_ascii_digit() && next != '-')
            .filter(|_| self.context.program.chooses);
        let likely: Vec<BigInt> =
            numbers.filter_map(imp_integers::parse_decimal).chain([BigInt::ZERO]).collect();
        let (mut all, rewind) = (Vec::new(), || self.tapes.position.set(now.position));
        let visited =
            now.moment.each_step(
                &mut { self.tapes },
                &likely,
                &rewind,
                &mut |step| match step.stop {
                    Some(Err(stopped)) if !matches!(stopped.stop, Stop::Fault(_)) => {
                        Err(stopped.stop)
                    }
                    Some(Err(_)) => Ok(()),
                    _ if all.len() == MOST_SUCCESSORS => Err(Limit::OutputTooLarge.into()),
                    _ => {
                        all.push(Arrival {
                            moment: step.after,
                            rules: step.rules,
                            position: self.tapes.position.get(),
                        });
                        Ok(())
                    }
                },
            );
        if all.len() == MOST_SUCCESSORS { Ok(all) } else { visited.map(|()| all) }
    }

    /// The configuration of `line`, if the first steps from `now` soon reach it.
    fn further_on<'p>(
        &self,
        now: &Arrival<'p>,
        line: &Line<'a>,
        state: &Written,
    ) -> Result<Option<Arrival<'p>>, Stop> {
        let mut next = self.successors(now, "")?.into_iter().next();
        for _ in 0..MOST_SKIPPED {
            let Some(later) = next else { break };
            if self.context.difference(state, &later.moment.state(), None).is_none()
                && self.has_term(&later, line)
            {
                return Ok(Some(later));
            }
            next = self.successors(&later, "")?.into_iter().next();
        }
        Ok(None)
    }

    fn term_text(&self, line: &Line<'a>) -> Option<&'a str> {
        if let Side::Pair(term, _) = line.side { Some(term) } else { None }
    }

    fn has_term(&self, arrival: &Arrival<'_>, line: &Line<'a>) -> bool {
        let context = self.context;
        let Some(text) = self.term_text(line) else {
            return is_hole(line.text)
                || arrival.moment.term().is_none() && arrival.moment.texts()[0].is_empty();
        };
        if is_hole(text)
            || arrival.moment.term().is_some_and(|term| context.is_quickly(text, &term))
        {
            return true;
        }
        let texts = arrival.moment.texts();
        if self.is_machine {
            return context.is_text(&machine_text(text), &machine_text(&texts[0]));
        }
        !texts[0].is_empty()
            && context.is_text(text, &texts[0])
            && line
                .recovered
                .zip(texts.get(1))
                .is_none_or(|(text, own)| is_hole(text) || context.is_text(text, own))
    }

    /// The first of the line's names that the step does not have, in that order. Some may be left out.
    fn wrong_name(&self, arrival: &Arrival<'_>, line: &Line<'a>) -> Option<&'a str> {
        let mut own = arrival.rules.iter();
        line.rules
            .iter()
            .copied()
            .find(|name| is_hole(name) || !own.any(|rule| is_same_name(name, rule)))
    }

    /// The state of `now`, with the term of `line`.
    fn resumed<'p>(&self, now: &Arrival<'p>, line: &Line<'a>) -> Option<Arrival<'p>> {
        let text = self.term_text(line)?;
        let term =
            self.context.term(text, self.context.program.is_lone_expression, &now.moment.state());
        Some(Arrival {
            moment: now.moment.resumed(text, term)?,
            rules: Vec::new(),
            position: now.position,
        })
    }
}

fn has_hole(line: &Line<'_>, state: &Written) -> bool {
    state.has_hole || matches!(line.side, Side::Pair(term, _) if is_hole(term))
}

/// Code and a stack, with each instruction in capitals and `ε` for what is empty.
fn machine_text(text: &str) -> String {
    let (code, stack) = text.rsplit_once(',').unwrap_or((text, "?"));
    let or_empty = |part: &str| {
        let part = part.trim().trim_end_matches(":ε").trim_end_matches(":eps");
        if matches!(part, "" | "e" | "[]" | "nil") {
            "ε".to_owned()
        } else {
            part.replace(['−', '–'], "-")
        }
    };
    let mut is_operand = false;
    let in_capitals = |character: char| {
        is_operand = character == '-' || is_operand && !matches!(character, ':' | ',' | ')');
        if is_operand { character } else { character.to_ascii_uppercase() }
    };
    let code: String = or_empty(code).replace("eps", "ε").chars().map(in_capitals).collect();
    format!("{code}, {}", or_empty(stack).replace("true", "tt").replace("false", "ff"))
}
