//! What a search is asked for, and its phases.

use imp_base::{Console, Datum, Interrupt, Place, RunOptions};

use super::analysis::{Analysis, Budget};
use super::explorer::Explorer;
use super::ltl::Automaton;
use super::report::report;
use super::settings::{Fairness, SearchLimits, Settings};
use super::watch::Watch;
use super::world::World;
use super::{Cut, Findings, Granularity, InvariantVerdict, Jobs, Moves, Space, Visitor};

/// A search, ready to visit a space.
pub struct Search<'s, 'c> {
    pub options: &'s RunOptions,
    pub limits: SearchLimits,
    /// Where the input comes from. Nothing is written to it.
    pub console: &'s mut Console<'c>,
    pub invariant: Option<&'s mut dyn Invariant>,
    pub properties: &'s mut [Property],
    pub fairness: Fairness,
    /// Where the program's opening declarations end. The invariant and the properties start after them.
    pub opening: Place,
    /// See [`Granularity::unwatched`] and [`Granularity::overflows`].
    pub unwatched: u64,
    pub orders_overflows: bool,
    pub reductions: Reductions,
    pub jobs: Option<&'s dyn Jobs>,
    /// Called often.
    pub progress: Option<&'s mut dyn FnMut(Progress)>,
    /// Whether to record the steps that lead to the faults and the cycle.
    pub has_witnesses: bool,
    /// Keeps a drawing of the graph. A search that passes this many states stops, without one.
    pub draws: Option<usize>,
    /// Stops the checking of properties and the making of witnesses, which go on after the search itself has timed out.
    pub report_deadline: Interrupt,
}

/// Which states a space may leave out. No reduction changes an outcome or a verdict.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Reductions {
    /// Takes only one order of independent moves.
    pub partial_order: bool,
    /// Keeps one of the states that differ only in which thread is where.
    pub symmetry: bool,
}

impl Reductions {
    pub const NONE: Self = Self { partial_order: false, symmetry: false };
    pub const ALL: Self = Self { partial_order: true, symmetry: true };
}

/// A temporal property, as an automaton for the executions that break it.
pub struct Property {
    pub automaton: Automaton,
    pub atoms: Vec<Box<dyn Invariant>>,
}

/// A condition over some outermost variables.
pub trait Invariant {
    fn names(&self) -> &[String];

    /// Whether it holds when the variables have these values.
    fn holds(&mut self, values: Vec<Option<Datum>>) -> bool;

    /// Whether it has been evaluated, and not only passed over for lack of a value.
    fn has_applied(&self) -> bool;

    /// The first fault that has made it false.
    fn first_fault(&self) -> Option<&str>;
}

/// How far a search has come.
#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub states: usize,
    pub depth: usize,
    pub outcomes: usize,
    pub bytes: usize,
}

impl<'s, 'c> Search<'s, 'c> {
    pub fn new(options: &'s RunOptions, limits: SearchLimits, input: &'s mut Console<'c>) -> Self {
        Self {
            options,
            limits,
            console: input,
            invariant: None,
            properties: &mut [],
            fairness: Fairness::default(),
            opening: Place { line: 0, column: 0, width: 0 },
            unwatched: 0,
            orders_overflows: false,
            reductions: Reductions::ALL,
            jobs: None,
            progress: None,
            has_witnesses: false,
            draws: None,
            report_deadline: Interrupt::default(),
        }
    }
    /// The names that the invariant and the properties look at.
    pub fn watched(&self) -> impl Iterator<Item = &String> {
        let atoms = self
            .properties
            .iter()
            .flat_map(|property| &property.atoms)
            .flat_map(|atom| atom.names());
        atoms.chain(self.invariant.iter().flat_map(|invariant| invariant.names()))
    }
}

impl Visitor for Search<'_, '_> {
    type Output = Findings;

    fn granularity(&self) -> Granularity {
        let writes = self.invariant.is_some() || !self.properties.is_empty();
        let unwatched = if writes { self.unwatched } else { 0 };
        Granularity { fuel: self.options.fuel, writes, unwatched, overflows: self.orders_overflows }
    }

    fn visit<S: Space>(self, space: &mut S) -> Findings {
        let granularity = self.granularity();
        let Self { limits, fairness, mut progress, jobs, draws, .. } = self;
        let mut moves = Moves::new(World::new(self.options, self.console));
        let mut watch = Watch::new(self.invariant, self.properties, self.opening);
        // A drawing shows each state as it is.
        let mut reductions = if draws.is_some() { Reductions::NONE } else { self.reductions };
        // Which other threads are able to move on the way depends on the order of independent moves.
        reductions.partial_order &= fairness != Fairness::Strong || watch.properties.is_empty();
        let (mut explored, keys) = loop {
            space.reduce(reductions);
            let settings = Settings { limits, fairness, jobs, draws };
            match Explorer::new(space, &mut moves, &mut watch, settings).explore(&mut progress) {
                Some(explored) => break explored,
                None => reductions.symmetry = false,
            }
        };
        let bytes = limits.max_memory.saturating_sub(keys.bytes());
        let budget = Budget { fairness, bytes, interrupt: &self.report_deadline };
        let analysis = Analysis::of(&mut explored, &keys, &*space, &watch, budget);
        drop(keys);
        space.reduce(Reductions::NONE);
        moves.retrace(self.report_deadline);
        let has_witnesses = self.has_witnesses && explored.cut != Some(Cut::Interrupted);
        let breaks_invariant = explored.breaks_invariant;
        let mut findings =
            report(explored, analysis, granularity, space, has_witnesses.then_some(&mut moves));
        for (verdict, property) in findings.properties.iter_mut().zip(&*watch.properties) {
            verdict.atom_fault =
                property.atoms.iter().find_map(|atom| atom.first_fault()).map(String::from);
        }
        findings.invariant = watch.has_invariant().then(|| match findings.is_complete() {
            _ if breaks_invariant => InvariantVerdict::Fails,
            false => InvariantVerdict::Undecided,
            true if watch.has_invariant_applied() => InvariantVerdict::Holds,
            true => InvariantVerdict::NeverApplies,
        });
        findings
    }
}
