//! Which variables inference speaks of at each cut point: those that can still bear on a condition.
//! So a variable that nothing depends on changes no verdict.

use std::collections::BTreeSet;

use imp_base::stack::deeper;
use imp_solver::{Map, Role, Term};

use crate::commands::{Command, Exit, Guarded, Loop, Routine, Snapshot, Vocabulary};

type Live<'t> = BTreeSet<Term<'t>>;

/// More variables than this would only slow the search for relations.
const MOST_SYMBOLS: usize = 24;

pub fn choose<'t>(guarded: &mut Guarded<'t>) {
    let heads = vec![Live::new(); guarded.loops.len()];
    let mut liveness = Liveness { guarded, heads, exits: Map::default(), has_grown: true };
    let mut at_start = Live::new();
    while std::mem::take(&mut liveness.has_grown) {
        for routine in guarded.all_routines() {
            at_start = liveness.routine(routine);
        }
    }
    let heads = liveness.heads;
    let is_free =
        |command: &Command<'_>| matches!(command, Command::Input(_) | Command::Choice(..));
    guarded.is_closed = at_start.is_disjoint(&guarded.open) && !guarded.commands().any(is_free);
    guarded.live_at_start = at_start;

    for (index, live) in heads.into_iter().enumerate() {
        let Loop { span, effects, snapshots, .. } = &guarded.loops[index];
        let (changing, mut fixed): (Vec<_>, Vec<_>) =
            live.into_iter().partition(|x| effects.writes.contains(x));
        fixed.retain(|x| effects.uses.contains(x) || !matches!(x.role(), Some(Role::Auxiliary(_))));
        fixed.sort_by_key(|x| {
            (!effects.uses.contains(x), matches!(x.role(), Some(Role::Entry(..))))
        });
        let at_entry = |x: Term<'t>| x.at_entry(span.start as usize);
        let vocabulary = vocabulary(fixed, changing.clone(), &changing, snapshots, at_entry);
        let is_this =
            |command: &Command<'t>| matches!(command, Command::Loop(other) if *other == index);
        let owner =
            guarded.routines.iter().position(|routine| guarded.within(&routine.body).any(is_this));
        let owner = owner.map_or(&mut guarded.main, |index| &mut guarded.routines[index]);
        owner.locals.extend(vocabulary.snapshots.iter().map(|&(copy, _)| copy));
        guarded.loops[index].vocabulary = vocabulary;
    }
    guarded.routines.iter_mut().filter(|routine| !routine.is_inlined).for_each(summarise);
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
    for &x in kept.iter().filter(|x| x.is_integer()).take(MOST_SYMBOLS / 2) {
        let copy = written
            .iter()
            .find(|&&(_, original)| original == x)
            .map(|&(copy, _)| copy)
            .unwrap_or_else(|| {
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
    let given: Vec<_> = routine.given().collect();
    if !routine.ensures.is_empty() {
        return;
    }
    if routine.requires.is_empty() && routine.is_called {
        routine.at_entry = vocabulary(Vec::new(), given.clone(), &[], &[], old);
    }
    let (written, fixed): (Vec<_>, Vec<_>) =
        given.into_iter().partition(|x| routine.effects.writes.contains(x));
    let is_seen = |x: &Term<'t>| !routine.parameters.contains(&(*x, false));
    let results = routine.results.iter().copied().filter(|x| routine.effects.writes.contains(x));
    let changing = results.chain(written.iter().copied().filter(is_seen)).collect();
    routine.at_exit = vocabulary(fixed, changing, &written, &[], old);
    routine.locals.extend(routine.at_exit.snapshots.iter().map(|&(copy, _)| copy));
}

/// Its integer parameters by position, the outer integers of its whole cycle, and its own number.
fn coordinates<'t>(guarded: &Guarded<'t>, index: usize) -> Vec<Term<'t>> {
    let (terms, routine) = (guarded.terms, &guarded.routines[index]);
    let cycle =
        || guarded.routines.iter().filter(|r| r.cycle.is_some() && r.cycle == routine.cycle);
    let integers = |routine: &Routine<'t>| -> Vec<_> {
        routine.parameter_symbols().filter(|x| x.is_integer()).collect()
    };
    let mut all = integers(routine);
    all.resize(cycle().map(|member| integers(member).len()).max().unwrap_or(0), terms.int(0));
    let is_shared = |x| cycle().all(|r| r.effects.uses.contains(x) && !r.locals.contains(x));
    all.extend(routine.effects.uses.iter().filter(|&x| x.is_integer() && is_shared(x)));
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
        let shared =
            routine.parameters.iter().filter(|&&(_, by_reference)| by_reference).map(|&(x, _)| x);
        let mut live: Live<'t> = routine.outer().chain(shared).collect();
        live.extend(&routine.results);
        live.extend(
            routine.ensures.iter().chain(&routine.returns).flat_map(|(_, clause)| clause.symbols()),
        );
        self.before(&routine.body, &mut live);
        live.extend(routine.requires.iter().flat_map(|clause| clause.symbols()));
        self.before(&routine.prologue, &mut live);
        live
    }

    /// Turns what is live after `command` into what is live before it.
    fn before(&mut self, command: &Command<'t>, live: &mut Live<'t>) {
        let mut either = |this: &mut Self, options: &[Command<'t>]| {
            let after = std::mem::take(live);
            for option in options {
                let mut own = after.clone();
                deeper(|| this.before(option, &mut own));
                live.extend(own);
            }
        };
        match command {
            Command::Assign(x, value) | Command::Allocate(x, value) => {
                if live.remove(x) {
                    live.extend(value.symbols())
                }
            }
            Command::Store(array, index, value) => {
                if live.contains(array) {
                    live.extend([index, value].into_iter().flat_map(|term| term.symbols()))
                }
            }
            Command::Input(x) => _ = live.remove(x),
            Command::Assume(condition) | Command::Assert(_, condition) => {
                live.extend(condition.symbols())
            }
            Command::Sequence(commands) => {
                commands.iter().rev().for_each(|part| self.before(part, live))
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
                live.extend(callee.outer().chain(call.arguments.iter().flat_map(|a| a.symbols())));
            }
            Command::Loop(index) => {
                let (the_loop, mut again) =
                    (&self.guarded.loops[*index], self.heads[*index].clone());
                self.before(&the_loop.body, &mut again);
                if the_loop.condition.is(true) {
                    live.clear();
                }
                live.extend(again.into_iter().chain(the_loop.condition.symbols()));
                live.extend(the_loop.decreases.iter().flat_map(|part| part.symbols()));
                self.before(&the_loop.test, live);
                let claims = the_loop.written_invariants().chain(the_loop.hints());
                live.extend(claims.flat_map(Term::symbols));
                self.has_grown |= *live != self.heads[*index];
                self.heads[*index] = live.clone();
                for &(copy, original) in &the_loop.snapshots {
                    self.before(&Command::Assign(copy, original), live);
                }
            }
        }
    }
}
