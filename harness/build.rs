//! Passes the compiler's version on to result records.

use std::process::Command;

fn main() {
    let rustc = std::env::var_os("RUSTC").unwrap_or_else(|| "rustc".into());
    let printed =
        Command::new(rustc).arg("--version").output().map(|output| output.stdout).unwrap_or_default();
    println!("cargo::rustc-env=COMPILER_VERSION={}", String::from_utf8_lossy(&printed).trim());
    println!("cargo::rerun-if-changed=build.rs");
}
