//! A wrong `proved` is the worst fault that the prover can have. These tests look for one.

mod examples;
mod generator;
mod random;
mod support;
