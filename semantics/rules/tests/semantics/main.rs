//! Tests of the engines through the crate's own interface.

mod am;
mod engines;
mod states;
mod support;
