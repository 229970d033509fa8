//! Any file that passes the verifier runs safely, ends within its fuel, and means the same to the
//! interpreter as to native code.
#![no_main]

use imp_base::{Console, RunOptions};
use imp_bytecode::Bytecode;
use imp_vm::Engine;

const INPUT: &[u8] = b"3 -1 9223372036854775807 0 18446744073709551616";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut file = bytes.to_vec();
    imp_bytecode::reseal(&mut file);
    let Ok(bytecode) = Bytecode::from_bytes(&file) else { return };
    assert!(!bytecode.disassemble().is_empty());

    let mut options = RunOptions::default();
    (options.fuel, options.max_int_bits) = (Some(300), 4096);
    options.max_memory = 16 << 20;
    let run = |engine| imp_vm::run(&bytecode, engine, &options, &mut Console::captured(INPUT));
    let interpreted = run(Engine::Interpreter);
    // Instrumented, Cranelift is far slower than all the rest, so only one input in four pays for it.
    if file.len().is_multiple_of(4) {
        assert_eq!(run(Engine::Native), interpreted);
    }
});
