//! What a row is about: its key, and the fields that complete it.

use super::{declared, operator};
use crate::dialect::KeyKind;
use crate::error::Fault;
use crate::intake::Found;
use crate::tally::Notice;
use crate::value::{self, address};

/// A field that the row does not have is empty.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Subject<'a> {
    pub key: &'a [u8],
    /// The last address of a range, whose first is the key.
    pub end: &'a [u8],
    /// The length or the mask of a prefix, whose address is the key.
    pub length: &'a [u8],
    /// What kind the key is.
    pub kind: &'a [u8],
}

impl Subject<'_> {
    /// Whether the row's type says that it has no key of `kind`.
    #[inline]
    pub(crate) fn is_other(&self, kind: KeyKind) -> bool {
        !self.kind.is_empty()
            && declared::types(self.kind).all(|name| declared::is_other(name, kind))
    }

    /// Reads the key if it is more than one plain field, and says whether it is.
    #[inline]
    pub(crate) fn read(&self, found: &mut Found) -> Result<bool, Fault> {
        let length = self.length.strip_prefix(b"/").unwrap_or(self.length);
        if !self.end.is_empty() {
            self.read_range(found)?;
        } else if length.first().is_some_and(u8::is_ascii_digit)
            && !length.contains(&b'/')
            && !self.key.contains(&b'/')
        {
            value::read_whole(&[self.key, b"/", length].concat(), found)?;
        } else if self.kind.contains(&b'|') && found.dialect.kind != KeyKind::Bytes {
            self.read_parts(found)?;
        } else {
            return operator::read(self.key, found);
        }
        Ok(true)
    }

    fn read_range(&self, found: &mut Found) -> Result<(), Fault> {
        let has_zeros = |cell| str::from_utf8(cell).is_ok_and(address::has_leading_zeros);
        match address::between(self.key, self.end) {
            Some(range) => value::take_range(range, found),
            None if has_zeros(self.key) || has_zeros(self.end) => found.skip(Notice::LeadingZeros),
            None => found.skip(Notice::Unreadable),
        }
    }

    /// MISP's `domain|ip` has the value `example.com|192.0.2.1`. Only the first part may hold a `|`.
    fn read_parts(&self, found: &mut Found) -> Result<(), Fault> {
        let types = declared::types(self.kind).rev();
        let parts = self
            .key
            .rsplitn(types.clone().count(), |&byte| byte == b'|');
        if declared::types(self.key).count() < types.clone().count() {
            return found.skip(Notice::Unreadable);
        }
        let kind = found.dialect.kind;
        (types
            .zip(parts)
            .filter(|(name, _)| !declared::is_other(name, kind)))
        .try_for_each(|(_, part)| value::read_whole(part.trim_ascii(), found))
    }
}
