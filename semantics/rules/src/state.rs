//! The state σ: an environment that gives each variable a location, and a store of locations.
//!
//! An outermost variable's location is its own number. A local's lives for as long as any
//! environment has it, which lets a thread outlive the block that spawned it.

use std::collections::HashMap;
use std::hash::Hash;

use imp_base::memory::{self, Budget, Lease};
use imp_base::stop::{Fault, Stop};
use imp_base::{BigInt, Refusal, RunOptions, RunOptionsExt, Store};
use imp_explore::Key;
use imp_syntax::checked::{Program, VarId, Variable, VariableKind};

pub struct State<'p> {
    pub program: &'p Program,
    /// That of the thread which is taking a step.
    pub environment: Environment,
    locations: Vec<Location>,
    /// The locations that have no owner.
    free: Vec<usize>,
    budget: Budget,
    max_memory: usize,
    version: u64,
}

/// A copy has a budget of its own, so that the states of a search or a debugger do not use up each other's.
impl Clone for State<'_> {
    fn clone(&self) -> Self {
        let before = memory::held();
        let (locations, free) = (self.locations.clone(), self.free.clone());
        let budget =
            Budget::new(self.max_memory.saturating_sub((memory::held() - before).unsigned_abs()));
        Self { environment: self.environment.clone(), locations, free, budget, ..*self }
    }
}

#[derive(Clone, Default)]
struct Location {
    value: Option<BigInt>,
    /// How many environments have it, if it is a local's.
    owners: u32,
    /// Held only for a long value.
    lease: Option<Lease>,
}

/// The location of each local that one thread can reach, sorted by variable.
#[derive(Clone, Default)]
pub struct Environment(Vec<(VarId, usize)>);

impl Environment {
    pub fn variables(&self) -> impl DoubleEndedIterator<Item = VarId> {
        self.0.iter().map(|&(x, _)| x)
    }

    #[inline]
    fn position(&self, x: VarId) -> Result<usize, usize> {
        self.0.binary_search_by_key(&x, |&(x, _)| x)
    }

    #[inline]
    fn locate(&self, x: VarId) -> usize {
        self.position(x).map_or(x.index(), |at| self.0[at].1)
    }
}

/// An integer of up to this many bits is too short to count against the limit on memory.
const SHORT_BITS: u64 = 256;

impl<'p> State<'p> {
    /// The state in which `program` starts.
    pub fn initial(program: &'p Program, options: &RunOptions) -> Result<Self, Refusal> {
        let first = |x: &Variable| {
            let starts_at_zero = x.kind == VariableKind::Outermost { starts_unset: false };
            Location { value: starts_at_zero.then_some(BigInt::ZERO), ..Location::default() }
        };
        let mut locations: Vec<_> = program.variables.iter().map(first).collect();
        let outermost: Vec<_> = program.outermost().collect();
        for (index, value) in options.presets(outermost.iter().map(|(_, x)| &x.name[..]))? {
            locations[outermost[index].0.index()].value = Some(value.clone());
        }
        let (environment, free) = Default::default();
        Ok(Self {
            program,
            environment,
            locations,
            free,
            budget: Budget::new(options.max_memory),
            max_memory: options.max_memory,
            version: 0,
        })
    }

    /// Does `work` for the thread that has this environment.
    #[inline]
    pub fn within<T>(
        &mut self,
        environment: &mut Environment,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        std::mem::swap(&mut self.environment, environment);
        let result = work(self);
        std::mem::swap(&mut self.environment, environment);
        result
    }

    /// σ(x), if that is defined.
    #[inline]
    pub fn lookup(&self, x: VarId) -> Result<&BigInt, Stop> {
        let i = self.lookup_in(&self.environment, x).ok_or_else(|| self.missing(x))?;
        // Every copy of a long value starts here, also one that a new local will hold.
        if i.bits() > SHORT_BITS {
            self.budget.check(0)?;
        }
        Ok(i)
    }

    /// The value of `x` for a thread with this environment.
    #[inline]
    pub fn lookup_in(&self, environment: &Environment, x: VarId) -> Option<&BigInt> {
        self.locations[environment.locate(x)].value.as_ref()
    }

    /// σ[i/x], if `x` may be assigned.
    #[inline]
    pub fn assign(&mut self, x: VarId, i: BigInt) -> Result<(), Stop> {
        if self.program[x].kind == VariableKind::Undeclared {
            return Err(self.missing(x));
        }
        let location = &mut self.locations[self.environment.locate(x)];
        if i.bits() > SHORT_BITS {
            self.budget
                .check(bytes(&i).saturating_sub(location.value.as_ref().map_or(0, bytes)))?;
        }
        (location.lease, location.value) = (lease(&i), Some(i));
        self.version += 1;
        Ok(())
    }

    /// Begins the scope of a local, at a fresh location.
    pub fn bind(&mut self, x: VarId, i: BigInt) {
        let fresh = Location { lease: lease(&i), value: Some(i), owners: 1 };
        let location = self.free.pop().unwrap_or(self.locations.len());
        match self.locations.get_mut(location) {
            Some(unused) => *unused = fresh,
            None => self.locations.push(fresh),
        }
        let at = self.environment.position(x).expect_err("a scope ends before it begins again");
        self.environment.0.insert(at, (x, location));
        self.version += 1;
    }

    /// Ends the scope of a local.
    pub fn release(&mut self, x: VarId) {
        let at = self.environment.position(x).expect("a scope ends only after it begins");
        let (_, location) = self.environment.0.remove(at);
        self.disown(location);
        self.version += 1;
    }

    /// The environment of a thread that the owner of `parent` starts.
    pub fn share(&mut self, parent: &Environment) -> Environment {
        let shared: Vec<_> =
            parent.0.iter().copied().filter(|&(x, _)| self.program[x].is_captured).collect();
        shared.iter().for_each(|&(_, location)| self.locations[location].owners += 1);
        Environment(shared)
    }

    /// Gives up the environment of a thread that has ended.
    pub fn release_all(&mut self, environment: Environment) {
        environment.0.into_iter().for_each(|(_, location)| self.disown(location));
    }

    fn disown(&mut self, location: usize) {
        self.locations[location].owners -= 1;
        if self.locations[location].owners == 0 {
            self.locations[location] = Location::default();
            self.free.push(location);
        }
    }

    /// Counts the changes made to it.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// The outermost variables that have a value, in the order of their declarations.
    pub fn outermost(&self) -> impl Iterator<Item = (VarId, &BigInt)> {
        self.program
            .outermost()
            .filter_map(|(x, _)| Some((x, self.locations[x.index()].value.as_ref()?)))
    }

    /// The variables that have a value and that no local hides, in the order of their declarations.
    pub fn visible(&self) -> impl Iterator<Item = (VarId, &BigInt)> {
        let name = |x: VarId| &self.program[x].name;
        let innermost: HashMap<_, _> = self.environment.variables().map(|x| (name(x), x)).collect();
        let all = (0..self.program.variables.len() as u32).map(VarId);
        all.filter(move |&x| innermost.get(name(x)).is_none_or(|&local| local == x))
            .filter_map(|x| Some((x, self.lookup_in(&self.environment, x)?)))
    }

    /// The part that an outcome reports.
    pub fn store(&self) -> Store {
        self.outermost().map(|(x, i)| (self.program[x].name.clone(), i.clone())).collect()
    }

    /// Like [`Self::store`], without a copy.
    pub fn into_store(mut self) -> Store {
        let entry = |(x, variable): (VarId, &Variable)| {
            Some((variable.name.clone(), self.locations[x.index()].value.take()?))
        };
        self.program.outermost().filter_map(entry).collect()
    }

    /// Locations are numbered as they are met, so that where they happen to lie does not count.
    pub fn encode<'e>(&self, environments: impl Iterator<Item = &'e Environment>, key: &mut Key) {
        self.program.outermost().for_each(|(x, _)| self.locations[x.index()].value.hash(key));
        let mut numbers = HashMap::new();
        for environment in environments {
            key.number(environment.0.len() as u64);
            for &(x, location) in &environment.0 {
                let fresh = numbers.len();
                (x, numbers.entry(location).or_insert(fresh), &self.locations[location].value)
                    .hash(key);
            }
        }
    }

    /// About how much memory a clone takes.
    pub fn bytes(&self) -> usize {
        let digits =
            self.locations.iter().filter_map(|location| location.value.as_ref()).map(bytes);
        size_of_val(&self.locations[..]) + digits.sum::<usize>()
    }

    #[cold]
    fn missing(&self, x: VarId) -> Stop {
        let Variable { name, kind, .. } = &self.program[x];
        let fault = if *kind == VariableKind::Undeclared {
            Fault::Undeclared
        } else {
            Fault::UnsetVariable
        };
        fault(name.clone()).into()
    }
}

fn bytes(i: &BigInt) -> usize {
    (i.bits() / 8) as usize
}

#[inline]
fn lease(i: &BigInt) -> Option<Lease> {
    (i.bits() > SHORT_BITS).then(|| Lease::new(bytes(i)))
}
