//! What each thread does in one component, which decides whether it has a fair cycle.
//!
//! With symmetry a thread changes its number along a path. So threads go by their numbers in the
//! component's entry, and those that a cycle can exchange count as one, as Emerson and Sistla showed.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::components::Components;
use crate::Renaming;
use crate::graph::Graph;

type Threads = SmallVec<[u32; 8]>;

pub(super) struct Component<'c> {
    graph: &'c Graph,
    members: &'c [u32],
    entry: usize,
    /// How one path from the entry renames threads on its way to each other member, if any does.
    renamings: HashMap<u32, Renaming>,
    /// For each of the first threads, the least that it can be exchanged with.
    orbits: [u32; Renaming::THREADS as usize],
    /// The orbits that move inside it, and those that make progress there, in order.
    movers: Threads,
    progressing: Threads,
}

fn insert(threads: &mut Threads, thread: u32) {
    if let Err(at) = threads.binary_search(&thread) {
        threads.insert(at, thread);
    }
}

impl<'c> Component<'c> {
    pub fn new(components: &Components<'c>, members: &'c [u32], entry: usize) -> Self {
        let ((renamings, movers, progressing), graph) = (Default::default(), components.graph);
        let orbits = std::array::from_fn(|thread| thread as u32);
        let mut this = Self { graph, members, entry, renamings, orbits, movers, progressing };
        let inner = || members.iter().flat_map(|&state| components.inner_edges(state as usize));
        if graph.has_renamings()
            && inner().any(|(edge, _)| !graph.renaming(edge.step).is_identity())
        {
            this.follow_renamings(components);
        }
        for (edge, _) in inner() {
            let orbit = this.orbit(this.name(edge.from, graph.thread(edge.step)));
            insert(&mut this.movers, orbit);
            if graph.traits(edge.step).is_progress {
                insert(&mut this.progressing, orbit);
            }
        }
        this
    }

    fn follow_renamings(&mut self, components: &Components<'_>) {
        let mut pending = vec![(self.entry, Renaming::default())];
        self.renamings.insert(self.entry as u32, Renaming::default());
        while let Some((state, so_far)) = pending.pop() {
            for (edge, target) in components.inner_edges(state) {
                let arriving = so_far.then(self.graph.renaming(edge.step));
                let known = *self.renamings.entry(target as u32).or_insert_with(|| {
                    pending.push((target, arriving));
                    arriving
                });
                let exchange =
                    if known == arriving { continue } else { arriving.then(known.inverse()) };
                for thread in Renaming::moved([exchange; 2]) {
                    let [one, other] =
                        [thread, exchange.apply(thread)].map(|thread| self.orbit(thread));
                    if one != other {
                        let (kept, merged) = (one.min(other), one.max(other));
                        self.orbits =
                            self.orbits.map(|orbit| if orbit == merged { kept } else { orbit });
                    }
                }
            }
        }
    }

    fn renaming(&self, state: usize) -> Renaming {
        self.renamings.get(&(state as u32)).copied().unwrap_or_default()
    }

    /// The number in the entry of a thread of `state`.
    fn name(&self, state: usize, thread: u32) -> u32 {
        self.renaming(state).inverse().apply(thread)
    }

    fn orbit(&self, thread: u32) -> u32 {
        self.orbits.get(thread as usize).copied().unwrap_or(thread)
    }

    fn moves(&self, thread: u32) -> bool {
        self.movers.binary_search(&self.orbit(thread)).is_ok()
    }

    /// Whether `thread` can end, change a shared variable, read or print in this component.
    pub fn gets_on(&self, thread: u32) -> bool {
        self.progressing.binary_search(&self.orbit(thread)).is_ok()
    }

    /// Whether some thread can move in every state and never does. One that another locks out counts as able.
    pub fn starves_weakly(&self) -> bool {
        let is_always_able = |thread: u32| {
            let mut states = self.members.iter().map(|&state| state as usize);
            states.all(|state| {
                self.graph.is_transient(state)
                    || self.graph.can_move(state, self.renaming(state).apply(thread))
            })
        };
        let fellows = |thread: u32| {
            (0..Renaming::THREADS)
                .filter(move |&other| other != thread && self.orbit(other) == self.orbit(thread))
        };
        let mut able = self.graph.moves_of(self.entry).map(|step| self.graph.thread(step));
        able.any(|thread| {
            !self.moves(thread) && is_always_able(thread) && fellows(thread).all(is_always_able)
        })
    }

    /// Whether a thread can move in `state` that never does in here. No strongly fair cycle passes there.
    pub fn starves_at(&self, state: usize) -> bool {
        let mut able = self.graph.moves_of(state).map(|step| self.graph.thread(step));
        able.any(|thread| !self.moves(self.name(state, thread)))
    }

    /// Every thread that can move in here.
    pub fn movers(&self) -> impl Iterator<Item = u32> {
        let never_renamed =
            self.movers.iter().copied().filter(|&thread| thread >= Renaming::THREADS);
        (0..Renaming::THREADS).filter(|&thread| self.moves(thread)).chain(never_renamed)
    }
}
