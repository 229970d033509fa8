//! Weakest preconditions over the program's own variables, for showing a proof that is already checked.
//!
//! A value that a command makes up is a new symbol, which a formula is meant to hold for all values of.

use std::collections::BTreeSet;

use imp_base::stack::deeper;
use imp_solver::{Map, Op, Role, Set, Term};

use crate::commands::{Call, Command, Cut, Exit, Guarded, Routine};
use crate::conditions::{Annotations, zero_filled};
use crate::effects;
use crate::solvers::Oracle;

pub struct Calculus<'g, 't> {
    pub guarded: &'g Guarded<'t>,
    annotations: &'g Annotations<'t>,
    oracle: &'g mut Oracle<'t>,
    /// What must hold when each exit is taken.
    pub exits: Map<Exit, Term<'t>>,
    /// The symbols for made-up values.
    pub made_up: Set<Term<'t>>,
    /// What the variables of the procedures being inlined stand for.
    renamed: Map<Term<'t>, Term<'t>>,
    /// For each loop, simple facts that hold before it about variables that it does not change.
    frames: Map<usize, Vec<Term<'t>>>,
    invariants: Map<(usize, Term<'t>), Term<'t>>,
    known: Map<(*const Command<'t>, Term<'t>), Term<'t>>,
}

impl<'g, 't> Calculus<'g, 't> {
    pub fn new(
        guarded: &'g Guarded<'t>,
        annotations: &'g Annotations<'t>,
        oracle: &'g mut Oracle<'t>,
    ) -> Self {
        let (exits, made_up, renamed, frames, invariants, known) = Default::default();
        let mut this = Self {
            guarded,
            annotations,
            oracle,
            exits,
            made_up,
            renamed,
            frames,
            invariants,
            known,
        };
        for routine in guarded.all_routines() {
            this.note_frames(&routine.body, &mut this.starting(routine));
        }
        this
    }

    /// What is known when the body of a routine starts.
    pub fn starting(&self, routine: &Routine<'t>) -> Vec<Term<'t>> {
        let guarded = self.guarded;
        let mut facts: Vec<_> =
            routine.requires.iter().flat_map(|clause| clause.conjuncts()).collect();
        let copies = guarded.within(&routine.prologue).filter_map(|command| {
            if let Command::Assign(x, value) = command { Some((*x, *value)) } else { None }
        });
        for (copy, value) in copies.chain(routine.at_exit.snapshots.iter().copied()) {
            if copy.is_integer()
                && !facts.contains(&value.equals(copy))
                && !facts.contains(&copy.equals(value))
            {
                facts.push(value.equals(copy));
            }
        }
        match guarded.routines.iter().position(|other| std::ptr::eq(other, routine)) {
            Some(index) => facts.extend(self.annotations.at(Cut::Entry(index))),
            None => {
                let used = effects::of(guarded, [&routine.body]).uses;
                let is_declared =
                    |x: &&Term<'t>| guarded.zeros.contains(x) && used.contains(x) && x.is_integer();
                facts.extend(routine.locals.iter().filter(is_declared).map(|x| x.equals(0)));
            }
        }
        facts
    }

    /// What a procedure ensures, by its text and by inference.
    pub fn ensured(&self, index: usize) -> Term<'t> {
        let inferred = self.annotations.at(Cut::Exit(index)).iter().copied();
        self.guarded.terms.all(self.guarded.routines[index].postconditions().chain(inferred))
    }

    fn claimed(&self, index: usize) -> Vec<Term<'t>> {
        let inferred = self.annotations.at(Cut::Loop(index)).iter().copied();
        self.guarded.loops[index].written_invariants().chain(inferred).collect()
    }

    /// Carries simple `facts` forwards over `command`.
    fn note_frames(&mut self, command: &Command<'t>, facts: &mut Vec<Term<'t>>) {
        let before = facts.clone();
        if !matches!(command, Command::Sequence(_) | Command::Statement(..)) {
            let writes = effects::of(self.guarded, [command]).writes;
            facts.retain(|fact| fact.symbols().iter().all(|x| !writes.contains(x)));
        }
        let inside = |this: &mut Self, command, more: Vec<Term<'t>>, base: &[Term<'t>]| {
            deeper(|| this.note_frames(command, &mut [base, &more].concat()))
        };
        match command {
            Command::Sequence(parts) => parts.iter().for_each(|part| self.note_frames(part, facts)),
            Command::Statement(_, inner) => deeper(|| self.note_frames(inner, facts)),
            Command::Assign(x, value) if x.is_integer() && !value.symbols().contains(x) => {
                facts.push(x.equals(*value))
            }
            Command::Assume(condition) | Command::Assert(_, condition) => {
                facts.extend(condition.conjuncts())
            }
            Command::If(condition, branches) => [*condition, !*condition]
                .into_iter()
                .zip(&branches[..])
                .for_each(|(guard, branch)| inside(self, branch, guard.conjuncts(), &before)),
            Command::Choice(_, options) => {
                options.iter().for_each(|option| inside(self, option, Vec::new(), &before))
            }
            Command::Catch(_, body) => inside(self, body, Vec::new(), &before),
            Command::Loop(index) => {
                let the_loop = &self.guarded.loops[*index];
                self.frames.insert(*index, facts.clone());
                facts.extend(self.claimed(*index).into_iter().flat_map(Term::conjuncts));
                if effects::of(self.guarded, [&the_loop.test]).writes.is_empty() {
                    inside(self, &the_loop.body, the_loop.condition.conjuncts(), facts);
                    facts.push(!the_loop.condition);
                } else {
                    inside(self, &the_loop.body, Vec::new(), &self.frames[index].clone());
                    facts.clone_from(&self.frames[index]);
                }
            }
            _ => {}
        }
    }

    fn name(&self, term: Term<'t>) -> Term<'t> {
        term.substitute(|x| self.renamed.get(&x).copied())
    }

    fn make_up(&mut self, x: Term<'t>) -> Term<'t> {
        let name = x.name().filter(|_| !x.is_hidden()).unwrap_or("v").trim_end_matches('\'');
        let role = Role::Primed(x, self.made_up.len());
        let symbol = x.terms().symbol(role, &format!("{name}'"), x.sort());
        self.made_up.insert(symbol);
        symbol
    }

    fn for_any(&mut self, variables: &BTreeSet<Term<'t>>, claim: Term<'t>) -> Term<'t> {
        let values: Map<_, _> =
            variables.iter().map(|&x| (self.name(x), self.make_up(x))).collect();
        claim.substitute(|x| values.get(&x).copied())
    }

    fn assign(&self, pairs: &[(Term<'t>, Term<'t>)], post: Term<'t>) -> Term<'t> {
        pairs.iter().rfold(post, |post, &(x, value)| post.with(self.name(x), self.name(value)))
    }

    /// An invariant that is enough for `post` by the textbook's rule, which forgets even the variables
    /// that a loop leaves alone. So it adds what is needed of those.
    pub fn invariant(&mut self, index: usize, post: Term<'t>) -> Term<'t> {
        if let Some(&known) =
            self.invariants.get(&(index, post)).filter(|_| self.renamed.is_empty())
        {
            return known;
        }
        let (the_loop, terms) = (&self.guarded.loops[index], self.guarded.terms);
        let claimed = self.name(terms.all(self.claimed(index)));
        let tested = self.after_test(index, claimed, post);
        let suffices = claimed.implies(self.weakest(&the_loop.test, tested));
        let mut frame: Vec<_> = self.frames[&index].iter().map(|&fact| self.name(fact)).collect();
        let mut naturals = suffices.symbols();
        naturals.retain(|x| x.is_integer() && (self.guarded.naturals || x.is_length()));
        let domain = terms.all(naturals.into_iter().map(|x| x.at_least(0)));
        let mut is_enough = |frame: &[Term<'t>]| {
            let query = domain & terms.all(frame.iter().copied()) & !suffices;
            self.oracle.refutes(query, Oracle::GOAL)
        };
        if is_enough(&[]) {
            frame.clear();
        } else if is_enough(&frame) {
            for at in (0..frame.len()).rev() {
                let fact = frame.remove(at);
                if !is_enough(&frame) {
                    frame.insert(at, fact);
                }
            }
        } else {
            frame = vec![self.for_any(&the_loop.effects.writes, suffices)];
        }
        let invariant = terms.all(claimed.conjuncts().into_iter().chain(frame));
        self.invariants.insert((index, post), invariant);
        invariant
    }

    /// What must hold after a loop's test.
    pub fn after_test(&mut self, index: usize, invariant: Term<'t>, post: Term<'t>) -> Term<'t> {
        let (the_loop, condition) =
            (&self.guarded.loops[index], self.name(self.guarded.loops[index].condition));
        condition.implies(self.weakest(&the_loop.body, invariant)) & (!condition).implies(post)
    }

    pub fn weakest_of_all(
        &mut self,
        commands: impl IntoIterator<Item = &'g Command<'t>, IntoIter: DoubleEndedIterator>,
        post: Term<'t>,
    ) -> Term<'t> {
        commands.into_iter().rfold(post, |post, command| self.weakest(command, post))
    }

    pub fn weakest(&mut self, command: &'g Command<'t>, post: Term<'t>) -> Term<'t> {
        // Exits and inlining change the meaning of a command, so only the plain case is remembered.
        let key = (self.exits.is_empty() && self.renamed.is_empty())
            .then_some((std::ptr::from_ref(command), post));
        if let Some(&known) = key.and_then(|key| self.known.get(&key)) {
            return known;
        }
        let pre = deeper(|| self.compute(command, post));
        self.known.extend(key.map(|key| (key, pre)));
        pre
    }

    fn compute(&mut self, command: &'g Command<'t>, post: Term<'t>) -> Term<'t> {
        let terms = post.terms();
        match command {
            _ if self.oracle.is_interrupted() => post,
            Command::Assign(x, value) => self.assign(&[(*x, *value)], post),
            Command::Store(array, index, value) => {
                self.assign(&[(*array, terms.make(Op::Store, vec![*array, *index, *value]))], post)
            }
            Command::Allocate(array, length) => {
                let zeros = self.name(zero_filled(*array, *length));
                let matters = post.symbols().contains(&self.name(*array));
                if matters { self.for_any(&[*array].into(), zeros.implies(post)) } else { post }
            }
            Command::Input(x) => self.for_any(&[*x].into(), post),
            Command::Assume(condition) => self.name(*condition).implies(post),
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
                let invariant = self.invariant(*index, post);
                self.assign(&self.guarded.loops[*index].all_snapshots(), invariant)
            }
            Command::Exit(exit) => self.exits.get(exit).copied().unwrap_or(terms.bool(true)),
            Command::Catch(exit, body) => {
                let (outer, pre) = (self.catch(*exit, post), self.weakest(body, post));
                self.exits = outer;
                pre
            }
            Command::Call(call) => self.call(call, post),
        }
    }

    /// Makes `exit` lead to `post`. Gives the exits to restore afterwards.
    pub fn catch(&mut self, exit: Exit, post: Term<'t>) -> Map<Exit, Term<'t>> {
        let outer = self.exits.clone();
        self.exits.insert(exit, post);
        outer
    }

    fn call(&mut self, call: &'g Call<'t>, post: Term<'t>) -> Term<'t> {
        let (routine, terms, outer) =
            (&self.guarded.routines[call.routine], post.terms(), self.renamed.clone());
        let arguments: Vec<_> =
            call.arguments.iter().map(|&argument| self.name(argument)).collect();
        let targets: Vec<_> = call.results.iter().map(|&(target, _)| self.name(target)).collect();
        for &x in &routine.locals {
            let own = self.make_up(x);
            self.renamed.insert(x, own);
        }
        let mut values = Map::default();
        for (&(x, by_reference), argument) in routine.parameters.iter().zip(arguments) {
            if by_reference { &mut self.renamed } else { &mut values }.insert(x, argument);
        }
        let results = targets.into_iter().zip(&call.results);
        let post = results.fold(post, |post, (target, &(_, x))| post.with(target, self.name(x)));
        let pre = if routine.is_inlined {
            self.weakest(&routine.body, post)
        } else {
            let claim = self.name(self.ensured(call.routine)).implies(post);
            self.for_any(&routine.effects.writes, assume_returned(claim))
        };
        let requires = routine.requires.iter().chain(self.annotations.at(Cut::Entry(call.routine)));
        let pre = self.name(terms.all(requires.copied())) & pre;
        let pre = self.weakest(&routine.prologue, self.assign(&routine.at_exit.snapshots, pre));
        let is_own = |&x: &Term<'t>| x.is_integer() && !routine.parameters.contains(&(x, true));
        let first_value = |x| (self.name(x), values.get(&x).copied().unwrap_or(terms.int(0)));
        let first: Map<_, _> =
            routine.locals.iter().copied().filter(is_own).map(first_value).collect();
        self.renamed = outer;
        pre.substitute(|x| first.get(&x).copied())
    }
}

/// A derivation takes for granted that each procedure has returned a value.
pub fn assume_returned(claim: Term<'_>) -> Term<'_> {
    claim.substitute(|x| is_return_flag(x).then(|| x.terms().int(1)))
}

fn is_return_flag(term: Term<'_>) -> bool {
    match term.role() {
        Some(Role::Primed(x, _)) => is_return_flag(x),
        role => matches!(role, Some(Role::HasReturned(_))),
    }
}
