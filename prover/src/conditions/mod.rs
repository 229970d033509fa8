//! Verification conditions, by symbolic execution. Paths that meet are merged and terms are shared,
//! so the conditions grow linearly with the program.

mod calls;
mod loops;
mod outline;
mod path;

use std::collections::{BTreeMap, BTreeSet};

use imp_base::stack::deeper;
use imp_core::Span;
use imp_core::checked::StmtId;
use imp_solver::{Map, Op, Role, Sort, Term};

pub use self::calls::{Aliasing, aliasings, referents};
pub use self::loops::{Round, falls, round};
pub use self::outline::of_outline;
use self::path::Path;
pub use self::path::since;
use crate::bindings::Bindings;
use crate::commands::{Clause, Command, Cut, Exit, Guarded, Snapshot};

/// What inference has added to a program.
#[derive(Clone, Default)]
pub struct Annotations<'t> {
    pub invariants: BTreeMap<Cut, Vec<Term<'t>>>,
    /// A variant is for a loop, or for the entry of a recursive procedure.
    pub variants: BTreeMap<Cut, Vec<Term<'t>>>,
}

impl<'t> Annotations<'t> {
    pub fn at(&self, cut: Cut) -> &[Term<'t>] {
        self.invariants.get(&cut).map_or(&[], Vec::as_slice)
    }
}

#[derive(Default)]
pub struct Conditions<'t> {
    pub goals: Vec<Goal<'t>>,
    pub visits: Vec<Visit<'t>>,
    pub transitions: Vec<Transition<'t>>,
    pub restarts: Vec<Restart<'t>>,
    /// The symbol for the first value of each open variable.
    pub starts: Vec<(Term<'t>, Term<'t>)>,
    /// The symbols for inputs and for choices in the order of a run, each with when it is reached.
    pub inputs: Vec<(Term<'t>, Term<'t>)>,
    pub choices: Vec<(Term<'t>, Term<'t>)>,
    /// That the precondition holds.
    pub precondition: Option<Term<'t>>,
    /// Each arrival at a statement, with when it happens.
    pub arrivals: Vec<(StmtId, Term<'t>)>,
    /// The procedures that are called by their contracts, each with a way in which its arrays coincide.
    pub aliasings: Vec<(usize, Aliasing)>,
    /// The assertions from which the steps of an outline start.
    pub premises: Vec<Premise<'t>>,
}

/// One occurrence of an obligation: whenever `reach` holds, `claim` must.
#[derive(Clone, Copy)]
pub struct Goal<'t> {
    pub obligation: usize,
    pub reach: Term<'t>,
    pub claim: Term<'t>,
    /// Whether it is about a loop's body keeping its invariant.
    pub is_step: bool,
    /// The latest restart on its way.
    pub restart: Option<usize>,
    /// In an outline, the number of the latest premise on its way.
    pub premise: Option<Term<'t>>,
}

impl<'t> Goal<'t> {
    pub fn violation(&self) -> Term<'t> {
        self.reach & !self.claim
    }
}

/// An arrival at a cut point, where its inferred invariants must hold.
pub struct Visit<'t> {
    pub cut: Cut,
    pub reach: Term<'t>,
    pub claims: Vec<Term<'t>>,
    /// The values of its vocabulary.
    pub state: Vec<Term<'t>>,
    pub restart: Option<usize>,
}

/// A departure from a cut point, in any state that its invariants allow.
pub struct Restart<'t> {
    pub cut: Cut,
    pub reach: Term<'t>,
    pub state: Vec<Term<'t>>,
    /// The variables to show if a proof fails from here, with their values.
    pub shown: Vec<(Term<'t>, Term<'t>)>,
}

/// A departure from an assertion of an outline, in any state that it allows.
pub struct Premise<'t> {
    pub span: Span,
    /// The variables with their values.
    pub shown: Vec<(Term<'t>, Term<'t>)>,
}

/// From one round of a loop to the next, or from a call to a recursive one.
pub struct Transition<'t> {
    /// The loop, or the entry of the least routine of the cycle.
    pub cut: Cut,
    pub reach: Term<'t>,
    pub before: Vec<Term<'t>>,
    pub after: Vec<Term<'t>>,
}

/// The conditions of a whole program. If they all hold, so does every obligation.
pub fn generate<'t>(guarded: &Guarded<'t>, annotations: &Annotations<'t>) -> Conditions<'t> {
    let mut execution = Execution::new(guarded, annotations);
    execution.main();
    execution.procedures();
    execution.conditions
}

/// The conditions of the runs that go at most `depth` times around each loop and into each recursion,
/// unless they are too many. They are only good for finding counterexamples. The `freed` variables
/// start with any values, though the program starts them at 0.
pub fn unroll<'t>(
    guarded: &Guarded<'t>,
    depth: usize,
    freed: BTreeSet<Term<'t>>,
) -> Option<Conditions<'t>> {
    const MOST_COMMANDS: usize = 6000;
    let annotations = Annotations::default();
    let mut execution = Execution::new(guarded, &annotations);
    execution.freed = freed;
    execution.unrolling = Some(Unrolling { depth, calls: 0, commands_left: MOST_COMMANDS });
    execution.main();
    execution
        .unrolling
        .filter(|unrolling| unrolling.commands_left > 0)
        .map(|_| execution.conditions)
}

#[derive(Clone, Copy)]
struct Unrolling {
    depth: usize,
    calls: usize,
    commands_left: usize,
}

struct Execution<'g, 't> {
    guarded: &'g Guarded<'t>,
    annotations: &'g Annotations<'t>,
    conditions: Conditions<'t>,
    path: Path<'t>,
    bindings: Bindings<'t>,
    /// The paths that are on their way to a `Catch`.
    exits: Vec<(Exit, Path<'t>)>,
    symbols: usize,
    unrolling: Option<Unrolling>,
    /// Variables that start with any value, though the program starts them at 0.
    freed: BTreeSet<Term<'t>>,
    /// Whether this is a second look at commands whose conditions are stated elsewhere.
    is_silent: bool,
    /// The procedure being verified.
    activation: Option<calls::Activation<'t>>,
    /// Whether each assertion in braces is all that is known at its place.
    is_outline: bool,
    /// When an assumption is false.
    dropped: Vec<Term<'t>>,
    /// The one value of some inputs, and the one option of some choices.
    fixed_inputs: Map<Term<'t>, Term<'t>>,
    fixed_choices: Map<usize, usize>,
}

impl<'g, 't> Execution<'g, 't> {
    fn new(guarded: &'g Guarded<'t>, annotations: &'g Annotations<'t>) -> Self {
        let (conditions, bindings, exits, dropped, fixed_inputs, fixed_choices) =
            Default::default();
        Self {
            guarded,
            annotations,
            conditions,
            path: Path::new(guarded.terms),
            bindings,
            exits,
            symbols: 0,
            unrolling: None,
            freed: BTreeSet::new(),
            is_silent: false,
            activation: None,
            is_outline: false,
            dropped,
            fixed_inputs,
            fixed_choices,
        }
    }

    fn main(&mut self) {
        let main = &self.guarded.main;
        for &x in &main.locals {
            let is_open = self.guarded.open.contains(&x) || self.freed.contains(&x);
            let value = self.first_value(x, is_open);
            self.conditions.starts.extend(is_open.then_some((x, value)));
            self.add_cell(x, value);
        }
        self.run(&main.prologue);
        self.assume_all(main.requires.iter().copied());
        self.conditions.precondition = Some(self.path.reach);
        self.note_premise(main.span);
        self.run(&main.body);
        self.assert_all(&main.ensures, false);
    }

    /// An integer that is not given starts at 0.
    fn first_value(&mut self, x: Term<'t>, is_given: bool) -> Term<'t> {
        if is_given || x.is_array() { self.any_value(x) } else { x.terms().int(0) }
    }

    fn add_cell(&mut self, x: Term<'t>, value: Term<'t>) {
        self.bindings.bind(x, self.path.cells.len());
        self.path.cells.push(value);
    }

    /// A new symbol for a value that `x` could have.
    fn any_value(&mut self, x: Term<'t>) -> Term<'t> {
        self.symbols += 1;
        let value = x.value_number(self.symbols);
        if x.is_array() && self.guarded.naturals {
            self.assume(every_index(value, |_, element| element.at_least(0)));
        } else if x.is_integer() && x.is_boolean() {
            self.assume(value.at_least(0) & value.at_most(1));
        } else if x.is_integer() && (self.guarded.naturals || x.is_length()) {
            self.assume(value.at_least(0));
        }
        value
    }

    fn value(&self, term: Term<'t>) -> Term<'t> {
        term.substitute(|x| Some(self.path.cells[self.bindings.cell(x)?]))
    }

    fn values(&self, terms: &[Term<'t>]) -> Vec<Term<'t>> {
        terms.iter().map(|&term| self.value(term)).collect()
    }

    fn set(&mut self, x: Term<'t>, value: Term<'t>) {
        self.path.cells[self.bindings.cell(x).expect("every variable in scope has a cell")] = value;
    }

    fn havoc(&mut self, variables: &BTreeSet<Term<'t>>) {
        for &x in variables {
            let value = self.any_value(x);
            // A variable that has a value keeps one.
            let stays = matches!(x.role(), Some(Role::IsSet(_)));
            self.set(x, if stays { self.value(x).equals(1).choose(1, value) } else { value });
        }
    }

    fn keep(&mut self, snapshots: &[Snapshot<'t>]) {
        snapshots.iter().for_each(|&(copy, original)| self.set(copy, self.value(original)));
    }

    fn assume(&mut self, condition: Term<'t>) {
        self.path.reach = self.path.reach & condition;
    }

    /// Assumes conditions over the program's variables.
    fn assume_all(&mut self, conditions: impl Iterator<Item = Term<'t>>) {
        conditions.for_each(|condition| self.assume(self.value(condition)));
    }

    fn assert_all(&mut self, clauses: &[Clause<'t>], is_step: bool) {
        for &(obligation, claim) in clauses {
            self.assert(obligation, self.value(claim), is_step);
        }
    }

    /// A run goes on only if it holds, so each obligation may rely on those before it.
    fn assert(&mut self, obligation: usize, claim: Term<'t>, is_step: bool) {
        if !self.is_silent {
            let Path { reach, restart, premise, .. } = self.path;
            let goal = Goal { obligation, reach, claim, is_step, restart, premise };
            self.conditions.goals.push(goal);
        }
        self.assume(claim);
    }

    fn visit(&mut self, cut: Cut) {
        if !self.is_silent {
            let Path { reach, restart, .. } = self.path;
            let claims = self.values(self.annotations.at(cut));
            let state = self.values(&self.guarded.vocabulary(cut).symbols);
            self.conditions.visits.push(Visit { cut, reach, claims, state, restart });
        }
    }

    fn restart(&mut self, cut: Cut) {
        self.assume(self.guarded.terms.all(self.values(self.annotations.at(cut))));
        self.path.restart = Some(self.conditions.restarts.len());
        let vocabulary = self.guarded.vocabulary(cut);
        let mut shown = vocabulary.symbols.clone();
        shown.retain(|&x| !vocabulary.is_snapshot(x));
        if let Cut::Entry(index) | Cut::Exit(index) = cut {
            let routine = &self.guarded.routines[index];
            shown.extend(routine.given());
            shown.extend(routine.results.iter().filter(|_| cut == Cut::Exit(index)));
        }
        let shown = shown.into_iter().map(|x| (x, self.value(x))).collect();
        let (reach, state) = (self.path.reach, self.values(&vocabulary.symbols));
        self.conditions.restarts.push(Restart { cut, reach, state, shown });
    }

    /// Goes on where `condition` holds, and gives the path on which it does not.
    fn fork(&mut self, condition: Term<'t>) -> Path<'t> {
        let other = Path { reach: self.path.reach & !condition, ..self.path.clone() };
        self.assume(condition);
        other
    }

    fn branch(
        &mut self,
        condition: Term<'t>,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        let other = self.fork(condition);
        then(self);
        let first = std::mem::replace(&mut self.path, other);
        otherwise(self);
        self.join(first, Some(condition));
    }

    /// `selector` holds on `other` and not on this path.
    fn join(&mut self, other: Path<'t>, selector: Option<Term<'t>>) {
        if self.is_outline { self.join_any(other) } else { self.path.merge(other, selector) }
    }

    fn any_choice(&mut self) -> Term<'t> {
        self.any_value(self.guarded.terms.symbol(Role::Choice, "choice", Sort::Int))
    }

    fn run(&mut self, command: &'g Command<'t>) {
        if let Some(Unrolling { commands_left, .. }) = &mut self.unrolling {
            let is_grouping = matches!(command, Command::Statement(..) | Command::Sequence(_));
            *commands_left = commands_left.saturating_sub(usize::from(!is_grouping));
            if *commands_left == 0 {
                return;
            }
        }
        // Even in unreachable code, an outline's next assertion starts afresh.
        if self.path.reach.is(false) && !self.is_outline {
            return;
        }
        deeper(|| match command {
            Command::Assign(x, value) => self.set(*x, self.value(*value)),
            Command::Store(array, index, value) => {
                self.set(*array, self.value(array.store(*index, *value)))
            }
            Command::Allocate(array, length) => self.allocate(*array, self.value(*length)),
            Command::Input(x) => {
                let value = self.fixed_inputs.get(x).copied().unwrap_or_else(|| self.any_value(*x));
                self.conditions.inputs.push((value, self.path.reach));
                self.set(*x, value);
            }
            Command::Assume(condition) => {
                let dropped = self.path.reach & !self.value(*condition);
                self.dropped.push(dropped);
                self.assume(self.value(*condition));
            }
            Command::Assert(obligation, claim) => {
                self.assert(*obligation, self.value(*claim), false);
                if self.is_outline && self.guarded.in_braces.contains(obligation) {
                    self.know_only(&[*claim], self.guarded.obligations[*obligation].span);
                }
            }
            Command::Sequence(commands) => commands.iter().for_each(|part| self.run(part)),
            Command::Statement(id, inner) => {
                self.conditions.arrivals.push((*id, self.path.reach));
                self.run(inner)
            }
            Command::If(condition, branches) => self.branch(
                self.value(*condition),
                |this| this.run(&branches[0]),
                |this| this.run(&branches[1]),
            ),
            Command::Choice(site, options) if let Some(&taken) = self.fixed_choices.get(site) => {
                self.run(&options[taken])
            }
            Command::Choice(_, options) => {
                let taken = self.any_choice();
                self.conditions.choices.push((taken, self.path.reach));
                self.choose(taken, 0, options);
            }
            Command::Loop(index) if self.is_outline => self.repeat_in_outline(*index),
            Command::Loop(index) => self.repeat(*index),
            Command::Exit(exit) => {
                let path = self.fork(self.guarded.terms.bool(false));
                self.exits.push((*exit, path));
            }
            Command::Catch(exit, body) => {
                let outer = self.exits.len();
                self.run(body);
                let caught: Vec<_> =
                    self.exits.extract_if(outer.., |(taken, _)| taken == exit).collect();
                caught.into_iter().rev().for_each(|(_, path)| self.join(path, None));
            }
            Command::Call(call) => self.call(call),
        });
    }

    /// Any number that is not that of an earlier option takes the last.
    fn choose(&mut self, taken: Term<'t>, number: i64, options: &'g [Command<'t>]) {
        match options {
            [] | [_] => options.iter().for_each(|option| self.run(option)),
            [first, rest @ ..] => deeper(|| {
                self.branch(
                    taken.equals(number),
                    |this| this.run(first),
                    |this| this.choose(taken, number + 1, rest),
                )
            }),
        }
    }

    /// Outside its length an array holds unknown values.
    fn allocate(&mut self, array: Term<'t>, length: Term<'t>) {
        let (terms, mut elements) = (array.terms(), self.any_value(array));
        match length.as_int().map(u8::try_from) {
            Some(Ok(count @ 0..=8)) => (0..count)
                .for_each(|index| elements = elements.store(terms.int(index), terms.int(0))),
            _ => self.assume(zero_filled(elements, length)),
        }
        self.set(array, elements);
    }
}

/// That the first `length` elements are 0.
pub fn zero_filled<'t>(array: Term<'t>, length: Term<'t>) -> Term<'t> {
    every_index(array, |k, element| (k.at_least(0) & k.below(length)).implies(element.equals(0)))
}

fn every_index<'t>(
    array: Term<'t>,
    claim: impl FnOnce(Term<'t>, Term<'t>) -> Term<'t>,
) -> Term<'t> {
    let index = array.terms().symbol(Role::Index(0), "k", Sort::Int);
    index.binary(Op::Forall, claim(index, array.select(index)))
}
