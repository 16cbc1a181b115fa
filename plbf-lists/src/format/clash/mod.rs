//! The rules of Clash, Surge and proxies like them: `TYPE,value[,policy][,option...]`, and the
//! bare names and prefixes of a rule provider. The first rule that matches decides.

mod rule;

use std::collections::BTreeSet;

use ahash::AHashSet;

use self::rule::{Matcher, OPTIONS, is_among, item, typed};
pub(super) use self::rule::{is_rule, recognises};
use super::Grammar;
use crate::error::Result;
use crate::intake::{Found, Intake};
use crate::precedence::Precedence;
use crate::row::operator;
use crate::row::verdict::{Effect, Effects, Meaning, Verdicts, word};
use crate::text::{after, is_any, is_remark, split_at};
use crate::value::{self, address};
use crate::{AddressRange, Dialect, Format, KeyKind, Notice, Purpose, Scope, Verdict};

const UNKNOWN_OPTION: &str = "is an unknown option, and may change the rule's meaning; remove it";

/// The part of a file that a line is in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Part {
    #[default]
    Rules,
    /// A provider's `payload:`, where a bare name is a pattern of Clash's.
    Payload,
    Settings,
}

#[derive(Debug)]
pub(super) struct Rules {
    part: Part,
    /// Its one column is the policy.
    verdicts: Verdicts,
    /// Whether a rule for everything has come.
    is_closed: bool,
    has_allowed: bool,
    /// Whether a `payload:` has come, and whether a list under another key has.
    has_payload: bool,
    has_other_list: bool,
    /// The prefixes so far that allow, and those that block. Among addresses the narrowest rule
    /// wins, so one inside an earlier rule of the other sort must be left out here.
    prefixes: [AHashSet<AddressRange>; 2],
    /// The prefixes of the rules that a selection has left out, which later rules do not reach.
    holes: BTreeSet<(u128, u128)>,
}

impl Rules {
    pub(super) fn new(dialect: &Dialect) -> Result<Self> {
        Ok(Self {
            part: Part::default(),
            verdicts: Verdicts::new(dialect, [(&b"policy"[..], Meaning::Verdict)])?,
            is_closed: false,
            has_allowed: false,
            has_payload: false,
            has_other_list: false,
            prefixes: Default::default(),
            holes: BTreeSet::new(),
        })
    }

    /// Moves to another part if `text` starts one, and says whether it does.
    fn enter(&mut self, text: &[u8], found: &mut Found) -> Result<bool> {
        let (name, value) = match item(text) {
            [b'[', name @ .., b']'] if !name.contains(&b':') => (name, &b""[..]),
            item if text[0].is_ascii_alphabetic() => match split_at(item, b':') {
                Some((name, value @ ([] | [b' ', ..]))) if !name.contains(&b',') => {
                    (name, value.trim_ascii())
                }
                _ => return Ok(false),
            },
            _ => return Ok(false),
        };
        self.part = match name {
            _ if is_any(name, &["payload"]) => Part::Payload,
            _ if is_any(name, &["rules", "rule", "filter_local"]) => Part::Rules,
            _ => Part::Settings,
        };
        self.is_closed = false;
        if self.part != Part::Settings && !matches!(value, b"" | b"[]") {
            return Err(found
                .refuse("has its rules on one line; write each on a line of its own, after a -"));
        }
        Ok(true)
    }

    fn read_rule(&mut self, matcher: Matcher, fields: &[u8], found: &mut Found) -> Result {
        let mut fields = fields.split(|&byte| byte == b',').map(<[u8]>::trim_ascii);
        let value = fields.next().unwrap_or_default();
        match matcher {
            Matcher::Set => return found.skip(Notice::Include),
            Matcher::Other => return found.skip(Notice::NarrowRule),
            Matcher::Everything => {
                self.is_closed = !is_any(value, &["PASS"]);
                let blocks = Effects::of(word(value).map(|word| word.effect)).blocks;
                return found.skip(if blocks {
                    Notice::EveryName
                } else {
                    Notice::Setting
                });
            }
            _ => {}
        }
        let mut policy = &b""[..];
        for (place, field) in fields.enumerate().filter(|(_, field)| !field.is_empty()) {
            match split_at(field, b'=').map_or(field, |(name, _)| name) {
                name if is_among(name, OPTIONS) => {}
                name if is_any(name, &["pre-matching"]) && self.has_allowed => {
                    return Err(
                        found.refuse("is tried before the exceptions above it; move it above them")
                    );
                }
                name if is_any(name, &["pre-matching"]) => {}
                name if is_any(name, &["src"]) => return found.skip(Notice::NarrowRule),
                _ if place == 0 => policy = field,
                _ => return Err(found.refuse_part(field, UNKNOWN_OPTION)),
            }
        }
        let is_selected = self.verdicts.selects_row(|_| policy);
        // This policy goes on to the next rule.
        if is_any(policy, &["PASS"]) && !(is_selected && self.verdicts.is_overruled(0)) {
            return found.skip(Notice::SwitchedOff);
        }
        let range = str::from_utf8(value).ok().and_then(address::parse);
        let is_for_addresses = found.dialect.kind == KeyKind::Ip;
        let is_other_kind =
            range.is_some() != is_for_addresses && (range.is_some() || matcher != Matcher::Prefix);
        // A rule that is left out still comes before later ones. So its name is an exception among
        // the proxy's rules, and its addresses are cut out of theirs.
        if !is_selected
            && (is_other_kind || is_for_addresses || found.dialect.purpose != Purpose::List)
        {
            let hole = range.filter(|&range| !self.is_shadowed(range, true));
            self.holes.extend(hole.map(AddressRange::numbers));
            return found.skip(Notice::Unselected);
        }
        if is_other_kind {
            return found.skip(if is_for_addresses {
                Notice::Name
            } else {
                Notice::Address
            });
        }
        let mut effects = Effects::of((!is_selected).then_some(Effect::Allow));
        if is_selected {
            self.verdicts
                .read(0, policy, found.origin.line, &mut effects)?;
        }
        self.has_allowed |= effects.without_block() != Effects::default();
        effects.apply(found, |found| match (range, matcher, value) {
            (Some(range), ..) if self.is_shadowed(range, found.modifiers.allows) => {
                found.skip(Notice::Shadowed)
            }
            (Some(range), ..) => {
                value::check_prefix(str::from_utf8(value).unwrap_or_default(), range, found)?;
                let mut pieces = address::without(range, &self.holes).into_iter();
                found.is_explained = true;
                pieces.try_for_each(|piece| value::take_range(piece, found))
            }
            (_, Matcher::Name(scope), name) => read_name(name, scope, found),
            (_, Matcher::Wildcard, [b'*', b'.', name @ ..]) => read_name(name, Scope::Under, found),
            (_, Matcher::Wildcard, name) => read_name(name, Scope::Exact, found),
            _ => found.skip(Notice::Unreadable),
        })
    }

    /// Whether an earlier prefix of the other sort holds all of `range`. If not, `range` is kept.
    fn is_shadowed(&mut self, range: AddressRange, allows: bool) -> bool {
        let others = &self.prefixes[usize::from(allows)];
        let mut around = (0..=address::shared_bits(range))
            .filter_map(|length| address::prefix(range.first(), length));
        let is_shadowed = !others.is_empty() && around.any(|prefix| others.contains(&prefix));
        if !is_shadowed {
            self.prefixes[usize::from(!allows)].insert(range);
        }
        is_shadowed
    }
}

/// An item of a provider. In Clash, `+.` is a name and all under it, `.` only those under it, and
/// `*.` only those one label under it.
fn read_pattern(text: &[u8], found: &mut Found) -> Result {
    let (scope, name) = match text {
        [b'+', b'.', name @ ..] => (Scope::Subtree, name),
        [b'*', b'.', name @ ..] | [b'.', name @ ..] => (Scope::Under, name),
        _ if text.contains(&b'*') => return found.skip(Notice::NarrowRule),
        _ => return value::read_whole(text, found),
    };
    read_name(name, scope, found)?;
    if text[0] == b'*' && found.has_entry() {
        found.note(Notice::OneLabel);
    }
    Ok(())
}

fn read_name(text: &[u8], scope: Scope, found: &mut Found) -> Result {
    value::read_rule_name(text, scope, Verdict::Block, &Precedence::PLAIN, found)
}

/// Why a line is lost, if Surge reads it as more than a comment: `#!include` stands for another
/// file's rules, and `#!REQUIREMENT` or `#!IOS-ONLY`, at either end, makes a rule conditional.
fn directive(text: &[u8]) -> Option<Notice> {
    let is_mark = |&at: &usize| text[..at].ends_with(b"#") || text[..at].ends_with(b"//");
    let name = &text[memchr::memchr_iter(b'!', text).find(is_mark)? + 1..];
    let is = |start: &&str| after(name, start).is_some();
    let conditions = ["REQUIREMENT", "IOS-ONLY", "MACOS-ONLY", "TVOS-ONLY"];
    (is(&"include ").then_some(Notice::Include))
        .or(conditions.iter().any(is).then_some(Notice::NarrowRule))
}

impl Grammar for Rules {
    fn read_line(&mut self, text: &[u8], found: &mut Found) -> Result {
        found.format = Format::Clash;
        if let Some(notice) = directive(text).filter(|_| self.part == Part::Rules) {
            return found.skip(notice);
        }
        let item = item(text);
        let is_blank =
            matches!(item, b"" | b"---" | b"...") || item.iter().all(|byte| b",;".contains(byte));
        if is_blank || is_remark(text) || item.starts_with(b"//") || self.enter(text, found)? {
            found.is_explained = true;
            return Ok(());
        }
        self.has_payload |= self.part == Part::Payload;
        self.has_other_list |=
            self.part == Part::Settings && text.trim_ascii_start().starts_with(b"-");
        if self.has_payload && self.has_other_list {
            return Err(
                found.refuse("is in a list other than a provider's payload:; split the file")
            );
        }
        match typed(item) {
            // Rules in a part of their own, such as `sub-rules:`, hold only where they are called.
            Some(_) if self.part == Part::Settings && is_rule(text) => {
                found.skip(Notice::NarrowRule)
            }
            _ if self.part == Part::Settings => found.skip(Notice::Setting),
            _ if self.is_closed => found.skip(Notice::Shadowed),
            Some((matcher, fields)) => self.read_rule(matcher, fields, found),
            None if item.contains(&b',') => {
                Err(found.refuse("is not a rule of a known type; correct it, or put a # before it"))
            }
            None if !self.verdicts.selects_row(|_| b"") => found.skip(Notice::Unselected),
            None if operator::read(item, found)? => Ok(()),
            None if self.part == Part::Payload || text.trim_ascii_start().starts_with(b"-") => {
                read_pattern(item, found)
            }
            None => value::read_whole(item, found),
        }
    }

    fn finish(&mut self, intake: &mut Intake) -> Result {
        self.verdicts.finish(0..1, &mut intake.tally)?;
        intake.tally.unread_columns.clear();
        Ok(())
    }
}
