//! Where a run gets what its program leaves open.

use std::collections::BTreeMap;
use std::hash::BuildHasher;
use std::rc::Rc;

use dashu_int::ops::Abs;
use fastrand::Rng;
use imp_solver::{IBig, Map, Model, Term, Value};

use crate::commands::Guarded;
use crate::conditions::Conditions;
use crate::solvers::Oracle;

/// How large the numbers of one start may be.
const MAGNITUDES: [i64; 6] = [2, 6, 12, 12, 30, 100];

/// All that decides a run.
#[derive(Clone, Default, PartialEq)]
pub struct Start<'t> {
    pub values: BTreeMap<Term<'t>, Value>,
    pub inputs: Vec<IBig>,
    pub choices: Vec<usize>,
}

impl<'t> Start<'t> {
    pub fn of(conditions: &Conditions<'t>, model: &Model<'t>) -> Self {
        let taken = |symbols: &[(Term<'t>, Term<'t>)]| {
            let values = model.values(symbols.iter().flat_map(|&(symbol, reach)| [symbol, reach]));
            // With a quantifier on the way, it is not known whether a point is reached.
            let reached =
                values.chunks(2).filter(|pair| pair[1].as_ref().is_none_or(Value::is_true));
            reached.filter_map(|pair| pair[0].as_ref()?.as_int().cloned()).collect::<Vec<_>>()
        };
        let values = conditions
            .starts
            .iter()
            .zip(model.values(conditions.starts.iter().map(|&(_, value)| value)));
        let option = |number| usize::try_from(number).unwrap_or(usize::MAX);
        Self {
            values: values.filter_map(|(&(x, _), value)| Some((x, value?))).collect(),
            inputs: taken(&conditions.inputs),
            choices: taken(&conditions.choices).into_iter().map(option).collect(),
        }
    }
}

/// A solution of `reach` in which as many inputs as possible have random values. Chance alone would
/// hardly ever meet an assumption such as `a == x`.
pub fn solve_at_random<'t>(
    conditions: &Conditions<'t>,
    mut reach: Term<'t>,
    number: u64,
    oracle: &mut Oracle<'t>,
) -> Model<'t> {
    let (mut rng, involved) = (Rng::with_seed(number), reach.symbols());
    let starts = conditions.starts.iter().map(|&(_, value)| value);
    let mut symbols: Vec<_> = starts.chain(conditions.inputs.iter().map(|&(x, _)| x)).collect();
    rng.shuffle(&mut symbols);
    let magnitude = MAGNITUDES[rng.usize(1..MAGNITUDES.len())];
    let (mut solution, mut free) = (oracle.solve(reach, Oracle::GUESS).into_model(), Vec::new());
    for x in symbols.into_iter().filter(|x| x.is_integer()) {
        let least = if rng.u8(..8) == 0 { -magnitude } else { 0 };
        let value = x.terms().int(rng.i64(least..=magnitude));
        if !involved.contains(&x) {
            free.extend(value.as_int().map(|value| (x, Value::Int(value.abs()))));
        } else if let Some(model) =
            oracle.solve(reach & x.equals(value), Oracle::REDUNDANCY).into_model()
        {
            (reach, solution) = (reach & x.equals(value), Some(model));
        }
    }
    let mut model = solution.unwrap_or_default();
    model.0.extend(free);
    model
}

pub trait Source<'t> {
    fn first_value(&mut self, x: Term<'t>) -> Value;

    /// `x` is the variable that one `read()` or one draw goes into.
    fn input(&mut self, x: Term<'t>) -> IBig;

    /// A number past the options means the last.
    fn choice(&mut self, site: usize, options: usize) -> usize;

    /// Whether a first value may be taken from an assumed equation instead.
    fn is_flexible(&self) -> bool;
}

/// Replays a start, and then gives zeros.
pub struct Script<'s, 't> {
    start: &'s Start<'t>,
    inputs: usize,
    choices: usize,
}

impl<'s, 't> Script<'s, 't> {
    pub fn new(start: &'s Start<'t>) -> Self {
        Self { start, inputs: 0, choices: 0 }
    }
}

impl<'t> Source<'t> for Script<'_, 't> {
    fn first_value(&mut self, x: Term<'t>) -> Value {
        self.start.values.get(&x).cloned().unwrap_or_else(|| Value::zero(x.sort()))
    }

    fn input(&mut self, _: Term<'t>) -> IBig {
        self.inputs += 1;
        self.start.inputs.get(self.inputs - 1).cloned().unwrap_or_default()
    }

    fn choice(&mut self, _: usize, _: usize) -> usize {
        self.choices += 1;
        self.start.choices.get(self.choices - 1).copied().unwrap_or_default()
    }

    fn is_flexible(&self) -> bool {
        false
    }
}

/// Makes a start up. Each run has a style of its own, so that rare combinations come up.
pub struct Random<'r, 't> {
    guarded: &'r Guarded<'t>,
    constants: &'r [IBig],
    number: u64,
    rng: Rng,
    magnitude: i64,
    is_signed: bool,
    /// Whether each `read()` and each choice always goes the same way.
    is_steady: bool,
    /// An earlier start that this one mostly follows.
    seed: Option<Script<'r, 't>>,
    sites: Map<Term<'t>, (IBig, f64)>,
}

impl<'r, 't> Random<'r, 't> {
    pub fn new(
        guarded: &'r Guarded<'t>,
        constants: &'r [IBig],
        number: u64,
        seeds: &'r [Start<'t>],
    ) -> Self {
        let mut rng = Rng::with_seed(number.wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let magnitude = MAGNITUDES[rng.usize(..MAGNITUDES.len())];
        let (is_signed, is_steady) = (rng.bool() && !guarded.naturals, rng.u8(..3) == 0);
        let seed = (!seeds.is_empty() && rng.u8(..3) == 0)
            .then(|| Script::new(&seeds[rng.usize(..seeds.len())]));
        let sites = Map::default();
        Self { guarded, constants, number, rng, magnitude, is_signed, is_steady, seed, sites }
    }

    /// Depends on `key` and not on the order of asking, so that an unused variable changes nothing.
    fn rng_for(&self, key: impl std::hash::Hash) -> Rng {
        Rng::with_seed(foldhash::quality::FixedState::with_seed(self.number).hash_one(key))
    }

    fn integer(&self, rng: &mut Rng) -> IBig {
        let value = match rng.choice(self.constants).filter(|_| rng.u8(..8) == 0) {
            Some(constant) => constant + rng.i8(-1..=1),
            None => {
                rng.i64(if self.is_signed { -self.magnitude } else { 0 }..=self.magnitude).into()
            }
        };
        if self.guarded.naturals { value.abs() } else { value }
    }

    fn vary(&self, value: IBig, rng: &mut Rng) -> IBig {
        let varied =
            if rng.bool() { value } else { value + rng.i64(-self.magnitude..=self.magnitude) };
        if self.guarded.naturals { varied.abs() } else { varied }
    }
}

impl<'t> Source<'t> for Random<'_, 't> {
    fn first_value(&mut self, x: Term<'t>) -> Value {
        const ELEMENTS: usize = 12;
        let rng = &mut self.rng_for(x.name());
        match self.seed.as_ref().and_then(|seed| seed.start.values.get(&x)) {
            _ if x.is_length() => Value::Int(rng.usize(..=ELEMENTS / 2).into()),
            _ if x.is_array() => {
                let mut elements: Vec<_> = (0..ELEMENTS)
                    .map(|_| if x.is_boolean() { rng.u8(..2).into() } else { self.integer(rng) })
                    .collect();
                if rng.u8(..3) == 0 {
                    elements.sort();
                }
                Value::Array(Rc::new((0_u8..).map(IBig::from).zip(elements).collect()))
            }
            _ if x.is_boolean() => Value::Int(rng.u8(..2).into()),
            Some(Value::Int(value)) => Value::Int(self.vary(value.clone(), rng)),
            _ => Value::Int(self.integer(rng)),
        }
    }

    fn input(&mut self, x: Term<'t>) -> IBig {
        let (mut rng, followed) = (self.rng.fork(), self.seed.as_mut().map(|seed| seed.input(x)));
        let Some((first, zeros)) = self.sites.get(&x) else {
            let zeros = [0.02, 0.02, 0.1, 0.5][rng.usize(..4)];
            let first = match followed {
                Some(value) => self.vary(value, &mut rng),
                None if rng.f64() < zeros / 2.0 => IBig::ZERO,
                None => self.integer(&mut rng),
            };
            self.sites.insert(x, (first.clone(), zeros));
            return first;
        };
        if self.is_steady {
            first.clone()
        } else if rng.f64() < *zeros {
            IBig::ZERO
        } else {
            self.integer(&mut rng)
        }
    }

    fn choice(&mut self, site: usize, options: usize) -> usize {
        if self.is_steady { self.rng_for(site).usize(..options) } else { self.rng.usize(..options) }
    }

    fn is_flexible(&self) -> bool {
        true
    }
}
