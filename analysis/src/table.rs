//! The result of any analysis: a fact at the entry and at the exit of each block.

use imp_base::Diagnostic;
use imp_base::stop::Limit;
use imp_core::checked::VarId;

use crate::flow::{Graph, Point};
use crate::solver::{Analysis, Iteration, Solver, Step};
use crate::{Interval, Move, Settings};

/// A part of a fact.
#[derive(Clone, Copy)]
pub enum Item<'i> {
    /// Of a set.
    Element(&'i str),
    Range(&'i str, &'i Interval),
    /// A variable's sign or constant.
    Word(&'i str, &'i str),
    Relation(&'i str),
}

pub type Visit<'v> = &'v mut dyn FnMut(Item<'_>);

/// The items at the entry and at the exit of a block. Nothing stands for ⊥.
pub type Row = [Option<Vec<String>>; 2];

/// A block, and 0 for its entry or 1 for its exit.
pub type Cell = (usize, usize);

/// What an analysis has to say besides its equations.
pub trait Shown: Analysis {
    fn show(&self, fact: &Self::Fact, scope: &[VarId], visit: Visit<'_>);

    /// The fact that these items stand for. What they cannot say is as in `like`.
    fn read(
        &self,
        _items: &[String],
        _scope: &[VarId],
        _like: Option<&Self::Fact>,
    ) -> Option<Self::Fact> {
        None
    }

    /// How it writes the item with this name and value, or the element with this name. They have no spaces.
    fn spelling(&self, _name: &str, _value: &str) -> Option<String> {
        None
    }

    fn alarms(&self, _facts: &[Option<Self::Fact>]) -> Vec<Diagnostic> {
        Vec::new()
    }

    /// The kill and gen sets of a block.
    fn kill_and_gen(&self, _block: usize) -> Option<[Vec<String>; 2]> {
        None
    }

    /// Whether facts from several sides are intersected.
    fn is_must(&self) -> bool {
        false
    }
}

pub struct Round {
    /// The block at the head of the loop that it is a round of, and how that got its fact.
    pub head: Option<(Option<usize>, Move)>,
    /// Each cell that it has changed, with its new items, or nothing if it is not reached.
    pub changes: Vec<(Cell, Option<Vec<String>>)>,
}

pub trait Table {
    /// Visits the items of a cell, unless nothing reaches it.
    fn items(&self, cell: Cell, visit: Visit<'_>) -> bool;

    fn is_reachable(&self, block: usize) -> bool;

    fn alarms(&self) -> Vec<Diagnostic>;

    fn kill_and_gen(&self, block: usize) -> Option<[Vec<String>; 2]>;

    fn extremal(&self) -> Vec<String>;

    fn spelling(&self, name: &str, value: &str) -> Option<String>;

    fn is_backward(&self) -> bool;

    fn is_must(&self) -> bool;

    /// Nothing if there are too many to keep.
    fn rounds(&self) -> Option<Vec<Round>>;

    /// What the equations give for each cell, if all have the facts that are `claimed`, and whether those are all
    /// at least as precise as its own. Nothing if they cannot be read as facts.
    fn implied(&self, claimed: &[Row]) -> Option<(Vec<Row>, bool)>;

    fn texts(&self, cell: Cell) -> Option<Vec<String>> {
        let mut texts = Vec::new();
        self.items(cell, &mut |item| texts.push(item.text())).then_some(texts)
    }
}

impl Item<'_> {
    pub fn text(self) -> String {
        let mut text = String::new();
        self.push_to(&mut text);
        text
    }

    pub fn push_to(self, text: &mut String) {
        match self {
            Self::Element(own) | Self::Relation(own) => text.push_str(own),
            Self::Range(name, range) => {
                text.extend([name, " ↦ "]);
                range.push_to(text);
            }
            Self::Word(name, word) => {
                text.extend([name, " ↦ ", if word == "top" { "⊤" } else { word }])
            }
        }
    }
}

pub struct Solved<'g, A: Analysis> {
    graph: &'g Graph<'g>,
    analysis: A,
    facts: Vec<Option<A::Fact>>,
    steps: Option<Vec<Step<A::Fact>>>,
    is_reached: Vec<bool>,
    settings: Settings,
}

impl<'g, A: Shown + 'g> Solved<'g, A> {
    pub fn boxed(
        graph: &'g Graph<'g>,
        analysis: A,
        settings: &Settings,
    ) -> Result<Box<dyn Table + 'g>, Limit> {
        let mut solver = Solver::new(graph, &analysis, settings.iteration, &settings.interrupt);
        solver.solve()?;
        let has_all = solver.has_all_steps();
        let (facts, steps) = (solver.facts, has_all.then_some(solver.steps));
        let is_reached = if A::IS_BACKWARD {
            reached(graph)
        } else {
            facts.iter().map(Option::is_some).collect()
        };
        Ok(Box::new(Self { graph, analysis, facts, steps, is_reached, settings: settings.clone() }))
    }

    /// That of all copies of the block together.
    fn fact(&self, (block, side): Cell) -> Option<A::Fact> {
        let facts = self.graph.blocks[block]
            .points
            .iter()
            .filter_map(|points| self.facts[points[side]].clone());
        facts.reduce(|one, other| self.analysis.join(&one, &other))
    }

    fn shown(&self, fact: &A::Fact, (block, side): Cell) -> Vec<String> {
        let mut texts = Vec::new();
        self.analysis.show(fact, &self.graph.blocks[block].scopes[side], &mut |item| {
            texts.push(item.text())
        });
        texts
    }
}

/// The points that some path of the graph leads to.
fn reached(graph: &Graph<'_>) -> Vec<bool> {
    let (mut is_reached, mut pending) =
        (vec![false; graph.incoming.len()], vec![graph.main().points.start]);
    while let Some(point) = pending.pop() {
        if !std::mem::replace(&mut is_reached[point], true) {
            for edge in graph.outgoing[point].iter().map(|&edge| &graph.edges[edge]) {
                pending.push(edge.to);
                pending.extend(
                    edge.action.call().map(|call| graph.routines[call.routine].points.start),
                );
            }
        }
    }
    is_reached
}

impl<'g, A: Shown + 'g> Table for Solved<'g, A> {
    fn items(&self, cell @ (block, side): Cell, visit: Visit<'_>) -> bool {
        self.fact(cell)
            .map(|fact| self.analysis.show(&fact, &self.graph.blocks[block].scopes[side], visit))
            .is_some()
    }

    fn is_reachable(&self, block: usize) -> bool {
        self.graph.blocks[block].points.iter().any(|&[entry, _]| self.is_reached[entry])
    }

    fn alarms(&self) -> Vec<Diagnostic> {
        let mut alarms = self.analysis.alarms(&self.facts);
        alarms.sort_by(|one, other| (one.place, &one.message).cmp(&(other.place, &other.message)));
        alarms.dedup_by(|one, other| (one.place, &one.message) == (other.place, &other.message));
        alarms
    }

    fn kill_and_gen(&self, block: usize) -> Option<[Vec<String>; 2]> {
        self.analysis.kill_and_gen(block)
    }

    fn extremal(&self) -> Vec<String> {
        let (scope, mut texts): (Vec<_>, _) =
            (self.graph.program.outermost().map(|(x, _)| x).collect(), Vec::new());
        self.analysis.show(&self.analysis.extremal(), &scope, &mut |item| texts.push(item.text()));
        texts
    }

    fn spelling(&self, name: &str, value: &str) -> Option<String> {
        self.analysis.spelling(name, value)
    }

    fn is_backward(&self) -> bool {
        A::IS_BACKWARD
    }

    fn is_must(&self) -> bool {
        self.analysis.is_must()
    }

    fn rounds(&self) -> Option<Vec<Round>> {
        let (at, mut rounds) =
            (self.graph.blocks_at(), vec![Round { head: None, changes: Vec::new() }]);
        let mut open = 0..Point::MAX;
        for step in self.steps.as_ref()? {
            match step {
                Step::Round(head, how) => {
                    let mut loops = self.graph.routines.iter().flat_map(|routine| &routine.loops);
                    open = loops.find(|points| points.start == *head).cloned().unwrap_or_default();
                    let block = open.clone().find_map(|point| at[point]).map(|(block, _)| block);
                    rounds.push(Round { head: Some((block, *how)), changes: Vec::new() });
                }
                Step::Change(point, fact) => {
                    let Some(cell) = at[*point] else { continue };
                    if !open.contains(point) {
                        open = 0..Point::MAX;
                        rounds.push(Round { head: None, changes: Vec::new() });
                    }
                    rounds
                        .last_mut()?
                        .changes
                        .push((cell, fact.as_ref().map(|fact| self.shown(fact, cell))));
                }
            }
        }
        rounds.retain(|round| !round.changes.is_empty());
        Some(rounds)
    }

    fn implied(&self, claimed: &[Row]) -> Option<(Vec<Row>, bool)> {
        let mut solver =
            Solver::new(self.graph, &self.analysis, Iteration::default(), &self.settings.interrupt);
        let mut is_as_precise = true;
        for (block, claims) in self.graph.blocks.iter().zip(claimed) {
            let [points] = block.points[..] else { return None };
            for (side, claim) in claims.iter().enumerate() {
                let own = self.facts[points[side]].as_ref();
                let fact = match claim {
                    Some(items) => Some(self.analysis.read(items, &block.scopes[side], own)?),
                    None => None,
                };
                is_as_precise &= fact
                    .as_ref()
                    .is_none_or(|fact| own.is_some_and(|own| self.analysis.is_below(fact, own)));
                solver.pinned.insert(points[side], fact);
            }
        }
        solver.solve().ok()?;
        let implied = |block: usize, side: usize| {
            let fact = solver.implied.get(&self.graph.blocks[block].points[0][side])?.as_ref()?;
            Some(self.shown(fact, (block, side)))
        };
        Some((
            (0..claimed.len()).map(|block| [implied(block, 0), implied(block, 1)]).collect(),
            is_as_precise,
        ))
    }
}
