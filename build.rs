//! Links the command at a fixed address on x86-64 Linux.
//!
//! Its tables hold 30,000 pointers. A position-independent executable relocates them at every start,
//! which is a quarter of the time of a small check. The heap, the stack and the libraries are still placed at random.

use std::env::var;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-env-changed=BTACHECK_PIE");
    let is_usual_linux = var("TARGET").is_ok_and(|target| target == "x86_64-unknown-linux-gnu");
    let is_static = var("CARGO_CFG_TARGET_FEATURE").is_ok_and(|list| list.contains("crt-static"));
    if is_usual_linux && !is_static && var("BTACHECK_PIE").is_err() {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
}
