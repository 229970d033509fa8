//! Every result that the rules allow, where several may apply.
//!
//! One rule application is made again for each sequence of its choices. A premise counts as a choice among
//! its own results, of which equal ones are kept once, so the work grows with the states and not with the paths.

use std::cell::RefCell;
use std::collections::{HashMap, HashSet, VecDeque};
use std::hash::Hash;
use std::rc::Rc;

use imp_base::stack::deeper;
use imp_base::stop::{Ending, Stopped};
use imp_base::{BigInt, Console, Outcome, Refusal, RunOptions, Script, Variables};
use imp_core::checked::Program;
use imp_core::term::{Stmt, Term};

use crate::Semantics;
use crate::classes::Classes;
use crate::engine::Job;
use crate::evaluator::{Evaluator, Recorder};
use crate::flow::{Abrupt, At, Flow};
use crate::host::{Host, check_literals};
use crate::integers::Integers;
use crate::moment::{Moment, with_start};
use crate::state::State;
use crate::tapes::{Position, Tapes};
use crate::value::Value;
use crate::world::Live;

/// The distinct outcomes of a program under big-step or small-step rules. A path that meets a limit gives one too.
pub fn all_results(
    program: &Program,
    semantics: Semantics,
    options: &RunOptions,
    console: &mut Console<'_>,
) -> Result<Vec<Outcome>, Refusal> {
    program.require_finite_choices()?;
    let (job, live) = (Job { program, options }, &mut Live::new(console, options));
    let tapes = &Tapes::new(live, options);
    let endings = match semantics {
        Semantics::BigStep => big_steps(job, tapes)?,
        _ => small_steps(job, tapes)?,
    };
    let mut outcomes = Vec::new();
    for (ending, store, position) in endings {
        outcomes.push(Outcome::new(ending, store, tapes.output(position)));
    }
    let mut seen = HashSet::new();
    outcomes.retain(|outcome| seen.insert(format!("{outcome:?}")));
    Ok(outcomes)
}

type Endings = Vec<(Ending, Variables, Position)>;

fn small_steps(job: Job<'_>, tapes: &Tapes<'_>) -> Result<Endings, Refusal> {
    with_start(job, Semantics::SmallStep, false, |start| explore(start, job, tapes))
}

fn explore<'c>(start: Box<dyn Moment<'c> + 'c>, job: Job<'_>, tapes: &Tapes<'_>) -> Endings {
    let (mut classes, mut seen) = (Classes::new(job.program, job.options), HashSet::new());
    start.term().inspect(|term| classes.remember(term));
    let (mut endings, mut pending) =
        (Endings::new(), VecDeque::from([(start, Position::default())]));
    while let Some((now, position)) = pending.pop_front() {
        let mut has_step = false;
        let stopped =
            now.each_step(&mut &*tapes, &[], &|| tapes.position.set(position), &mut |step| {
                let mut key = tapes.key();
                has_step = true;
                step.after.encode(&mut classes, &mut key);
                match step.stop {
                    Some(ending) => {
                        endings.push((ending, step.after.store(), tapes.position.get()))
                    }
                    None if seen.insert(key.as_bytes().to_vec()) => {
                        tapes.charge(key.as_bytes().len() + step.after.bytes())?;
                        pending.push_back((step.after, tapes.position.get()));
                    }
                    None => {}
                }
                tapes.charge(0)
            });
        if let Err(stop) = stopped {
            endings.push((Err(Stopped { stop, place: None }), now.store(), position));
            break;
        } else if !has_step {
            endings.push((now.ending(), now.store(), position));
        }
    }
    endings
}

fn big_steps(job: Job<'_>, tapes: &Tapes<'_>) -> Result<Endings, Refusal> {
    let (state, term) = job.big_step_start()?;
    let mut classes = Classes::new(job.program, job.options);
    classes.remember(&term);
    let search = Search { job, tapes, classes: RefCell::new(classes) };
    let start = Point {
        flow: check_literals(job.program, Integers::of(job.program, job.options)).map(|()| None),
        state,
        position: Position::default(),
    };
    let results = if start.flow.is_ok() { search.results(term, start) } else { vec![start] };
    let ending = |flow: Flow<_>| flow.or_else(|abrupt| abrupt.ending(job.program));
    Ok(results
        .into_iter()
        .map(|point| (ending(point.flow), point.state.into_store(), point.position))
        .collect())
}

#[derive(Clone)]
struct Point<'p> {
    flow: Flow<Option<BigInt>>,
    state: State<'p>,
    position: Position,
}

struct Search<'s, 'p, 'w> {
    job: Job<'p>,
    tapes: &'s Tapes<'w>,
    classes: RefCell<Classes<'p>>,
}

impl<'p> Search<'_, 'p, '_> {
    fn results(&self, term: Term, start: Point<'p>) -> Vec<Point<'p>> {
        let (mut results, mut seen) = (Vec::new(), HashSet::new());
        let mut pending = VecDeque::from([(term, start)]);
        while let Some((term, start)) = pending.pop_front() {
            let (mut script, mut premises) = (Box::<Script>::default(), HashMap::new());
            loop {
                let (mut state, world) = (start.state.clone(), &mut { self.tapes });
                state.chance.script = Some(script);
                self.tapes.position.set(start.position);
                let host = Host::new(self.job.program, self.job.options, world);
                let is_root = term.get::<Stmt>().is_some();
                let chooser = Chooser {
                    search: self,
                    premises: &mut premises,
                    is_root,
                    last: None,
                    is_dead_end: false,
                };
                let mut evaluator = Evaluator::new(state, host, chooser)
                    .with_book(self.job.program.options.rules.get());
                evaluator.has_begun = is_root;
                let mut flow = evaluator.program(&term);
                let Evaluator { mut state, recorder: Chooser { last, is_dead_end, .. }, .. } =
                    evaluator;
                script = state.chance.script.take().expect("it was put there");
                let key = self.key(&flow, last.as_ref(), &state);
                let charged = self.tapes.charge(if seen.contains(&key) { 0 } else { key.len() });
                let is_over = charged.is_err();
                flow = charged.at(term.span()).and(flow);
                if is_over || !is_dead_end && seen.insert(key) {
                    let point = Point { flow, state, position: self.tapes.position.get() };
                    match last.filter(|_| !is_over) {
                        Some(last) => pending.push_back((last, point)),
                        None => results.push(point),
                    }
                }
                if is_over {
                    return results;
                } else if !script.advance() {
                    break;
                }
            }
        }
        results
    }

    fn key(&self, flow: &Flow<Option<BigInt>>, last: Option<&Term>, state: &State<'_>) -> Vec<u8> {
        let mut key = self.tapes.key();
        (flow, last.map(|term| self.classes.borrow_mut().of(term))).hash(&mut key);
        state.encode([&state.environment].into_iter(), &mut key);
        key.as_bytes().to_vec()
    }
}

/// Answers each statement's premise with one of its results.
struct Chooser<'c, 's, 'p, 'w> {
    search: &'c Search<'s, 'p, 'w>,
    /// The results of the premise that each sequence of choices leads to.
    premises: &'c mut HashMap<Vec<usize>, Rc<[Point<'p>]>>,
    is_root: bool,
    /// The last premise, which is left for the search to go on with.
    last: Option<Term>,
    /// Whether a premise has no result at all, as it can only go round in a circle.
    is_dead_end: bool,
}

impl<'p> Recorder<'p> for Chooser<'_, '_, 'p, '_> {
    const INTERCEPTS: bool = true;

    fn open(&mut self, _: &Term, _: &State<'_>) -> Flow<usize> {
        Ok(0)
    }

    fn defers(&mut self, last: &Term) -> bool {
        self.last = Some(last.clone());
        true
    }

    fn intercept<'w>(
        evaluator: &mut Evaluator<'p, 'w, Self>,
        term: &Term,
        derive: impl FnOnce(&mut Evaluator<'p, 'w, Self>) -> Flow<Option<Value>>,
    ) -> Flow<Option<Value>> {
        let Evaluator { state, recorder: this, .. } = evaluator;
        if term.get::<Stmt>().is_none() || std::mem::take(&mut this.is_root) {
            return derive(evaluator);
        }
        let (tapes, mut script) =
            (this.search.tapes, state.chance.script.take().expect("a search has one"));
        let results = Rc::clone(this.premises.entry(script.taken()).or_insert_with(|| {
            let start =
                Point { flow: Ok(None), state: state.clone(), position: tapes.position.get() };
            let results = || deeper(|| this.search.results(term.clone(), start.clone()));
            tapes
                .nested(results)
                .unwrap_or_else(|stop| {
                    vec![Point { flow: Err(stop).at(term.span()), ..start.clone() }]
                })
                .into()
        }));
        let result = results.get(script.pick(results.len().max(1)));
        state.chance.script = Some(script);
        let Some(Point { flow, state: after, position }) = result else {
            this.is_dead_end = true;
            return Err(Box::new(Abrupt::Halted(None)));
        };
        state.restore(after);
        tapes.position.set(*position);
        flow.clone().map(|_| None)
    }
}
