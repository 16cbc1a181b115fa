//! Plain lines, hosts lines and Adblock rules. Published lists mix them, so they are one format.

mod adblock;
mod fields;
mod hosts;
mod marks;

pub(super) use self::adblock::is_anchored as is_adblock;
pub(super) use self::hosts::has_only_names as is_hosts_line;
use self::marks::Marks;
use super::{Grammar, clash, dnsmasq, geosite, log, rpz, unbound};
use crate::error::Result;
use crate::intake::{Found, Intake};
use crate::row::operator;
use crate::row::verdict::Verdicts;
use crate::text::{self, Head, Line, is_filler, without_comment};
use crate::value::{self, address, digest::is_digest, verbatim};
use crate::{Dialect, Format, Item, KeyKind, Notice};

/// An entry on each line.
#[derive(Debug)]
pub(super) struct Mixed {
    /// The line of a lone column name above the entries, or 0.
    pub header: u64,
    /// Whether byte keys start with digests, so that `# ` starts a comment.
    is_among_digests: bool,
    /// Whether the file is a configuration of dnsmasq, to which plain lines may have been added.
    pub is_among_options: bool,
    pub marks: Marks,
    /// What the fields beside a key say.
    verdicts: Verdicts,
    proxy_rules: clash::Rules,
}

impl Mixed {
    pub(super) fn new(head: &Head, dialect: &Dialect) -> Result<Self> {
        let digests =
            (head.content()).filter(|line| is_digest(without_comment(line.text).trim_ascii()));
        let lines = head.content().count();
        Ok(Self {
            header: 0,
            is_among_digests: !dialect.is_exact() && lines > 0 && 2 * digests.count() >= lines,
            is_among_options: false,
            marks: Marks::new(head, dialect),
            verdicts: Verdicts::unnamed(dialect)?,
            proxy_rules: clash::Rules::new(&Dialect {
                selections: Vec::new(),
                ..dialect.clone()
            })?,
        })
    }

    /// Reads a line of names, addresses or digests.
    #[inline(always)]
    pub(super) fn read_value(&mut self, text: &[u8], found: &mut Found) -> Result {
        found.format = Format::Lines;
        if self.marks.is_plain && text.first() != Some(&b'-') && value::read_bare(text, found)? {
            found.is_explained = true;
            return Ok(());
        }
        self.read_marked_line(text, found)
    }

    /// Reads a line that is more than a bare key.
    #[inline(never)]
    fn read_marked_line(&mut self, text: &[u8], found: &mut Found) -> Result {
        if !self.marks.is_plain
            && !is_filler(text)
            && !fields::is_selected(text, &self.verdicts, found)
        {
            return found.skip(Notice::Unselected);
        }
        value::read_or_asked(text, found, |found| {
            let text = text::without_cell_error(text).trim_ascii();
            // Hosts lines and Adblock rules are the next commonest.
            if self.marks.is_plain
                && found.dialect.kind == KeyKind::Domain
                && read_rule(text, found)?
            {
                self.marks.is_among_patterns |= is_adblock(text);
                return Ok(());
            }
            if text.is_empty()
                || self.marks.is_comment(text, found)?
                || self.marks.read_section(text, found)?
            {
                return Ok(());
            }
            (self.marks.section).apply(found, |found| self.read_entry(text, found))
        })
    }

    #[inline(never)]
    fn read_entry(&mut self, text: &[u8], found: &mut Found) -> Result {
        if found.dialect.kind == KeyKind::Digest
            && let Some(digest) = value::digest::of_sum(text)
        {
            found.is_explained = true;
            return found.block(Item::Digest(digest));
        }
        self.marks.is_among_patterns |= is_adblock(text);
        if read_rule(text, found)? || self.read_other_format(text, found)? {
            return Ok(());
        }
        let is_fragment = || str::from_utf8(text).is_ok_and(adblock::is_fragment);
        if adblock::is_cosmetic(text)
            || self.marks.is_among_patterns && !adblock::is_rule(text) && is_fragment()
        {
            return found.skip(Notice::NarrowRule);
        }
        let entry = text::split_at(text, b'#').map_or(text, |(entry, _comment)| entry);
        let Some(entry) = value::utf8(entry, found)? else {
            return Ok(());
        };
        let entry = entry.trim_matches(|c: char| c.is_whitespace() || c == ',' || c == ';');
        // A spreadsheet puts quotes around a whole line.
        let entry = match entry.as_bytes() {
            [b'"', inside @ .., b'"'] if !inside.contains(&b'"') => entry.trim_matches('"'),
            _ => entry,
        };
        let bytes = entry.as_bytes();
        let has_fields = fields::are_several(entry);
        let is_for_addresses = found.dialect.kind == KeyKind::Ip;
        if entry.is_empty()
            || bytes.len() != text.len()
                && (read_rule(bytes, found)? || self.read_other_format(bytes, found)?)
            || (!has_fields || found.dialect.kind != KeyKind::Domain || bytes[0] != b'-')
                && !self.marks.is_among_patterns
                && operator::read(bytes, found)?
        {
            Ok(())
        } else if is_for_addresses
            && let Some(range) = address::parse(entry).or_else(|| address::of_block(entry))
        {
            found.is_explained = true;
            value::check_prefix(entry, range, found)?;
            value::take_range(range, found)
        } else if adblock::is_rule(bytes) {
            adblock::read(bytes, found)
        } else if has_fields {
            fields::read(entry, &mut self.verdicts, found)
        } else {
            value::read(entry, found)
        }
    }

    /// Reads a line that only another format has, by that format, and says whether it is one.
    fn read_other_format(&mut self, text: &[u8], found: &mut Found) -> Result<bool> {
        if dnsmasq::is_rule(text) {
            return dnsmasq::read_option(text, found);
        }
        if unbound::is_rule(text) {
            return (unbound::Config::default().read_line(text, found)).map(|()| true);
        }
        if clash::is_rule(text) {
            return self.proxy_rules.read_line(text, found).map(|()| true);
        }
        if found.dialect.kind != KeyKind::Domain {
            return Ok(false);
        }
        if geosite::is_rule(text) {
            return match self.marks.is_vouched_for || found.dialect.is_traffic() {
                true => found.skip(Notice::Unreadable).map(|()| true),
                false => Err(found.refuse(
                    "is a line of a geosite list, where the bare names above it also cover \
                     subdomains; pass --format geosite, or --format lines to skip such lines",
                )),
            };
        }
        found.is_explained = text::words(text).nth(2).is_some()
            && (rpz::read_lone_record(text, found)? || log::read_query(text, found)?);
        Ok(found.is_explained)
    }

    /// Reads a line that is a URL or a byte key.
    #[inline(always)]
    fn read_verbatim(&mut self, text: &[u8], found: &mut Found) -> Result {
        found.is_explained = true;
        match found.dialect.kind {
            _ if !self.marks.is_plain => self.read_marked_verbatim(text, found),
            kind if verbatim::is_bare(text, kind) => verbatim::take(text, found),
            KeyKind::Url => self.read_marked_verbatim(text, found),
            _ => verbatim::read_line(text, found),
        }
    }

    #[inline(never)]
    fn read_marked_verbatim(&mut self, text: &[u8], found: &mut Found) -> Result {
        let has_layout = found.dialect.kind == KeyKind::Url && !found.dialect.is_exact();
        let trimmed = text.trim_ascii();
        if has_layout
            && (trimmed.is_empty()
                || text::is_remark(trimmed)
                || self.marks.read_section(trimmed, found)?)
        {
            return Ok(());
        }
        if !fields::is_selected(text, &self.verdicts, found) {
            return found.skip(Notice::Unselected);
        }
        let entry = str::from_utf8(without_comment(trimmed)).unwrap_or_default();
        self.marks.section.apply(found, |found| {
            if has_layout && found.dialect.has_url_rules() && self.read_url_rule(trimmed, found)? {
                return Ok(());
            }
            match has_layout && fields::has_words_beside_url(entry) {
                true => fields::read(entry, &mut self.verdicts, found),
                false => verbatim::read_line(text, found),
            }
        })
    }

    /// Reads a line among URLs that is a rule of a list of names, and says whether it is one.
    fn read_url_rule(&mut self, text: &[u8], found: &mut Found) -> Result<bool> {
        found.format = Format::Lines;
        self.marks.is_among_patterns |= is_adblock(text);
        if read_rule(text, found)? || self.read_other_format(text, found)? {
            return Ok(true);
        }
        let start = text.split(|&byte| byte == b'#').next().unwrap_or_default();
        if adblock::is_cosmetic(text) && !start.contains(&b'/') {
            return found.skip(Notice::NarrowRule).map(|()| true);
        }
        // Elsewhere a `$` or a `*` is a part of the path.
        let is_pattern = text.starts_with(b"|")
            || start.ends_with(b"^")
            || self.marks.is_among_patterns && adblock::is_rule(text);
        if is_pattern {
            adblock::read(text, found)?;
        }
        Ok(is_pattern)
    }
}

impl Grammar for Mixed {
    fn read(&mut self, line: Line, intake: &mut Intake) -> Result {
        let dialect = intake.dialect;
        if line.number <= self.header && is_filler(line.text) {
            Ok(())
        } else if line.number <= self.header {
            intake.read_title(line)
        } else if self.is_among_options || !dialect.is_free_form() {
            intake.read(line.into(), |found| {
                match self.is_among_options && dnsmasq::read_option(line.text, found)? {
                    true => Ok(()),
                    false if dialect.has_url_rules() => self.read_verbatim(line.text, found),
                    false => self.read_value(line.text, found),
                }
            })
        } else if self.is_among_digests && matches!(line.text, [b'#'] | [b'#', b' ' | b'#', ..]) {
            Ok(())
        } else {
            intake.read(line.into(), |found| self.read_verbatim(line.text, found))
        }
    }

    fn finish(&mut self, intake: &mut Intake) -> Result {
        (self.verdicts).finish(0..self.verdicts.width(), &mut intake.tally)?;
        intake.tally.unread_columns.clear();
        Ok(())
    }
}

/// Reads `text` if it is an anchored Adblock rule or a hosts line, and says whether it is.
pub(super) fn read_rule(text: &[u8], found: &mut Found) -> Result<bool> {
    if is_adblock(text) {
        return adblock::read(text, found).map(|()| true);
    }
    hosts::read(text, found)
}

/// Whether a line can only be a rule that blocks or allows a name, and never a row of a table.
pub(super) fn is_rule(text: &[u8]) -> bool {
    let text = text.trim_ascii();
    is_adblock(text) || dnsmasq::is_rule(text) || hosts::is_sinkhole_line(text)
}

/// Like [`is_rule`], for lines that would otherwise be whole keys.
pub(super) fn may_be_rule(text: &[u8]) -> bool {
    let text = text.trim_ascii();
    let rule = text.strip_prefix(b"@@").unwrap_or(text);
    rule.starts_with(b"||") || dnsmasq::is_rule(text) || hosts::split(text).is_some()
}
