//! The committed header is what cbindgen declares, laid out as `header.in` says.
//!
//! A line of that file that starts with `@` names the declarations that stand there. A name that
//! ends in `*` is a prefix, and takes those that no earlier name has taken.

use std::path::Path;
use std::{env, fs};

const OUTLINE: &str = include_str!("header.in");
const CONVENTIONS: &str = include_str!("../../src/conventions.txt");

/// A constant, a type or a function, with its comment.
struct Declaration {
    name: String,
    text: String,
}

fn declarations(root: &Path) -> Vec<Declaration> {
    let mut generated = Vec::new();
    cbindgen::Builder::new()
        .with_config(cbindgen::Config::from_file(root.join("cbindgen.toml")).unwrap())
        .with_src(root.join("src/lib.rs"))
        .generate()
        .unwrap()
        .write(&mut generated);
    let generated = String::from_utf8(generated).unwrap();
    let declaration = |text: &str| {
        let (_comment, code) = text.split_once("*/").expect(text);
        let mut words = code.split(|letter: char| !letter.is_alphanumeric() && letter != '_');
        let name = words.find(|word| word.to_lowercase().starts_with("plbf_"));
        Declaration {
            name: name.expect(text).to_owned(),
            text: with_plain_comments(text),
        }
    };
    generated.trim().split("\n\n").map(declaration).collect()
}

/// Takes the Markdown out of rustdoc's comments, and folds each that has one line.
fn with_plain_comments(text: &str) -> String {
    let text = text.replace('`', "").replace("/**", "/*");
    let mut lines: Vec<String> = Vec::new();
    for line in text.lines() {
        match lines.as_mut_slice() {
            [.., open, words] if open.trim() == "/*" && line.trim() == "*/" => {
                *open += &format!("{} */", &words.trim_start()[1..]);
                lines.pop();
            }
            _ => lines.push(line.to_owned()),
        }
    }
    lines.join("\n")
}

fn generate(root: &Path) -> String {
    let mut unplaced = declarations(root);
    let mut place = |pattern: &str| -> Vec<String> {
        let matches = |declaration: &mut Declaration| match pattern.strip_suffix('*') {
            Some(prefix) => declaration.name.starts_with(prefix),
            None => declaration.name == pattern,
        };
        let placed = unplaced.extract_if(.., matches);
        placed.map(|declaration| declaration.text).collect()
    };
    let mut header = String::new();
    for line in OUTLINE.lines() {
        header += &match line.strip_prefix('@') {
            None => line.to_owned(),
            Some("conventions") => {
                let comment = |line| format!(" * {line}").trim_end().to_owned();
                Vec::from_iter(CONVENTIONS.lines().map(comment)).join("\n")
            }
            Some(patterns) => Vec::from_iter(patterns.split(' ').flat_map(&mut place)).join("\n\n"),
        };
        header.push('\n');
    }
    let names = Vec::from_iter(unplaced.iter().map(|declaration| &declaration.name));
    assert!(names.is_empty(), "header.in has no place for {names:?}");
    header
}

#[test]
fn header_has_not_drifted() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (path, generated) = (root.join("include/plbf.h"), generate(root));
    for markdown in ["](", "**", " * #", " * |"] {
        assert!(!generated.contains(markdown), "a comment has {markdown}");
    }
    if env::var_os("PLBF_WRITE_HEADER").is_some() {
        fs::write(&path, &generated).unwrap();
    }
    let committed = fs::read_to_string(&path).unwrap();
    assert!(
        committed.lines().eq(generated.lines()),
        "include/plbf.h is out of date: run this test with PLBF_WRITE_HEADER=1"
    );
}
