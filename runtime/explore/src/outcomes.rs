//! Keeps the first way to each distinct outcome, and makes the report.

use std::hash::Hash;

use imp_base::stop::{Ending, Fault};
use imp_base::{ArrayExt, Code, Outcome, OutcomeExt, Status, Variables};

use super::graph::{Edge, Graph};
use super::moves::Moves;
use super::replay::Retracer;
use super::schedule::Suffix;
use super::world::{PathEffects, World, int_bytes};
use super::{
    Cycle, Findings, Found, Granularity, Identity, Interner, Key, Schedule, Space, Successor,
    Witness, cycle,
};
use crate::prefixes::Prefixes;

#[derive(Default)]
pub(super) struct Outcomes {
    identities: Interner,
    entries: Vec<Entry>,
    bytes: usize,
}

struct Entry {
    outcome: Outcome,
    /// The last move, unless the start itself breaks the invariant.
    last: Option<Edge>,
    breaks_invariant: bool,
}

/// How many faults get a witness, since each costs a run.
const WITNESSES: usize = 100;

impl Outcomes {
    pub fn count(&self) -> usize {
        self.entries.len()
    }

    /// The memory that the outcomes and their schedules will take in the report.
    pub fn bytes(&self) -> usize {
        self.identities.bytes() + self.bytes
    }

    /// The number of this outcome, which is added if it is new.
    pub fn enter(
        &mut self,
        ending: Ending,
        store: Variables,
        effects: PathEffects,
        last: Option<Edge>,
        depth: usize,
        world: &World<'_, '_>,
    ) -> usize {
        let breaks_invariant = ending.as_ref().is_err_and(|s| s.stop == Fault::Invariant.into());
        let mut outcome = Outcome::new(ending, store, String::new());
        // Equal outputs have equal numbers, so only a new outcome's output is spelled out.
        let output = (outcome.status == Status::Finished).then_some(effects.output);
        let mut key = Key::default();
        (Identity::of(&outcome), output).hash(&mut key);
        let number = self.identities.intern(key.as_bytes()) as usize;
        if number == self.entries.len() {
            outcome.output = world.output(effects);
            let variables = outcome.store.iter().map(|(name, v)| 128 + name.len() + int_bytes(v));
            let arrays = outcome.arrays.values().map(|array| 2 * array.bytes());
            self.bytes += 1024
                + arrays.sum::<usize>()
                + variables.sum::<usize>()
                + outcome.output.len()
                + 4 * depth;
            self.entries.push(Entry { outcome, last, breaks_invariant });
        }
        number
    }

    /// Adds the outcomes and a cycle to `findings`, with witnesses if there is a space to walk.
    pub fn report<S: Space>(
        self,
        mut findings: Findings,
        graph: &Graph,
        granularity: Granularity,
        mut retracing: Option<(&mut S, &mut Moves<'_, '_, S::State>)>,
    ) -> Findings {
        let lap = cycle::find(graph);
        let parents = graph.parents();
        let blank = Schedule { granularity, ..Schedule::default() };
        let mut entries: Vec<_> = self.entries.into_iter().enumerate().collect();
        entries.sort_by(|(_, a), (_, b)| Identity::of(&a.outcome).cmp(&Identity::of(&b.outcome)));

        let mut ranks = vec![None; entries.len()];
        // A path on which an assumption is false is no execution.
        entries.retain(|(_, it)| {
            it.outcome.diagnostics.iter().all(|stop| stop.code != Code::Assumption)
        });
        let mut witnesses = 0;
        let mut prefixes = Prefixes::new(graph, &parents);
        for (number, Entry { outcome, last, breaks_invariant }) in entries {
            let mut schedule = blank.clone();
            let forced = prefixes.append_schedule(last, &mut schedule);
            if breaks_invariant {
                schedule.suffix = Suffix::Stop(forced);
            }
            let has_witness = outcome.status == Status::Fault && witnesses < WITNESSES;
            let witnessed = retracing.as_mut().filter(|_| has_witness).map(|retracer| {
                let mut path = graph.path_to(last.map_or(0, |edge| edge.from), &parents);
                path.extend(last);
                witness(retracer, graph, [&path])
            });
            witnesses += usize::from(has_witness);
            ranks[number] = Some(findings.outcomes.len());
            findings.outcomes.push(Found {
                outcome,
                schedule,
                witness: witnessed.map(|[witness]| witness),
            });
        }
        if let Some(drawing) = &mut findings.drawing {
            drawing.arrows.retain_mut(|arrow| {
                let Successor::Outcome(number) = &mut arrow.to else { return true };
                ranks[*number].map(|rank| *number = rank).is_some()
            });
        }
        findings.cycle = lap.map(|lap| {
            let way_in = graph.path_to(lap.path[0].from, &parents);
            let mut schedule = blank;
            graph.append_schedule(&way_in, &mut schedule);
            schedule.suffix = Suffix::Repeat(schedule.runs.len());
            graph.append_schedule(&lap.path, &mut schedule);
            let witnesses =
                retracing.as_mut().map(|retracer| witness(retracer, graph, [&way_in, &lap.path]));
            Cycle { schedule, starved: lap.starved, witnesses }
        });
        findings
    }
}

/// The witnesses of paths that follow one another from the start.
fn witness<S: Space, const N: usize>(
    (space, moves): &mut (&mut S, &mut Moves<'_, '_, S::State>),
    graph: &Graph,
    paths: [&[Edge]; N],
) -> [Witness; N] {
    let mut retracer = Retracer::new(*space, moves);
    let position = |edge: &Edge| edge.step - graph.moves_of(edge.from).start;
    paths.map(|path| retracer.witness(&path.iter().map(position).collect::<Vec<_>>()))
}
