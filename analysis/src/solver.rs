//! The monotone framework, and its solver.
//!
//! It goes through a routine in order, and repeats each loop until its head is stable before it goes on:
//! Bourdoncle's recursive strategy. A procedure has one fact at its start for all its calls, and one at its end.

use std::ops::Range;

use hashbrown::HashMap;
use imp_base::Interrupt;
use imp_base::stack::deeper;
use imp_base::stop::Limit;

use crate::flow::{Action, Call, Edge, Graph, Point};

/// `None` is the least fact of every analysis: nothing has come here.
pub trait Analysis {
    type Fact: Clone;

    const IS_BACKWARD: bool = false;
    /// Whether facts can grow for ever without widening.
    const WIDENS: bool = false;

    /// The fact where the program starts, or for a backward analysis where it ends.
    fn extremal(&self) -> Self::Fact;

    /// What a loop starts from if nothing comes to it. Backwards, one with no exit has facts of its own.
    fn least(&self) -> Option<Self::Fact> {
        None
    }

    /// How many elements it holds, if that can grow with the program.
    fn size(&self, _fact: &Self::Fact) -> usize {
        0
    }

    fn transfer(&self, edge: &Edge, fact: &Self::Fact) -> Option<Self::Fact>;

    /// What a call passes into its procedure.
    fn enter(&self, call: &Call, fact: &Self::Fact) -> Self::Fact;

    /// The fact past a call, from that before it and that at the far end of its procedure.
    fn leave(
        &self,
        call: &Call,
        fact: &Self::Fact,
        summary: Option<&Self::Fact>,
    ) -> Option<Self::Fact>;

    fn join(&self, one: &Self::Fact, other: &Self::Fact) -> Self::Fact;

    fn is_below(&self, one: &Self::Fact, other: &Self::Fact) -> bool;

    /// `new` is above `old`.
    fn widen(&self, _old: &Self::Fact, new: Self::Fact) -> Self::Fact {
        new
    }

    /// A fact between the two. Unless it `is_last_resort`, it may be one of an endless descent.
    fn narrow(&self, old: &Self::Fact, _new: &Self::Fact, _is_last_resort: bool) -> Self::Fact {
        old.clone()
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Iteration {
    /// How many rounds of a loop join before it widens.
    pub delay: usize,
    /// The most rounds that narrow. By default they go on until nothing changes.
    pub narrow: Option<usize>,
    /// Whether each change is kept, to be shown.
    pub keeps_steps: bool,
}

/// How the head of a loop gets its fact for a round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Move {
    Enter,
    Join,
    Widen,
    Narrow,
}

pub enum Step<F> {
    Round(Point, Move),
    Change(Point, Option<F>),
}

/// A loop with this many levels of loops in it goes on from its last result when it is met again. Starting afresh is
/// more precise, but takes time exponential in the depth.
const MOST_AFRESH: usize = 4;
/// How many rounds may simply descend, before narrowing has to end.
const MOST_DESCENTS: usize = 8;
/// How many calls may each add to a procedure's fact, before it widens.
const MOST_JOINED_CALLS: usize = 8;
const MOST_STEPS: usize = 200_000;
/// The elements of all facts together.
pub const MOST_ELEMENTS: usize = 500_000_000;

pub struct Solver<'s, A: Analysis> {
    graph: &'s Graph<'s>,
    analysis: &'s A,
    iteration: Iteration,
    interrupt: &'s Interrupt,
    pub facts: Vec<Option<A::Fact>>,
    /// Facts that are taken as they are. What the equations give for them goes to `implied`.
    pub pinned: HashMap<Point, Option<A::Fact>>,
    pub implied: HashMap<Point, Option<A::Fact>>,
    pub steps: Vec<Step<A::Fact>>,
    /// For each point that starts a loop, or ends one if the analysis is backward: the loops, outermost last.
    loops: HashMap<Point, Vec<(Range<Point>, usize)>>,
    routines: Vec<Summary<A::Fact>>,
    has_grown: bool,
    elements: usize,
}

#[derive(Clone)]
struct Summary<F> {
    /// At its near end and at its far end, each with how often it has grown.
    ends: [(Option<F>, usize); 2],
    is_active: bool,
    is_stale: bool,
}

type Solving = Result<(), Limit>;

impl<'s, A: Analysis> Solver<'s, A> {
    pub fn new(
        graph: &'s Graph<'s>,
        analysis: &'s A,
        iteration: Iteration,
        interrupt: &'s Interrupt,
    ) -> Self {
        let mut loops = HashMap::<_, Vec<_>>::new();
        for routine in &graph.routines {
            // The loops that follow, each with its height, nearest last.
            let mut later = Vec::<(Point, usize)>::new();
            for points in routine.loops.iter().rev() {
                let inner = later.partition_point(|&(head, _)| head >= points.end);
                let height = later.drain(inner..).map(|(_, height)| height + 1).max().unwrap_or(0);
                later.push((points.start, height));
                loops
                    .entry(if A::IS_BACKWARD { points.end - 1 } else { points.start })
                    .or_default()
                    .push((points.clone(), height));
            }
        }
        let routines =
            vec![
                Summary { ends: [(None, 0), (None, 0)], is_active: false, is_stale: false };
                graph.routines.len()
            ];
        let (pinned, implied, steps) = Default::default();
        Self {
            graph,
            analysis,
            iteration,
            interrupt,
            facts: vec![None; graph.incoming.len()],
            pinned,
            implied,
            steps,
            loops,
            routines,
            has_grown: false,
            elements: 0,
        }
    }

    pub fn solve(&mut self) -> Solving {
        let main = self.routines.len() - 1;
        self.routines[main].ends[0].0 = Some(self.analysis.extremal());
        loop {
            self.has_grown = false;
            self.routines.iter_mut().for_each(|routine| routine.is_stale = true);
            for index in (0..=main).rev() {
                self.routine(index)?;
            }
            if !self.has_grown {
                return Ok(());
            }
        }
    }

    fn routine(&mut self, index: usize) -> Solving {
        let routine = &self.graph.routines[index];
        while !self.routines[index].is_active && std::mem::take(&mut self.routines[index].is_stale)
        {
            self.routines[index].is_active = true;
            deeper(|| self.stretch(routine.points.clone(), index, false))?;
            self.routines[index].is_active = false;
            if index + 1 < self.routines.len() {
                let far_end = self.facts
                    [if A::IS_BACKWARD { routine.points.start } else { routine.exit }]
                .clone();
                self.grow(index, 1, far_end);
            }
        }
        Ok(())
    }

    /// Adds `fact` to one end of a routine, and says whether that has grown.
    fn grow(&mut self, index: usize, end: usize, fact: Option<A::Fact>) -> bool {
        let (old, count) = self.routines[index].ends[end].clone();
        let Some(new) = self.above(&old, fact, count >= MOST_JOINED_CALLS + self.iteration.delay)
        else {
            return false;
        };
        (self.routines[index].ends[end], self.has_grown) = ((Some(new), count + 1), true);
        true
    }

    /// A fact above both, unless `old` is one.
    fn above(&self, old: &Option<A::Fact>, new: Option<A::Fact>, widens: bool) -> Option<A::Fact> {
        let Some(old) = old else { return new };
        let joined = self.analysis.join(old, &new?);
        Some(if widens { self.analysis.widen(old, joined) } else { joined })
            .filter(|next| !self.analysis.is_below(next, old))
    }

    /// Goes through `points` once, and through each loop among them until it is stable.
    fn stretch(&mut self, mut points: Range<Point>, routine: usize, is_nested: bool) -> Solving {
        while let Some(point) =
            if A::IS_BACKWARD { points.clone().next_back() } else { points.clone().next() }
        {
            self.interrupt.check()?;
            if self.elements > MOST_ELEMENTS {
                return Err(Limit::OutputTooLarge);
            }
            let is_inside = |(inner, _): &&(Range<Point>, usize)| {
                points.start <= inner.start && inner.end <= points.end
            };
            let done = match self
                .loops
                .get(&point)
                .and_then(|loops| loops.iter().rfind(is_inside))
                .cloned()
            {
                Some((inner, height)) => deeper(|| {
                    self.repetition(inner.clone(), routine, height < MOST_AFRESH || !is_nested)
                })
                .map(|()| inner)?,
                None => self
                    .incoming(point, routine, true)
                    .map(|fact| self.set(point, fact))
                    .map(|()| point..point + 1)?,
            };
            points = if A::IS_BACKWARD { points.start..done.start } else { done.end..points.end };
        }
        Ok(())
    }

    fn repetition(&mut self, points: Range<Point>, routine: usize, is_afresh: bool) -> Solving {
        let (head, body) = (points.start, points.start + 1..points.end);
        let (is_afresh, is_pinned) = (is_afresh && A::WIDENS, self.pinned.contains_key(&head));
        let first = self.incoming(head, routine, !is_afresh)?;
        let first = if is_afresh {
            first
        } else {
            self.above(&self.facts[head], first, true).or(self.facts[head].clone())
        };
        self.begin_round(head, Move::Enter, first.or_else(|| self.analysis.least()));
        for round in 0.. {
            self.stretch(body.clone(), routine, true)?;
            let (new, widens) =
                (self.incoming(head, routine, true)?, A::WIDENS && round >= self.iteration.delay);
            if is_pinned {
                self.set(head, new);
                return Ok(());
            }
            let Some(next) = self.above(&self.facts[head], new, widens) else { break };
            self.begin_round(head, if widens { Move::Widen } else { Move::Join }, Some(next));
        }
        for round in 0..self.iteration.narrow.unwrap_or(usize::MAX).min(if is_afresh {
            usize::MAX
        } else {
            0
        }) {
            let (Some(new), Some(old)) = (self.incoming(head, routine, true)?, &self.facts[head])
            else {
                break;
            };
            let next = self.analysis.narrow(old, &new, round >= MOST_DESCENTS);
            if self.analysis.is_below(old, &next) {
                break;
            }
            self.interrupt.check()?;
            self.begin_round(head, Move::Narrow, Some(next));
            self.stretch(body.clone(), routine, true)?;
        }
        Ok(())
    }

    fn begin_round(&mut self, head: Point, how: Move, fact: Option<A::Fact>) {
        if self.iteration.keeps_steps && self.steps.len() < MOST_STEPS {
            self.steps.push(Step::Round(head, how));
        }
        self.set(head, fact);
    }

    fn set(&mut self, point: Point, mut fact: Option<A::Fact>) {
        if let Some(pinned) = self.pinned.get(&point) {
            self.implied.insert(point, std::mem::replace(&mut fact, pinned.clone()));
        }
        if self.iteration.keeps_steps && self.steps.len() < MOST_STEPS {
            let is_same = match (&fact, &self.facts[point]) {
                (Some(new), Some(old)) => {
                    self.analysis.is_below(new, old) && self.analysis.is_below(old, new)
                }
                (new, old) => new.is_none() && old.is_none(),
            };
            self.steps.extend((!is_same).then(|| Step::Change(point, fact.clone())));
        }
        let size = |fact: &Option<_>| fact.as_ref().map_or(0, |fact| self.analysis.size(fact));
        self.elements = self.elements + size(&fact) - size(&self.facts[point]);
        self.facts[point] = fact;
    }

    pub fn has_all_steps(&self) -> bool {
        self.steps.len() < MOST_STEPS
    }

    /// The right side of the equation for `point`, with or without what comes back round a loop.
    fn incoming(
        &mut self,
        point: Point,
        index: usize,
        has_back_edges: bool,
    ) -> Result<Option<A::Fact>, Limit> {
        let (graph, routine) = (self.graph, &self.graph.routines[index]);
        let mut all = match A::IS_BACKWARD {
            true if point == routine.halt => Some(self.analysis.extremal()),
            true if point == routine.exit => self.routines[index].ends[0].0.clone(),
            false if point == routine.points.start => self.routines[index].ends[0].0.clone(),
            _ => None,
        };
        for edge in if A::IS_BACKWARD { &graph.outgoing[point] } else { &graph.incoming[point] }
            .iter()
            .map(|&edge| &graph.edges[edge])
        {
            let source = if A::IS_BACKWARD { edge.to } else { edge.from };
            let Some(fact) =
                self.facts[source].as_ref().filter(|_| has_back_edges || edge.from < edge.to)
            else {
                continue;
            };
            let passed = match &edge.action {
                Action::Call(call) => {
                    let fact = fact.clone();
                    self.routines[call.routine].is_stale |=
                        self.grow(call.routine, 0, Some(self.analysis.enter(call, &fact)));
                    self.interrupt.check()?;
                    self.routine(call.routine)?;
                    self.analysis.leave(call, &fact, self.routines[call.routine].ends[1].0.as_ref())
                }
                _ => self.analysis.transfer(edge, fact),
            };
            all = match (all, passed) {
                (Some(one), Some(other)) => Some(self.analysis.join(&one, &other)),
                (one, other) => one.or(other),
            };
        }
        Ok(all)
    }
}
