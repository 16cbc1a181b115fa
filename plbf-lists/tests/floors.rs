//! Each top-level module uses only those below it, and so does each format.

use std::fs;
use std::path::{Path, PathBuf};

/// From the bottom up.
const FLOORS: [&str; 15] = [
    "limits",
    "error",
    "precedence",
    "catalog",
    "dialect",
    "entry",
    "tally",
    "resolve",
    "text",
    "intake",
    "value",
    "row",
    "format",
    "scores",
    "reader",
];
/// The modules of `format`, likewise. A list of lines may hold those of the formats before it.
const FORMATS: [&str; 14] = [
    "grammar", "clash", "geosite", "ipset", "pf", "log", "rpz", "unbound", "dnsmasq", "zeek",
    "json", "lines", "table", "detect",
];

fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

fn files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries
            .flat_map(|entry| files(&entry.unwrap().path()))
            .collect(),
        Err(_) => vec![path.into()],
    }
}

fn code(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap();
    let lines = text.lines().take_while(|line| *line != "#[cfg(test)]");
    lines
        .map(|line| line.split("// ").next().unwrap())
        .collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    (text.split(|next: char| !next.is_alphanumeric() && next != '_'))
        .filter(|word| !word.is_empty())
}

/// The first name of each path that follows `start` in `code`, or of each in the group that does.
fn used<'c>(code: &'c str, start: &'c str) -> Vec<&'c str> {
    let names = |rest: &'c str| {
        let Some(group) = rest.strip_prefix('{') else {
            return Vec::from_iter(words(rest).next());
        };
        let mut depth = 0;
        let is_at_top = |next| {
            depth += i32::from(next == '{') - i32::from(next == '}');
            next == ',' && depth == 0
        };
        let items = group.split(';').next().unwrap().split(is_at_top);
        items.filter_map(|item| words(item).next()).collect()
    };
    code.split(start).skip(1).flat_map(names).collect()
}

/// The floor of a module, or of a name that the crate's root exports.
fn floor(name: &str) -> usize {
    let root = code(&source().join("lib.rs"));
    let mut exports = root
        .split("pub use ")
        .skip(1)
        .map(|rest| rest.split(';').next().unwrap());
    let export = exports.find(|export| words(export).any(|word| word == name));
    let module = export.map_or(name, |export| words(export).next().unwrap());
    let floor = FLOORS.iter().position(|floor| *floor == module);
    floor.unwrap_or_else(|| panic!("`{name}` is on no floor"))
}

/// What the module at this path from the root uses that is above it.
fn faults(module: &[&str], code: &str) -> Vec<String> {
    let up = |levels: usize| "super::".repeat(levels);
    let (to_root, to_format) = (up(module.len()), up(module.len() - 1));
    let mut above = [used(code, "crate::"), used(code, &to_root)].concat();
    above.retain(|name| floor(name) > floor(module[0]));
    if let ["format", own, ..] = module {
        let place = |name: &str| FORMATS.iter().position(|format| *format == name);
        let own = place(own).unwrap_or_else(|| panic!("`{own}` is not among the formats"));
        let formats = [used(code, "crate::format::"), used(code, &to_format)].concat();
        above.extend(formats.into_iter().filter(|name| place(name) > Some(own)));
    }
    above.into_iter().map(str::to_owned).collect()
}

#[test]
fn each_floor_uses_only_those_below_it() {
    for file in files(&source()) {
        let path = file.strip_prefix(source()).unwrap().with_extension("");
        let parts = path.iter().map(|part| part.to_str().unwrap());
        let module: Vec<&str> = parts.filter(|part| *part != "mod").collect();
        if module != ["lib"] {
            assert_eq!(faults(&module, &code(&file)), [""; 0], "{}", file.display());
        }
    }
}

#[test]
fn every_way_upstairs_is_caught() {
    for line in [
        "use crate::format::Grammar;",
        "use crate::{Entry, Reader};",
        "use crate::{text::{Head, Line}, row};",
        "crate::Reader::open(path)",
        "use super::super::row;",
    ] {
        assert_eq!(faults(&["value", "name"], line).len(), 1, "{line}");
    }
    for line in [
        "use super::{Grammar, lines};",
        "crate::format::table::detect()",
    ] {
        assert_eq!(faults(&["format", "zeek"], line).len(), 1, "{line}");
    }
    assert_eq!(
        faults(&["value", "name"], "use crate::{Item, text};"),
        [""; 0]
    );
}

#[test]
fn the_resolver_the_dialect_and_the_errors_know_no_format() {
    for path in ["resolve", "dialect.rs", "error"] {
        for file in files(&source().join(path)) {
            assert!(!code(&file).contains("Format::"), "{}", file.display());
        }
    }
}
