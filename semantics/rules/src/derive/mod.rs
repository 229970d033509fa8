//! Derivation trees: of a program's evaluation by the big-step rules, and of its type.

mod evaluation;
mod step;
mod typing;

use std::ops::Range;

pub use evaluation::{LoopRule, big_step};
use imp_base::Place;
pub use step::small_step;
pub use typing::typing;

pub use crate::print::{Definition, Legend, subscript};

/// A tree of judgements. It is kept flat, as it is as deep as its longest loop is long.
#[derive(Clone, Debug)]
pub struct Derivation {
    /// Each judgement comes before its premises, so the first is a root.
    pub judgements: Vec<Judgement>,
    pub legend: Vec<Definition>,
}

/// One node of a derivation.
#[derive(Clone, Debug)]
pub struct Judgement {
    /// How many judgements are below it.
    pub depth: usize,
    pub rule: String,
    pub conclusion: String,
    /// Where its states stand in the conclusion. The one that it starts in is first.
    pub states: Vec<Range<usize>>,
    /// Whether it is a premise in the statement of a rule, which nothing derives.
    pub is_assumed: bool,
    /// Whether it holds. One that does not has a `failure`, or a premise that does not hold.
    pub holds: bool,
    /// The side condition or premise that fails here.
    pub failure: Option<String>,
    /// Whether it has premises past the selected depth.
    pub is_pruned: bool,
    /// The source of its term.
    pub place: Place,
    /// The state or typing context that it starts in.
    pub context: String,
    /// What the program printed between this judgement's start and the next one's.
    pub printed: String,
}

impl Judgement {
    /// One that holds, and has no more to it.
    pub fn new(depth: usize, rule: String, conclusion: String, place: Place) -> Self {
        let (states, context, printed) = Default::default();
        Self {
            depth,
            rule,
            conclusion,
            states,
            is_assumed: false,
            holds: true,
            failure: None,
            is_pruned: false,
            place,
            context,
            printed,
        }
    }

    /// Adds text to the conclusion.
    fn write(&mut self, text: &str) {
        self.conclusion += text;
    }

    fn write_state(&mut self, state: &str) {
        self.states.push(self.conclusion.len()..self.conclusion.len() + state.len());
        self.conclusion += state;
    }
}

impl Derivation {
    /// The indices of each judgement's premises.
    pub fn premises(&self) -> Vec<Vec<usize>> {
        let (mut premises, mut below) = (vec![Vec::new(); self.judgements.len()], Vec::new());
        for (index, judgement) in self.judgements.iter().enumerate() {
            below.truncate(judgement.depth);
            if let Some(&conclusion) = below.last() {
                Vec::push(&mut premises[conclusion], index);
            }
            below.push(index);
        }
        premises
    }
}

/// How much of a tree to keep, and how large it may be.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    /// How many levels of premises to keep above the root.
    pub depth: usize,
    /// The length past which a term is abbreviated.
    pub width: usize,
    pub most_judgements: usize,
    pub most_levels: usize,
}

/// The tree is past its [`Bounds`]. It is given up as soon as that is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge;

/// A derivation in the making.
struct Growing {
    bounds: Bounds,
    judgements: Vec<Judgement>,
    /// The kept judgements from the root up to the one in hand.
    open: Vec<usize>,
    bytes: usize,
}

impl Growing {
    fn new(bounds: Bounds) -> Self {
        Self { bounds, judgements: Vec::new(), open: Vec::new(), bytes: 0 }
    }

    /// Whether a judgement at `depth` is kept. If not, the one below it is noted as pruned.
    fn keeps(&mut self, depth: usize) -> bool {
        let is_kept = depth <= self.bounds.depth;
        if let (false, Some(innermost)) = (is_kept, self.innermost()) {
            innermost.is_pruned = true;
        }
        is_kept
    }

    fn add(
        &mut self,
        depth: usize,
        conclusion: String,
        context: String,
        place: Place,
    ) -> Result<(), TooLarge> {
        const MOST_BYTES: usize = 64 << 20;
        // The state that it ends in is about as long as the one that it starts in.
        self.bytes += conclusion.len() + 2 * context.len();
        self.open.truncate(depth);
        self.open.push(self.judgements.len());
        self.judgements
            .push(Judgement { context, ..Judgement::new(depth, String::new(), conclusion, place) });
        let fits = self.judgements.len() <= self.bounds.most_judgements
            && depth < self.bounds.most_levels
            && self.bytes <= MOST_BYTES;
        if fits { Ok(()) } else { Err(TooLarge) }
    }

    fn innermost(&mut self) -> Option<&mut Judgement> {
        self.open.last().map(|&index| &mut self.judgements[index])
    }

    /// The innermost kept judgement fails for `reason`, and so do all below it.
    fn fail(&mut self, reason: String) {
        if let Some(innermost) = self.innermost() {
            innermost.failure.get_or_insert(reason);
        }
        for &index in self.open.iter().rev() {
            if !std::mem::replace(&mut self.judgements[index].holds, false) {
                break;
            }
        }
    }
}
