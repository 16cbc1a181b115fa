//! Records of a zone file (RFC 1035, section 5).

use crate::error::{Error, Result};
use crate::limits::{MAX_LINE_LEN, MAX_ROW_LINES};
use crate::text::{Line, after, is_any, words};

const CLASSES: [&str; 3] = ["IN", "CH", "HS"];
/// Types that hold a zone together, and are no policy.
fn is_structural(kind: &[u8]) -> bool {
    is_any(kind, &["SOA", "NS", "RRSIG", "DS", "ZONEMD", "TSIG"])
        || ["NSEC", "DNSKEY", "CDS", "CDNSKEY"]
            .iter()
            .any(|start| after(kind, start).is_some())
}

const DATA: [&str; 14] = [
    "CNAME", "A", "AAAA", "TXT", "MX", "PTR", "SRV", "HTTPS", "SVCB", "DNAME", "CAA", "NAPTR",
    "HINFO", "SPF",
];

/// `[owner] [TTL] [class] type data`, with the TTL and the class in either order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Record<'a> {
    /// Empty if it is that of the record before.
    pub owner: &'a [u8],
    kind: &'a [u8],
    /// The first word of the data.
    pub data: &'a [u8],
    pub has_more_data: bool,
}

impl<'a> Record<'a> {
    pub(crate) fn parse(text: &'a [u8]) -> Option<Self> {
        // A record that is indented by mistake has no other reading.
        let is_indented = text.first()?.is_ascii_whitespace();
        let ownerless = is_indented.then(|| Self::after(b"", words(text))).flatten();
        ownerless.or_else(|| Self::with_owner(text))
    }

    pub(crate) fn with_owner(text: &'a [u8]) -> Option<Self> {
        let mut words = words(text);
        Self::after(words.next()?, words)
    }

    fn after(owner: &'a [u8], mut words: impl Iterator<Item = &'a [u8]>) -> Option<Self> {
        let is_ttl = |word: &[u8]| {
            let is_part = |byte: &u8| byte.is_ascii_digit() || b"smhdwSMHDW".contains(byte);
            word[0].is_ascii_digit() && word.iter().all(is_part)
        };
        let is_type =
            |word: &[u8]| word.starts_with(b"TYPE") || is_any(word, &DATA) || is_structural(word);
        let is_prefix = |word: &[u8]| is_ttl(word) || is_any(word, &CLASSES) || word == b"ANY";
        let kind = words.by_ref().take(3).find(|word| !is_prefix(word));
        Some(Self {
            owner,
            kind: kind.filter(|word| is_type(word))?,
            data: words.next()?,
            has_more_data: words.next().is_some(),
        })
    }

    pub(crate) fn is(&self, kind: &str) -> bool {
        self.kind.eq_ignore_ascii_case(kind.as_bytes())
    }

    pub(super) fn is_structural(&self) -> bool {
        is_structural(self.kind)
    }
}

/// Joins the lines of a record in parentheses, and drops comments.
#[derive(Debug, Default)]
pub(super) struct Joiner {
    /// The record, with no parentheses, and with each quoted string as one quote.
    pub text: Vec<u8>,
    /// The number of the record's first line.
    pub first_line: u64,
    depth: usize,
}

impl Joiner {
    /// Says whether `line` ends a record.
    pub(super) fn push(&mut self, line: Line) -> Result<bool> {
        if self.depth == 0 {
            self.text.clear();
            self.first_line = line.number;
        } else if self.text.len() > MAX_LINE_LEN || line.number - self.first_line >= MAX_ROW_LINES {
            return Err(self.never_closed());
        } else {
            self.text.push(b' ');
        }
        let (mut rest, mut is_quoted) = (line.text, false);
        loop {
            let is_mark = |byte: &u8| matches!(byte, b';' | b'(' | b')' | b'"' | b'\\');
            let (plain, marked) =
                rest.split_at(rest.iter().position(is_mark).unwrap_or(rest.len()));
            if !is_quoted {
                self.text.extend_from_slice(plain);
            }
            let (mark, after) = match marked {
                [b'\\', _, ..] => marked.split_at(2),
                [_, ..] => marked.split_at(1),
                [] => break,
            };
            match (mark[0], is_quoted) {
                (b'"', true) => is_quoted = false,
                (_, true) => {}
                (b';', _) => break,
                (b'(' | b')', _) => {
                    self.depth =
                        (self.depth).saturating_add_signed(if mark == b"(" { 1 } else { -1 });
                    self.text.push(b' ');
                }
                (first, _) => {
                    is_quoted = first == b'"';
                    self.text.extend_from_slice(mark);
                }
            }
            rest = after;
        }
        Ok(self.depth == 0)
    }

    fn never_closed(&self) -> Error {
        let refusal = format!(
            "a parenthesis opens here and is never closed, or not within {MAX_ROW_LINES} lines and \
             {MAX_LINE_LEN} bytes"
        );
        Error::new(refusal).at(self.first_line)
    }

    pub(super) fn finish(&self) -> Result {
        match self.depth {
            0 => Ok(()),
            _ => Err(self.never_closed()),
        }
    }
}
