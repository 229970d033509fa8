//! The state σ: an environment that gives each variable a location, and a store of locations.
//!
//! An outermost variable's location is its own number. A local's lives for as long as any
//! environment has it, which lets a thread outlive the block that spawned it.

mod arrays;
mod calls;
mod dynamic;

use std::cell::OnceCell;
use std::collections::{HashMap, HashSet};
use std::hash::Hash;
use std::rc::Rc;

pub use calls::Passed;
use imp_base::memory::{Budget, Lease};
use imp_base::stop::{Fault, Stop};
use imp_base::{Array, BigInt, Chance, Contents, Datum, Refusal, RunOptions, Stored, Variables};
use imp_core::Span;
use imp_core::checked::{CallId, ProcId, Program, VarId, Variable, VariableKind};
use imp_core::term::{Bodies, Node, Reading, Stmt};
use imp_explore::Key;

pub struct State<'p> {
    pub program: &'p Program,
    /// The environment of the thread that is taking a step.
    pub environment: Environment,
    locations: Vec<Location>,
    /// The locations that have no owner.
    free: Vec<usize>,
    budget: Budget,
    max_memory: usize,
    version: u64,
    max_depth: usize,
    /// How many calls are under way, in all threads.
    calls: usize,
    pub chance: Chance,
    /// How the bodies of procedures are read.
    pub reading: Reading,
    fixed: Rc<Fixed>,
}

/// What no step changes.
struct Fixed {
    /// The variables that were given a first value.
    given: HashSet<VarId>,
    /// The body of each procedure, once it is needed.
    bodies: Box<Bodies>,
}

/// A copy has a budget of its own, so that the states of a search or a debugger do not use up each other's.
impl Clone for State<'_> {
    fn clone(&self) -> Self {
        Self {
            environment: self.environment.clone(),
            locations: self.locations.clone(),
            free: self.free.clone(),
            budget: Budget::new(self.max_memory.saturating_sub(self.leased_bytes())),
            chance: self.chance.clone(),
            fixed: Rc::clone(&self.fixed),
            ..*self
        }
    }
}

#[derive(Clone, Default)]
struct Location {
    value: Option<BigInt>,
    /// States share an array until one of them writes it.
    array: Option<Rc<(Array, Lease)>>,
    /// A reference count: the frames that bind it, and one more for an outermost variable.
    owners: u32,
    /// Held only for a long value.
    lease: Option<Lease>,
}

/// The locals that one thread can reach, and those of its callers.
#[derive(Clone, Default)]
pub struct Environment {
    bindings: Bindings,
    /// Outermost first.
    callers: Vec<Caller>,
    /// How many indivisible steps the thread is inside.
    pub locks: u32,
}

/// The location of each local of one frame, sorted by variable.
type Bindings = Vec<(VarId, usize)>;

#[derive(Clone)]
struct Caller {
    bindings: Bindings,
    call: (CallId, Span),
    callee: ProcId,
    _memory: Lease,
}

/// About what a call takes of the host's memory, in the semantics that takes most.
const CALL_BYTES: usize = 1 << 10;

impl Environment {
    pub fn variables(&self) -> impl DoubleEndedIterator<Item = VarId> {
        self.bindings.iter().map(|&(x, _)| x).filter(|x| x.0 & dynamic::PASSED_ON == 0)
    }

    /// The calls under way and their places, outermost first.
    pub fn calls(&self) -> impl DoubleEndedIterator<Item = (CallId, Span)> + ExactSizeIterator {
        self.callers.iter().map(|caller| caller.call)
    }

    fn frames(&self) -> impl Iterator<Item = &Bindings> {
        self.callers.iter().map(|caller| &caller.bindings).chain([&self.bindings])
    }

    #[inline]
    fn position(&self, x: VarId) -> Result<usize, usize> {
        self.bindings.binary_search_by_key(&x, |&(x, _)| x)
    }

    #[inline]
    fn locate(&self, x: VarId) -> usize {
        self.position(x).map_or(x.index(), |at| self.bindings[at].1)
    }
}

/// An integer of up to this many bits is too short to count against the limit on memory.
const SHORT_BITS: u64 = 256;

impl<'p> State<'p> {
    /// The state in which `program` starts.
    pub fn initial(program: &'p Program, options: &RunOptions) -> Result<Self, Refusal> {
        let first = |x: &Variable| {
            Location::new(x, (x.is_outermost() && !x.starts_unset()).then_some(BigInt::ZERO))
        };
        let mut locations: Vec<_> = program.variables.iter().map(first).collect();
        let (outermost, mut given): (Vec<_>, _) = (program.outermost().collect(), HashSet::new());
        let names = outermost.iter().map(|(_, x)| (&x.name[..], x.sort));
        for (index, datum) in options.presets(names, program.options.naturals)? {
            let x = outermost[index].0;
            given.insert(x);
            match datum {
                Stored::Integer(i) => locations[x.index()].value = Some(i),
                Stored::Array(array) => locations[x.index()].array = Some(held(array)),
            }
        }
        let bodies = vec![OnceCell::new(); program.procedures.len()].into();
        Ok(Self {
            program,
            environment: Environment::default(),
            locations,
            free: Vec::new(),
            budget: Budget::new(options.max_memory),
            max_memory: options.max_memory,
            version: 0,
            max_depth: options.max_depth,
            calls: 0,
            chance: Chance::new(options, program.options.naturals),
            reading: Reading::default(),
            fixed: Rc::new(Fixed { given, bodies }),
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
    #[inline(always)]
    pub fn lookup(&self, x: VarId) -> Result<&BigInt, Stop> {
        let i = self.lookup_in(&self.environment, x).ok_or_else(|| self.missing(x))?;
        // Every copy of a long value starts here, also one that a new local will hold.
        if i.bits() > SHORT_BITS {
            self.budget.check(0)?;
        }
        Ok(i)
    }

    /// What `x` holds for a thread with this environment.
    pub fn contents_in(&self, environment: &Environment, x: VarId) -> Option<Contents<'_>> {
        Some(self.locations[environment.locate(x)].contents()?.read_as(self.program[x].sort))
    }

    /// What the local `x` holds in the latest caller that has it.
    pub fn contents_in_caller(&self, environment: &Environment, x: VarId) -> Option<Contents<'_>> {
        let mut bindings = environment.callers.iter().rev().flat_map(|caller| &caller.bindings);
        let &(_, location) = bindings.find(|&&(bound, _)| bound == x)?;
        Some(self.locations[location].contents()?.read_as(self.program[x].sort))
    }

    pub fn is_given(&self, x: VarId) -> bool {
        self.fixed.given.contains(&x)
    }

    pub fn has_value(&self, x: VarId) -> bool {
        self.lookup_in(&self.environment, x).is_some()
    }

    pub fn body(&self, procedure: ProcId) -> Node<Stmt> {
        Node::body_of(procedure, self.program, self.reading, &self.fixed.bodies)
    }

    /// The value of `x` for a thread with this environment.
    #[inline]
    pub fn lookup_in(&self, environment: &Environment, x: VarId) -> Option<&BigInt> {
        self.locations[environment.locate(x)].value.as_ref()
    }

    /// σ[i/x], if `x` may be assigned.
    #[inline(always)]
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
        self.bind_to(x, (!self.program[x].starts_unset()).then_some(i));
    }

    fn bind_to(&mut self, x: VarId, value: Option<BigInt>) {
        let fresh = Location::new(&self.program[x], value);
        let location = self.free.pop().unwrap_or(self.locations.len());
        match self.locations.get_mut(location) {
            Some(unused) => *unused = fresh,
            None => self.locations.push(fresh),
        }
        // A file's rules may begin a scope that they have not ended.
        self.release(x);
        let (Ok(at) | Err(at)) = self.environment.position(x);
        self.environment.bindings.insert(at, (x, location));
        self.version += 1;
    }

    /// Whether `x` is a local in scope.
    pub fn is_bound(&self, x: VarId) -> bool {
        self.environment.position(x).is_ok()
    }

    /// Takes the value of `x` away.
    pub fn forget(&mut self, x: VarId) {
        if self.is_bound(x) {
            return self.release(x);
        }
        self.locations[x.index()].value = None;
        self.version += 1;
    }

    /// Goes back to an `earlier` state. The choices that have been made stay made.
    pub fn restore(&mut self, earlier: &Self) {
        let (chance, budget, version) =
            (std::mem::take(&mut self.chance), self.budget, self.version);
        *self = Self { chance, budget, version: version + 1, ..earlier.clone() };
    }

    /// Takes the room for one more premise that is nested in `depth` others, by the rule of this name.
    pub fn nest(&self, depth: usize, rule: &str) -> Result<Lease, Stop> {
        const PREMISE_BYTES: usize = 2 << 10;
        // Each call is a few premises, and a program's own statements nest too.
        if depth >= self.max_depth.saturating_mul(4).saturating_add(10_000) {
            return Err(Stop::TooDeep(rule.into()));
        }
        Ok(self.budget.check(PREMISE_BYTES).map(|()| Lease::new(PREMISE_BYTES))?)
    }

    /// Ends the scope of a local, if that has begun.
    pub fn release(&mut self, x: VarId) {
        let Ok(at) = self.environment.position(x) else { return };
        let (_, location) = self.environment.bindings.remove(at);
        self.disown(location);
        self.version += 1;
    }

    /// The environment of a thread that the owner of `parent` starts.
    pub fn share(&mut self, parent: &Environment) -> Environment {
        let shared: Vec<_> =
            parent.bindings.iter().copied().filter(|&(x, _)| self.program[x].is_captured).collect();
        shared.iter().for_each(|&(_, location)| self.locations[location].owners += 1);
        Environment { bindings: shared, ..Environment::default() }
    }

    /// Gives up the environment of a thread that has ended.
    pub fn release_all(&mut self, environment: Environment) {
        self.calls -= environment.callers.len();
        environment.frames().flatten().for_each(|&(_, location)| self.disown(location));
    }

    fn disown(&mut self, location: usize) {
        self.locations[location].owners -= 1;
        if self.locations[location].owners == 0 {
            let Location { array, .. } = std::mem::take(&mut self.locations[location]);
            self.budget.raise(array.as_ref().map_or(0, shared_bytes));
            self.free.push(location);
        }
    }

    /// Counts the changes made to it.
    pub fn version(&self) -> u64 {
        self.version
    }

    /// The outermost variables that have a value, in the order of their declarations.
    pub fn outermost(&self) -> impl Iterator<Item = (VarId, Contents<'_>)> {
        self.with_contents(self.program.outermost().map(|(x, _)| x))
    }

    /// The variables that have a value and that no local hides, in the order of their declarations.
    pub fn visible(&self) -> impl Iterator<Item = (VarId, Contents<'_>)> {
        let name = |x: VarId| &self.program[x].name;
        let innermost: HashMap<_, _> = self.environment.variables().map(|x| (name(x), x)).collect();
        let all = (0..self.program.variables.len() as u32).map(VarId);
        self.with_contents(all.filter(move |&x| innermost.get(name(x)).is_none_or(|&y| y == x)))
    }

    fn with_contents(
        &self,
        xl: impl Iterator<Item = VarId>,
    ) -> impl Iterator<Item = (VarId, Contents<'_>)> {
        xl.filter_map(|x| Some((x, self.contents_in(&self.environment, x)?)))
    }

    /// The part that an outcome reports.
    pub fn store(&self) -> Variables {
        self.outermost().map(|(x, i)| (self.program[x].name.clone(), i.to_datum())).collect()
    }

    /// Like [`Self::store`], without a copy.
    pub fn into_store(mut self) -> Variables {
        let entry = |(x, variable): (VarId, &Variable)| {
            let Location { value, array, .. } = std::mem::take(&mut self.locations[x.index()]);
            let array = array.map(|array| Datum::Array(Rc::unwrap_or_clone(array).0));
            Some((
                variable.name.clone(),
                array.or(value.map(Datum::Integer))?.read_as(variable.sort),
            ))
        };
        self.program.outermost().filter_map(entry).collect()
    }

    /// Locations are numbered as they are met, so that where they happen to lie does not count.
    pub fn encode<'e>(&self, environments: impl Iterator<Item = &'e Environment>, key: &mut Key) {
        let hash = |location: usize, key: &mut Key| {
            self.locations[location].value.hash(key);
            self.locations[location].array.iter().for_each(|array| array.0.hash(key));
        };
        self.program.outermost().for_each(|(x, _)| hash(x.index(), key));
        let (mut numbers, outermost) = (HashMap::new(), self.program.variables.len());
        for environment in environments {
            (environment.locks, environment.callers.len()).hash(key);
            for bindings in environment.frames() {
                key.number(bindings.len() as u64);
                for &(x, location) in bindings {
                    let fresh = outermost + numbers.len();
                    let number = if location < outermost {
                        location
                    } else {
                        *numbers.entry(location).or_insert(fresh)
                    };
                    (x, number).hash(key);
                    if number == fresh {
                        hash(location, key);
                    }
                }
            }
        }
    }

    /// What its long integers, arrays and calls count against its budget.
    fn leased_bytes(&self) -> usize {
        let leases = self.locations.iter().flat_map(|Location { lease, array, .. }| {
            lease.iter().chain(array.as_ref().map(|array| &array.1))
        });
        leases.map(Lease::bytes).sum::<usize>() + self.calls * CALL_BYTES
    }

    /// About how much memory a clone takes.
    pub fn bytes(&self) -> usize {
        let digits = self.locations.iter().flat_map(|location| &location.value).map(bytes);
        let arrays = self.locations.iter().filter_map(Location::array).map(Array::bytes);
        size_of_val(&self.locations[..]) + arrays.sum::<usize>() + digits.sum::<usize>()
    }

    #[cold]
    pub fn missing(&self, x: VarId) -> Stop {
        let Variable { name, kind, .. } = &self.program[x];
        let fault = match kind {
            VariableKind::Undeclared => Fault::Undeclared,
            _ if self.program[x].is_local() => Fault::UnsetOwn,
            _ => Fault::UnsetVariable,
        };
        fault(name.clone()).into()
    }
}

impl Location {
    /// A new location for `variable`. An array starts empty.
    fn new(variable: &Variable, value: Option<BigInt>) -> Self {
        let array = (variable.sort.is_array() && value.is_some()).then(|| held(Array::default()));
        Self { lease: value.as_ref().and_then(lease), value, array, owners: 1 }
    }

    fn array(&self) -> Option<&Array> {
        self.array.as_ref().map(|array| &array.0)
    }

    fn contents(&self) -> Option<Contents<'_>> {
        self.array().map(Contents::Array).or(self.value.as_ref().map(Contents::Integer))
    }
}

fn held(array: Array) -> Rc<(Array, Lease)> {
    let lease = Lease::new(array.bytes());
    Rc::new((array, lease))
}

/// The bytes of `array` if a copy of the state shares it. Dropping it then frees nothing, so this
/// state's budget must be raised instead.
fn shared_bytes(array: &Rc<(Array, Lease)>) -> usize {
    if Rc::strong_count(array) > 1 { array.1.bytes() } else { 0 }
}

fn bytes(i: &BigInt) -> usize {
    (i.bits() / 8) as usize
}

#[inline]
fn lease(i: &BigInt) -> Option<Lease> {
    (i.bits() > SHORT_BITS).then(|| Lease::new(bytes(i)))
}
