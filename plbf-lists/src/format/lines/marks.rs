//! The lines of a plain list that are no entries, and yet bear on what the entries mean: the
//! headers of sections, and a `!` that may be an operator or a comment.

use super::adblock;
use crate::error::Result;
use crate::intake::Found;
use crate::row::operator::{self, Section};
use crate::row::verdict::Effects;
use crate::text::{Head, is_adblock_banner, is_remark, without_comment};
use crate::{Dialect, Format, KeyKind, Notice};

#[derive(Debug)]
pub(in crate::format) struct Marks {
    /// What the header above says.
    pub section: Effects,
    /// Whether a key alone on its line blocks, as it does outside any section or selection.
    pub is_plain: bool,
    /// Whether the file has Adblock rules, where a pattern may start with any mark.
    pub is_among_patterns: bool,
    /// Whether some line that starts with `!` is plainly a comment.
    has_bang_comments: bool,
    /// Whether the user has said that this is a plain list, so that an odd line is only skipped.
    pub is_vouched_for: bool,
}

/// Whether `text` is a `!` and then a key, with or without a blank between.
fn is_negation(text: &[u8], kind: KeyKind) -> bool {
    let Some(rest) = text.strip_prefix(b"!") else {
        return false;
    };
    operator::operand(text, kind).is_some()
        || kind == KeyKind::Ip && crate::value::is_key(without_comment(rest).trim_ascii(), kind)
}

impl Marks {
    pub(super) fn new(head: &Head, dialect: &Dialect) -> Self {
        let mut lines = head.lines.iter().map(|line| line.text.trim_ascii());
        let is_comment = |text: &[u8]| text.starts_with(b"!") && !is_negation(text, dialect.kind);
        let has_bang_comments = lines.clone().any(is_comment);
        let is_pattern = |text| has_bang_comments && !is_remark(text) && adblock::is_rule(text);
        Self {
            section: Effects::default(),
            is_plain: dialect.selections.is_empty(),
            is_among_patterns: lines.any(|text| {
                adblock::is_anchored(text) || is_adblock_banner(text) || is_pattern(text)
            }),
            has_bang_comments,
            is_vouched_for: dialect.format == Some(Format::Lines),
        }
    }

    /// Whether `text` is a comment. In a list, a `!` before a key is one only among others.
    #[inline]
    pub(super) fn is_comment(&mut self, text: &[u8], found: &Found) -> Result<bool> {
        let kind = found.dialect.kind;
        if !text.starts_with(b"!") || self.is_among_patterns || found.dialect.is_traffic() {
            return Ok(is_remark(text));
        }
        if !is_negation(text, kind) {
            self.has_bang_comments = true;
            return Ok(true);
        }
        match kind {
            KeyKind::Ip if !self.has_bang_comments && text[1] > b' ' => Ok(false),
            _ if self.is_vouched_for || self.has_bang_comments && kind != KeyKind::Ip => Ok(true),
            _ => Err(found.refuse(operator::BANG)),
        }
    }

    /// Reads `text` if it is the header of a section, and says whether it is.
    #[inline]
    pub(super) fn read_section(&mut self, text: &[u8], found: &mut Found) -> Result<bool> {
        let may_be = !text.contains(&b'.') || !text[0].is_ascii_alphanumeric();
        if !may_be
            || found.dialect.is_traffic()
            || self.is_among_patterns && (text[0] != b'[' || text.contains(&b'$'))
        {
            return Ok(false);
        }
        match operator::section(without_comment(text)) {
            None => return Ok(false),
            Some(Section::Known(effect)) => {
                self.section = Effects::of(Some(effect));
                found.note(Notice::Header);
            }
            // Unbound's rules may be among the lines, under their own header.
            Some(Section::Caption) if !found.is_past_first_entry() || text == b"server:" => {
                return Ok(false);
            }
            Some(_) if self.is_vouched_for => {
                self.section = Effects::default();
                found.note(Notice::Unreadable);
            }
            Some(_) => {
                let advice = "or pass --format lines to list every section of a plain list";
                return Err(found.refuse(format_args!("{}, {advice}", operator::SECTION)));
            }
        }
        self.is_plain = false;
        Ok(true)
    }
}
