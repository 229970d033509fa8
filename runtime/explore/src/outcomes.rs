//! Keeps the first way to each distinct outcome.

use std::hash::Hash;

use imp_base::stop::{Ending, Fault};
use imp_base::{Code, Outcome, Status, Variables};

use super::graph::Edge;
use super::world::{PathEffects, World, int_bytes};
use super::{Identity, Interner, Key};

#[derive(Default)]
pub(super) struct Outcomes {
    identities: Interner,
    pub entries: Vec<Entry>,
    bytes: usize,
}

pub(super) struct Entry {
    pub outcome: Outcome,
    /// The last move, unless the start itself breaks the invariant.
    pub last: Option<Edge>,
    pub breaks_invariant: bool,
}

impl Entry {
    pub fn has(&self, code: Code) -> bool {
        self.outcome.diagnostics.iter().any(|error| error.code == code)
    }
}

impl Outcomes {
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
            let store = arrays.chain(variables).sum::<usize>();
            self.bytes += 1024 + store + outcome.output.len() + 4 * depth;
            self.entries.push(Entry { outcome, last, breaks_invariant });
        }
        number
    }
}
