//! Derivation trees: of a program's evaluation by the big-step rules, and of its type.

mod evaluation;
mod step;
pub(crate) mod typing;

pub use evaluation::{LoopRule, big_step};
use imp_base::Place;
use imp_core::Span;
use imp_core::checked::Program;
use imp_core::conventions::Conventions;
use imp_core::judgement::Judgement;
use imp_core::print::{Definition, Printer};
pub use step::small_step;
pub use typing::typing;

/// A tree of judgements. It is kept flat, as it is as deep as its longest loop is long.
#[derive(Clone, Debug)]
pub struct Derivation {
    /// Each comes before its premises, so the first is a root.
    pub inferences: Vec<Inference>,
    pub legend: Vec<Definition>,
}

/// One node of a derivation: a judgement, and the rule that concludes it.
#[derive(Clone, Debug)]
pub struct Inference {
    /// Its distance from the root.
    pub depth: usize,
    pub rule: String,
    pub judgement: Judgement,
    /// How the program's book writes a judgement.
    pub conventions: &'static Conventions,
    /// Whether it is a premise in the statement of a rule, which nothing derives.
    pub is_assumed: bool,
    /// In the statement of a rule, its side condition.
    pub condition: Option<String>,
    /// Whether it holds. If not, it has a `failure`, or a premise that does not hold.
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

impl Inference {
    /// An inference that holds, with no context, output or pruned premises.
    pub fn new(
        depth: usize,
        rule: String,
        judgement: Judgement,
        conventions: &'static Conventions,
        place: Place,
    ) -> Self {
        Self {
            depth,
            rule,
            judgement,
            conventions,
            is_assumed: false,
            condition: None,
            holds: true,
            failure: None,
            is_pruned: false,
            place,
            context: String::new(),
            printed: String::new(),
        }
    }

    pub fn conclusion(&self) -> String {
        self.judgement.spell(self.conventions)
    }
}

impl Derivation {
    /// The indices of each judgement's premises.
    pub fn premises(&self) -> Vec<Vec<usize>> {
        let (mut premises, mut below) = (vec![Vec::new(); self.inferences.len()], Vec::new());
        for (index, judgement) in self.inferences.iter().enumerate() {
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

/// Builds a derivation from the root up, within its bounds.
struct TreeBuilder<'p> {
    bounds: Bounds,
    printer: Printer<'p>,
    inferences: Vec<Inference>,
    /// The indices of the kept judgements from the root up to the current one.
    open: Vec<usize>,
    bytes: usize,
}

impl<'p> TreeBuilder<'p> {
    fn new(program: &'p Program, bounds: Bounds) -> Self {
        let printer = Printer::new(program, bounds.width);
        Self { bounds, printer, inferences: Vec::new(), open: Vec::new(), bytes: 0 }
    }

    fn finish(mut self) -> Derivation {
        Derivation { inferences: self.inferences, legend: self.printer.legend.take_new() }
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
        rule: String,
        judgement: Judgement,
        context: String,
        span: Span,
    ) -> Result<(), TooLarge> {
        const MOST_BYTES: usize = 64 << 20;
        let Printer { program, conventions, .. } = self.printer;
        // The state that it ends in is about as long as the one that it starts in.
        self.bytes += judgement.spell(conventions).len() + 2 * context.len();
        self.open.truncate(depth);
        self.open.push(self.inferences.len());
        let new = Inference::new(depth, rule, judgement, conventions, program.source.place(span));
        self.inferences.push(Inference { context, ..new });
        let fits = self.inferences.len() <= self.bounds.most_judgements
            && depth < self.bounds.most_levels
            && self.bytes <= MOST_BYTES;
        if fits { Ok(()) } else { Err(TooLarge) }
    }

    fn innermost(&mut self) -> Option<&mut Inference> {
        self.open.last().map(|&index| &mut self.inferences[index])
    }

    /// The innermost kept judgement fails for `reason`, and so do all below it.
    fn fail(&mut self, reason: String) {
        if let Some(innermost) = self.innermost() {
            innermost.failure.get_or_insert(reason);
        }
        for &index in self.open.iter().rev() {
            if !std::mem::replace(&mut self.inferences[index].holds, false) {
                break;
            }
        }
    }
}
