//! Each top-level module of the library uses only those below it.

#[path = "../../plbf-lists/tests/floors/imports.rs"]
mod imports;

/// From the bottom up. The first two stand for what the root exports of those crates.
const FLOORS: &[&str] = &[
    "plbf_kernel",
    "plbf_lists",
    "limits",
    "error",
    "options",
    "report",
    "paper",
    "collect",
    "write",
    "rules",
    "histogram",
    "plan",
    "score",
    "shortcuts",
    "fill",
    "check",
    "patch",
    "image",
    "exact",
    "build",
];

fn faults(module: &[&str], code: &str) -> Vec<String> {
    imports::above(FLOORS, module, code)
}

#[test]
fn each_floor_uses_only_those_below_it() {
    assert_eq!(imports::all_faults(faults), [""; 0]);
}

#[test]
fn a_name_from_the_root_counts_as_its_module() {
    let module = ["plan", "goal"];
    assert_eq!(
        faults(&module, "use crate::{ListBuilder, Options};"),
        ["ListBuilder"]
    );
    assert_eq!(faults(&module, "use super::super::fill::Filled;"), ["fill"]);
}
