//! What an image's keys are.

use core::fmt;

/// What an image's keys are, which decides when two keys are the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum KeyKind {
    /// Any bytes, matched exactly.
    #[default]
    Bytes = 0,
    /// DNS names. ASCII case and one trailing dot are ignored. A Unicode name must be given in
    /// punycode, as it is on the wire.
    Domain = 1,
    /// Pages, prefixes of paths and hosts, which match every spelling of a [`Url`](crate::Url).
    Url = 2,
    /// IPv4 and IPv6 addresses. An IPv4-mapped IPv6 address equals its IPv4 address.
    Ip = 3,
    /// Digests, such as SHA-256, and MAC addresses and UUIDs. Hexadecimal text, in either case,
    /// equals the bytes that it spells. So does text with separators, such as `00:00:5e:00:53:01`.
    Digest = 4,
    /// URLs in an image whose format matches their exact text. Only
    /// [`Filter::stored_kind`](crate::Filter::stored_kind) gives it, for making patches.
    VerbatimUrl = 254,
    /// Digests in an image whose format takes text with separators as it stands. Only
    /// [`Filter::stored_kind`](crate::Filter::stored_kind) gives it, for making patches.
    ContiguousDigest = 255,
}

impl KeyKind {
    /// The name that `plbf build --kind` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Bytes => "bytes",
            Self::Domain => "domain",
            Self::Url | Self::VerbatimUrl => "url",
            Self::Ip => "ip",
            Self::Digest | Self::ContiguousDigest => "digest",
        }
    }

    /// The byte that stands for this kind in an image's header.
    pub fn code(self) -> u8 {
        match self {
            Self::ContiguousDigest => 4,
            Self::Digest => 5,
            Self::VerbatimUrl => 2,
            Self::Url => 6,
            other => other as u8,
        }
    }

    /// The kind that callers are told of, to whom both kinds of digest are one, as are both of URL.
    #[doc(hidden)]
    #[inline]
    pub fn public(self) -> Self {
        match self {
            Self::ContiguousDigest => Self::Digest,
            Self::VerbatimUrl => Self::Url,
            kind => kind,
        }
    }

    /// The kind by which stored keys are hashed. The hosts in an image of URLs are names.
    #[doc(hidden)]
    #[inline]
    pub fn hashed_as(self) -> Self {
        match self {
            Self::Url if cfg!(feature = "url") => Self::Domain,
            kind => kind,
        }
    }

    pub(crate) fn from_code(code: u8) -> Option<Self> {
        use KeyKind::{Bytes, ContiguousDigest, Digest, Domain, Ip, Url, VerbatimUrl};
        let kinds = &[
            Bytes,
            Domain,
            VerbatimUrl,
            Ip,
            ContiguousDigest,
            Digest,
            Url,
        ];
        kinds.get(usize::from(code)).copied()
    }
}

impl fmt::Display for KeyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
