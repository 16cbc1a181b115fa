//! Gives the linker its scripts.

use std::env;

fn main() {
    let here = env!("CARGO_MANIFEST_DIR");
    let script = match env::var("CARGO_CFG_TARGET_ARCH").as_deref() {
        // From cortex-m-rt. It includes memory.x.
        Ok("arm") => "link.x",
        _ => "bare.ld",
    };
    println!("cargo::rustc-link-search={here}");
    println!("cargo::rustc-link-arg=-T{script}");
    println!("cargo::rerun-if-changed=memory.x");
    println!("cargo::rerun-if-changed=bare.ld");
}
