//! The rules of Clash, Surge and proxies like them: `TYPE,value[,policy][,option...]`, and the
//! bare names and prefixes of a rule provider. The first rule that matches decides.

mod rule;

use ahash::AHashSet;

use self::rule::{Matcher, OPTIONS, item, typed};
pub(super) use self::rule::{is_rule, recognises};
use super::Grammar;
use crate::error::{Fault, Flaw, Quoted};
use crate::intake::{Found, Intake};
use crate::precedence::Precedence;
use crate::row::operator;
use crate::row::verdict::{Judge, Meaning, Ruling, word};
use crate::text::{Line, is_any, is_remark, split_at};
use crate::value::{self, address, name::Name};
use crate::{AddressRange, Dialect, Format, KeyKind, Notice, Scope, Tally, Verdict};

#[derive(Debug, thiserror::Error)]
enum ClashFlaw {
    #[error("{0} is not a rule of a known type; correct it, or put a # before it")]
    Rule(Quoted),
    #[error("the option {0} is not known, and may change the rule's meaning; remove it")]
    Option(Quoted),
    #[error("{0} has its rules on one line; write each on a line of its own, after a -")]
    Inline(Quoted),
    #[error("{0} is tried before the exceptions above it; move it above them")]
    OutOfOrder(Quoted),
    #[error("a rule provider has only the list payload:, but this has another; split the file")]
    OtherList,
}

impl Flaw for ClashFlaw {}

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
    judge: Judge,
    /// Whether a rule for everything has come.
    is_closed: bool,
    has_allowed: bool,
    /// Whether a `payload:` has come, and whether a list under another key has.
    has_payload: bool,
    has_other_list: bool,
    /// The prefixes so far that allow, and those that block. Among addresses the narrowest rule
    /// wins, so one inside an earlier rule of the other sort must be left out here.
    prefixes: [AHashSet<AddressRange>; 2],
}

impl Rules {
    pub(super) fn new(dialect: &Dialect) -> Self {
        let mut judge = Judge::new(dialect);
        judge.add(b"policy", Meaning::Verdict);
        Self {
            part: Part::default(),
            judge,
            is_closed: false,
            has_allowed: false,
            has_payload: false,
            has_other_list: false,
            prefixes: Default::default(),
        }
    }

    pub(super) fn check_selections(self) -> Result<Self, Fault> {
        self.judge.check_selections().map_err(Flaw::in_file)?;
        Ok(self)
    }

    /// Moves to another part if `text` starts one, and says whether it does.
    fn enter(&mut self, text: &[u8], found: &mut Found) -> Result<bool, Fault> {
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
            return Err(found.fault(ClashFlaw::Inline(Quoted::new(text))));
        }
        Ok(true)
    }

    pub(super) fn read_line(&mut self, text: &[u8], found: &mut Found) -> Result<(), Fault> {
        found.format = Format::Clash;
        let item = item(text);
        let is_blank =
            matches!(item, b"" | b"---" | b"...") || item.iter().all(|byte| b",;".contains(byte));
        if is_blank || is_remark(text) || item.starts_with(b"//") || self.enter(text, found)? {
            return Ok(());
        }
        self.has_payload |= self.part == Part::Payload;
        self.has_other_list |=
            self.part == Part::Settings && text.trim_ascii_start().starts_with(b"-");
        if self.has_payload && self.has_other_list {
            return Err(found.fault(ClashFlaw::OtherList));
        }
        match typed(item) {
            // Rules in a part of their own, such as `sub-rules:`, hold only where they are called.
            Some(_) if self.part == Part::Settings && is_rule(text) => {
                found.skip(Notice::NarrowRule)
            }
            _ if self.part == Part::Settings => found.skip(Notice::Setting),
            _ if self.is_closed => found.skip(Notice::Shadowed),
            Some((matcher, fields)) => self.read_rule(matcher, fields, found),
            None if item.contains(&b',') => Err(found.fault(ClashFlaw::Rule(Quoted::new(text)))),
            None if !self.judge.selects_row(|_| b"") => found.skip(Notice::Unselected),
            None if operator::read(item, found)? => Ok(()),
            None if self.part == Part::Payload => read_pattern(item, found),
            None => value::read_whole(item, found),
        }
    }

    fn read_rule(
        &mut self,
        matcher: Matcher,
        fields: &[u8],
        found: &mut Found,
    ) -> Result<(), Fault> {
        let mut fields = fields.split(|&byte| byte == b',').map(<[u8]>::trim_ascii);
        let value = fields.next().unwrap_or_default();
        match matcher {
            Matcher::Set => return found.skip(Notice::Include),
            Matcher::Other => return found.skip(Notice::NarrowRule),
            Matcher::Everything => {
                self.is_closed = !is_any(value, &["PASS"]);
                let blocks = Ruling::of(word(value).map(|word| word.says)).blocks;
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
                name if is_any(name, &OPTIONS) => {}
                name if is_any(name, &["pre-matching"]) => {
                    if self.has_allowed {
                        return Err(
                            found.fault(ClashFlaw::OutOfOrder(Quoted::new(found.origin.text)))
                        );
                    }
                }
                name if is_any(name, &["src"]) => return found.skip(Notice::NarrowRule),
                _ if place == 0 => policy = field,
                _ => return Err(found.fault(ClashFlaw::Option(Quoted::new(field)))),
            }
        }
        if !self.judge.selects_row(|_| policy) {
            return found.skip(Notice::Unselected);
        }
        // This policy goes on to the next rule.
        if is_any(policy, &["PASS"]) && !self.judge.is_overruled(0) {
            return found.skip(Notice::SwitchedOff);
        }
        let range = str::from_utf8(value).ok().and_then(address::parse);
        let is_for_addresses = found.dialect.kind == KeyKind::Ip;
        if range.is_some() != is_for_addresses && (range.is_some() || matcher != Matcher::Prefix) {
            return found.skip(if is_for_addresses {
                Notice::Name
            } else {
                Notice::Address
            });
        }
        let mut ruling = Ruling::default();
        self.judge.hear(0, policy, found.origin.line, &mut ruling)?;
        self.has_allowed |= ruling.without_block() != Ruling::default();
        ruling.apply(found, |found| match (range, matcher, value) {
            (Some(range), ..) if self.is_shadowed(range, found.stance.allows) => {
                found.skip(Notice::Shadowed)
            }
            (Some(_), ..) => value::read_whole(value, found),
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
fn read_pattern(text: &[u8], found: &mut Found) -> Result<(), Fault> {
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

fn read_name(text: &[u8], scope: Scope, found: &mut Found) -> Result<(), Fault> {
    match Name::new(text) {
        Some(name) => found.name_rule(Verdict::Block, name.item(scope), &Precedence::PLAIN),
        None if text.iter().any(|byte| b"*?[".contains(byte)) => found.skip(Notice::NarrowRule),
        None => value::skip_unreadable(text, found),
    }
}

impl Grammar for Rules {
    fn read(&mut self, line: Line, intake: &mut Intake) -> Result<(), Fault> {
        let line = line.without_bom();
        intake.read(line.into(), |found| self.read_line(line.text, found))
    }

    fn describe(&self, tally: &mut Tally) {
        self.judge.describe(0..1, tally);
        tally.unread_columns.clear();
    }
}
