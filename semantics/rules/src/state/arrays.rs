//! The arrays of a state.

use std::rc::Rc;

use imp_base::memory::Lease;
use imp_base::stop::Stop;
use imp_base::{Array, BigInt};
use imp_core::checked::VarId;

use super::{Environment, State, bytes, held, shared_bytes};

impl State<'_> {
    pub fn array_in(&self, environment: &Environment, a: VarId) -> Result<&Array, Stop> {
        self.locations[environment.locate(a)].array().ok_or_else(|| self.missing(a))
    }

    /// |σ(a)|
    pub fn length(&self, a: VarId) -> Result<BigInt, Stop> {
        Ok(self.array_in(&self.environment, a)?.len().into())
    }

    /// σ(a)(i), if `i` is within bounds.
    pub fn element(&self, a: VarId, i: &BigInt) -> Result<BigInt, Stop> {
        self.element_in(&self.environment, a, i)
    }

    pub fn element_in(&self, scope: &Environment, a: VarId, i: &BigInt) -> Result<BigInt, Stop> {
        let array = self.array_in(scope, a)?;
        Ok(array.get(array.position(i)?).expect("it is within bounds"))
    }

    /// σ[σ(a)[value/i]/a], if `i` is within bounds.
    pub fn set_element(&mut self, a: VarId, i: &BigInt, value: BigInt) -> Result<(), Stop> {
        let position = self.array_in(&self.environment, a)?.position(i)?;
        if i64::try_from(&value).is_err() {
            self.budget.check(bytes(&value))?;
        }
        let shared =
            self.locations[self.environment.locate(a)].array.as_mut().expect("it was found above");
        self.budget.raise(shared_bytes(shared));
        let (array, lease) = Rc::make_mut(shared);
        array.set(position, value);
        *lease = Lease::new(array.bytes());
        self.version += 1;
        Ok(())
    }

    pub fn set_array(&mut self, a: VarId, array: Array) {
        self.locations[self.environment.locate(a)].array = Some(held(array));
        self.version += 1;
    }

    /// σ[0ⁿ/a], if `n` is not negative.
    pub fn allocate(&mut self, a: VarId, n: &BigInt) -> Result<(), Stop> {
        self.array_in(&self.environment, a)?;
        let array = held(Array::zeros(n, self.budget)?);
        let old = self.locations[self.environment.locate(a)].array.replace(array);
        self.budget.raise(old.as_ref().map_or(0, shared_bytes));
        self.version += 1;
        Ok(())
    }
}
