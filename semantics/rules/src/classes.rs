//! Hash-consing: two terms get the same number exactly if a search must treat them as equal.

use std::collections::HashMap;
use std::hash::Hash;

use imp_base::stack::deeper;
use imp_base::{MAX_INT_BITS, Operator, RunOptions};
use imp_core::checked::{Program, VariableKind};
use imp_core::term::running::Running;
use imp_core::term::{Aexp, Bexp, Phrase, Stmt, Term};
use imp_explore::{Interner, Key};

/// Terms are the same if they read the same, as in the textbook. But stops are told apart by their
/// place, so a term that can stop the run is also marked with where it came from.
pub struct Classes<'p> {
    program: &'p Program,
    has_fuel: bool,
    has_short_integers: bool,
    interner: Interner,
    /// The classes of the program's own terms, by address, which make a state's key cost no more
    /// than its rewritten part. The terms are kept so that their addresses stay theirs.
    remembered: HashMap<usize, (u32, Term)>,
}

impl<'p> Classes<'p> {
    pub fn new(program: &'p Program, options: &RunOptions) -> Self {
        Self {
            program,
            has_fuel: options.fuel.is_some(),
            has_short_integers: options.max_int_bits < MAX_INT_BITS,
            interner: Interner::default(),
            remembered: HashMap::new(),
        }
    }

    /// Classifies `term` and all its parts once and for all.
    pub fn remember(&mut self, term: &Term) {
        let (mut outermost_first, mut next) = (vec![term], 0);
        while let Some(&term) = outermost_first.get(next) {
            let is_new = |part: &&Term| !self.remembered.contains_key(&part.address());
            outermost_first.extend(term.parts().into_iter().flatten().filter(is_new));
            next += 1;
        }
        for term in outermost_first.into_iter().rev() {
            let class = self.of(term);
            self.remembered.insert(term.address(), (class, term.clone()));
        }
    }

    pub fn of(&mut self, term: &Term) -> u32 {
        match self.remembered.get(&term.address()) {
            Some(&(class, _)) => class,
            None => deeper(|| self.of_plugged(term, None)),
        }
    }

    /// The class of `term`. A `plug` gives the index of one part, and the class to use for that part.
    pub fn of_plugged(&mut self, term: &Term, plug: Option<(usize, u32)>) -> u32 {
        let mut key = Key::with_capacity(32);
        term.phrase().hash_head(&mut key);
        self.can_stop(term).then(|| term.span()).hash(&mut key);
        for (index, part) in term.parts().into_iter().flatten().enumerate() {
            let plugged = plug.filter(|&(hole, _)| hole == index);
            key.number(plugged.map_or_else(|| self.of(part), |(_, class)| class).into());
        }
        self.interner.intern(key.as_bytes())
    }

    fn can_stop(&self, term: &Term) -> bool {
        match term.phrase() {
            Phrase::Aexp(Aexp::Assign(x, _)) | Phrase::Stmt(Stmt::Assign(x, _)) => {
                self.program[x.variable].kind == VariableKind::Undeclared
            }
            Phrase::Aexp(a) => match *a {
                Aexp::Variable(x) | Aexp::Length(x) => self.program[x].may_lack_value(),
                Aexp::Increment(x) => self.program[x].may_lack_value() || self.has_short_integers,
                Aexp::Arithmetic(Operator::Divide | Operator::Remainder, ..) => true,
                Aexp::Arithmetic(..) => self.has_short_integers,
                Aexp::Element(..) | Aexp::Read | Aexp::Random(..) => true,
                _ => false,
            },
            Phrase::Bexp(Bexp::Variable(x)) => self.program[*x].may_lack_value(),
            Phrase::Bexp(Bexp::Element(..)) => true,
            Phrase::Stmt(Stmt::While(..) | Stmt::Running(Running::Unfolded(..))) => self.has_fuel,
            Phrase::Stmt(s) => matches!(
                s,
                Stmt::Store(..)
                    | Stmt::Allocate(..)
                    | Stmt::Await(..)
                    | Stmt::Assert(..)
                    | Stmt::Join(_)
            ),
            _ => false,
        }
    }

    /// Counts a term for each class too, as a state that waits its turn may hold one.
    pub fn bytes(&self) -> usize {
        self.interner.bytes() + Term::BYTES * (self.remembered.len() + self.interner.count())
    }
}

/// Whether two terms read the same, wherever they came from.
pub fn read_alike(one: &Term, other: &Term) -> bool {
    let [own_head, other_head] = [one, other].map(|term| {
        let mut key = Key::default();
        term.phrase().hash_head(&mut key);
        key
    });
    own_head.as_bytes() == other_head.as_bytes()
        && one.parts().into_iter().zip(other.parts()).all(|parts| match parts {
            (Some(one), Some(other)) => deeper(|| read_alike(one, other)),
            (one, other) => one.is_none() && other.is_none(),
        })
}
