//! Numbers for terms, equal exactly for the terms that a search must take for the same.

use std::collections::HashMap;
use std::hash::Hash;
use std::mem;

use imp_base::stack::deeper;
use imp_base::{MAX_INT_BITS, Operator, RunOptions, any_of};
use imp_explore::{Interner, Key};
use imp_syntax::checked::{Program, VarId, VariableKind};

use super::{Kind, Term};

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

    /// The class of `term`, had the part at this index this class.
    pub fn of_plugged(&mut self, term: &Term, plug: Option<(usize, u32)>) -> u32 {
        let mut key = Key::default();
        term.hash_head(&mut key);
        self.can_stop(term).then(|| term.span()).hash(&mut key);
        for (index, part) in term.parts().into_iter().flatten().enumerate() {
            let plugged = plug.filter(|&(hole, _)| hole == index);
            key.number(plugged.map_or_else(|| self.of(part), |(_, class)| class).into());
        }
        self.interner.intern(key.as_bytes())
    }

    fn can_stop(&self, term: &Term) -> bool {
        let kind = |x: VarId| self.program.variables[x.index()].kind;
        let may_lack_value = |x: VarId| self.program[x].may_lack_value();
        match *term.kind() {
            Kind::Variable(x) | Kind::Length(x) => may_lack_value(x),
            Kind::Increment(x) => may_lack_value(x) || self.has_short_integers,
            Kind::Assign(x, _) | Kind::Update(x, _) => kind(x.variable) == VariableKind::Undeclared,
            Kind::Arithmetic(Operator::Divide | Operator::Remainder, ..) => true,
            Kind::Arithmetic(..) => self.has_short_integers,
            Kind::While(..) | Kind::Unfolded(..) => self.has_fuel,
            Kind::Element(..) | Kind::Store(..) | Kind::Allocate(..) | Kind::Await(..) => true,
            Kind::Read | Kind::Assert(..) | Kind::Join(_) => true,
            any_of!(Kind: Int Bool Text Negate Not Compare And Or Spawn Array List Call
                Frame Atomic Locked Skip Block Seq Evaluate If Declare Let Scope Print
                PrintLine EndThread EndProgram UnlessGiven Derived Define Return Jump
                Catch Choice Par Collect Program Result Elided) => false,
        }
    }

    /// Counts a term for each class too, as a state that waits its turn may hold one.
    pub fn bytes(&self) -> usize {
        self.interner.bytes() + Term::BYTES * (self.remembered.len() + self.interner.count())
    }
}

impl Term {
    /// Whether two terms read the same, wherever they came from.
    pub fn reads_as(&self, other: &Term) -> bool {
        let [mut own, mut others] = [Key::default(), Key::default()];
        self.hash_head(&mut own);
        other.hash_head(&mut others);
        own.as_bytes() == others.as_bytes()
            && self.parts().into_iter().zip(other.parts()).all(|parts| match parts {
                (Some(own), Some(others)) => deeper(|| own.reads_as(others)),
                (own, others) => own.is_none() && others.is_none(),
            })
    }

    /// Writes all that a term holds besides its parts and its span.
    fn hash_head(&self, key: &mut Key) {
        mem::discriminant(self.kind()).hash(key);
        match self.kind() {
            Kind::Int(i) => i.hash(key),
            Kind::Bool(t) => t.hash(key),
            Kind::Text(text) => (text.len(), text).hash(key),
            Kind::Variable(x) | Kind::Increment(x) | Kind::Let(x, ..) | Kind::Scope(x, _) => {
                x.hash(key)
            }
            Kind::Element(x, _)
            | Kind::Length(x)
            | Kind::Array(x)
            | Kind::Allocate(x, _)
            | Kind::UnlessGiven(x, _) => x.hash(key),
            Kind::Assign(x, _) | Kind::Update(x, _) | Kind::Store(x, ..) => x.variable.hash(key),
            Kind::Arithmetic(operator, .., order) => (operator, order).hash(key),
            Kind::Call(site, _) | Kind::Frame(site, _) => site.hash(key),
            Kind::Jump(jump) | Kind::Catch(jump, _) => jump.hash(key),
            Kind::Compare(comparison, ..) => comparison.hash(key),
            Kind::Declare(xl, _) | Kind::Program(xl, _) => xl.hash(key),
            any_of!(Kind: Read Negate Not And Or Spawn List Atomic Locked Skip Block Seq
                Evaluate If Unfolded While Print PrintLine EndThread EndProgram Join
                Assert Derived Define Return Choice Par Collect Await Result Elided) => {}
        }
    }
}
