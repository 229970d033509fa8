//! Between the solver's values and those that a run is given.

use std::rc::Rc;

use imp_base::{BigInt, Datum, Sort};
use imp_solver::{IBig, Value};

const LONGEST_ARRAY: usize = 100_000;

pub fn exact(value: &IBig) -> BigInt {
    BigInt::from_signed_bytes_le(&value.to_le_bytes())
}

/// From an integer, or from the elements and the length of an array, unless that is too long.
pub fn datum(sort: Sort, values: &[Value]) -> Option<Datum> {
    // The solver takes any integer but 0 for `true`.
    let kept =
        |value: &IBig| if sort.is_boolean() { (!value.is_zero()).into() } else { exact(value) };
    let datum = match values {
        [Value::Array(table), Value::Int(length)] => {
            let length = usize::try_from(length).ok().filter(|&length| length <= LONGEST_ARRAY)?;
            let element = |index: usize| table.get(&index.into()).map(kept).unwrap_or_default();
            Datum::Array((0..length).map(element).collect())
        }
        _ => Datum::Integer(kept(values.first()?.as_int()?)),
    };
    Some(datum.read_as(sort))
}

/// The opposite of [`datum`].
pub fn values_of(datum: &Datum) -> Vec<Value> {
    let number = |value: BigInt| IBig::from_le_bytes(&value.to_signed_bytes_le());
    match datum {
        Datum::Integer(value) => vec![Value::Int(number(value.clone()))],
        Datum::Boolean(truth) => vec![Value::Int(u8::from(*truth).into())],
        Datum::Array(array) | Datum::Booleans(array) => {
            let table = (0_usize..).map(IBig::from).zip(array.iter().map(number)).collect();
            vec![Value::Array(Rc::new(table)), Value::Int(array.len().into())]
        }
    }
}
