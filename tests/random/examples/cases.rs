//! Prints random cases, each after a NUL, for the tests of the playground's compiler.

use imp_random::{Shape, check};

fn main() {
    let shapes = [
        (Shape::SMALL, 60),
        (Shape::STRUCTURED, 100),
        (Shape::KERNELS, 200),
        (Shape::WARM, 100),
        (Shape::PROBE, 200),
        (Shape::WIDE, 6),
    ];
    for (shape, count) in shapes {
        check(shape, count, |case| {
            print!("\0{case:?}");
            Ok(())
        });
    }
}
