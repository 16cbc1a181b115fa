//! Each top-level module of the kernel uses only those below it, and rustfmt reaches every file.

use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom up.
const FLOORS: [&str; 13] = [
    "isa",
    "format",
    "key",
    "shortcuts",
    "rules",
    "regions",
    "model",
    "array",
    "labels",
    "patch",
    "lookup",
    "reader",
    "filter",
];

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect()
}

fn files(path: PathBuf) -> Vec<PathBuf> {
    if path.is_dir() {
        entries(&path).into_iter().flat_map(files).collect()
    } else {
        vec![path]
    }
}

/// What is wrong with a line of a module that lies `depth` modules below the crate's root.
fn fault(floor: usize, depth: usize, line: &str) -> Option<String> {
    let code = line.split("//").next().unwrap();
    if code.contains(&"super::".repeat(depth)) {
        return Some("leaves its floor through `super`".into());
    }
    code.split("crate::").skip(1).find_map(|path| {
        let name = path
            .split(|next: char| !next.is_alphanumeric())
            .next()
            .unwrap();
        let is_below = FLOORS[..=floor].contains(&name);
        // The exported macro must name a public path.
        (!is_below && !path.starts_with("raw::Aligned")).then(|| format!("uses `crate::{name}`"))
    })
}

#[test]
fn each_floor_uses_only_those_below_it() {
    for (floor, name) in FLOORS.iter().enumerate() {
        for file in files(source().join(name)) {
            let parts = file.strip_prefix(source()).unwrap().iter().count();
            let mut depth = parts - usize::from(file.ends_with("mod.rs"));
            for (line, number) in fs::read_to_string(&file).unwrap().lines().zip(1..) {
                depth += usize::from(line == "mod tests {");
                assert_eq!(
                    fault(floor, depth, line),
                    None,
                    "{}:{number}",
                    file.display()
                );
            }
        }
    }
}

#[test]
fn every_way_upstairs_is_caught() {
    let key = 2;
    for line in [
        "use crate::model::Model;",
        "use crate::{Filter, Key};",
        "crate::Filter::open(b)",
        "use super::super::array;",
    ] {
        assert!(fault(key, 2, line).is_some(), "{line}");
    }
    assert_eq!(
        fault(key, 2, "use crate::isa::Isa; // not crate::filter"),
        None
    );
}

#[test]
fn every_module_is_a_floor() {
    let name = |path: PathBuf| path.file_name().unwrap().to_str().unwrap().to_owned();
    let mut found: Vec<String> = entries(&source()).into_iter().map(name).collect();
    found.retain(|name| name != "lib.rs" && !FLOORS.contains(&name.as_str()));
    assert_eq!(found, [""; 0]);
}

/// Rustfmt follows only the modules that are declared outside any macro.
#[test]
fn every_file_is_declared_plainly() {
    for file in files(source())
        .into_iter()
        .filter(|file| !file.ends_with("lib.rs"))
    {
        let module = if file.ends_with("mod.rs") {
            file.parent().unwrap()
        } else {
            &file
        };
        let parent = module.with_file_name(if module.parent() == Some(&source()) {
            "lib.rs"
        } else {
            "mod.rs"
        });
        let declaration = format!("mod {};", module.file_stem().unwrap().display());
        let text = fs::read_to_string(parent).unwrap();
        let declares = |line: &str| line.ends_with(&declaration) && !line.starts_with(' ');
        assert!(text.lines().any(declares), "{}", file.display());
    }
}
