//! Bounds the module's memory, so that a program which eats it fails before the tab does.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var("CARGO_CFG_TARGET_ARCH").as_deref() == Ok("wasm32") {
        println!("cargo::rustc-link-arg=-zstack-size={}", 16 << 20);
        println!("cargo::rustc-link-arg=--max-memory={}", 1 << 30);
        // The bundler counts calls in the lowest addresses.
        println!("cargo::rustc-link-arg=--stack-first");
        // Compiled regions call their helpers through the table, and are called through it.
        println!("cargo::rustc-link-arg=--export-table");
        println!("cargo::rustc-link-arg=--growable-table");
    }
}
