//! Weakest preconditions over the program's own variables. That of a loop is an invariant.
//!
//! A value that a command makes up is a primed symbol. An assertion is meant to hold for all values of those.

use std::collections::BTreeSet;

use imp_base::stack::deeper;
use imp_solver::{Map, Role, Term};

use super::assertion::{assume_presence, conjuncts, is_presence_flag, meaning};
use super::invariants::{Descent, Totality};
use crate::commands::{Call, Command, Cut, Exit, Guarded, Routine};
use crate::conditions::{Annotations, falls, zero_filled};
use crate::solvers::Oracle;

/// All that a weakest precondition depends on, besides its command and its postcondition.
pub type Context<'t> = (Vec<(Exit, Term<'t>)>, usize);

pub struct Calculus<'g, 't> {
    pub guarded: &'g Guarded<'t>,
    pub annotations: &'g Annotations<'t>,
    pub totality: Totality,
    /// Whether each assertion is all that is known at its place.
    pub is_outline: bool,
    pub oracle: &'g mut Oracle<'t>,
    /// What must hold when each exit is taken. The innermost is last.
    pub exits: Vec<(Exit, Term<'t>)>,
    /// The procedure whose body this is, with the names of its measure, if its calls must descend.
    pub caller: Option<(usize, Descent<'t>)>,
    /// If it is kept, the entailments that the loops so far rest on.
    pub conditions: Option<Vec<[Term<'t>; 2]>>,
    /// What the variables of the procedures being inlined stand for, and a number for that.
    renamed: (Map<Term<'t>, Term<'t>>, usize),
    made_up: usize,
    pub(super) frames: Map<usize, Vec<Term<'t>>>,
    pub(super) descents: Map<(usize, Context<'t>), Term<'t>>,
    pub(super) invariants: Map<(usize, Term<'t>, Context<'t>), Term<'t>>,
}

pub fn is_made_up(x: Term<'_>) -> bool {
    matches!(x.role(), Some(Role::Primed(..)))
}

impl<'g, 't> Calculus<'g, 't> {
    pub fn new(
        guarded: &'g Guarded<'t>,
        annotations: &'g Annotations<'t>,
        (totality, is_outline): (Totality, bool),
        oracle: &'g mut Oracle<'t>,
    ) -> Self {
        let (exits, caller, conditions, renamed, made_up, frames, descents, invariants) =
            Default::default();
        let mut this = Self {
            guarded,
            annotations,
            totality,
            is_outline,
            oracle,
            exits,
            caller,
            conditions,
            renamed,
            made_up,
            frames,
            descents,
            invariants,
        };
        let mut frames = Map::default();
        for (index, routine) in guarded.all_routines().enumerate() {
            let mut facts = this.starting(index).into_iter().flat_map(conjuncts).collect();
            let snapshots =
                routine.at_exit.snapshots.iter().map(|&(copy, x)| Command::Assign(copy, x));
            for command in
                [&routine.prologue, &Command::Sequence(snapshots.collect()), &routine.body]
            {
                this.carry(command, &mut facts, &mut frames);
            }
        }
        this.frames = frames;
        this
    }

    /// What is known when the body of a routine starts. The program has the number after the last procedure's.
    pub fn starting(&self, index: usize) -> Vec<Term<'t>> {
        let guarded = self.guarded;
        let Some(routine) = guarded.routines.get(index) else {
            let zeros = guarded.zeros.iter().filter(|x| x.is_integer()).map(|x| x.equals(0));
            return zeros.chain(guarded.main.requires.iter().copied()).collect();
        };
        let named = self.recursion(index).into_iter().flat_map(|descent| descent.naming());
        self.required(index, routine).into_iter().chain(named).collect()
    }

    fn required(&self, index: usize, routine: &Routine<'t>) -> Vec<Term<'t>> {
        let inferred = self.annotations.at(Cut::Entry(index));
        routine.requires.iter().chain(inferred).copied().map(assume_presence).collect()
    }

    /// What a procedure ensures, by its text and by inference.
    pub fn ensured(&self, index: usize) -> Term<'t> {
        let inferred = self.annotations.at(Cut::Exit(index)).iter().copied();
        assume_presence(
            self.guarded.terms.all(self.guarded.routines[index].postconditions().chain(inferred)),
        )
    }

    /// Whether the solver shows that `weaker` follows from `stronger`.
    pub fn entails(&mut self, stronger: Term<'t>, weaker: Term<'t>) -> bool {
        let ([stronger, weaker], terms) = ([stronger, weaker].map(meaning), self.guarded.terms);
        // What holds for all values of a primed symbol holds for the present one, and for those in `weaker`.
        let (own, theirs) = (stronger.symbols(), weaker.symbols());
        let instance = |x: Term<'t>| {
            let Some(Role::Primed(original, _)) = x.role() else { return None };
            let is_alike = |y: &Term<'t>| {
                matches!(y.role(), Some(Role::Primed(of, _)) if of == original) && !own.contains(y)
            };
            Some(theirs.iter().copied().find(is_alike).unwrap_or(original))
        };
        let mut known = stronger & stronger.substitute(instance);
        for x in (known & weaker).symbols().into_iter().filter(|x| x.is_integer()) {
            if x.is_boolean() {
                known = known & x.at_least(0) & x.at_most(1);
            } else if self.guarded.naturals || x.is_length() {
                known = known & x.at_least(0);
            }
        }
        let mut is_shown =
            |claim: Term<'t>| self.oracle.refutes(terms.all([known, !claim]), Oracle::GOAL);
        weaker.conjuncts().into_iter().all(&mut is_shown)
    }

    pub(super) fn context(&self) -> Context<'t> {
        (self.exits.clone(), self.renamed.1)
    }

    pub(super) fn name(&self, term: Term<'t>) -> Term<'t> {
        assume_presence(term).substitute(|x| self.renamed.0.get(&x).copied())
    }

    fn make_up(&mut self, x: Term<'t>) -> Term<'t> {
        self.made_up += 1;
        let name = x.name().filter(|_| !x.is_hidden()).unwrap_or("v").trim_end_matches('\'');
        x.terms().symbol(Role::Primed(x, self.made_up), &format!("{name}'"), x.sort())
    }

    pub(super) fn for_any(&mut self, variables: &BTreeSet<Term<'t>>, claim: Term<'t>) -> Term<'t> {
        let named: Vec<_> =
            variables.iter().filter(|&&x| !is_presence_flag(x)).map(|&x| self.name(x)).collect();
        let values: Map<_, _> = named.into_iter().map(|x| (x, self.make_up(x))).collect();
        claim.substitute(|x| values.get(&x).copied())
    }

    /// The assignments of `pairs`, one after another.
    pub fn assign(&self, pairs: &[(Term<'t>, Term<'t>)], post: Term<'t>) -> Term<'t> {
        // The rule for a loop gives the name of its variant a value.
        let is_name = |x| {
            self.guarded
                .loops
                .iter()
                .filter_map(|the_loop| the_loop.named_variant)
                .any(|[_, name]| name == x)
        };
        let pairs = pairs.iter().filter(|&&(x, _)| {
            !is_presence_flag(x) && (self.totality == Totality::Partial || !is_name(x))
        });
        pairs.rfold(post, |post, &(x, value)| post.with(self.name(x), self.name(value)))
    }

    pub fn weakest_of_all(&mut self, commands: &'g [Command<'t>], post: Term<'t>) -> Term<'t> {
        commands.iter().rfold(post, |post, command| self.weakest(command, post))
    }

    pub fn weakest(&mut self, command: &'g Command<'t>, post: Term<'t>) -> Term<'t> {
        deeper(|| self.compute(command, post))
    }

    fn compute(&mut self, command: &'g Command<'t>, post: Term<'t>) -> Term<'t> {
        let terms = post.terms();
        match command {
            _ if self.oracle.is_interrupted() => terms.bool(false),
            Command::Assign(x, value) => self.assign(&[(*x, *value)], post),
            Command::Store(array, index, value) => {
                self.assign(&[(*array, array.store(*index, *value))], post)
            }
            Command::Allocate(array, length) => {
                let zeros = self.name(zero_filled(*array, *length));
                let matters = post.symbols().contains(&self.name(*array));
                if matters { self.for_any(&[*array].into(), zeros.implies(post)) } else { post }
            }
            Command::Input(x) => self.for_any(&[*x].into(), post),
            Command::Assume(condition) => self.name(*condition).implies(post),
            Command::Assert(obligation, claim)
                if self.is_outline && self.guarded.in_braces.contains(obligation) =>
            {
                let claim = self.name(*claim);
                self.conditions.iter_mut().for_each(|all| all.push([claim, post]));
                claim
            }
            Command::Assert(_, claim) => self.name(*claim) & post,
            Command::Sequence(parts) => self.weakest_of_all(parts, post),
            Command::Statement(_, inner) => self.weakest(inner, post),
            Command::If(condition, branches) => {
                let condition = self.name(*condition);
                let [then, otherwise] =
                    branches.each_ref().map(|branch| self.weakest(branch, post));
                if then == otherwise {
                    then
                } else {
                    condition.implies(then) & (!condition).implies(otherwise)
                }
            }
            Command::Choice(_, options) => terms
                .all(options.iter().map(|option| self.weakest(option, post)).collect::<Vec<_>>()),
            Command::Loop(index) => {
                // The search for an invariant tries many that are not used.
                let (kept, invariant) = (self.conditions.take(), self.invariant(*index, post));
                self.conditions = kept;
                if self.conditions.is_some() {
                    let condition = self.suffices(*index, invariant, post);
                    self.conditions.iter_mut().for_each(|all| all.push(condition));
                }
                self.assign(&self.guarded.loops[*index].all_snapshots(), invariant)
            }
            Command::Exit(exit) => self
                .exits
                .iter()
                .rfind(|(caught, _)| caught == exit)
                .map_or(terms.bool(true), |&(_, post)| post),
            Command::Catch(exit, body) => {
                self.exits.push((*exit, post));
                let pre = self.weakest(body, post);
                self.exits.pop();
                pre
            }
            Command::Call(call) => self.call(call, post),
        }
    }

    fn call(&mut self, call: &'g Call<'t>, post: Term<'t>) -> Term<'t> {
        let (routine, terms, outer) =
            (&self.guarded.routines[call.routine], post.terms(), self.renamed.clone());
        let arguments: Vec<_> =
            call.arguments.iter().map(|&argument| self.name(argument)).collect();
        let targets: Vec<_> = call.results.iter().map(|&(target, _)| self.name(target)).collect();
        for &x in &routine.locals {
            let own = self.make_up(x);
            self.renamed.0.insert(x, own);
        }
        self.renamed.1 = self.made_up;
        let mut values = Map::default();
        for (&(x, by_reference), argument) in routine.parameters.iter().zip(arguments) {
            if by_reference { &mut self.renamed.0 } else { &mut values }.insert(x, argument);
        }
        let results = targets.into_iter().zip(&call.results);
        let post = results.fold(post, |post, (target, &(_, x))| post.with(target, self.name(x)));
        let pre = if routine.is_inlined {
            self.weakest(&routine.body, post)
        } else {
            let claim = self.name(self.ensured(call.routine)).implies(post);
            self.for_any(&routine.effects.writes, claim)
        };
        let mut pre = self.name(terms.all(self.required(call.routine, routine))) & pre;
        if let Some((caller, before)) = &self.caller
            && self.guarded.routines[*caller].cycle == routine.cycle
            && let Some(after) = self.recursion(call.routine)
        {
            pre = self.name(falls(terms, &before.names, &after.measure)) & pre;
        }
        let pre = self.weakest(&routine.prologue, self.assign(&routine.at_exit.snapshots, pre));
        let is_own = |&x: &Term<'t>| {
            x.is_integer() && !is_presence_flag(x) && !routine.parameters.contains(&(x, true))
        };
        let first_value = |x| (self.name(x), values.get(&x).copied().unwrap_or(terms.int(0)));
        let first: Map<_, _> =
            routine.locals.iter().copied().filter(is_own).map(first_value).collect();
        self.renamed = outer;
        pre.substitute(|x| first.get(&x).copied())
    }
}
