//! A URL's canonical text, and the keys that cover it.
//!
//! The text is a dot, the host, and the steps of the path and the query: `.www.a.example/x/y?q`.
//! Every key is a part of it. The key of a *page* starts after the first dot, and ends with the path
//! or with the query. The key of a *prefix* starts at any dot of the host, and ends with any step,
//! as `.a.example/x` does. The host and its suffixes are looked up as names.

use super::{Url, cut, path};
use crate::format::UrlHeader;
use crate::key::{NameBuffer, SuffixLabels};

/// Room for the canonical text of any URL.
#[derive(Clone, Debug, Default)]
pub struct CanonicalUrl {
    buffer: path::Buffer,
    has_path: bool,
    is_cut: bool,
}

impl CanonicalUrl {
    /// The canonical form of a URL.
    pub fn of(url: Url<'_>) -> Self {
        let mut canonical = Self::default();
        canonical.write(url);
        canonical
    }

    /// Like [`of`](Self::of), in place, for a small stack.
    #[inline(never)]
    pub fn write(&mut self, url: Url<'_>) {
        let ((authority, target), mut host) = (url.split(), NameBuffer::new());
        super::host::write(authority, &mut host);
        self.buffer.clear();
        let _ = self.buffer.push(b'.');
        let _ = self.buffer.extend_from_slice(&host);
        self.has_path = target.is_some();
        self.is_cut = path::write(target.unwrap_or_default(), &mut self.buffer);
    }

    /// The text.
    pub fn text(&self) -> UrlText<'_> {
        UrlText::new(&self.buffer)
    }

    /// Whether the URL is for a page, and not for a host alone.
    pub fn has_path(&self) -> bool {
        self.has_path
    }

    /// Whether the path and the query fill their room, so that longer ones have the same text.
    pub fn is_cut(&self) -> bool {
        self.is_cut
    }
}

/// A canonical text, or the key of a prefix.
#[derive(Clone, Copy, Debug)]
pub struct UrlText<'a> {
    text: &'a [u8],
    host_end: usize,
    page_end: usize,
}

impl<'a> UrlText<'a> {
    /// Finds the parts of a text that starts with its dot.
    pub fn new(text: &'a [u8]) -> Self {
        let page = cut(text, |byte| byte == b'?').0;
        Self {
            text,
            host_end: cut(page, |byte| byte == b'/').0.len(),
            page_end: page.len(),
        }
    }

    /// The host of the key of a page or of a prefix.
    pub fn host_of(key: &[u8]) -> &[u8] {
        let ([b'.', key @ ..] | key) = key;
        cut(key, |byte| matches!(byte, b'/' | b'?')).0
    }

    /// The whole text, which is also the key of its longest prefix.
    pub fn as_bytes(self) -> &'a [u8] {
        self.text
    }

    /// The host.
    pub fn host(self) -> &'a [u8] {
        self.part(1, self.host_end)
    }

    /// Whether it has neither a segment nor a parameter.
    pub fn is_root(self) -> bool {
        self.host_end == self.text.len()
    }

    /// The key of the page with any query.
    pub fn page(self) -> &'a [u8] {
        self.part(1, self.page_end)
    }

    /// The key of the page with the query that it has, or with none.
    pub fn whole(self) -> &'a [u8] {
        self.part(1, self.text.len())
    }

    /// The key of the page with this very query, if it has one.
    pub fn page_with_query(self) -> Option<&'a [u8]> {
        (self.page_end < self.text.len()).then(|| self.whole())
    }

    /// The same URL on each suffix of its host, from the shortest up. The first has no dot in its
    /// host, and each has one more.
    pub fn on_suffixes(self) -> impl Iterator<Item = Self> {
        let starts = (0..self.host_end).rev();
        let starts = starts.filter(move |&start| self.text.get(start) == Some(&b'.'));
        starts.map(move |start| Self {
            text: self.part(start, self.text.len()),
            host_end: self.host_end - start,
            page_end: self.page_end - start,
        })
    }

    /// The keys of the prefixes on this host, by rising count of steps. The first has none.
    pub fn prefixes(self) -> impl Iterator<Item = &'a [u8]> {
        let ends = (self.host_end..self.text.len() + 1).filter(move |&end| {
            let delimiter = if end < self.page_end { b'/' } else { b'&' };
            end == self.page_end || self.text.get(end).is_none_or(|&byte| byte == delimiter)
        });
        ends.map(move |end| self.part(0, end))
    }

    fn part(self, start: usize, end: usize) -> &'a [u8] {
        self.text.get(start..end).unwrap_or_default()
    }
}

/// Which sorts of key an image of URLs has. A lookup tries no others, and so this bounds how many
/// lookups a URL makes, whatever its length.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct UrlShapes {
    /// The flags of a [`UrlHeader`].
    pub flags: u32,
    /// The label counts of the hosts of the prefixes.
    pub labels: SuffixLabels,
    /// Bit `n` is set if a prefix has `n` steps.
    pub steps: u64,
}

impl UrlShapes {
    /// Those that a section states.
    #[inline]
    pub fn of(header: &UrlHeader) -> Self {
        Self {
            flags: header.flags.get(),
            labels: SuffixLabels(header.labels.get()),
            steps: header.steps.get(),
        }
    }

    /// The start of a section that states them.
    pub fn header(self) -> UrlHeader {
        UrlHeader {
            flags: self.flags.into(),
            labels: self.labels.0.into(),
            steps: self.steps.into(),
        }
    }

    /// Whether it has any of these flags.
    #[inline]
    pub fn has(self, flags: u32) -> bool {
        self.flags & flags != 0
    }

    /// Adds the shape of the key of a page or of a prefix.
    pub fn insert(&mut self, key: &[u8]) {
        if key.first() == Some(&b'.') {
            let text = UrlText::new(key);
            self.labels.insert(text.host());
            self.steps |= 1 << (text.prefixes().skip(1).count() % 64);
        } else if key.contains(&b'?') {
            self.flags |= UrlHeader::QUERIES;
        } else {
            self.flags |= UrlHeader::PAGES;
        }
    }

    /// Whether the key of a URL's page with any query is tried.
    #[inline]
    pub fn tries_page(self, has_query: bool) -> bool {
        self.has(UrlHeader::PAGES) && !(has_query && self.has(UrlHeader::WHOLE))
    }

    /// Whether a prefix of so many steps is tried on a host that has so many dots.
    #[inline]
    pub fn tries_prefix(self, dots: u8, steps: u8) -> bool {
        self.labels.tries(dots) && self.steps >> (steps % 64) & 1 == 1
    }

    /// The most lookups that one URL makes, where a name tries these suffixes.
    pub fn most_lookups(self, of_names: SuffixLabels) -> u32 {
        let count = |flag| u32::from(self.has(flag));
        let pages = count(UrlHeader::PAGES) + count(UrlHeader::QUERIES);
        let hosts = count(UrlHeader::HOSTS) * of_names.most_lookups();
        let prefixes = self.labels.most_lookups() * self.steps.count_ones();
        (hosts + pages.min(2 - count(UrlHeader::WHOLE)) + prefixes).max(1)
    }
}
