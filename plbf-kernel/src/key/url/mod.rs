//! URLs: how one is cut into its parts, its canonical form, and the keys that cover it.
//!
//! A URL is cut up where a browser cuts it (the WHATWG's URL standard), before any escape is
//! decoded, so no escape can move the end of the host or of the path. `host` and `path` then write
//! the parts as Safe Browsing's specification does, and `text` finds the keys in what they wrote.
//! Most URLs on the wire hold their canonical form as it stands, and `plain` finds it there.

mod escape;
mod host;
mod path;
#[cfg(all(portable, feature = "url"))]
mod plain;
mod text;

#[cfg(all(portable, feature = "url"))]
pub(crate) use plain::{Joined, Plain};
pub use text::{CanonicalUrl, UrlShapes, UrlText};

use core::net::IpAddr;

use super::NameBuffer;

/// A URL to look up: whole, or as the host and the request target that a proxy has apart.
///
/// - An image of [URLs](crate::KeyKind::Url) looks up its canonical form. The scheme, the user, the
///   port, the fragment and a last slash are dropped, the host is lowered, escapes are decoded, and
///   `.`, `..` and runs of slashes are resolved. Such an image takes any text as a whole URL.
/// - An image of domains or of addresses answers for its host.
/// - An image that matches exact text is asked for the text of a whole URL, or for the target.
///
/// Any bytes will do, of any length. A Unicode host must be in punycode, as it is on the wire.
///
/// ```
/// use plbf_kernel::{Filter, Url};
///
/// let filter = Filter::open(include_bytes!("../../../tests/golden/v1/domains.plbf"))?;
/// assert!(filter.contains(Url::new("https://user@Listed.Example:8080/a?b")));
/// assert!(filter.contains(Url::from_parts("listed.example:8080", "/a?b")));
/// assert!(!filter.contains(Url::new("https://listed.example@allowed.example/")));
/// # Ok::<(), plbf_kernel::OpenError>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Url<'a> {
    /// The host with any port, if it is given apart.
    authority: Option<&'a [u8]>,
    /// The whole URL, or the request target.
    text: &'a [u8],
}

/// The target of a request that is for no page (RFC 9112, section 3.2.4).
const NO_PAGE: &[u8] = b"*";

impl<'a> Url<'a> {
    /// A whole URL, with its scheme or without.
    #[inline]
    pub fn new(url: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        let (authority, text) = (None, url.as_ref());
        Self { authority, text }
    }

    /// The `Host` of a request, with or without a port, and its target, such as `/a?b`.
    ///
    /// A target that is a whole URL overrules the host, as it does in HTTP. So does that of
    /// `CONNECT`, which is a host and a port, and is taken as [`from_host`](Self::from_host) takes it.
    #[inline]
    pub fn from_parts(
        host: &'a (impl AsRef<[u8]> + ?Sized),
        target: &'a (impl AsRef<[u8]> + ?Sized),
    ) -> Self {
        let (authority, text) = (Some(host.as_ref()), target.as_ref());
        Self { authority, text }
    }

    /// A host whose path is not known, as in `CONNECT` or a TLS handshake. Only the rules for whole
    /// hosts apply to it.
    #[inline]
    pub fn from_host(host: &'a (impl AsRef<[u8]> + ?Sized)) -> Self {
        Self::from_parts(host, NO_PAGE)
    }

    /// Whether it starts with a scheme, such as `https://`.
    pub fn has_scheme(&self) -> bool {
        after_scheme(trimmed(self.text)).is_some()
    }

    /// Whether it has a host and no more: no scheme, and not even a slash after the host.
    pub fn is_bare_host(&self) -> bool {
        !self.has_scheme() && self.split().1.is_none_or(<[u8]>::is_empty)
    }

    /// The whole URL or the target, as it was given.
    #[inline]
    pub(super) fn text(&self) -> &'a [u8] {
        self.text
    }

    /// Writes the canonical host, and gives the address that it is, if any.
    pub(super) fn write_host(&self, buffer: &mut NameBuffer) -> Option<IpAddr> {
        host::write(self.split().0, buffer)
    }

    /// The host with any port, and the path with any query. A request for no page has no path.
    fn split(&self) -> (&'a [u8], Option<&'a [u8]>) {
        let text = trimmed(self.text);
        match (self.authority, after_scheme(text)) {
            (_, Some(rest)) => split_authority(rest),
            (None, None) => split_authority(text),
            (Some(_), None) if is_host_and_port(text) => (split_authority(text).0, None),
            (Some(host), None) => {
                let target = (!matches!(text, NO_PAGE)).then(|| cut(text, |byte| byte == b'#').0);
                (split_authority(trimmed(host)).0, target)
            }
        }
    }
}

/// Browsers take a backslash for a slash.
fn is_slash(byte: u8) -> bool {
    matches!(byte, b'/' | b'\\')
}

/// Browsers skip these bytes wherever they stand.
fn is_skipped(byte: u8) -> bool {
    matches!(byte, b'\t' | b'\n' | b'\r')
}

/// The text before the first byte that `ends` it, and the rest.
#[inline(always)]
fn cut(text: &[u8], ends: impl Fn(u8) -> bool) -> (&[u8], &[u8]) {
    let end = text.iter().position(|&byte| ends(byte));
    (end.and_then(|end| text.split_at_checked(end))).unwrap_or((text, &[]))
}

/// Without the spaces and control characters around it.
fn trimmed(text: &[u8]) -> &[u8] {
    let mut text = cut(text, |byte| byte > b' ').1;
    while let [front @ .., ..=b' '] = text {
        text = front;
    }
    text
}

/// What follows the scheme, if there is one. The web's own schemes need no slashes after them.
/// Any other does, or `localhost:8080` would have one.
fn after_scheme(text: &[u8]) -> Option<&[u8]> {
    let is_in_scheme = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'+' | b'-');
    let (scheme, [b':', rest @ ..]) = cut(text, |byte| !(is_in_scheme(byte) || is_skipped(byte)))
    else {
        return None;
    };
    let kept = |byte: &&u8| !is_skipped(**byte);
    let letters = (scheme.iter().filter(kept)).fold(0, |letters: u64, byte| {
        letters << 8 | u64::from(byte.to_ascii_lowercase())
    });
    let is_of_web = matches!(
        &letters.to_be_bytes(),
        b"\0\0\0\0http" | b"\0\0\0https" | b"\0\0\0\0\0ftp" | b"\0\0\0\0\0\0ws" | b"\0\0\0\0\0wss"
    );
    let mut next = rest.iter().filter(kept);
    (is_of_web || matches!((next.next(), next.next()), (Some(b'/'), Some(b'/')))).then_some(rest)
}

/// The host with any port, and the path with any query, of a URL that has no scheme.
fn split_authority(text: &[u8]) -> (&[u8], Option<&[u8]>) {
    let text = cut(text, |byte| !(is_slash(byte) || is_skipped(byte))).1;
    let text = cut(text, |byte| byte == b'#').0;
    let (authority, target) = cut(text, |byte| is_slash(byte) || byte == b'?');
    let host = authority.rsplit(|&byte| byte == b'@').next();
    (host.unwrap_or_default(), Some(target))
}

fn is_host_and_port(target: &[u8]) -> bool {
    let mut back = target.iter().rev();
    back.find(|byte| !byte.is_ascii_digit()) == Some(&b':')
        && !back.any(|&byte| is_slash(byte) || matches!(byte, b'?' | b'#'))
}
