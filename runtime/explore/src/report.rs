//! Turns the paths of a graph into schedules and witnesses.

use imp_base::{Code, Status};

use super::analysis::{Analysis, Explored, Lasso, Tail};
use super::graph::{Edge, Graph, Turn};
use super::outcomes::Entry;
use super::prefixes::Prefixes;
use super::replay::Retracer;
use super::schedule::Suffix;
use super::{
    Cycle, Execution, Findings, Found, Granularity, Identity, Moves, Renaming, Schedule, Space,
    Stuck, Successor, Verdict,
};

/// How many faults get a witness, since each costs a run.
const WITNESSES: usize = 100;

/// With `moves`, it also makes witnesses.
pub(super) fn report<S: Space>(
    explored: Explored,
    analysis: Analysis,
    granularity: Granularity,
    space: &mut S,
    moves: Option<&mut Moves<'_, '_, S::State>>,
) -> Findings {
    let Explored { visited, graph, outcomes, counterexamples, mut drawing, cut, .. } = explored;
    let states = visited.count();
    // The report needs less memory than this gives back.
    drop(visited);
    let arrivals = graph.arrivals();
    let mut reporter = Reporter { graph: &graph, arrivals: &arrivals, granularity, space, moves };
    let mut entries: Vec<_> = outcomes.entries.into_iter().enumerate().collect();
    entries.sort_by(|(_, a), (_, b)| Identity::of(&a.outcome).cmp(&Identity::of(&b.outcome)));
    let mut ranks = vec![None; entries.len()];
    // A path on which an assumption is false is no execution.
    entries.retain(|(_, entry)| !entry.has(Code::Assumption));
    entries.iter().enumerate().for_each(|(rank, (number, _))| ranks[*number] = Some(rank));

    if let Some(drawing) = &mut drawing {
        let fault = entries.iter().find(|(_, entry)| entry.outcome.status == Status::Fault);
        let fault = fault.map(|(_, entry)| reporter.lasso_to(entry.last));
        let refutation = counterexamples.iter().flatten().next().map(|found| &found.lasso);
        let stuck = analysis.stuck.as_ref().map(|(_, lasso)| lasso);
        let fair_cycle = analysis.cycle.as_ref().filter(|(_, starved)| starved.is_empty());
        let endless = stuck.or(fair_cycle.map(|(lasso, _)| lasso));
        if let Some(worst) = refutation.or(fault.as_ref()).or(endless) {
            for edge in reporter.edges(worst).concat() {
                drawing.arrows[edge.step].is_marked = true;
            }
        }
        drawing.arrows.retain_mut(|arrow| {
            let Successor::Outcome(number) = &mut arrow.to else { return true };
            ranks[*number].map(|rank| *number = rank).is_some()
        });
    }
    let outcomes = reporter.outcomes(entries.into_iter().map(|(_, entry)| entry));
    let cycle = analysis.cycle.map(|(lasso, starved)| {
        let (Execution { schedule, witnesses }, starved) = reporter.execution(&lasso, starved);
        Cycle { schedule, starved, witnesses }
    });
    let stuck = analysis.stuck.map(|(threads, lasso)| {
        let (execution, threads) = reporter.execution(&lasso, threads);
        Stuck { threads, execution }
    });
    let (invariant, properties) = (None, Vec::new());
    let mut findings =
        Findings { outcomes, states, cut, cycle, drawing, invariant, properties, stuck };
    let holds = findings.is_complete().then_some(true);
    findings.properties.extend(counterexamples.into_iter().map(|found| Verdict {
        holds: found.as_ref().map_or(holds, |_| Some(false)),
        atom_fault: None,
        never_starts: found.as_ref().is_some_and(|found| found.never_starts),
        counterexample: found.map(|found| reporter.execution(&found.lasso, Vec::new()).0),
    }));
    findings
}

struct Reporter<'r, 'w, 'c, S: Space> {
    graph: &'r Graph,
    arrivals: &'r [u32],
    granularity: Granularity,
    space: &'r mut S,
    moves: Option<&'r mut Moves<'w, 'c, S::State>>,
}

impl<S: Space> Reporter<'_, '_, '_, S> {
    fn blank_schedule(&self) -> Schedule {
        let merges_steps = self.space.merges_steps();
        Schedule { granularity: self.granularity, merges_steps, ..Schedule::default() }
    }

    fn outcomes(&mut self, entries: impl Iterator<Item = Entry>) -> Vec<Found> {
        let (mut prefixes, mut faults) = (Prefixes::new(self.graph, self.arrivals), 0);
        let found = |Entry { outcome, last, breaks_invariant }| {
            let mut schedule = self.blank_schedule();
            let forced = prefixes.append_schedule(last, &mut schedule);
            if breaks_invariant {
                schedule.suffix = Suffix::Stop(forced);
            }
            faults += usize::from(outcome.status == Status::Fault);
            let has_witness =
                outcome.status == Status::Fault && faults <= WITNESSES && self.moves.is_some();
            let witnesses = has_witness
                .then(|| self.execution(&self.lasso_to(last), Vec::new()).0.witnesses)
                .flatten();
            Found { outcome, schedule, witness: witnesses.map(|[witness, _]| witness) }
        };
        entries.map(found).collect()
    }

    fn lasso_to(&self, last: Option<Edge>) -> Lasso {
        Lasso {
            start: last.map_or(0, |edge| edge.from),
            stem: Vec::from_iter(last),
            tail: Tail::End,
        }
    }

    /// Its way in from the start, and its lap.
    fn edges(&self, lasso: &Lasso) -> [Vec<Edge>; 2] {
        let way_in = [self.graph.path_to(lasso.start, self.arrivals), lasso.stem.clone()].concat();
        [way_in, if let Tail::Lap(lap) = &lasso.tail { lap.clone() } else { Vec::new() }]
    }

    /// Also gives the real numbers of some `threads` of the state at the end of its way in.
    fn execution(&mut self, lasso: &Lasso, threads: Vec<u32>) -> (Execution, Vec<u32>) {
        let ([way_in, lap], mut names) = (self.edges(lasso), Renaming::default());
        let way_in: Vec<_> =
            way_in.into_iter().map(|edge| self.graph.turn(edge, &mut names)).collect();
        let mut threads: Vec<_> = threads.into_iter().map(|thread| names.apply(thread)).collect();
        threads.sort_unstable();
        // A lap may come back with its threads exchanged, and then has to be taken again.
        let (at_entry, mut turns) = (names, Vec::new());
        while !lap.is_empty() && (turns.is_empty() || names != at_entry) {
            turns.extend(lap.iter().map(|&edge| self.graph.turn(edge, &mut names)));
        }
        let mut schedule = self.blank_schedule();
        let spell = |turns: &[Turn], schedule: &mut Schedule| {
            turns
                .iter()
                .filter(|turn| !turn.is_forced)
                .for_each(|turn| schedule.push(turn.choice, 1))
        };
        spell(&way_in, &mut schedule);
        schedule.suffix = match lasso.tail {
            Tail::End => Suffix::End,
            Tail::Stop => {
                Suffix::Stop(way_in.iter().rev().take_while(|turn| turn.is_forced).count())
            }
            Tail::Lap(_) => Suffix::Repeat(schedule.runs.len()),
        };
        spell(&turns, &mut schedule);
        schedule.is_of_property = matches!(lasso.tail, Tail::Stop);
        let witnesses = self.moves.as_mut().map(|moves| {
            let mut retracer = Retracer::new(self.space, moves);
            [&way_in, &turns].map(|path| retracer.witness(path))
        });
        (Execution { schedule, witnesses }, threads)
    }
}
