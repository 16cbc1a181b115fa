//! Domain names in the one form that is stored: lower-case punycode.

use idna::AsciiDenyList;
use plbf_kernel::MAX_NAME_LEN;

const MAX_LABEL_LEN: usize = 63;

/// A valid name, with no trailing dot.
pub(super) struct Name {
    bytes: [u8; MAX_NAME_LEN],
    len: usize,
}

impl Name {
    /// Accepts letters, digits, hyphens and underscores, within DNS's lengths.
    #[inline]
    pub(super) fn from_ascii(text: &[u8]) -> Option<Self> {
        let text = text.strip_suffix(b".").unwrap_or(text);
        let mut bytes = [0; MAX_NAME_LEN];
        let mut label_len = 0;
        for (out, &byte) in bytes.get_mut(..text.len())?.iter_mut().zip(text) {
            label_len = match byte {
                b'.' if label_len > 0 => 0,
                b'a'..=b'z' | b'A'..=b'Z' | b'0'..=b'9' | b'-' | b'_'
                    if label_len < MAX_LABEL_LEN =>
                {
                    label_len + 1
                }
                _ => return None,
            };
            *out = byte.to_ascii_lowercase();
        }
        let len = text.len();
        (label_len > 0).then_some(Self { bytes, len })
    }

    /// Also accepts Unicode, which it maps as browsers do (UTS 46).
    pub(super) fn new(text: &str) -> Option<Self> {
        if text.is_ascii() {
            return Self::from_ascii(text.as_bytes());
        }
        // Punycode takes quadratic time, and no character is worth more than four bytes.
        if text.len() > 4 * MAX_NAME_LEN {
            return None;
        }
        let ascii = idna::domain_to_ascii_cow(text.as_bytes(), AsciiDenyList::EMPTY).ok()?;
        Self::from_ascii(ascii.as_bytes())
    }

    pub(super) fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    pub(super) fn has_dot(&self) -> bool {
        self.as_bytes().contains(&b'.')
    }

    /// Whether the last label starts with a letter, as every top-level domain
    /// does and no number, date or address.
    #[inline]
    pub(super) fn is_qualified(&self) -> bool {
        let name = self.as_bytes();
        let last_dot = name.iter().rposition(|&byte| byte == b'.');
        last_dot.is_some_and(|dot| name[dot + 1].is_ascii_alphabetic())
    }
}
