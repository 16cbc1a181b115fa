//! The one check of the outcome, which every line of every format goes through:
//!
//! > A field that looks like a key of the kind was taken, or was skipped under a reason that is
//! > counted, or lies in a column that a known header or a flag has ruled out.
//!
//! Anything else stops the file, so a wrong guess at a title, a header or a column cannot lose a
//! key in silence.
//!
//! By default, a line is cut at every separator once its grammar has read it, and may not hold more
//! keys than it gave entries. A grammar that has its own fields hands those that it did not read to
//! [`Found::leave`] instead. Only a line whose every field has a meaning, by its format's syntax or
//! by its header, is marked as [explained](Found::is_explained) and not looked at again.

use crate::error::{Error, Result};
use crate::intake::{Found, Intake, Origin};
use crate::text::{Line, is_remark, split_at, words};
use crate::value::{is_key, kind_of};
use crate::{Format, KeyKind, Notice};

impl Intake<'_> {
    /// Lets `grammar` read one line or row, and accounts for its keys.
    #[inline]
    pub(crate) fn read(
        &mut self,
        origin: Origin,
        grammar: impl FnOnce(&mut Found) -> Result,
    ) -> Result {
        let mut found = self.start(origin);
        grammar(&mut found)?;
        if !found.is_explained {
            check_line(&mut found)?;
        }
        let has_entry = found.has_entry();
        self.count(origin, has_entry)
    }

    /// Reads a line above a header. A sentence may mention a key, which is then counted as lost.
    pub(crate) fn read_title(&mut self, line: Line) -> Result {
        self.read(line.into(), |found| {
            let is_word = |word: &[u8]| word.iter().all(u8::is_ascii_alphabetic);
            let is_sentence = words(line.text)
                .take(2)
                .filter(|word| is_word(word))
                .count()
                == 2;
            match is_sentence && keys_in(line.text, found.dialect.kind).next().is_some() {
                true => found.skip(Notice::Unreadable),
                false => found.skip(Notice::Header),
            }
        })
    }
}

impl Found<'_, '_> {
    /// Accounts for the `width` fields that `field` gives, of which those in `read` are the key.
    #[inline]
    pub(crate) fn leave<'f>(
        &mut self,
        width: usize,
        field: impl Fn(usize) -> &'f [u8],
        read: std::ops::RangeInclusive<usize>,
    ) -> Result {
        self.is_explained = true;
        let (kind, key) = (self.dialect.kind, field(*read.start()));
        // A row that starts with a link is about that, and a name after it may be its victim.
        let is_subject = |at: usize| {
            kind == KeyKind::Domain
                && at < *read.start()
                && is_key(field(at), KeyKind::Url)
                && memchr::memmem::find(field(at), key).is_none()
        };
        let is_stray = |at| is_key(field(at), kind) && !field(at).eq_ignore_ascii_case(key);
        // Most other fields are ranks and counts.
        let is_short_number = |at| field(at).len() < 8 && field(at).iter().all(u8::is_ascii_digit);
        let is_left = |&at: &usize| !read.contains(&at) && !is_short_number(at);
        match ((0..width).filter(is_left)).any(|at| is_stray(at) || is_subject(at)) {
            true => self.stop_at_stray(|found| several_keys(found.origin, kind)),
            false => Ok(()),
        }
    }

    /// Stops the file at a key that nothing accounts for. One odd line must not end a stream of
    /// queries, so there it is only counted.
    pub(crate) fn stop_at_stray(&mut self, error: impl FnOnce(&Self) -> Error) -> Result {
        match self.dialect.is_query() {
            true => self.skip(Notice::SeveralKeys),
            false => Err(error(self)),
        }
    }
}

/// The error for a row with a key outside the field that is read.
pub(crate) fn several_keys(row: Origin, kind: KeyKind) -> Error {
    let advice = match kind {
        KeyKind::Ip => ", and add --end-column if they are the ends of a range",
        _ => "",
    };
    let predicate = format_args!(
        "has several fields that could be the key, or has it in another column than the first \
         rows; pick one with --key-column{advice}"
    );
    Error::quoting(row.line, row.text, predicate)
}

/// The distinct fields of `text` that look like keys. Any text is a byte key, so there a key of any
/// other kind counts.
fn keys_in(text: &[u8], kind: KeyKind) -> impl Iterator<Item = &[u8]> {
    let text = split_at(text, b'#').map_or(text, |(entry, _comment)| entry);
    let mut last = &b""[..];
    (text.split(|byte| b" \t,;|^".contains(byte))).filter(move |&field| {
        let looks_like_key = match kind {
            KeyKind::Bytes => str::from_utf8(field).ok().and_then(kind_of).is_some(),
            _ => is_key(field, kind),
        };
        looks_like_key && !std::mem::replace(&mut last, field).eq_ignore_ascii_case(field)
    })
}

#[inline(never)]
fn check_line(found: &mut Found) -> Result {
    let (text, kind) = (found.origin.text, found.dialect.kind);
    // A rule of the other formats has a syntax, which says what each name in it is for.
    let has_syntax = !matches!(found.format, Format::Lines | Format::Table | Format::Json);
    let is_counted = |notice: &Notice| notice.is_skip() && *notice != Notice::Header;
    if has_syntax && found.has_entry()
        || found.notices().iter().any(is_counted)
        || is_remark(text)
        || keys_in(text, kind).count() <= found.entries
    {
        return Ok(());
    }
    found.stop_at_stray(|found| match found.has_entry() {
        true => several_keys(found.origin, kind),
        false => found.refuse(
            "has a key, but stands where a title or a header would; if it is a row, move the \
             header above it, and if not, put a # before it",
        ),
    })
}
