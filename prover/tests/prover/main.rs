//! A wrong `proved` is the worst fault that the prover can have. These tests look for one.

mod examples;
mod generator;
mod pairs;
mod random;
mod spelling;
mod support;
