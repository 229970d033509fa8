//! The storage of a variable that is not in a slot.

use imp_base::memory::{Budget, Lease};
use imp_base::stop::{Fault, Limit};
use imp_base::{Array, Datum, LONG_ELEMENT, Refusal, RunOptions, Sort};
use imp_bytecode::Module;
use imp_integers::View;

use crate::Integer;

/// An integer or an array that several frames can reach. Its instructions say which.
#[derive(Clone, Debug, Default)]
#[repr(C)]
pub struct Location {
    /// First, so that native code finds it at the location's own address.
    pub value: Integer,
    pub array: Array,
    memory: Lease,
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

impl From<Array> for Location {
    fn from(array: Array) -> Self {
        Self { value: Integer::default(), memory: Lease::new(array.bytes()), array }
    }
}

impl Location {
    /// A location that a frame makes for itself, and that counts against the limit on memory.
    pub fn local() -> Self {
        Self { memory: Lease::new(size_of::<Self>()), ..Self::default() }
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
                Datum::Integer(value) => Integer::from_bigint(&value).into(),
                Datum::Array(array) => array.into(),
            };
        }
        Ok(locations)
    }

    /// What an outcome shows of it.
    pub fn into_datum(self, sort: Sort) -> Option<Datum> {
        if sort.is_array() {
            Some(Datum::Array(self.array))
        } else {
            self.value.get().map(Datum::Integer)
        }
    }

    /// Where `index` lies, unless it is out of bounds.
    #[inline]
    pub fn position(&self, index: View<'_>) -> Result<usize, Fault> {
        if let View::Word(word) = index
            && (word as u64) < self.array.len() as u64
        {
            return Ok(word as usize);
        }
        self.array.position(&index.to_bigint())
    }

    /// Copies the element at `position` to `to`. A failure leaves that as it was.
    #[inline]
    pub fn read_element(
        &self,
        position: usize,
        to: &mut Integer,
        budget: Budget,
    ) -> Result<(), Limit> {
        match self.array.words()[position] {
            LONG_ELEMENT => {
                budget.check(0)?;
                to.big.assign_bigint(&self.array.long()[&position]);
                to.settle();
            }
            word => to.set_word(word),
        }
        Ok(())
    }

    #[inline]
    pub fn write_element(
        &mut self,
        position: usize,
        value: View<'_>,
        budget: Budget,
    ) -> Result<(), Limit> {
        match value {
            View::Word(word) => self.array.set(position, word.into()),
            View::Big(big) => {
                budget.check(size_of_val(big.limbs()))?;
                self.array.set_long(position, |long| big.write_bigint(long));
            }
        }
        self.memory = Lease::new(self.array.bytes());
        Ok(())
    }

    /// Becomes an array of `length` zeros. A failure leaves it as it was.
    #[inline]
    pub fn allocate(&mut self, length: usize, budget: Budget) -> Result<(), Limit> {
        self.array.refill(length, budget)?;
        self.value.set_word(0);
        self.memory = Lease::new(self.array.bytes());
        Ok(())
    }

    /// Becomes like a new [local](Self::local).
    #[inline]
    pub fn clear(&mut self) {
        self.array.clear();
        self.value.set_word(0);
        self.memory = Lease::new(size_of::<Self>());
    }
}
