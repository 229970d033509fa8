//! Whether two programs do the same.

use std::collections::{BTreeSet, HashSet};

use imp_base::{Code, Console, Datum, Outcome, Refusal, RunOptions, Sort, Status, Variables};
use imp_core::checked::Program;
use imp_core::usage::Usage;
use imp_explore::{Cut, Findings, SearchLimits};
use imp_machine::Platform;
use imp_prover::{Coupling, Equivalence, Question, Settings};

use super::subject::{Behaviour, Subject, behaviours};
use crate::engine::Engine;
use crate::starts::range::{Range, starts};
use crate::starts::{Start, Unknowns};

/// How many starts are made up for the inputs that nothing gives.
const MADE_UP_STARTS: usize = 300;
/// How many of them come before the attempt at a proof.
const STARTS_BEFORE_PROOF: usize = 16;
/// A made-up start may well be one from which a program counts for ever.
const STATES_FROM_MADE_UP: usize = 20_000;
const STATES_AT_A_GLANCE: usize = 300;

/// How two programs are compared.
pub struct Comparison<'c> {
    pub engine: Engine,
    pub ranges: &'c [Range],
    /// The variables to leave out of the stores.
    pub ignored: &'c [String],
    /// Whether one may run for ever where the other ends.
    pub is_partial: bool,
    pub options: &'c RunOptions,
    pub limits: SearchLimits,
    pub platform: Platform,
    /// Gives the user's input from its start, if there is one.
    pub input: Option<&'c dyn Fn() -> Console<'c>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It is proved, or they have no input and all their executions were searched.
    Equivalent,
    /// They agree on every start that was asked for, and those cover their inputs.
    Agree,
    Different,
    Unknown,
}

/// What a comparison has found.
#[derive(Default)]
pub struct Compared {
    /// How many starts gave the same outcomes.
    pub(super) agreed: u64,
    /// Whether the user has given first values.
    pub(super) is_bounded: bool,
    pub(super) is_partial: bool,
    /// The variables that each start gives a value to.
    pub(super) inputs: Vec<String>,
    /// Whether there are others that start at 0.
    pub(super) has_zeros: bool,
    /// The inputs that only made-up values were tried for.
    pub(super) uncovered: Vec<String>,
    pub(super) difference: Option<Difference>,
    /// The first start that settled nothing, and why.
    pub(super) undecided: Option<(Start, Doubt)>,
    /// If a proof was sought: what it rests on, or why there is none.
    pub(super) proof: Option<Result<Vec<Coupling>, &'static str>>,
}

/// A start that tells the programs apart.
pub(super) struct Difference {
    pub start: Start,
    /// What only each of them does there. Nothing stands for running for ever.
    pub only: [Vec<Option<Outcome>>; 2],
    /// The program whose assumptions rule out all that it could do there.
    pub excluded: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Doubt {
    CutShort(Option<Cut>),
    LacksValue,
    LacksInput,
}

/// What the searches from one start show.
enum Judgement {
    Same,
    /// Assumptions rule out every execution of both.
    Excluded,
    Different(Difference),
    Unsettled(Doubt),
}

impl Compared {
    /// The `programs` must still have their specifications.
    pub fn of(programs: [&Program; 2], how: &Comparison<'_>) -> Result<Self, Refusal> {
        let RunOptions { set, set_arrays, interrupt, .. } = how.options;
        let mut given: Vec<&str> = set.iter().map(|(name, _)| &name[..]).collect();
        given.extend(set_arrays.iter().map(|(name, _)| &name[..]));
        given.extend(how.ranges.iter().map(|range| &range.name[..]));
        let is_known = |name| programs.iter().any(|program| program.variable_named(name).is_some());
        if let Some(&name) = given.iter().find(|&&name| !is_known(name)) {
            return Err(Refusal::UnknownVariable { name: name.into() });
        }
        let settings = Settings::new(interrupt.clone(), how.platform);
        let unknowns = Unknowns::of(&programs, &given, &settings);

        let mut compared =
            Self { is_bounded: !given.is_empty(), is_partial: how.is_partial, ..Self::default() };
        let subjects = programs.map(|program| Subject::new(program, how.engine));
        given.extend(unknowns.names());
        compared.inputs = given.iter().map(|&name| name.into()).collect();
        compared.has_zeros = programs.iter().filter(|program| program.is_declared).any(|program| {
            let Usage { read, initialised, .. } = Usage::of(program);
            let starts_at_zero = |x| read.contains(&x) && !initialised.contains(&x);
            program.outermost().any(|(x, own)| starts_at_zero(x) && !given.contains(&&own.name[..]))
        });
        let mut trial = Trial { programs, subjects, how, given, compared };
        trial.run(&unknowns)?;
        Ok(trial.compared)
    }

    pub fn verdict(&self) -> Verdict {
        match self {
            Self { difference: Some(_), .. } => Verdict::Different,
            Self { proof: Some(Ok(_)), .. } => Verdict::Equivalent,
            _ if self.undecided.is_some() || !self.uncovered.is_empty() || self.agreed == 0 => {
                Verdict::Unknown
            }
            Self { is_bounded: true, .. } => Verdict::Agree,
            _ => Verdict::Equivalent,
        }
    }
}

struct Trial<'t, 'c> {
    programs: [&'t Program; 2],
    subjects: [Subject; 2],
    how: &'t Comparison<'c>,
    /// The variables that each start gives a value to.
    given: Vec<&'t str>,
    compared: Compared,
}

/// Where a start and its input come from.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Origin {
    User,
    MadeUp,
    /// It is made up, and gets only a short search, since a proof may spare a longer one.
    Glance,
    /// The prover has made it up, so it is worth a long search.
    Prover,
    /// The values are made up, and the input is the user's.
    Mixed,
}

impl Origin {
    fn has_users_input(self) -> bool {
        matches!(self, Self::User | Self::Mixed)
    }
}

impl<'c> Trial<'_, 'c> {
    fn run(&mut self, unknowns: &Unknowns<'_>) -> Result<(), Refusal> {
        let how = self.how;
        let start_with = |values| {
            let arrays = how.options.set_arrays.iter().cloned().collect();
            Start { values: Variables { arrays, ..values }, input: String::new() }
        };
        let asked_for = || starts(how.options, how.ranges).map(start_with);
        let has_values = unknowns.names().next().is_none();
        // The user's input bounds a comparison only beside a range.
        let has_input = !unknowns.reads || !how.ranges.is_empty() && how.input.is_some();
        if has_values && has_input {
            self.try_each(asked_for(), Origin::User)?;
            let needs_more_input =
                |(_, doubt): &mut (Start, Doubt)| *doubt == Doubt::LacksInput && unknowns.reads;
            if self.compared.undecided.take_if(needs_more_input).is_none() {
                let is_open = self.compared.undecided.is_some();
                return if is_open && !self.compared.is_bounded { self.prove() } else { Ok(()) };
            }
        }
        self.compared.uncovered = unknowns.descriptions().map(String::from).collect();
        let made_up = || {
            let (first_round, again) = (asked_for(), std::iter::repeat_with(asked_for).flatten());
            let more = MADE_UP_STARTS.saturating_sub(asked_for().take(MADE_UP_STARTS).count());
            let given = first_round.chain(again.take(more));
            given.enumerate().map(|(number, given)| unknowns.fill(&given, number))
        };
        self.try_each(made_up().take(STARTS_BEFORE_PROOF), Origin::Glance)?;
        // One may have a first value for an input of the other, which the starts above replace.
        let is_kept = |name: &str| {
            !unknowns.names().any(|input| input == name) || !self.has_first_value(name)
        };
        let plain = made_up().take(STARTS_BEFORE_PROOF).filter_map(|mut start| {
            let count = start.values.store.len();
            start.values.store.retain(|name, _| is_kept(name));
            (start.values.store.len() < count).then_some(start)
        });
        self.try_each(Vec::from_iter(plain).into_iter(), Origin::Glance)?;
        (self.compared.agreed, self.compared.undecided) = (0, None);
        self.prove()?;
        self.try_each(made_up(), Origin::MadeUp)?;
        if unknowns.reads && how.input.is_some() {
            let without_input = made_up().map(|start| Start { input: String::new(), ..start });
            let count = if has_values { 1 } else { MADE_UP_STARTS };
            self.try_each(without_input.take(count), Origin::Mixed)?;
        }
        Ok(())
    }

    /// Whether a run of each needs no value for it, and one names its own.
    fn has_first_value(&self, name: &str) -> bool {
        let names_one = |own: &&Program| own.first_values().any(|(_, x, _)| own[x].name == name);
        self.programs.iter().all(|own| own.is_declared) && self.programs.iter().any(names_one)
    }

    /// Where the prover suspects a difference, searches from that start decide.
    fn prove(&mut self) -> Result<(), Refusal> {
        if self.compared.difference.is_some() {
            return Ok(());
        }
        let question = Question {
            programs: self.subjects.each_ref().map(|subject| &subject.program),
            given: &self.given,
            counts: &|name| self.how.ignored.iter().all(|ignored| ignored != name),
            counts_output: true,
            is_partial: self.how.is_partial,
            has_model: false,
        };
        let proof = match imp_prover::equivalence(&question, &self.how.options.interrupt) {
            Equivalence::Proved(couplings) => Ok(couplings),
            Equivalence::Unknown(reason) => Err(reason),
            Equivalence::Suspected(_) if self.compared.is_bounded => {
                Err("they may differ from other starts than those given")
            }
            Equivalence::Suspected(example) => {
                let start = Start {
                    input: example.input_text(),
                    values: example.set.into_iter().collect(),
                };
                self.try_each([start].into_iter(), Origin::Prover)?;
                Err("they seem to differ, but no run confirms it")
            }
        };
        if proof.is_ok() {
            (self.compared.uncovered, self.compared.undecided) = (Vec::new(), None);
        }
        self.compared.proof = Some(proof);
        Ok(())
    }

    fn try_each(
        &mut self,
        starts: impl Iterator<Item = Start>,
        origin: Origin,
    ) -> Result<(), Refusal> {
        let mut tried = HashSet::new();
        for start in starts.filter(|start| origin == Origin::User || tried.insert(start.clone())) {
            if self.compared.difference.is_some() || matches!(self.compared.proof, Some(Ok(_))) {
                break;
            }
            match self.judge(&start, origin)? {
                Judgement::Same => self.compared.agreed += 1,
                Judgement::Excluded => {}
                Judgement::Different(difference) => {
                    self.compared.difference = Some(self.shrink(difference, origin)?)
                }
                Judgement::Unsettled(doubt) => {
                    _ = self.compared.undecided.get_or_insert((start, doubt))
                }
            }
            if self.how.options.interrupt.check().is_err() {
                let doubt = Doubt::CutShort(Some(Cut::Timeout));
                self.compared.undecided.get_or_insert((Start::default(), doubt));
                break;
            }
        }
        Ok(())
    }

    fn judge(&self, start: &Start, origin: Origin) -> Result<Judgement, Refusal> {
        let findings = [self.search(0, start, origin)?, self.search(1, start, origin)?];
        // A search keeps one outcome for each place of a fault, so only a lone execution tells what was printed before it.
        let has_one_execution =
            self.programs.iter().all(|program| !program.spawns && !program.chooses)
                && findings.iter().all(|found| found.outcomes.len() <= 1);
        let mut all = findings.each_ref().map(|found| behaviours(found, has_one_execution));
        let mut is_complete = findings.each_ref().map(Findings::is_complete);
        // A search cannot follow a program that counts for ever.
        for side in [0, 1] {
            let is_open = !is_complete[side] && findings[side].outcomes.is_empty();
            if is_complete[1 - side] && is_open && self.never_ends(side, start, origin) {
                (all[side], is_complete[side]) = ([(Behaviour::NeverEnds, None)].into(), true);
            }
        }
        let [first, second] = all;
        let lack = |code| {
            let is_fault =
                |does: &Behaviour<'_>| matches!(does, Behaviour::Faults(own, _) if *own == code);
            [&first, &second].map(|all| all.keys().any(is_fault))
        };
        if lack(Code::UnsetVariable) == [true; 2] {
            return Ok(Judgement::Unsettled(Doubt::LacksValue));
        } else if lack(Code::BadInput) == [true; 2]
            || origin != Origin::User && lack(Code::BadInput) != [false; 2]
        {
            return Ok(Judgement::Unsettled(Doubt::LacksInput));
        }
        let only_diverges = [&first, &second]
            .iter()
            .zip(is_complete)
            .any(|(all, is_complete)| is_complete && all.keys().eq([&Behaviour::NeverEnds]));
        if self.how.is_partial && only_diverges {
            return Ok(Judgement::Same);
        }
        // Only a complete search rules a behaviour out.
        let mut only = [Vec::new(), Vec::new()];
        for (side, own, other) in [(0, &first, &second), (1, &second, &first)] {
            for (behaviour, outcome) in own.iter().filter(|_| is_complete[1 - side]) {
                if !other.contains_key(behaviour) && (outcome.is_some() || !self.how.is_partial) {
                    only[side].push(outcome.cloned());
                }
            }
        }
        Ok(match is_complete.iter().position(|is_complete| !is_complete) {
            _ if only.iter().any(|only| !only.is_empty()) => {
                let excluded =
                    (0..2).find(|&side| is_complete[side] && [&first, &second][side].is_empty());
                Judgement::Different(Difference { start: start.clone(), only, excluded })
            }
            Some(side) => Judgement::Unsettled(Doubt::CutShort(findings[side].cut)),
            None if first.is_empty() && second.is_empty() => Judgement::Excluded,
            None => Judgement::Same,
        })
    }

    fn never_ends(&self, side: usize, start: &Start, origin: Origin) -> bool {
        // The user's input is not in the start, so a run that reads any is not judged.
        let input = if origin.has_users_input() { "" } else { &start.input[..] };
        let set: Vec<_> =
            start.values.iter().map(|(name, held)| (name.to_owned(), held.to_datum())).collect();
        imp_prover::never_ends(
            &self.subjects[side].program,
            &set,
            input,
            &self.how.options.interrupt,
        )
    }

    fn search(&self, side: usize, start: &Start, origin: Origin) -> Result<Findings, Refusal> {
        let (how, mut limits) = (self.how, self.how.limits);
        limits.max_states = limits.max_states.min(match origin {
            Origin::Glance => STATES_AT_A_GLANCE,
            Origin::MadeUp | Origin::Mixed => STATES_FROM_MADE_UP,
            Origin::User | Origin::Prover => usize::MAX,
        });
        let mut input = match how.input.filter(|_| origin.has_users_input()) {
            Some(input) => input(),
            None => Console::captured(std::io::Cursor::new(start.input.clone())),
        };
        let mut findings = self.subjects[side].search(start, how.options, limits, &mut input)?;
        for found in &mut findings.outcomes {
            if found.outcome.status == Status::Error {
                return Err(Refusal::WrongLength);
            }
            self.align(&mut found.outcome);
        }
        Ok(findings)
    }

    /// Leaves out what is ignored, and writes a variable that has kept its first value alike for both programs.
    fn align(&self, Outcome { store, arrays, booleans, .. }: &mut Outcome) {
        for program in self.programs.iter().filter(|program| program.is_declared) {
            let are_declared = self.programs.iter().all(|program| program.is_declared);
            let assigned = if are_declared { BTreeSet::new() } else { Usage::of(program).assigned };
            for (x, variable) in program.outermost() {
                let is_logical = program.specifications.logical.contains(&x);
                if !variable.sort.is_array() && !assigned.contains(&x) && !is_logical {
                    store.entry(variable.name.clone()).or_default();
                }
            }
        }
        store.retain(|name, _| !self.how.ignored.contains(name));
        arrays.retain(|name, array| !self.how.ignored.contains(name) && !array.is_empty());
        booleans.retain(|name| store.contains_key(name) || arrays.contains_key(name));
        booleans.extend(store.keys().filter(|name| self.sort_of(name).is_boolean()).cloned());
    }

    /// The sort of a variable, if the programs that have it agree. Otherwise it takes integers.
    fn sort_of(&self, name: &str) -> Sort {
        let named =
            self.programs.iter().filter_map(|own| Some(own[own.variable_named(name)?].sort));
        named.reduce(|a, b| if a == b { a } else { Sort::INTEGER }).unwrap_or_default()
    }

    /// Makes the start one that a user's run can repeat: a variable that only one program assigns
    /// gets a first value, and the input ends where the programs stop reading.
    fn shrink(&self, mut found: Difference, origin: Origin) -> Result<Difference, Refusal> {
        let outcomes = found.only.iter().flatten().flatten();
        let finished: Vec<_> = outcomes.filter(|end| end.status == Status::Finished).collect();
        let mut kept: Vec<_> = finished.iter().flat_map(|end| end.store.keys()).cloned().collect();
        kept.retain(|name| finished.iter().any(|end| !end.store.contains_key(name)));
        for value in (0..3).filter(|_| !kept.is_empty()) {
            let mut start = found.start.clone();
            for name in &kept {
                start
                    .values
                    .insert(name.clone(), Datum::Integer(value.into()).read_as(self.sort_of(name)));
            }
            if let Judgement::Different(difference) = self.judge(&start, origin)? {
                found = difference;
                break;
            }
        }
        let words: Vec<_> = found.start.input.split_whitespace().collect();
        for count in 0..words.len() {
            let start = Start { input: words[..count].join(" "), ..found.start.clone() };
            if let Judgement::Different(difference) = self.judge(&start, origin)? {
                return Ok(difference);
            }
        }
        Ok(found)
    }
}
