//! Tests of the engines through the crate's own interface.

mod engines;
mod states;
mod support;
