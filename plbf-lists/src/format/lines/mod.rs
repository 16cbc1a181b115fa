//! Plain lines, hosts lines and Adblock rules. Published lists mix them, so they are one format.

mod adblock;
mod blocks;
mod fields;
mod hosts;
mod marks;
mod sums;

pub(super) use self::adblock::is_anchored as is_adblock;
use self::fields::Fields;
pub(super) use self::hosts::has_only_names as is_hosts_line;
use self::marks::Marks;
use super::geosite::{self, GeositeFlaw};
use super::{Grammar, clash, dnsmasq, log, rpz, unbound};
use crate::error::{Fault, Quoted};
use crate::intake::{Found, Intake};
use crate::row::operator;
use crate::row::verdict::{Ruling, allows};
use crate::text::{self, Head, Line, is_filler, without_comment};
use crate::value::{self, digest::is_digest, verbatim};
use crate::{Dialect, Format, Item, KeyKind, Notice, Tally};

/// An entry on each line.
#[derive(Debug)]
pub(super) struct Mixed {
    /// The line of a lone column name above the entries, or 0.
    pub header: u64,
    /// Whether byte keys start with digests, so that `# ` starts a comment.
    is_among_digests: bool,
    /// Whether a key alone on its line blocks, as it does outside any section or selection.
    is_plain: bool,
    /// Whether the file is a configuration of dnsmasq, to which plain lines may have been added.
    is_among_options: bool,
    marks: Marks,
    fields: Fields,
    proxy_rules: clash::Rules,
}

impl Mixed {
    pub(super) fn new(head: &Head, dialect: &Dialect) -> Result<Self, Fault> {
        let digests =
            (head.content()).filter(|line| is_digest(without_comment(line.text).trim_ascii()));
        let lines = head.content().count();
        Ok(Self {
            header: 0,
            is_among_digests: !dialect.is_exact() && lines > 0 && 2 * digests.count() >= lines,
            is_plain: dialect.selections.is_empty(),
            is_among_options: false,
            marks: Marks::new(head, dialect),
            fields: Fields::new(dialect)?,
            proxy_rules: clash::Rules::new(dialect),
        })
    }

    pub(super) fn among_options(self) -> Self {
        Self {
            is_among_options: true,
            ..self
        }
    }

    /// Whether the lines are under a header that says what they mean.
    #[inline]
    pub(super) fn is_in_section(&self) -> bool {
        self.marks.section != Ruling::default()
    }

    /// Reads a line of names, addresses or digests.
    #[inline(always)]
    pub(super) fn read_line(&mut self, text: &[u8], found: &mut Found) -> Result<(), Fault> {
        found.format = Format::Lines;
        if self.is_plain && text.first() != Some(&b'-') && value::read_bare(text, found)? {
            return Ok(());
        }
        self.read_marked_line(text, found)
    }

    /// Reads a line that is more than a bare key.
    #[inline(never)]
    fn read_marked_line(&mut self, text: &[u8], found: &mut Found) -> Result<(), Fault> {
        if !self.is_plain && !self.fields.selects(text) {
            return if is_filler(text) {
                Ok(())
            } else {
                found.skip(Notice::Unselected)
            };
        }
        value::read_or_asked(text, found, |found| {
            let text = text::without_cell_error(text).trim_ascii();
            // Hosts lines and Adblock rules are the next commonest.
            if self.is_plain && found.dialect.kind == KeyKind::Domain && read_rule(text, found)? {
                self.marks.is_among_patterns |= is_adblock(text);
                return Ok(());
            }
            if text.is_empty()
                || self.marks.is_comment(text, found)?
                || self.read_section(text, found)?
            {
                return Ok(());
            }
            (self.marks.section).apply(found, |found| self.read_entry(text, found))
        })
    }

    #[inline]
    fn read_section(&mut self, text: &[u8], found: &mut Found) -> Result<bool, Fault> {
        let is_header = self.marks.read_section(text, found)?;
        self.is_plain &= !is_header;
        Ok(is_header)
    }

    #[inline(never)]
    fn read_entry(&mut self, text: &[u8], found: &mut Found) -> Result<(), Fault> {
        if found.dialect.kind == KeyKind::Digest
            && let Some(digest) = sums::digest(text)
        {
            return found.block(Item::Digest(digest));
        }
        self.marks.is_among_patterns |= is_adblock(text);
        if read_rule(text, found)? || self.read_other_format(text, found)? {
            return Ok(());
        }
        if adblock::is_cosmetic(text) {
            return found.skip(Notice::NarrowRule);
        }
        let entry = text::split_at(text, b'#').map_or(text, |(entry, _comment)| entry);
        let Some(entry) = value::utf8(entry, found)? else {
            return Ok(());
        };
        let entry = entry.trim_matches(|c: char| c.is_whitespace() || c == ',' || c == ';');
        // A spreadsheet puts quotes around a whole line.
        let unquoted = entry
            .strip_prefix('"')
            .and_then(|rest| rest.strip_suffix('"'));
        let entry = unquoted
            .filter(|inside| !inside.contains('"'))
            .unwrap_or(entry);
        let bytes = entry.as_bytes();
        let has_fields =
            entry.contains(|c: char| c.is_whitespace() || matches!(c, ',' | ';' | '|'));
        let is_for_addresses = found.dialect.kind == KeyKind::Ip;
        if entry.is_empty()
            || bytes.len() != text.len()
                && (read_rule(bytes, found)? || self.read_other_format(bytes, found)?)
            || (!has_fields || found.dialect.kind != KeyKind::Domain || bytes[0] != b'-')
                && self.marks.read_operator(bytes, found)?
            || is_for_addresses && value::read_range(entry, found)?
        {
            Ok(())
        } else if is_for_addresses && let Some(range) = blocks::parse(entry) {
            value::take_range(range, found)
        } else if adblock::is_rule(bytes) {
            adblock::read(bytes, found)
        } else if self.marks.is_among_patterns && adblock::is_fragment(bytes) {
            found.skip(Notice::NarrowRule)
        } else if has_fields {
            self.fields.read(entry, found)
        } else {
            if let Some((key, rest)) = entry.split_once(['=', ':'])
                && allows(rest.as_bytes())
                && value::is_key(key.as_bytes(), found.dialect.kind)
            {
                operator::check_prose(bytes, found)?;
            }
            value::read(entry, found)
        }
    }

    /// Reads a line that only another format has, by that format, and says whether it is one.
    fn read_other_format(&mut self, text: &[u8], found: &mut Found) -> Result<bool, Fault> {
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
        if !self.marks.is_vouched_for && !found.dialect.is_traffic() && geosite::is_rule(text) {
            return Err(found.fault(GeositeFlaw::Late(Quoted::new(text))));
        }
        Ok(text::words(text).nth(2).is_some()
            && (rpz::read_lone_record(text, found)? || log::read_query(text, found)?))
    }

    /// Reads a line that is a URL or a byte key.
    #[inline(always)]
    fn read_verbatim(&mut self, text: &[u8], found: &mut Found) -> Result<(), Fault> {
        if self.is_plain && (found.dialect.kind != KeyKind::Url || text.starts_with(b"http")) {
            return verbatim::read_line(text, found);
        }
        self.read_marked_verbatim(text, found)
    }

    #[inline(never)]
    fn read_marked_verbatim(&mut self, text: &[u8], found: &mut Found) -> Result<(), Fault> {
        let has_layout = found.dialect.kind == KeyKind::Url && !found.dialect.is_exact();
        let trimmed = text.trim_ascii();
        if has_layout
            && (trimmed.is_empty()
                || text::is_remark(trimmed)
                || self.read_section(trimmed, found)?)
        {
            return Ok(());
        }
        match self.fields.selects(text) {
            true => (self.marks.section).apply(found, |found| verbatim::read_line(text, found)),
            false => found.skip(Notice::Unselected),
        }
    }
}

impl Grammar for Mixed {
    fn read(&mut self, line: Line, intake: &mut Intake) -> Result<(), Fault> {
        let dialect = intake.dialect;
        let line = match dialect.is_exact() {
            true => line,
            false => line.without_bom(),
        };
        if line.number <= self.header {
            if !is_filler(line.text) {
                intake.note(Notice::Header, line);
            }
            Ok(())
        } else if self.is_among_options {
            intake.read(line.into(), |found| {
                match dnsmasq::read_option(line.text, found)? {
                    true => Ok(()),
                    false => self.read_line(line.text, found),
                }
            })
        } else if !dialect.is_free_form() {
            intake.read(line.into(), |found| self.read_line(line.text, found))
        } else if self.is_among_digests && matches!(line.text, [b'#'] | [b'#', b' ' | b'#', ..]) {
            Ok(())
        } else {
            intake.read(line.into(), |found| self.read_verbatim(line.text, found))
        }
    }

    fn finish(&self) -> Result<(), Fault> {
        self.fields.others.finish()
    }

    fn describe(&self, tally: &mut Tally) {
        self.fields.others.describe(|_| false, tally);
        tally.unread_columns.clear();
    }
}

/// Reads `text` if it is an anchored Adblock rule or a hosts line, and says whether it is.
pub(super) fn read_rule(text: &[u8], found: &mut Found) -> Result<bool, Fault> {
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

/// Whether a line is a range in a form that only looks like a row of a table.
pub(super) fn is_block(text: &[u8]) -> bool {
    str::from_utf8(text).is_ok_and(|line| blocks::parse(line).is_some())
}
