//! The shape of every crate: its modules are stacked as floors, each of which uses only those below
//! it, and no two of its files use each other.

mod imports;

use std::path::Path;

use imports::{Module, Sources};

const CRATES: [&str; 7] = [
    "kernel", "lists", "solver", "cli", "capi", "python", "bench",
];

/// A crate, one of its modules or none for its root, and the modules in that from the bottom up.
const FLOORS: [(&str, &[&str], &str); 5] = [
    (
        "kernel",
        &[],
        "isa format key shortcuts rules regions model array labels patch lookup reader filter",
    ),
    (
        "lists",
        &[],
        "limits error precedence catalog dialect entry kept tally resolve text intake value account
         row format scores kinds reader",
    ),
    // A list of lines may hold those of the formats before it.
    (
        "lists",
        &["format"],
        "grammar sets clash geosite ipset pf log rpz unbound dnsmasq zeek json lines table detect",
    ),
    (
        "solver",
        &[],
        "limits error options report paper collect write rules histogram plan score shortcuts
         fill check patch reason image exact build",
    ),
    (
        "cli",
        &[],
        "parse report guards output read measure job policy explain",
    ),
];

fn sources(name: &str) -> Sources {
    let workspace = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    Sources::read(&workspace.join(format!("plbf-{name}/src")))
}

/// What breaks the order of `floors`, which are the modules in `parent`.
fn floor_faults(sources: &Sources, parent: &[&str], floors: &str) -> Vec<String> {
    let floors: Vec<&str> = floors.split_whitespace().collect();
    let floor_name = |module: &Module| {
        let name = module.get(parent.len())?;
        (module[..parent.len()] == *parent).then(|| name.clone())
    };
    let height = |name: String| floors.iter().position(|floor| *floor == name);

    let names: Vec<String> = sources.modules().filter_map(floor_name).collect();
    let strays = names.iter().filter(|name| !floors.contains(&name.as_str()));
    let mut faults: Vec<String> = strays
        .map(|name| format!("{name} is on no floor"))
        .collect();
    let empty = (floors.iter()).filter(|floor| !names.iter().any(|name| name == *floor));
    faults.extend(empty.map(|floor| format!("there is no module {floor}")));
    for (user, used) in sources.uses() {
        let heights = [&user, &used].map(|module| floor_name(module).and_then(height));
        if matches!(heights, [Some(user), Some(used)] if used > user) {
            faults.push(format!("{} uses {}", user.join("/"), used.join("/")));
        }
    }
    faults.dedup();
    faults
}

/// The pairs of files that use each other. A module and the files inside it are one whole, so they
/// are no such pair.
fn mutual_imports(sources: &Sources) -> Vec<String> {
    let uses = sources.uses();
    let pairs = uses.iter().filter(|(first, second)| {
        first < second
            && !second.starts_with(first)
            && uses.contains(&(second.clone(), first.clone()))
    });
    let shown = |(first, second): &(Module, Module)| {
        format!("{} and {}", first.join("/"), second.join("/"))
    };
    pairs.map(shown).collect()
}

#[track_caller]
fn assert_none(faults: impl IntoIterator<Item = (&'static str, Vec<String>)>) {
    let mut report = String::new();
    for (name, faults) in faults {
        report.extend(faults.iter().map(|fault| format!("\nplbf-{name}: {fault}")));
    }
    assert!(report.is_empty(), "{report}");
}

#[test]
fn each_floor_uses_only_those_below_it() {
    assert_none(
        FLOORS.map(|(name, parent, floors)| (name, floor_faults(&sources(name), parent, floors))),
    );
}

#[test]
fn no_two_files_use_each_other() {
    assert_none(CRATES.map(|name| (name, mutual_imports(&sources(name)))));
}

#[test]
fn the_resolver_the_dialect_and_the_errors_know_no_format() {
    let lists = sources("lists");
    let knows_a_format = |module: &&Module| {
        matches!(module.first(), Some(floor) if ["resolve", "dialect", "error"].contains(&&**floor))
            && lists.mentions(module, &["Format", "::"])
    };
    let found: Vec<&Module> = lists.modules().filter(knows_a_format).collect();
    assert!(found.is_empty(), "{found:?}");
}

/// Rustfmt follows only the modules that are declared outside any macro, as an indented one is not.
#[test]
fn every_file_of_the_kernel_is_declared_plainly() {
    let kernel = sources("kernel");
    for (name, parent) in kernel.modules().filter_map(|module| module.split_last()) {
        assert!(kernel.declares(parent, name), "{parent:?}: {name}");
    }
}

#[test]
fn every_way_to_use_a_file_is_seen() {
    let with = |line| {
        Sources::new([
            ("lib", "pub use high::Top;"),
            ("high/mod", "pub use top::*;"),
            ("high/top", "use crate::low::Bottom;\npub struct Top;"),
            ("low/mod", "pub use bottom::Bottom;"),
            ("low/bottom", line),
        ])
    };
    for line in [
        "pub struct Bottom; use crate::Top;",
        "pub struct Bottom; use crate::{low::{self, Other}, high::Top as Peak};",
        "pub struct Bottom(super::super::high::top::Top);",
        "pub struct Bottom; use crate::high; const TOP: u8 = high::Top::HEIGHT;",
    ] {
        let faults = floor_faults(&with(line), &[], "low high");
        assert_eq!(faults.last().unwrap(), "low/bottom uses high/top", "{line}");
        assert_eq!(mutual_imports(&with(line)), ["high/top and low/bottom"]);
    }
    let sound = with("pub struct Bottom; use std::fmt; // not crate::Top");
    assert!(floor_faults(&sound, &[], "low high").is_empty() && mutual_imports(&sound).is_empty());
    assert_eq!(
        floor_faults(&sound, &[], "low roof"),
        ["high is on no floor", "there is no module roof"]
    );
}
