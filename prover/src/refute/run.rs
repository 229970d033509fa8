//! Runs guarded commands on numbers. Unlike the VM it can make up inputs as they are needed, and
//! keep the states that it passes at cut points.

use std::collections::{BTreeSet, VecDeque};
use std::rc::Rc;

use dashu_int::ops::RemEuclid;
use fastrand::Rng;
use imp_base::Interrupt;
use imp_base::stack::deeper;
use imp_core::checked::StmtId;
use imp_solver::{Evaluator, GhostValues, IBig, Map, Op, Set, Term, Value};

use super::starts::{Source, Start};
use crate::bindings::Bindings;
use crate::commands::{Call, Clause, Command, Cut, Exit, Guarded, Snapshot};
use crate::infer::{QUANTIFIER_RANGE, Samples};

const MOST_SAMPLES: usize = 600;
const DEEPEST_CALL: usize = 400;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum End {
    #[default]
    Finished,
    /// An assumption was false, or could not be evaluated.
    Dropped,
    Broke(usize),
    /// It ran out of fuel, or its values grew too long.
    Unfinished,
}

#[derive(Clone, Default)]
pub struct Run<'t> {
    /// The part of its start that it used.
    pub start: Start<'t>,
    /// What it read.
    pub reads: Vec<IBig>,
    /// What its draws and the choices of its text took, and whether there was a draw.
    pub taken: Vec<IBig>,
    pub has_drawn: bool,
    pub end: End,
    /// Its entries into loop bodies and its calls.
    pub rounds: u64,
    /// If it is unfinished: the loop that had gone on longest, and its last states.
    pub tail: Option<(usize, Vec<Vec<Value>>)>,
    /// If it is unfinished: a procedure that called itself in the very state that it was called in.
    pub recurrence: Option<usize>,
    /// How each input and each choice went last.
    pub last_inputs: Map<Term<'t>, IBig>,
    pub last_choices: Map<usize, usize>,
}

pub struct Runner<'g, 't> {
    pub guarded: &'g Guarded<'t>,
    /// The program's literals.
    pub constants: Rc<[IBig]>,
    pub samples: Samples,
    /// The statements that its runs have got to.
    pub reached: Set<StmtId>,
    /// Variables that start with any value, though the program starts them at 0.
    pub freed: BTreeSet<Term<'t>>,
    seen: Set<(Cut, Vec<Value>)>,
    ghosts: GhostValues,
    rng: Rng,
    pub interrupt: Interrupt,
}

impl<'g, 't> Runner<'g, 't> {
    pub fn new(guarded: &'g Guarded<'t>, interrupt: &Interrupt) -> Self {
        let (samples, reached, freed, seen, ghosts) = Default::default();
        let constants = crate::infer::constants(guarded).into();
        let (rng, interrupt) = (Rng::with_seed(1), interrupt.clone());
        Self { guarded, constants, samples, reached, freed, seen, ghosts, rng, interrupt }
    }

    pub fn run(&mut self, source: &mut dyn Source<'t>, fuel: u64, samples: bool) -> Run<'t> {
        let main = &self.guarded.main;
        let mut walk = Walk {
            guarded: self.guarded,
            runner: self,
            source,
            run: Default::default(),
            fuel,
            samples,
            cells: Default::default(),
            bindings: Default::default(),
            visits: Default::default(),
            longest: 0,
            active: Default::default(),
        };
        for &x in &main.locals {
            walk.bindings.bind(x, walk.cells.len());
            let is_open = walk.guarded.open.contains(&x) || walk.runner.freed.contains(&x);
            walk.cells.push((!is_open).then(|| Value::zero(x.sort())));
        }
        let ended = (|| {
            main.requires.iter().for_each(|&clause| walk.solve_equations(clause));
            // A start whose logical variables have no value may not meet the precondition.
            walk.run(&main.prologue).map_err(|_| Stop::End(End::Dropped))?;
            main.requires.iter().try_for_each(|&clause| {
                clause.symbols().into_iter().for_each(|x| _ = walk.value(x));
                walk.assume(clause)
            })?;
            walk.run(&main.body)?;
            walk.assert_all(&main.ensures)
        })();
        let end = if let Err(Stop::End(end)) = ended { end } else { End::Finished };
        Run { end, ..walk.run }
    }
}

enum Stop {
    Exit(Exit),
    End(End),
}

type Flow<T = ()> = Result<T, Stop>;

struct Walk<'w, 'g, 't> {
    guarded: &'g Guarded<'t>,
    runner: &'w mut Runner<'g, 't>,
    source: &'w mut dyn Source<'t>,
    run: Run<'t>,
    fuel: u64,
    samples: bool,
    /// An open variable has nothing until it is first used.
    cells: Vec<Option<Value>>,
    bindings: Bindings<'t>,
    visits: Map<Cut, u32>,
    /// How many rounds the loop of `run.tail` has had.
    longest: usize,
    /// The calls in progress, each with its state on entry and how much had been read and chosen.
    active: Vec<(usize, Vec<Value>, usize)>,
}

impl<'g, 't> Walk<'_, 'g, 't> {
    fn evaluate(&mut self, term: Term<'t>) -> Option<Value> {
        let Self { guarded, runner, source, run, cells, bindings, .. } = self;
        let mut load = |x: Term<'t>| {
            let cell = bindings.cell(x)?;
            // Outermost variables have the first cells, in order.
            let draw = || {
                let x = guarded.main.locals.iter().nth(cell).copied().unwrap_or(x);
                run.start.values.entry(x).or_insert_with(|| source.first_value(x)).clone()
            };
            Some(cells[cell].get_or_insert_with(draw).clone())
        };
        let mut lookup = |x: Term<'t>| {
            if x.is_array() {
                guarded.lengths.get(&x).map(|&length| load(length));
            }
            load(x)
        };
        let mut evaluator = Evaluator::new(&mut lookup, &mut runner.ghosts);
        evaluator.quantifier_range = Some(QUANTIFIER_RANGE);
        evaluator.value(term)
    }

    fn value(&mut self, term: Term<'t>) -> Flow<Value> {
        self.evaluate(term).ok_or(Stop::End(End::Unfinished))
    }

    fn values(&mut self, terms: &[Term<'t>]) -> Flow<Vec<Value>> {
        terms.iter().map(|&term| self.value(term)).collect()
    }

    fn integer(&mut self, term: Term<'t>) -> Flow<IBig> {
        Ok(self.value(term)?.into_int().unwrap_or_default())
    }

    fn cell(&mut self, x: Term<'t>) -> &mut Option<Value> {
        &mut self.cells[self.bindings.cell(x).expect("every variable in scope has a cell")]
    }

    fn keep(&mut self, snapshots: &[Snapshot<'t>]) -> Flow {
        snapshots.iter().try_for_each(|&(copy, x)| self.run(&Command::Assign(copy, x)))
    }

    /// Random values would hardly ever satisfy `x = e`, so an `x` that is still open gets `e`.
    fn solve_equations(&mut self, condition: Term<'t>) {
        if !self.source.is_flexible() {
            return;
        }
        for equation in condition.conjuncts().into_iter().filter(|part| *part.op() == Op::Equal) {
            let (left, right) = equation.sides();
            for (x, value) in [(left, right), (right, left)] {
                let may_be_negative = !(self.guarded.naturals || x.is_length());
                let is_open =
                    |this: &mut Self| this.guarded.open.contains(&x) && this.cell(x).is_none();
                if is_open(self)
                    && let Some(value) = self.evaluate(value)
                    && is_open(self)
                    && value.as_int().is_some_and(|n| may_be_negative || *n >= IBig::ZERO)
                {
                    self.run.start.values.insert(x, value.clone());
                    *self.cell(x) = Some(value);
                }
            }
        }
    }

    /// An input array gets the length that it is declared with, whichever was drawn for it.
    fn fit_length(&mut self, condition: Term<'t>) -> Flow {
        if let (Op::Equal, &[length, declared]) = (condition.op(), condition.operands())
            && length.is_length()
            && self.guarded.open.contains(&length)
        {
            let value = self.value(declared)?;
            self.run.start.values.insert(length, value.clone());
            *self.cell(length) = Some(value);
        }
        Ok(())
    }

    fn assume(&mut self, condition: Term<'t>) -> Flow {
        self.evaluate(condition).filter(Value::is_true).map(drop).ok_or(Stop::End(End::Dropped))
    }

    fn assert_all(&mut self, clauses: &[Clause<'t>]) -> Flow {
        match clauses.iter().find(|&&(_, claim)| self.evaluate(claim) == Some(Value::Bool(false))) {
            Some(&(obligation, _)) => Err(Stop::End(End::Broke(obligation))),
            None => Ok(()),
        }
    }

    fn burn(&mut self) -> Flow {
        if self.run.rounds == self.fuel || self.runner.interrupt.check().is_err() {
            return Err(Stop::End(End::Unfinished));
        }
        self.run.rounds += 1;
        Ok(())
    }

    /// Early visits are kept, and later ones ever more seldom.
    fn sample(&mut self, cut: Cut) -> Flow {
        let visits = *self.visits.entry(cut).and_modify(|count| *count += 1).or_insert(1);
        let kept = self.runner.samples.get(&cut).map_or(0, Vec::len);
        let often = match kept {
            _ if self.guarded.is_closed => 150,
            kept if kept < MOST_SAMPLES / 2 => 5,
            _ => 2,
        };
        if self.samples && kept < MOST_SAMPLES && self.runner.rng.u32(..visits) < often {
            let state = self.values(&self.guarded.vocabulary(cut).symbols)?;
            if self.runner.seen.insert((cut, state.clone())) {
                self.runner.samples.entry(cut).or_default().push(state);
            }
        }
        Ok(())
    }

    fn run(&mut self, command: &Command<'t>) -> Flow {
        match command {
            Command::Assign(x, value) => *self.cell(*x) = Some(self.value(*value)?),
            Command::Store(array, index, value) => {
                let (index, value) = (self.integer(*index)?, self.integer(*value)?);
                self.value(*array)?;
                if let Some(Value::Array(table)) = self.cell(*array) {
                    Rc::make_mut(table).insert(index, value);
                }
            }
            Command::Allocate(array, _) if self.runner.freed.contains(array) => {}
            Command::Allocate(array, _) => *self.cell(*array) = Some(Value::zero(array.sort())),
            Command::Input(x) => {
                let value = self.input(*x)?;
                self.run.start.inputs.push(value.clone());
                self.run.last_inputs.insert(*x, value.clone());
                *self.cell(*x) = Some(Value::Int(value));
            }
            Command::Assume(condition) => {
                self.fit_length(*condition)?;
                if self.run.rounds == 0 {
                    self.solve_equations(*condition);
                }
                self.assume(*condition)?
            }
            Command::Assert(obligation, claim) => self.assert_all(&[(*obligation, *claim)])?,
            Command::Sequence(commands) => commands.iter().try_for_each(|part| self.run(part))?,
            Command::Statement(id, inner) => {
                self.runner.reached.insert(*id);
                deeper(|| self.run(inner))?
            }
            Command::If(condition, branches) => {
                let taken = usize::from(!self.value(*condition)?.is_true());
                deeper(|| self.run(&branches[taken]))?
            }
            Command::Choice(site, options) => {
                let taken = self.source.choice(*site, options.len()).min(options.len() - 1);
                self.run.start.choices.push(taken);
                self.run.taken.extend((!self.guarded.orders.contains(site)).then(|| taken.into()));
                self.run.last_choices.insert(*site, taken);
                self.run(&options[taken])?
            }
            Command::Loop(index) => self.repeat(*index)?,
            Command::Exit(exit) => return Err(Stop::Exit(*exit)),
            Command::Catch(exit, body) => match self.run(body) {
                Err(Stop::Exit(taken)) if taken == *exit => {}
                flow => flow?,
            },
            Command::Call(call) => self.call(call)?,
        }
        Ok(())
    }

    fn input(&mut self, x: Term<'t>) -> Flow<IBig> {
        let mut value = self.source.input(x);
        let Some(range) = self.guarded.draws.get(&x) else {
            self.run.reads.push(value.clone());
            return Ok(value);
        };
        // Chance would seldom hit a narrow range.
        if let &Some([low, high]) = range {
            let (low, high) = (self.integer(low)?, self.integer(high)?);
            if low <= high {
                value = &low + IBig::from((value - &low).rem_euclid(high - &low + 1));
            }
        }
        self.run.has_drawn = true;
        self.run.taken.push(value.clone());
        Ok(value)
    }

    fn repeat(&mut self, index: usize) -> Flow {
        const TAIL: usize = 24;
        let (the_loop, mut tail, mut rounds) = (&self.guarded.loops[index], VecDeque::new(), 0);
        let keeps_tail = the_loop.termination.is_some();
        self.keep(&the_loop.snapshots)?;
        if self.samples || keeps_tail {
            self.keep(&the_loop.vocabulary.snapshots)?;
        }
        let mut measure = None::<Vec<_>>;
        let flow = (|| loop {
            self.assert_all(&the_loop.invariants)?;
            self.sample(Cut::Loop(index))?;
            if keeps_tail {
                tail.push_back(self.values(&the_loop.vocabulary.symbols)?);
                tail.drain(..tail.len().saturating_sub(TAIL));
            }
            self.run(&the_loop.test)?;
            if !self.value(the_loop.condition)?.is_true() {
                return Ok(());
            }
            self.burn()?;
            rounds += 1;
            if let Some(obligation) =
                the_loop.termination.filter(|_| !the_loop.decreases.is_empty())
            {
                let parts = the_loop.decreases.iter().map(|&part| self.evaluate(part)?.into_int());
                let now: Option<Vec<_>> = parts.collect();
                let before = std::mem::replace(&mut measure, now.clone());
                if before.zip(now).is_some_and(|(before, now)| !falls(&before, &now)) {
                    return Err(Stop::End(End::Broke(obligation)));
                }
            }
            self.run(&the_loop.body)?;
        })();
        if matches!(flow, Err(Stop::End(End::Unfinished))) && rounds >= self.longest {
            (self.longest, self.run.tail) = (rounds, Some((index, tail.into())));
        }
        flow
    }

    fn call(&mut self, call: &Call<'t>) -> Flow {
        let (routine, first) = (&self.guarded.routines[call.routine], self.cells.len());
        let arguments = self.values(&call.arguments)?;
        self.burn()?;
        let hidden = self.bindings.enter(routine, &call.arguments, first);
        self.cells.extend(routine.locals.iter().map(|&x| Some(Value::zero(x.sort()))));
        routine
            .parameter_symbols()
            .zip(arguments)
            .for_each(|(x, value)| *self.cell(x) = Some(value));
        self.run(&routine.prologue)?;
        if self.samples {
            self.keep(&routine.at_exit.snapshots)?;
        }
        let clauses = call.preconditions.iter().copied().zip(routine.requires.iter().copied());
        self.assert_all(&clauses.collect::<Vec<_>>())?;
        let given: BTreeSet<_> = routine.termination.iter().flat_map(|_| routine.given()).collect();
        let state = self.values(&Vec::from_iter(given))?;
        let entry =
            (call.routine, state, self.run.start.inputs.len() + self.run.start.choices.len());
        // With arrays, equal contents may still be shared differently.
        if routine.termination.is_some()
            && routine.parameters.iter().all(|&(_, by_reference)| !by_reference)
            && self.active.contains(&entry)
        {
            self.run.recurrence = Some(call.routine);
        }
        if self.active.len() == DEEPEST_CALL || self.run.recurrence.is_some() {
            return Err(Stop::End(End::Unfinished));
        }
        self.active.push(entry);
        self.sample(Cut::Entry(call.routine))?;
        self.run(&routine.body)?;
        self.assert_all(&routine.ensures)?;
        self.sample(Cut::Exit(call.routine))?;
        self.active.pop();
        let results = self.values(&call.results.iter().map(|&(_, x)| x).collect::<Vec<_>>())?;
        self.bindings.leave(hidden);
        self.cells.truncate(first);
        for (&(target, _), value) in call.results.iter().zip(results) {
            *self.cell(target) = Some(value);
        }
        Ok(())
    }
}

fn falls(before: &[IBig], now: &[IBig]) -> bool {
    let mut steady = before.iter().zip(now).take_while(|(before, now)| now <= before);
    steady.any(|(before, now)| now < before && *before >= IBig::ZERO)
}
