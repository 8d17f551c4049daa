//! Has a release linked in the order of packaging/code-order.ld, which spares a quarter of a node's memory.

use std::env::var;
use std::path::Path;
use std::process::Command;

const SCRIPT: &str = "packaging/code-order.ld";

fn main() {
    println!("cargo::rerun-if-changed={SCRIPT}");
    let Ok(script) = std::path::absolute(SCRIPT) else { return };
    let argument = format!("-T{}", script.display());
    if var("PROFILE").is_ok_and(|profile| profile == "release") && linker_takes(&argument) == Some(true) {
        println!("cargo::rustc-link-arg-bins={argument}");
    }
}

/// GNU ld and lld do. Others, such as mold, read no such script, and pixeld is then linked without it.
fn linker_takes(argument: &str) -> Option<bool> {
    let folder = var("OUT_DIR").ok()?;
    let source = Path::new(&folder).join("probe.rs");
    std::fs::write(&source, "fn main() {}").ok()?;
    let flags = var("CARGO_ENCODED_RUSTFLAGS").unwrap_or_default();
    let probe = Command::new(var("RUSTC").ok()?)
        .arg(source)
        .args(["--out-dir", &folder, "--target", &var("TARGET").ok()?, &format!("-Clink-arg={argument}")])
        .args(var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")))
        .args(flags.split('\x1f').filter(|flag| !flag.is_empty()))
        .output();
    Some(probe.ok()?.status.success())
}
