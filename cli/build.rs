//! Makes a start quicker on x86-64 Linux, where a third of it goes to the dynamic loader.

fn main() {
    println!("cargo::rerun-if-changed=cli/build.rs");
    if std::env::var("TARGET").is_ok_and(|target| target == "x86_64-unknown-linux-gnu") {
        // At a fixed address, the loader need not rewrite every table of functions. The price is that only the
        // heap, the stack, the libraries and the generated code lie at random addresses.
        println!("cargo::rustc-link-arg-bins=-no-pie");
        // With the unwinder built in, it need not load `libgcc_s`.
        println!("cargo::rustc-link-lib=static:-bundle=gcc_eh");
    }
}
