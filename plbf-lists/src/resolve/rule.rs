//! Rules about names. All but a rule's name and line is kept once, for the many that share it.

use ahash::AHashMap;

use crate::precedence::Order;
use crate::precedence::{Precedence, Rank};
use crate::text::split_at;
use crate::value::name::Name;
use crate::{Scope, Verdict};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Rule {
    /// An index into [`Styles`].
    pub style: u32,
    pub line: u64,
}

/// Whose precedence a rule follows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Family {
    /// The files of one format, which are read as one list.
    Of(Order),
    /// The user's allowlist.
    Allowlist { wins: bool },
}

/// A style as it is written.
#[derive(Clone, Copy, Debug)]
pub(super) struct Written<'a> {
    pub file: &'a str,
    pub family: Family,
    pub verdict: Verdict,
    pub scope: Scope,
    pub precedence: &'a Precedence<'a>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
struct Key {
    file: usize,
    family: Family,
    verdict: Verdict,
    scope: Scope,
    rank: Rank,
    spelling: [Box<[u8]>; 2],
}

#[derive(Debug)]
pub(super) struct Style {
    /// The file's place in the order of reading.
    pub file: usize,
    pub family: Family,
    pub verdict: Verdict,
    pub scope: Scope,
    pub rank: Rank,
    /// What `$badfilter` compares: an Adblock rule's text, but for its name and that modifier.
    pub text: Option<Vec<u8>>,
    pub excluded: Vec<Vec<u8>>,
    pub answer: Vec<u8>,
    spelling: [Box<[u8]>; 2],
}

impl Style {
    /// Whether the rule only adds its name, and cannot take anything from another rule's names.
    pub(super) fn is_simple(&self) -> bool {
        self.verdict == Verdict::Block
            && self.excluded.is_empty()
            && match self.scope {
                Scope::Subtree => true,
                Scope::Exact => self.rank == Rank::Plain,
                Scope::Under => false,
            }
    }

    /// Whether the rule can shield another of its family, further down, from an exception.
    pub(super) fn shields(&self) -> bool {
        self.rank > Rank::Plain
            || self.family == Family::Of(Order::FirstLine)
            || self.family == Family::Of(Order::NearestZone) && self.scope == Scope::Subtree
    }
}

const RECENT: usize = 4;

#[derive(Debug, Default)]
pub(super) struct Styles {
    pub files: Vec<String>,
    all: Vec<Style>,
    indices: AHashMap<Key, u32>,
    /// The styles last asked for. Most files have one, and a zone has three in turn.
    recent: [u32; RECENT],
}

impl std::ops::Index<Rule> for Styles {
    type Output = Style;

    #[inline]
    fn index(&self, rule: Rule) -> &Style {
        &self.all[rule.style as usize]
    }
}

impl Styles {
    pub(super) fn iter(&self) -> impl Iterator<Item = &Style> {
        self.all.iter()
    }

    #[inline]
    pub(super) fn index_of(&mut self, written: &Written) -> u32 {
        match self.is_at(self.recent[0], written) {
            true => self.recent[0],
            false => self.search(written),
        }
    }

    #[inline(always)]
    fn is_at(&self, index: u32, written: &Written) -> bool {
        // These are a few bytes or none, which a loop compares sooner than a call does.
        let is_same =
            |a: &[u8], b: &[u8]| a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a == b);
        self.all.get(index as usize).is_some_and(|style| {
            style.scope == written.scope
                && style.verdict == written.verdict
                && style.family == written.family
                && style.rank == written.precedence.rank
                && is_same(&style.spelling[0], written.precedence.spelling[0])
                && is_same(&style.spelling[1], written.precedence.spelling[1])
                && self.files[style.file] == written.file
        })
    }

    #[inline(never)]
    fn search(&mut self, written: &Written) -> u32 {
        let known = self
            .recent
            .into_iter()
            .find(|&index| self.is_at(index, written));
        let index = known.unwrap_or_else(|| self.look_up(*written));
        let place = self.recent.iter().position(|&other| other == index);
        self.recent.copy_within(..place.unwrap_or(RECENT - 1), 1);
        self.recent[0] = index;
        index
    }

    fn look_up(&mut self, written: Written) -> u32 {
        let Written {
            family,
            verdict,
            scope,
            precedence,
            ..
        } = written;
        let known = self.files.iter().rposition(|file| file == written.file);
        let file = known.unwrap_or_else(|| {
            self.files.push(written.file.to_owned());
            self.files.len() - 1
        });
        let (rank, spelling) = (precedence.rank, precedence.spelling.map(Box::from));
        let key = Key {
            file,
            family,
            verdict,
            scope,
            rank,
            spelling: spelling.clone(),
        };
        *self.indices.entry(key).or_insert_with(|| {
            let excluded = precedence
                .excluded
                .split(|&byte| byte == b'|')
                .filter_map(Name::new);
            self.all.push(Style {
                file,
                family,
                verdict,
                scope,
                rank,
                text: comparable(precedence.spelling),
                excluded: excluded.map(|name| name.as_bytes().into()).collect(),
                answer: long_form(precedence.answer),
                spelling,
            });
            self.all.len() as u32 - 1
        })
    }
}

/// An Adblock rule's marks, with its modifiers in one order and without `badfilter`.
fn comparable([before, after]: [&[u8]; 2]) -> Option<Vec<u8>> {
    let (anchor, modifiers) = split_at(after, b'$').unwrap_or((after, b""));
    let mut parts: Vec<Vec<u8>> = (modifiers.split(|&byte| byte == b','))
        .filter(|modifier| !matches!(*modifier, b"" | b"badfilter"))
        .map(|modifier| match modifier.strip_prefix(b"dnsrewrite=") {
            Some(answer) => long_form(answer),
            None => modifier.into(),
        })
        .collect();
    parts.sort_unstable();
    parts.extend([before.into(), anchor.into()]);
    (!before.is_empty() || !after.is_empty()).then(|| parts.join(&b' '))
}

/// What tells one rewrite from another: its value, or with none its code.
fn long_form(answer: &[u8]) -> Vec<u8> {
    let last = answer
        .rsplit(|&byte| byte == b';')
        .find(|part| !part.is_empty());
    last.unwrap_or_default().to_ascii_lowercase()
}
