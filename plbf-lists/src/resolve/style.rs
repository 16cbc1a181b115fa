//! All of a rule but its key and its line is kept once, for the many rules that share it.

use std::collections::HashMap;
use std::ops::Index;

use super::rule::{ListScope, Owner, Rule};
use crate::entry::{Reading, Scope, Verdict};
use crate::precedence::{Order, Precedence, Rank};

/// The number of a style.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct StyleId(pub u32);

/// The number of a text. Equal texts have one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct TextId(u32);

impl TextId {
    pub(super) const EMPTY: Self = Self(0);
}

/// What a rule leaves alone within its scope.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Excludes {
    Nothing,
    /// Some names under its own.
    Names,
    /// Its own name or one above, and so all that it covers.
    Everything,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Style {
    /// The file's place in the order of reading.
    pub file: u32,
    pub owner: Owner,
    pub order: Order,
    pub verdict: Verdict,
    pub scope: Scope,
    pub list_scope: ListScope,
    pub rank: Rank,
    /// What a withdrawal compares. A rule with no such text cannot be withdrawn.
    pub text: TextId,
    /// What tells one rewrite from another.
    pub answer: TextId,
    pub excludes: Excludes,
    /// If this marks such a name and is no rule, the style of the rule, which is on the same line.
    pub excluded_from: Option<StyleId>,
}

impl Style {
    #[inline]
    pub(super) fn blocks(&self) -> bool {
        self.verdict == Verdict::Block
    }

    /// Whether the rule is for one name, and covers those under it only by its list's scope.
    #[inline]
    pub(super) fn is_widened(&self) -> bool {
        self.blocks() && self.scope == Scope::Exact && self.list_scope == ListScope::Subdomains
    }

    /// Whether the rule makes any name under its own match.
    #[inline]
    pub(super) fn blocks_under(&self) -> bool {
        let is_wide = self.scope.has_names_under() && self.list_scope != ListScope::Exact;
        self.blocks() && is_wide || self.is_widened()
    }
}

/// A style that was lately asked for, and how it was written.
#[derive(Debug)]
struct Recent {
    id: StyleId,
    reading: Option<Reading>,
    spelling: [Vec<u8>; 2],
}

#[derive(Debug, Default)]
pub(super) struct Styles {
    all: Vec<Style>,
    ids: HashMap<Style, StyleId>,
    texts: HashMap<Vec<u8>, TextId>,
    files: Vec<String>,
    file_numbers: HashMap<Option<Reading>, u32>,
    /// Most files have one style, and a zone has three in turn.
    recent: Vec<Recent>,
}

impl Index<StyleId> for Styles {
    type Output = Style;

    #[inline]
    fn index(&self, id: StyleId) -> &Style {
        &self.all[id.0 as usize]
    }
}

impl Styles {
    const MAX_RECENT: usize = 4;

    pub(super) fn iter(&self) -> impl Iterator<Item = &Style> {
        self.all.iter()
    }

    pub(super) fn file(&self, number: u32) -> &str {
        &self.files[number as usize]
    }

    pub(super) fn last_file(&self) -> &str {
        self.files.last().map_or("", String::as_str)
    }

    pub(super) fn let_allowlist_win(&mut self) {
        for style in &mut self.all {
            if style.owner == Owner::Allowlist {
                style.owner = Owner::WinningAllowlist;
            }
        }
    }

    #[inline]
    pub(super) fn of(&mut self, rule: &Rule) -> StyleId {
        // These are a few bytes or none, which a loop compares sooner than a call does.
        let is_same =
            |a: &[u8], b: &[u8]| a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a == b);
        let known = self.recent.iter().find(|recent| {
            let style = &self[recent.id];
            recent.reading == rule.reading
                && style.scope == rule.scope
                && style.verdict == rule.verdict
                && style.owner == rule.owner
                && style.order == rule.order
                && style.list_scope == rule.list_scope
                && style.rank == rule.precedence.rank
                && is_same(&recent.spelling[0], rule.precedence.spelling[0])
                && is_same(&recent.spelling[1], rule.precedence.spelling[1])
        });
        match known {
            Some(recent) => recent.id,
            None => self.look_up(rule),
        }
    }

    #[inline(never)]
    fn look_up(&mut self, rule: &Rule) -> StyleId {
        let file = *self.file_numbers.entry(rule.reading).or_insert_with(|| {
            self.files.push(rule.file.to_owned());
            self.files.len() as u32 - 1
        });
        let Precedence {
            rank,
            spelling,
            excluded,
            answer,
        } = *rule.precedence;
        let style = Style {
            file,
            owner: rule.owner,
            order: rule.order,
            verdict: rule.verdict,
            scope: rule.scope,
            list_scope: rule.list_scope,
            rank,
            text: self.text(comparable(spelling)),
            answer: self.text(long_form(answer)),
            excludes: if excluded.is_empty() {
                Excludes::Nothing
            } else {
                Excludes::Names
            },
            excluded_from: None,
        };
        let recent = Recent {
            id: self.intern(style),
            reading: rule.reading,
            spelling: spelling.map(Vec::from),
        };
        self.recent.truncate(Self::MAX_RECENT - 1);
        self.recent.insert(0, recent);
        self.recent[0].id
    }

    pub(super) fn intern(&mut self, style: Style) -> StyleId {
        *self.ids.entry(style).or_insert_with(|| {
            self.all.push(style);
            StyleId(self.all.len() as u32 - 1)
        })
    }

    fn text(&mut self, text: Vec<u8>) -> TextId {
        if text.is_empty() {
            return TextId::EMPTY;
        }
        let next = TextId(self.texts.len() as u32 + 1);
        *self.texts.entry(text).or_insert(next)
    }
}

/// A rule's marks, with its modifiers in one order and without the one that withdraws.
fn comparable([before, after]: [&[u8]; 2]) -> Vec<u8> {
    if before.is_empty() && after.is_empty() {
        return Vec::new();
    }
    let mut halves = after.splitn(2, |&byte| byte == b'$');
    let [anchor, modifiers] = [(); 2].map(|()| halves.next().unwrap_or_default());
    let mut parts: Vec<Vec<u8>> = (modifiers.split(|&byte| byte == b','))
        .filter(|modifier| !matches!(*modifier, b"" | b"badfilter"))
        .map(|modifier| match modifier.strip_prefix(b"dnsrewrite=") {
            Some(answer) => long_form(answer),
            None => modifier.into(),
        })
        .collect();
    parts.sort_unstable();
    parts.extend([before.into(), anchor.into()]);
    parts.join(&b' ')
}

/// What tells one rewrite from another: its value, or with none its code.
fn long_form(answer: &[u8]) -> Vec<u8> {
    let last = answer
        .rsplit(|&byte| byte == b';')
        .find(|part| !part.is_empty());
    last.unwrap_or_default().to_ascii_lowercase()
}
