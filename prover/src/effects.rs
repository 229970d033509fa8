//! What each loop and procedure reads and writes, which procedures are recursive, and which are inlined.

use std::collections::BTreeSet;

use imp_solver::Term;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};

use crate::commands::{Call, Command, Effects, Guarded, Kind, Obligation, Routine};

/// A procedure with more commands than this, counting those that it inlines, is summarised instead.
/// That keeps the conditions linear in the size of the program.
const LARGEST_INLINED: usize = 1000;

pub fn analyse<'t>(guarded: &mut Guarded<'t>, is_total: bool) {
    let graph: Vec<_> = guarded.routines.iter().map(|routine| callees(guarded, routine)).collect();
    let called = reachable(&graph, &callees(guarded, &guarded.main));
    for (index, (routine, cycle)) in guarded.routines.iter_mut().zip(cycles(&graph)).enumerate() {
        (routine.cycle, routine.is_called) = (cycle, called.contains(&index));
        if is_total && cycle.is_some() && routine.termination.is_none() {
            routine.termination = Some(guarded.obligations.len());
            let (kind, span) = (Kind::Termination, routine.span);
            guarded.obligations.push(Obligation { kind, span, fault: None });
        }
    }
    let mut sizes = vec![None; graph.len()];
    (0..graph.len()).for_each(|index| _ = inlined_size(guarded, index, &graph, &mut sizes));

    let (callees_first, mut is_stable) = (components(&graph).concat(), false);
    while !std::mem::replace(&mut is_stable, true) {
        for &index in &callees_first {
            let routine = &guarded.routines[index];
            let mut effects = of(guarded, [&routine.prologue, &routine.body]);
            let clauses = routine.requires.iter().chain(&routine.decreases).copied();
            effects.uses.extend(clauses.chain(routine.postconditions()).flat_map(Term::symbols));
            // A caller runs the prologue itself, so it must not forget what that writes.
            effects.writes = of(guarded, [&routine.body]).writes;
            is_stable &= effects == routine.effects;
            guarded.routines[index].effects = effects;
        }
    }
    for index in 0..guarded.loops.len() {
        guarded.loops[index].effects = of(guarded, [&Command::Loop(index)]);
    }
    // Under `--no-check` there are variables that nothing declares.
    let mut outer = of(guarded, [&guarded.main.body]).uses;
    outer.extend(guarded.routines.iter().flat_map(|routine| &routine.effects.uses));
    outer.retain(|x| guarded.routines.iter().all(|routine| !routine.locals.contains(x)));
    guarded.main.locals.extend(outer);
}

/// The procedures, each before all that it calls unless they call it too.
pub fn callers_first(guarded: &Guarded<'_>) -> Vec<usize> {
    let graph: Vec<_> = guarded.routines.iter().map(|routine| callees(guarded, routine)).collect();
    components(&graph).into_iter().rev().flatten().collect()
}

fn callees<'t>(guarded: &Guarded<'t>, routine: &Routine<'t>) -> Vec<usize> {
    calls(guarded, &routine.body).map(|call| call.routine).collect()
}

pub fn calls<'c, 't>(
    guarded: &'c Guarded<'t>,
    root: &'c Command<'t>,
) -> impl Iterator<Item = &'c Call<'t>> {
    guarded.within(root).filter_map(|command| match command {
        Command::Call(call) => Some(call),
        _ => None,
    })
}

fn reachable(graph: &[Vec<usize>], roots: &[usize]) -> BTreeSet<usize> {
    let (mut pending, mut seen) = (roots.to_vec(), BTreeSet::new());
    while let Some(node) = pending.pop() {
        if seen.insert(node) {
            pending.extend(&graph[node]);
        }
    }
    seen
}

/// For each node on a cycle, the least node of its strongly connected component.
pub fn cycles(graph: &[Vec<usize>]) -> Vec<Option<usize>> {
    let mut least = vec![None; graph.len()];
    for component in components(graph) {
        let is_cycle = component.len() > 1 || graph[component[0]].contains(&component[0]);
        let first = component.iter().copied().min().filter(|_| is_cycle);
        component.into_iter().for_each(|node| least[node] = first);
    }
    least
}

/// The strongly connected components, each after all that it reaches.
fn components(graph: &[Vec<usize>]) -> Vec<Vec<usize>> {
    let mut directed = DiGraph::<(), (), usize>::default();
    graph.iter().for_each(|_| _ = directed.add_node(()));
    for (from, successors) in graph.iter().enumerate() {
        directed.extend_with_edges(successors.iter().map(|&to| (from, to)));
    }
    let indices = |nodes: Vec<NodeIndex<usize>>| nodes.into_iter().map(NodeIndex::index).collect();
    kosaraju_scc(&directed).into_iter().map(indices).collect()
}

/// Decides whether the routine is inlined, and gives the size of a call to it.
fn inlined_size(
    guarded: &mut Guarded<'_>,
    index: usize,
    graph: &[Vec<usize>],
    sizes: &mut [Option<usize>],
) -> usize {
    let routine = &guarded.routines[index];
    if routine.cycle.is_some() || !routine.ensures.is_empty() {
        return 1;
    }
    if let Some(known) = sizes[index] {
        return known;
    }
    let mut size = guarded.within(&routine.body).count();
    for &callee in &graph[index] {
        size += imp_base::stack::deeper(|| inlined_size(guarded, callee, graph, sizes));
    }
    guarded.routines[index].is_inlined = size <= LARGEST_INLINED;
    *sizes[index].insert(if size <= LARGEST_INLINED { size } else { 1 })
}

/// The effects of some commands.
pub fn of<'c, 't: 'c>(
    guarded: &'c Guarded<'t>,
    roots: impl IntoIterator<Item = &'c Command<'t>>,
) -> Effects<'t> {
    let (mut read, mut writes) = (Vec::new(), BTreeSet::new());
    for command in roots.into_iter().flat_map(|root| guarded.within(root)) {
        match command {
            Command::Assign(x, value) | Command::Allocate(x, value) => {
                writes.insert(*x);
                read.push(*value);
            }
            Command::Store(array, index, value) => {
                writes.insert(*array);
                read.extend([*index, *value]);
            }
            Command::Input(x) => _ = writes.insert(*x),
            Command::Assume(condition)
            | Command::Assert(_, condition)
            | Command::If(condition, _) => read.push(*condition),
            Command::Loop(index) => {
                let the_loop = &guarded.loops[*index];
                read.extend(the_loop.decreases.iter().chain([&the_loop.condition]));
                read.extend(the_loop.written_invariants().chain(the_loop.hints()));
                read.extend(the_loop.snapshots.iter().map(|&(_, original)| original));
            }
            Command::Call(call) => {
                let callee = &guarded.routines[call.routine];
                for (&(x, by_reference), &argument) in callee.parameters.iter().zip(&call.arguments)
                {
                    writes.extend(
                        (by_reference && callee.effects.writes.contains(&x)).then_some(argument),
                    );
                }
                writes.extend(callee.effects.writes.difference(&callee.locals));
                writes.extend(call.results.iter().map(|&(target, _)| target));
                read.extend(callee.outer().chain(call.arguments.iter().copied()));
            }
            Command::Sequence(_) | Command::Choice(..) | Command::Exit(_) => {}
            Command::Catch(..) | Command::Statement(..) => {}
        }
    }
    let mut uses: BTreeSet<_> =
        read.into_iter().flat_map(Term::symbols).chain(writes.iter().copied()).collect();
    let lengths: Vec<_> = uses.iter().filter_map(|array| guarded.lengths.get(array)).collect();
    uses.extend(lengths);
    Effects { uses, writes }
}
