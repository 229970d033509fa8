//! The VM agrees with big-step. The bytes are the choices of the tests' program generator, so
//! every input is a valid program and a small change to one is a similar program.
#![no_main]

use imp_random::Engine::{Optimised, Unoptimised};
use imp_random::{Case, Shape, agree};
use imp_vm::Engine::{Interpreter, Native};

const SHAPES: [Shape; 5] =
    [Shape::STRUCTURED, Shape::STRUCTURED, Shape::SMALL, Shape::WARM, Shape::PROBE];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Some((&shape, choices)) = bytes.split_first() else { return };
    let case = Case::generate(SHAPES[usize::from(shape) % SHAPES.len()], choices);
    let engines = [Unoptimised(Interpreter), Optimised(Interpreter), Optimised(Native)];
    // Instrumented, Cranelift is far slower than all the rest, so only one input in eight pays for it.
    let engines = if shape.is_multiple_of(8) { &engines[..] } else { &engines[..2] };
    imp_random::assert_holds(case, |case| agree(case, engines));
});
