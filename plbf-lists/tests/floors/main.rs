//! Each top-level module uses only those below it, and so does each format.

mod imports;

use imports::*;

/// From the bottom up.
const FLOORS: [&str; 17] = [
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
    "account",
    "row",
    "format",
    "scores",
    "kinds",
    "reader",
];
/// The modules of `format`, likewise. A list of lines may hold those of the formats before it.
const FORMATS: [&str; 15] = [
    "grammar", "sets", "clash", "geosite", "ipset", "pf", "log", "rpz", "unbound", "dnsmasq",
    "zeek", "json", "lines", "table", "detect",
];

/// What the module at this path from the root uses that is above it.
fn faults(module: &[&str], code: &str) -> Vec<String> {
    let mut faults = above(&FLOORS, module, code);
    if let ["format", own, ..] = module {
        let place = |name: &str| FORMATS.iter().position(|format| *format == name);
        let own = place(own).unwrap_or_else(|| panic!("`{own}` is not among the formats"));
        let to_format = "super::".repeat(module.len() - 1);
        let formats = [used(code, "crate::format::"), used(code, &to_format)].concat();
        let later = formats.into_iter().filter(|name| place(name) > Some(own));
        faults.extend(later.map(str::to_owned));
    }
    faults
}

#[test]
fn each_floor_uses_only_those_below_it() {
    assert_eq!(all_faults(faults), [""; 0]);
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
