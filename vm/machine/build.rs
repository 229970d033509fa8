//! Decides how the interpreter dispatches. Stable Rust does not promise tail calls, so handlers
//! chain only in optimised builds for targets where LLVM always makes them; see `interpreter/fuse.rs`.

use std::env::var;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(tail_calls)");
    let is_optimised = matches!(var("OPT_LEVEL").as_deref(), Ok("2" | "3"));
    let has_wasm_tail_calls = var("CARGO_CFG_TARGET_FEATURE")
        .is_ok_and(|features| features.split(',').any(|feature| feature == "tail-call"));
    let is_known_target = has_wasm_tail_calls
        || matches!(var("CARGO_CFG_TARGET_ARCH").as_deref(), Ok("x86_64" | "aarch64"));
    // Debug assertions, sanitisers and coverage can add code after a call.
    let flags = var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let is_instrumented = var("CARGO_CFG_DEBUG_ASSERTIONS").is_ok()
        || ["sanitizer", "instrument", "profile-generate", "opt-level"]
            .iter()
            .any(|flag| flags.contains(flag));
    if is_optimised && is_known_target && !is_instrumented && var("CARGO_CFG_MIRI").is_err() {
        println!("cargo::rustc-cfg=tail_calls");
    }
}
