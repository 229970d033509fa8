//! Which variables inference speaks of at each cut point: those that can still bear on a condition.
//! So a variable that nothing depends on changes no verdict.

use std::collections::BTreeSet;

use imp_base::stack::deeper;
use imp_solver::{Map, Role, Sort, Term};

use crate::commands::{Command, Exit, Guarded, Routine, Snapshot, Vocabulary};

type Live<'t> = BTreeSet<Term<'t>>;

/// More variables than this would only slow the search for relations.
const MOST_SYMBOLS: usize = 24;

pub fn choose<'t>(guarded: &mut Guarded<'t>) {
    let mut liveness = Liveness {
        guarded,
        heads: vec![Live::new(); guarded.loops.len()],
        exits: Map::default(),
        has_grown: true,
    };
    let mut at_start = Live::new();
    while std::mem::take(&mut liveness.has_grown) {
        for routine in guarded.routines.iter().chain([&guarded.main]) {
            at_start = liveness.routine(routine);
        }
    }
    let heads = liveness.heads;
    let is_free = |it: &Command<'_>| matches!(it, Command::Input(_) | Command::Choice(..));
    guarded.is_closed = at_start.is_disjoint(&guarded.open) && !guarded.commands().any(is_free);
    guarded.live_at_start = at_start;

    for (index, live) in heads.into_iter().enumerate() {
        let it = &guarded.loops[index];
        let (changing, mut fixed): (Vec<_>, Vec<_>) =
            live.into_iter().partition(|x| it.effects.writes.contains(x));
        fixed.sort_by_key(|x| {
            (!it.effects.uses.contains(x), matches!(x.role(), Some(Role::Entry(..))))
        });
        let at_entry = |x: Term<'t>| x.at_entry(it.span.start as usize);
        let vocabulary = vocabulary(fixed, changing.clone(), &changing, &it.snapshots, at_entry);
        let owner = guarded.routines.iter().position(|routine| {
            guarded
                .within(&routine.body)
                .any(|it| matches!(it, Command::Loop(other) if *other == index))
        });
        owner
            .map_or(&mut guarded.main, |it| &mut guarded.routines[it])
            .locals
            .extend(vocabulary.snapshots.iter().map(|it| it.0));
        guarded.loops[index].vocabulary = vocabulary;
    }
    guarded.routines.iter_mut().filter(|it| !it.is_inlined).for_each(summarise);
    for index in 0..guarded.routines.len() {
        guarded.routines[index].coordinates = coordinates(guarded, index);
    }
}

/// The `kept` integers get a snapshot, unless the program has one.
fn vocabulary<'t>(
    mut fixed: Vec<Term<'t>>,
    mut changing: Vec<Term<'t>>,
    kept: &[Term<'t>],
    written: &[Snapshot<'t>],
    snapshot: impl Fn(Term<'t>) -> Term<'t>,
) -> Vocabulary<'t> {
    changing.truncate(MOST_SYMBOLS / 2);
    fixed.truncate(MOST_SYMBOLS - changing.len());
    let mut snapshots = Vec::new();
    for &x in kept.iter().filter(|it| it.sort() == Sort::Int).take(MOST_SYMBOLS / 2) {
        let copy = written.iter().find(|it| it.1 == x).map(|it| it.0).unwrap_or_else(|| {
            let copy = snapshot(x);
            snapshots.push((copy, x));
            copy
        });
        if !fixed.contains(&copy) {
            fixed.push(copy);
        }
    }
    Vocabulary { fixed: fixed.len(), symbols: [fixed, changing].concat(), snapshots }
}

/// The parts of a contract that are not written may be inferred.
fn summarise<'t>(routine: &mut Routine<'t>) {
    let start = routine.span.start as usize;
    let old = |x: Term<'t>| x.old(start);
    let outer = routine.effects.uses.difference(&routine.locals).copied();
    let given: Vec<_> = routine.parameters.iter().map(|it| it.0).chain(outer).collect();
    if !routine.ensures.is_empty() {
        return;
    }
    if routine.requires.is_empty() && routine.is_called {
        routine.at_entry = vocabulary(Vec::new(), given.clone(), &[], &[], old);
    }
    let (written, fixed): (Vec<_>, Vec<_>) =
        given.into_iter().partition(|it| routine.effects.writes.contains(it));
    let is_seen = |x: &Term<'t>| !routine.parameters.contains(&(*x, false));
    let changing = routine
        .results
        .iter()
        .copied()
        .filter(|it| routine.effects.writes.contains(it))
        .chain(written.iter().copied().filter(is_seen))
        .collect();
    routine.at_exit = vocabulary(fixed, changing, &written, &[], old);
    routine.locals.extend(routine.at_exit.snapshots.iter().map(|it| it.0));
}

/// Its integer parameters by position, the outer integers of its whole cycle, and its own number.
fn coordinates<'t>(guarded: &Guarded<'t>, index: usize) -> Vec<Term<'t>> {
    let (terms, routine) = (guarded.terms, &guarded.routines[index]);
    let cycle =
        || guarded.routines.iter().filter(|it| it.cycle.is_some() && it.cycle == routine.cycle);
    let integers = |it: &Routine<'t>| {
        it.parameters.iter().map(|it| it.0).filter(|it| it.sort() == Sort::Int).collect::<Vec<_>>()
    };
    let mut all = integers(routine);
    all.resize(cycle().map(|it| integers(it).len()).max().unwrap_or(0), terms.int(0));
    all.extend(routine.effects.uses.iter().filter(|x| {
        x.sort() == Sort::Int
            && cycle().all(|it| it.effects.uses.contains(x) && !it.locals.contains(x))
    }));
    all.extend((cycle().count() > 1).then(|| terms.int(index)));
    all
}

/// Strong liveness: an assignment to a dead variable keeps nothing alive.
struct Liveness<'g, 't> {
    guarded: &'g Guarded<'t>,
    heads: Vec<Live<'t>>,
    exits: Map<Exit, Live<'t>>,
    has_grown: bool,
}

impl<'t> Liveness<'_, 't> {
    fn routine(&mut self, routine: &Routine<'t>) -> Live<'t> {
        let shared = routine.parameters.iter().filter(|it| it.1).map(|it| it.0);
        let mut live: Live<'t> = routine
            .effects
            .uses
            .difference(&routine.locals)
            .chain(&routine.results)
            .copied()
            .chain(shared)
            .collect();
        live.extend(routine.ensures.iter().chain(&routine.returns).flat_map(|it| it.1.symbols()));
        self.before(&routine.body, &mut live);
        live.extend(routine.requires.iter().flat_map(|it| it.symbols()));
        self.before(&routine.prologue, &mut live);
        live
    }

    /// Turns what is live after `command` into what is live before it.
    fn before(&mut self, command: &Command<'t>, live: &mut Live<'t>) {
        let mut either = |this: &mut Self, options: &[Command<'t>]| {
            *live = options
                .iter()
                .flat_map(|it| {
                    let mut own = live.clone();
                    deeper(|| this.before(it, &mut own));
                    own
                })
                .collect()
        };
        match command {
            Command::Assign(x, value) | Command::Allocate(x, value) => {
                if live.remove(x) {
                    live.extend(value.symbols())
                }
            }
            Command::Store(array, index, value) => {
                if live.contains(array) {
                    live.extend([index, value].into_iter().flat_map(|it| it.symbols()))
                }
            }
            Command::Input(x) => _ = live.remove(x),
            Command::Assume(condition) | Command::Assert(_, condition) => {
                live.extend(condition.symbols())
            }
            Command::Sequence(commands) => {
                commands.iter().rev().for_each(|it| self.before(it, live))
            }
            Command::Statement(_, inner) => deeper(|| self.before(inner, live)),
            Command::If(condition, branches) => {
                either(self, &branches[..]);
                live.extend(condition.symbols());
            }
            Command::Choice(_, options) => either(self, options),
            Command::Exit(exit) => *live = self.exits.get(exit).cloned().unwrap_or_default(),
            Command::Catch(exit, body) => {
                let outer = self.exits.insert(*exit, live.clone());
                self.before(body, live);
                self.exits.insert(*exit, outer.unwrap_or_default());
            }
            Command::Call(call) => {
                let callee = &self.guarded.routines[call.routine];
                call.results.iter().for_each(|(target, _)| _ = live.remove(target));
                live.extend(
                    callee
                        .effects
                        .uses
                        .difference(&callee.locals)
                        .copied()
                        .chain(call.arguments.iter().flat_map(|it| it.symbols())),
                );
            }
            Command::Loop(index) => {
                let (it, mut again) = (&self.guarded.loops[*index], self.heads[*index].clone());
                self.before(&it.body, &mut again);
                live.extend(
                    again.into_iter().chain(
                        it.decreases.iter().chain([&it.condition]).flat_map(|it| it.symbols()),
                    ),
                );
                self.before(&it.test, live);
                live.extend(
                    it.invariants
                        .iter()
                        .map(|it| it.1)
                        .chain(it.hints.iter().copied())
                        .flat_map(Term::symbols),
                );
                self.has_grown |= *live != self.heads[*index];
                self.heads[*index] = live.clone();
                it.snapshots.iter().for_each(|&(copy, original)| {
                    self.before(&Command::Assign(copy, original), live)
                });
            }
        }
    }
}
