//! The storage of a variable that is not in a slot.

use imp_base::memory::{Budget, Lease};
use imp_base::stop::{Fault, Stop};
use imp_base::{Array, ArrayExt, Datum, LONG_ELEMENT, Refusal, RunOptions, RunOptionsExt};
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
    /// One that a frame makes for itself, and that counts against the limit on memory.
    pub(crate) fn local() -> Self {
        Self { memory: Lease::new(size_of::<Self>()), ..Self::default() }
    }

    /// What each outermost variable holds before the first step.
    pub fn of_variables(module: &Module, options: &RunOptions) -> Result<Vec<Self>, Refusal> {
        let variables = module.variables.iter();
        let first = |is_unset| if is_unset { Integer::unset() } else { Integer::default() };
        let mut locations: Vec<Self> =
            variables.clone().map(|it| first(it.starts_unset).into()).collect();
        for (index, datum) in
            options.presets(variables.map(|it| (&it.name[..], it.is_array)), module.naturals)?
        {
            locations[index] = match datum {
                Datum::Integer(value) => Integer::from_bigint(&value).into(),
                Datum::Array(array) => array.into(),
            };
        }
        Ok(locations)
    }

    /// What an outcome shows of it.
    pub fn into_datum(self, is_array: bool) -> Option<Datum> {
        if is_array { Some(Datum::Array(self.array)) } else { self.value.get().map(Datum::Integer) }
    }

    fn position(&self, index: View<'_>) -> Result<usize, Fault> {
        if let View::Word(word) = index
            && (word as u64) < self.array.len() as u64
        {
            return Ok(word as usize);
        }
        self.array.position(&index.to_bigint())
    }

    pub(crate) fn element(&self, index: View<'_>, budget: Budget) -> Result<Integer, Stop> {
        let position = self.position(index)?;
        Ok(match self.array.words()[position] {
            LONG_ELEMENT => {
                budget.check(0).map(|()| Integer::from_bigint(&self.array.long()[&position]))?
            }
            word => Integer::from_word(word),
        })
    }

    pub(crate) fn set_element(
        &mut self,
        index: View<'_>,
        value: View<'_>,
        budget: Budget,
    ) -> Result<(), Stop> {
        let position = self.position(index)?;
        if let View::Big(big) = value {
            budget.check(size_of_val(big.limbs()))?;
        }
        self.array.set(position, value.to_bigint());
        self.memory = Lease::new(self.array.bytes());
        Ok(())
    }
}
