//! The storage of a variable that is not in a slot.

use imp_base::memory::{Budget, Lease};
use imp_base::stop::Limit;
use imp_base::{Datum, Refusal, RunOptions, Sort, Stored};
use imp_bytecode::Module;

use crate::{Elements, Integer};

/// An integer or an array that several frames can reach. Its instructions say which.
#[derive(Clone, Debug, Default)]
#[repr(C)]
pub struct Location {
    /// First, so that native code finds it at the location's own address.
    pub value: Integer,
    pub array: Elements,
    _memory: Lease,
}

impl PartialEq for Location {
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value && self.array == other.array
    }
}

impl From<Integer> for Location {
    fn from(value: Integer) -> Self {
        Self { value, ..Self::default() }
    }
}

impl From<Elements> for Location {
    fn from(array: Elements) -> Self {
        Self { array, ..Self::default() }
    }
}

impl Location {
    /// A location that a frame makes for itself, and that counts against the limit on memory.
    pub fn local() -> Self {
        Self { _memory: Lease::new(size_of::<Self>()), ..Self::default() }
    }

    /// What each outermost variable holds before the first step.
    pub fn of_variables(module: &Module, options: &RunOptions) -> Result<Vec<Self>, Refusal> {
        let variables = module.variables.iter();
        let first = |is_unset| if is_unset { Integer::unset() } else { Integer::default() };
        let mut locations: Vec<Self> =
            variables.clone().map(|variable| first(variable.starts_unset).into()).collect();
        for (index, datum) in options.presets(
            variables.map(|variable| (&variable.name[..], variable.sort)),
            module.naturals,
        )? {
            locations[index] = match datum {
                Stored::Integer(value) => Integer::from_bigint(&value).into(),
                Stored::Array(array) => {
                    Elements::from_iter(array.iter().map(|value| Integer::from_bigint(&value)))
                        .into()
                }
            };
        }
        Ok(locations)
    }

    /// What an outcome shows of it.
    pub fn into_datum(self, sort: Sort) -> Option<Datum> {
        let stored = match sort.is_array() {
            true => Datum::Array(self.array.into()),
            false => Datum::Integer(self.value.get()?),
        };
        Some(stored.read_as(sort))
    }

    /// Becomes an array of `length` zeros. A failure leaves it as it was.
    #[inline]
    pub fn allocate(&mut self, length: usize, budget: Budget) -> Result<(), Limit> {
        self.array.refill(length, budget)?;
        self.value.set_word(0);
        Ok(())
    }

    /// Becomes like a new [local](Self::local).
    #[inline]
    pub fn clear(&mut self) {
        self.array.clear();
        self.value.set_word(0);
    }
}
