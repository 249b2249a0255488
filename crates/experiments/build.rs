//! Finds the studies that `reproduce` carries inside the binary, and the compiler's version.

use std::path::Path;
use std::process::Command;

fn main() {
    // `studies` links to the workspace's folder, and a package holds a copy in its place.
    // A checkout without symbolic links has neither.
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let folder = if root.join("studies").is_dir() { "studies" } else { "../../experiments" };
    println!("cargo::rustc-env=PADMM_STUDIES=/{folder}/");
    let compiler = std::env::var("RUSTC").unwrap_or("rustc".into());
    let version = Command::new(compiler)
        .arg("--version")
        .output()
        .map(|output| output.stdout)
        .unwrap_or_default();
    println!(
        "cargo::rustc-env=PADMM_RUSTC={}",
        String::from_utf8_lossy(&version).split(' ').nth(1).unwrap_or("unknown")
    );
    println!("cargo::rerun-if-changed=build.rs");
}
