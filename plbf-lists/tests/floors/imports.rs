//! What the modules of the crate under test use of each other. The solver's test reads this too.

use std::fs;
use std::path::{Path, PathBuf};

pub fn source() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("src")
}

pub fn files(path: &Path) -> Vec<PathBuf> {
    match fs::read_dir(path) {
        Ok(entries) => entries
            .flat_map(|entry| files(&entry.unwrap().path()))
            .collect(),
        Err(_) => vec![path.into()],
    }
}

pub fn code(file: &Path) -> String {
    let text = fs::read_to_string(file).unwrap();
    let lines = text.lines().take_while(|line| *line != "mod tests {");
    lines
        .map(|line| line.split("// ").next().unwrap())
        .collect()
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    (text.split(|next: char| !next.is_alphanumeric() && next != '_'))
        .filter(|word| !word.is_empty())
}

/// The first name of each path that follows `start` in `code`, or of each in the group that does.
pub fn used<'c>(code: &'c str, start: &'c str) -> Vec<&'c str> {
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
fn floor(floors: &[&str], name: &str) -> usize {
    let root = code(&source().join("lib.rs"));
    let mut exports = root
        .split("pub use ")
        .skip(1)
        .map(|rest| rest.split(';').next().unwrap());
    let export = exports.find(|export| words(export).any(|word| word == name));
    let module = export.map_or(name, |export| words(export).next().unwrap());
    let floor = floors.iter().position(|floor| *floor == module);
    floor.unwrap_or_else(|| panic!("`{name}` is on no floor"))
}

/// What the module at this path from the root uses of the floors above its own.
pub fn above(floors: &[&str], module: &[&str], code: &str) -> Vec<String> {
    let to_root = "super::".repeat(module.len());
    let names = [used(code, "crate::"), used(code, &to_root)].concat();
    let is_above = |name: &&str| floor(floors, name) > floor(floors, module[0]);
    names
        .into_iter()
        .filter(is_above)
        .map(str::to_owned)
        .collect()
}

/// The `faults` of each module of the library, given its path from the root and its code.
pub fn all_faults(faults: impl Fn(&[&str], &str) -> Vec<String>) -> Vec<String> {
    let mut found = Vec::new();
    for file in files(&source()) {
        let path = file.strip_prefix(source()).unwrap().with_extension("");
        let parts = path.iter().map(|part| part.to_str().unwrap());
        let module: Vec<&str> = parts.filter(|part| *part != "mod").collect();
        if !matches!(module[..], ["lib"] | ["bin", ..] | [.., "tests"]) {
            let faults = faults(&module, &code(&file)).into_iter();
            found.extend(faults.map(|name| format!("{} uses {name}", path.display())));
        }
    }
    found
}
