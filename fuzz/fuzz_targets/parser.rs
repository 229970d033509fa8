//! Any bytes either compile to a file that loads, or are rejected with an error.
//! The formatter and the language server's outline take them too.
#![no_main]

use imp_base::Diagnostic;
use imp_bytecode::Bytecode;
use imp_core::{Notation, Options, Source};
use imp_syntax::format::format;
use imp_syntax::outline::Outline;

const NOTATIONS: [Option<Notation>; 4] =
    [None, Some(Notation::Brace), Some(Notation::Classic), Some(Notation::End)];

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let Ok(source) = Source::from_bytes(bytes) else { return };
    // The length picks the options, so that an input is a plain file that `impc` can be tried on.
    let mut options = Options::default();
    options.check_declarations = !bytes.len().is_multiple_of(3);
    options.greedy_bodies = bytes.len().is_multiple_of(5);
    (options.naturals, options.atomic_statements) =
        (bytes.len().is_multiple_of(7), bytes.len().is_multiple_of(11));
    for notation in [None, NOTATIONS[bytes.len() % NOTATIONS.len()]] {
        options.notation = notation;
        std::hint::black_box(Outline::new(&source, &options));
        match imp_compiler::compile(&source, &options) {
            Ok(compiled) => {
                format(&source, &options, None).expect("a program that compiles can be laid out");
                let loaded = Bytecode::from_bytes(&compiled.bytecode.to_bytes());
                assert_eq!(loaded, Ok(compiled.bytecode));
            }
            Err(diagnostics) => assert!(diagnostics.iter().any(Diagnostic::is_error)),
        }
    }
});
