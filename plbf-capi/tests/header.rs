//! The committed header is the one that cbindgen generates.

use std::path::Path;
use std::{env, fs};

fn generate(root: &Path) -> String {
    let mut config = cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap();
    let conventions = fs::read_to_string(root.join("src/conventions.md")).unwrap();
    let comment: String = conventions
        .lines()
        .map(|line| format!(" * {line}").trim_end().to_owned() + "\n")
        .collect();
    config.header = Some(format!(
        "/* SPDX-License-Identifier: MIT OR Apache-2.0 */\n\n\
         /*\n * Lookups in a partitioned learned Bloom filter, straight from its image.\n *\n{comment} */"
    ));
    let mut header = Vec::new();
    cbindgen::Builder::new()
        .with_config(config)
        .with_src(root.join("src/lib.rs"))
        .generate()
        .unwrap()
        .write(&mut header);
    String::from_utf8(header).unwrap()
}

#[test]
fn header_has_not_drifted() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (path, generated) = (root.join("include/plbf.h"), generate(root));
    if env::var_os("PLBF_WRITE_HEADER").is_some() {
        fs::write(&path, &generated).unwrap();
    }
    assert!(
        fs::read_to_string(&path)
            .unwrap()
            .lines()
            .eq(generated.lines()),
        "include/plbf.h is out of date: run this test with PLBF_WRITE_HEADER=1"
    );
}
