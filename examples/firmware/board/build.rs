//! Compiles the board, and links every program that uses it by the board's script.

fn main() {
    let mut build = cc::Build::new();
    build
        .file("board.c")
        .flag("-ffreestanding")
        .compile("board");
    // A library's link arguments do not reach its users, but a linker takes a script as a library too.
    println!("cargo::rustc-link-search={}", env!("CARGO_MANIFEST_DIR"));
    println!("cargo::rustc-link-lib=dylib:+verbatim=board.ld");
    println!("cargo::rerun-if-changed=.");
}
