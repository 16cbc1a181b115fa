//! The source of a geosite list, as V2Ray's domain list community writes it: `[type:]value`, with
//! any `@attributes`. A bare name stands for all the names under it too.

use super::Grammar;
use crate::error::Result;
use crate::intake::Found;
use crate::precedence::Precedence;
use crate::text::{Head, is_any, split_at, words};
use crate::value::{self, name::Name};
use crate::{Notice, Scope, Verdict};

const TYPES: [&str; 6] = ["domain", "full", "keyword", "regexp", "regex", "include"];

/// Whether a word after a rule is one of its attributes, or another list that it belongs to.
fn is_attribute(word: &[u8]) -> bool {
    matches!(word, [b'@' | b'&', name @ ..] if !name.is_empty() && !name.contains(&b'.'))
}

fn uncommented(text: &[u8]) -> &[u8] {
    split_at(text, b'#').map_or(text, |(rule, _comment)| rule)
}

/// Whether `text` has a type or an attribute, and nothing else beside its value.
pub(super) fn is_rule(text: &[u8]) -> bool {
    let mut words = words(uncommented(text));
    let first = words.next().unwrap_or_default();
    let is_marked = match split_at(first, b':') {
        // Unbound has `include:"file"`.
        Some((name, [start, ..])) => is_any(name, &TYPES) && !b"\"'/".contains(start),
        Some(_) => false,
        None => {
            words.clone().next().is_some_and(|word| word[0] == b'@') && Name::new(first).is_some()
        }
    };
    is_marked && words.all(is_attribute)
}

pub(super) fn recognises(head: &Head) -> bool {
    head.entries().any(|line| is_rule(line.text))
}

pub(super) struct List;

impl Grammar for List {
    fn read_line(&mut self, text: &[u8], found: &mut Found) -> Result {
        let mut words = words(uncommented(text));
        let Some(rule) = words
            .next()
            .filter(|rule| !rule.iter().all(|byte| b",;".contains(byte)))
        else {
            return Ok(());
        };
        let (kind, value) = split_at(rule, b':').unwrap_or((b"domain", rule));
        // A search engine's file of links to disavow has `domain:` lines among URLs.
        if value.starts_with(b"//") {
            return value::read_whole(rule, found);
        }
        // An exported list has `domain:example.com:@ads`.
        let (name, tags) = split_at(value, b':').unwrap_or((value, b"@"));
        let scope = match kind {
            _ if is_any(kind, &["keyword", "regexp", "regex"]) => {
                return found.skip(Notice::NarrowRule);
            }
            _ if is_any(kind, &["include"]) => return found.skip(Notice::Include),
            _ if is_any(kind, &["full"]) => Some(Scope::Exact),
            _ => is_any(kind, &["domain"]).then_some(Scope::Subtree),
        };
        let is_explained =
            tags.starts_with(b"@") && words.all(is_attribute) && !b"![{".contains(&rule[0]);
        match scope.filter(|_| is_explained) {
        Some(scope) => value::read_rule_name(name, scope, Verdict::Block, &Precedence::PLAIN, found),
        None if found.dialect.is_query() => value::skip_unreadable(name, found),
        None => Err(found.refuse(
            "has a type or a field that geosite lists do not have; correct it, or put a # before it",
        )),
    }
    }
}
