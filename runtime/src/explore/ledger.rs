//! Keeps the first way to each distinct outcome, and makes the report.

use std::hash::Hash;

use super::graph::{Graph, Hop};
use super::moves::Moves;
use super::replay::Narrator;
use super::schedule::Sequel;
use super::world::{Trail, World, int_bytes};
use super::{
    Cycle, Findings, Found, Grain, Identity, Interner, Key, Schedule, Space, Story, Tip, cycle,
};
use crate::stop::{Ending, Fault};
use crate::{Outcome, Status, Store};

#[derive(Default)]
pub(super) struct Ledger {
    identities: Interner,
    entries: Vec<Entry>,
    bytes: usize,
}

struct Entry {
    outcome: Outcome,
    /// The last move, unless the start itself breaks the invariant.
    last: Option<Hop>,
    breaks_invariant: bool,
}

/// How many faults get a story, since each costs a run.
const STORIES: usize = 100;

impl Ledger {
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
        store: Store,
        trail: Trail,
        last: Option<Hop>,
        depth: usize,
        world: &World<'_, '_>,
    ) -> usize {
        let breaks_invariant = ending.as_ref().is_err_and(|s| s.stop == Fault::Invariant.into());
        let mut outcome = Outcome::new(ending, store, String::new());
        // Equal outputs have equal numbers, so only a new outcome's output is spelled out.
        let output = (outcome.status == Status::Finished).then_some(trail.output);
        let mut key = Key::default();
        (Identity::of(&outcome), output).hash(&mut key);
        let number = self.identities.intern(key.as_bytes()) as usize;
        if number == self.entries.len() {
            outcome.output = world.output(trail);
            let variables = outcome.store.iter().map(|(name, v)| 128 + name.len() + int_bytes(v));
            self.bytes += 1024 + variables.sum::<usize>() + outcome.output.len() + 4 * depth;
            self.entries.push(Entry { outcome, last, breaks_invariant });
        }
        number
    }

    /// Adds the outcomes and a cycle to `findings`, with stories if there is a space to walk.
    pub fn report<S: Space>(
        self,
        mut findings: Findings,
        graph: &Graph,
        grain: Grain,
        mut narration: Option<(&mut S, &mut Moves<'_, '_, S::State>)>,
    ) -> Findings {
        let lap = cycle::find(graph);
        let parents = graph.parents();
        let blank = Schedule { grain, ..Schedule::default() };
        let mut entries: Vec<_> = self.entries.into_iter().enumerate().collect();
        entries.sort_by(|(_, a), (_, b)| Identity::of(&a.outcome).cmp(&Identity::of(&b.outcome)));

        let mut ranks = vec![0; entries.len()];
        let mut stories = 0;
        for (number, Entry { outcome, last, breaks_invariant }) in entries {
            let mut path = graph.path_to(last.map_or(0, |hop| hop.from), &parents);
            path.extend(last);
            let mut schedule = blank.clone();
            let forced = graph.spell(&path, &mut schedule);
            if breaks_invariant {
                schedule.sequel = Sequel::Stop(forced);
            }
            let is_told = outcome.status == Status::Fault && stories < STORIES;
            let told = narration.as_mut().filter(|_| is_told).map(|n| tell(n, graph, [&path]));
            stories += usize::from(is_told);
            ranks[number] = findings.outcomes.len();
            findings.outcomes.push(Found { outcome, schedule, story: told.map(|[story]| story) });
        }
        for arrow in findings.drawing.iter_mut().flat_map(|drawing| &mut drawing.arrows) {
            if let Tip::Outcome(number) = &mut arrow.to {
                *number = ranks[*number];
            }
        }
        findings.cycle = lap.map(|lap| {
            let way_in = graph.path_to(lap.path[0].from, &parents);
            let mut schedule = blank;
            graph.spell(&way_in, &mut schedule);
            schedule.sequel = Sequel::Repeat(schedule.runs.len());
            graph.spell(&lap.path, &mut schedule);
            let stories = narration.as_mut().map(|n| tell(n, graph, [&way_in, &lap.path]));
            Cycle { schedule, starved: lap.starved, stories }
        });
        findings
    }
}

/// The stories of paths that follow one another from the start.
fn tell<S: Space, const N: usize>(
    (space, moves): &mut (&mut S, &mut Moves<'_, '_, S::State>),
    graph: &Graph,
    paths: [&[Hop]; N],
) -> [Story; N] {
    let mut narrator = Narrator::new(*space, moves);
    let position = |hop: &Hop| hop.step - graph.moves_of(hop.from).start;
    paths.map(|path| narrator.tell(&path.iter().map(position).collect::<Vec<_>>()))
}
