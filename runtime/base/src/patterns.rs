//! Matches on instructions and terms have no wildcard arm, so that a new one cannot be overlooked.

/// A pattern for any of these variants of an enum, whatever their fields.
#[macro_export]
macro_rules! any_of {
    ($enum:ident: $($variant:ident)+) => { ($($enum::$variant { .. })|+) };
}
