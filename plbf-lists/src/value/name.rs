//! Domain names in the one form that is stored: lower-case punycode with no trailing dot.

use std::borrow::Cow;

use idna::AsciiDenyList;
use plbf_kernel::MAX_NAME_LEN;

use crate::text::{after, all_pairs, is_any};
use crate::{Item, Scope};

const MAX_LABEL_LEN: usize = 63;

/// Whether hosts files call the machine itself or one of its networks so.
pub(crate) fn is_local(name: &[u8]) -> bool {
    let name = name.strip_suffix(b".").unwrap_or(name);
    let domains = [".localdomain", "4.localdomain4", "6.localdomain6"];
    let is_own = |rest| is_any(rest, &["", "4", "6"]) || is_any(rest, &domains);
    after(name, "localhost").is_some_and(is_own)
        || after(name, "ip6-").is_some_and(|rest| !rest.contains(&b'.'))
        || is_any(name, &["local", "broadcasthost", "0.0.0.0"])
}

const DOT: u8 = 1;
const UPPER: u8 = 2;
const OTHER: u8 = 4;

/// What each byte is, if it is not a lower-case letter, a digit, a hyphen or an underscore.
static CLASSES: [u8; 256] = {
    let mut classes = [OTHER; 256];
    let mut byte = 0;
    while byte < 128_u8 {
        classes[byte as usize] = match byte {
            b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_' => 0,
            b'A'..=b'Z' => UPPER,
            b'.' => DOT,
            _ => OTHER,
        };
        byte += 1;
    }
    classes
};

/// A valid name.
pub(crate) struct Name<'a>(Cow<'a, [u8]>);

impl<'a> Name<'a> {
    /// Accepts letters, digits, hyphens and underscores, within DNS's lengths.
    #[inline]
    pub(crate) fn from_ascii(text: &'a [u8]) -> Option<Self> {
        let text = text.strip_suffix(b".").unwrap_or(text);
        // Nearly every name is short, and in lower case already.
        let is_ordinary = |byte: u8, next: u8| {
            let is_in_label =
                (next.wrapping_sub(b'a') < 26) | (next.wrapping_sub(b'0') < 10) | (next == b'-');
            is_in_label | (next == b'.') & (byte != b'.')
        };
        if let &[first, .., last] = text
            && text.len() <= MAX_LABEL_LEN
            && CLASSES[usize::from(first)] | CLASSES[usize::from(last)] == 0
            && all_pairs(text, is_ordinary)
        {
            return Some(Self(text.into()));
        }
        Self::from_any_ascii(text)
    }

    fn from_any_ascii(text: &'a [u8]) -> Option<Self> {
        // A dot after a dot, or at either end, makes an empty label.
        let (mut seen, mut empty, mut last) = (0, 0, DOT);
        for &byte in text {
            let class = CLASSES[usize::from(byte)];
            if class == OTHER {
                return None;
            }
            seen |= class;
            empty |= class & last;
            last = class;
        }
        if (empty | last) & DOT != 0 || text.len() > MAX_LABEL_LEN && !has_dns_lengths(text) {
            return None;
        }
        Some(Self(match seen & UPPER {
            0 => text.into(),
            _ => text.to_ascii_lowercase().into(),
        }))
    }

    /// Also accepts Unicode, which it maps as browsers do (UTS 46).
    #[inline]
    pub(crate) fn new(text: &'a [u8]) -> Option<Self> {
        Self::from_ascii(text).or_else(|| Self::from_unicode(text))
    }

    fn from_unicode(text: &[u8]) -> Option<Self> {
        // Punycode takes quadratic time, and no character is worth more than four bytes.
        if text.is_ascii() || text.len() > 4 * MAX_NAME_LEN {
            return None;
        }
        let ascii = idna::domain_to_ascii_cow(text, AsciiDenyList::EMPTY).ok()?;
        let name = Name::from_ascii(ascii.as_bytes())?;
        Some(Self(name.0.into_owned().into()))
    }

    /// A name as a resolver may be asked it, with any bytes in its labels.
    pub(crate) fn asked(text: &'a [u8]) -> Option<Self> {
        Self::new(text).or_else(|| {
            let name = by_labels(text);
            // An escape takes up to four bytes of text for one of the name.
            let is_sound = (1..=4 * MAX_NAME_LEN).contains(&name.len());
            is_sound.then(|| Self(name.into()))
        })
    }

    pub(super) fn into_bytes(self) -> Cow<'a, [u8]> {
        self.0
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        &self.0
    }

    #[inline]
    pub(crate) fn item(&self, scope: Scope) -> Item<'_> {
        Item::Name(&self.0, scope)
    }

    pub(crate) fn has_dot(&self) -> bool {
        self.0.contains(&b'.')
    }

    /// Whether the last label starts with a letter, as every top-level domain does and no number,
    /// date or address.
    #[inline]
    pub(crate) fn is_qualified(&self) -> bool {
        let last_dot = self.0.iter().rposition(|&byte| byte == b'.');
        last_dot.is_some_and(|dot| self.0.get(dot + 1).is_some_and(u8::is_ascii_alphabetic))
    }
}

fn has_dns_lengths(name: &[u8]) -> bool {
    let mut labels = name.split(|&byte| byte == b'.');
    name.len() <= MAX_NAME_LEN && labels.all(|label| label.len() <= MAX_LABEL_LEN)
}

/// `text` with each valid label in its stored form, and each other one only lowered. So a label
/// that IDNA refuses does not hide the listed name that it lies under.
pub(super) fn by_labels(text: &[u8]) -> Vec<u8> {
    /// The full stops that UTS 46 maps to a dot.
    const WIDE_DOTS: [char; 3] = ['\u{3002}', '\u{ff0e}', '\u{ff61}'];
    let mut dotted = Vec::with_capacity(text.len());
    for chunk in text.utf8_chunks() {
        dotted.extend_from_slice(chunk.valid().replace(WIDE_DOTS, ".").as_bytes());
        dotted.extend_from_slice(chunk.invalid());
    }
    let labels = (dotted.strip_suffix(b".").unwrap_or(&dotted)).split(|&byte| byte == b'.');
    let stored = |label| match Name::from_unicode(label) {
        Some(name) => name.0.into_owned(),
        None => label.to_ascii_lowercase(),
    };
    labels.map(stored).collect::<Vec<_>>().join(&b'.')
}

/// Whether the last `labels` labels of `text` are a name in a top-level domain, with more below.
pub(crate) fn ends_in_name(text: &[u8], labels: usize) -> bool {
    let text = match text.is_ascii() {
        true => Cow::from(text.strip_suffix(b".").unwrap_or(text)),
        false => by_labels(text).into(),
    };
    let text = &*text;
    let mut dots = memchr::memrchr_iter(b'.', text);
    let is_top = |dot: usize| text.get(dot + 1).is_some_and(u8::is_ascii_alphabetic);
    dots.clone().next().is_some_and(is_top)
        && (dots.nth(labels - 1)).is_some_and(|dot| Name::from_ascii(&text[dot + 1..]).is_some())
}
