//! Which of a crate's files use which others.
//!
//! Each file is cut into words and marks, and every path among them is collected, in a `use` or
//! not. A path is then followed through modules and re-exports to the file that defines its item.
//! So `use super::Key` counts as a use of the file that has `Key`, and not of the `mod.rs` between.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

/// The words that start a definition.
const ITEMS: [&str; 7] = ["struct", "enum", "trait", "type", "fn", "const", "static"];

/// The names of a module and of those around it, from the root down.
pub type Module = Vec<String>;

/// The files of a crate. Their comments and their tests use nothing.
pub struct Sources(BTreeMap<Module, File>);

struct File {
    text: String,
    tokens: Vec<String>,
    /// The names of the types, functions and constants that it defines.
    items: BTreeSet<String>,
    /// Every path that the file mentions.
    paths: Vec<Module>,
    /// The path that each name in a `use` stands for. The name of a glob is `*`.
    imports: Vec<(String, Module)>,
}

impl Sources {
    /// Reads a crate's `src`, but for the programs in `bin`.
    pub fn read(folder: &Path) -> Self {
        let (mut files, mut paths) = (Vec::new(), vec![folder.to_owned()]);
        while let Some(path) = paths.pop() {
            let name = path.strip_prefix(folder).unwrap().with_extension("");
            let name = name.to_str().unwrap().replace('\\', "/");
            if path.is_dir() && name != "bin" {
                paths.extend(path.read_dir().unwrap().map(|entry| entry.unwrap().path()));
            } else if path.extension().is_some_and(|extension| extension == "rs") {
                files.push((name, fs::read_to_string(path).unwrap()));
            }
        }
        Self::new(files.iter().map(|(name, text)| (&**name, &**text)))
    }

    /// Each file's path from `src` with no extension, and its text.
    pub fn new<'a>(files: impl IntoIterator<Item = (&'a str, &'a str)>) -> Self {
        let module = |name: &str| -> Module {
            let parts = name.split('/').filter(|part| *part != "mod");
            parts.filter(|_| name != "lib").map(str::to_owned).collect()
        };
        let files = files.into_iter().filter(|(name, _)| *name != "main");
        let files = files.filter(|(name, _)| !name.split('/').any(|part| part == "tests"));
        Self(BTreeMap::from_iter(
            files.map(|(name, text)| (module(name), File::new(text))),
        ))
    }

    pub fn modules(&self) -> impl Iterator<Item = &Module> {
        self.0.keys()
    }

    /// Whether a module's code has these words and marks in a row.
    pub fn mentions(&self, module: &[String], tokens: &[&str]) -> bool {
        (self.0[module].tokens.windows(tokens.len())).any(|found| found == tokens)
    }

    /// Whether a module's file has `mod child;` on a line that is not indented.
    pub fn declares(&self, module: &[String], child: &str) -> bool {
        let declaration = format!("mod {child};");
        (self.0[module].text.lines())
            .any(|line| line.ends_with(&declaration) && !line.starts_with(' '))
    }

    /// Each module with each other that it uses.
    pub fn uses(&self) -> BTreeSet<(Module, Module)> {
        let mut uses = BTreeSet::new();
        for (module, file) in &self.0 {
            let used = (file.paths.iter()).filter_map(|path| self.definer(module, path));
            uses.extend(used.map(|used| (module.clone(), used)));
        }
        uses
    }

    /// The module that defines what `path` means in `module`, or `None` if another crate does.
    fn definer(&self, module: &[String], path: &[String]) -> Option<Module> {
        let Some((name, rest)) = path.split_first() else {
            return Some(module.to_vec());
        };
        let (file, child) = (self.0.get(module)?, [module, &path[..1]].concat());
        let imported = |wanted: &str| {
            let imports = file.imports.iter().filter(|(name, _)| name == wanted);
            Vec::from_iter(imports.map(|(_, path)| path))
        };
        match name.as_str() {
            "crate" => self.definer(&[], rest),
            "super" => self.definer(module.split_last()?.1, rest),
            "self" | "*" => self.definer(module, rest),
            _ if self.0.contains_key(&child) => self.definer(&child, rest),
            _ if file.items.contains(name) => Some(module.to_vec()),
            _ => match imported(name)[..] {
                // A path that starts with its own name is that of another crate.
                [source, ..] if source[0] == *name => None,
                [source, ..] => self.definer(module, &[source, rest].concat()),
                [] => imported("*").into_iter().find_map(|glob| {
                    let child = [module, &glob[..1]].concat();
                    self.0.get(&child)?.items.contains(name).then_some(child)
                }),
            },
        }
    }
}

impl File {
    fn new(text: &str) -> Self {
        let lines = text.lines().take_while(|line| *line != "mod tests {");
        let code = lines.map(|line| line.split("//").next().unwrap_or_default());
        let tokens: Vec<String> = code.flat_map(tokens).collect();
        let (mut paths, mut imports) = (Vec::new(), Vec::new());
        let mut rest = &tokens[..];
        while let [before, after @ ..] = rest {
            rest = after;
            if before == "use" && after.first().is_some_and(|next| next != "<") {
                take_tree(&mut rest, Vec::new(), &mut imports);
            } else if matches!(after, [name, next, ..] if next == "::" && name.starts_with(is_in_word))
                && !matches!(before.as_str(), "::" | "in")
            {
                take_tree(&mut rest, Vec::new(), &mut paths);
            }
        }
        let definitions = tokens.windows(2).filter(|pair| ITEMS.contains(&&*pair[0]));
        let mut items = BTreeSet::from_iter(definitions.map(|pair| pair[1].clone()));
        // A method may share its name with an import.
        items.retain(|item| imports.iter().all(|(name, _)| name != item));
        let paths = paths.into_iter().chain(imports.clone());
        Self {
            paths: paths.map(|(_, path)| path).collect(),
            text: text.into(),
            tokens,
            items,
            imports,
        }
    }
}

/// Takes a path, or a group of them in braces, and adds each with the name that it gives.
fn take_tree(rest: &mut &[String], mut path: Module, found: &mut Vec<(String, Module)>) {
    let take = |rest: &mut &[String], token: &str| {
        rest.first().is_some_and(|next| next == token) && rest.split_off_first().is_some()
    };
    loop {
        if take(rest, "{") {
            while !take(rest, "}") && !rest.is_empty() {
                take_tree(rest, path.clone(), found);
                take(rest, ",");
            }
            return;
        }
        path.extend(rest.split_off_first().cloned());
        if !take(rest, "::") {
            break;
        }
    }
    let alias = take(rest, "as").then(|| rest.split_off_first()).flatten();
    let name = alias.or(path.iter().rfind(|name| *name != "self")).cloned();
    found.push((name.unwrap_or_default(), path));
}

fn is_in_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// The words of a line, each `::`, and each other mark.
fn tokens(line: &str) -> Vec<String> {
    let (mut tokens, mut rest) = (Vec::new(), line.trim_start());
    while let Some(first) = rest.chars().next() {
        let length = match rest.find(|next| !is_in_word(next)).unwrap_or(rest.len()) {
            0 if rest.starts_with("::") => 2,
            0 => first.len_utf8(),
            word => word,
        };
        tokens.push(rest[..length].to_owned());
        rest = rest[length..].trim_start();
    }
    tokens
}
