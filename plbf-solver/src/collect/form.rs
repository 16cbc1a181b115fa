//! The form of a key: how it is checked, written as bytes, and turned into lookups.

use plbf_kernel::raw::{Form, Hasher, NameBuffer, SuffixLabels, UrlHeader, UrlShapes, UrlText};
use plbf_kernel::{Key, KeyKind, MAX_NAME_LEN};

use crate::BuildError;
use crate::limits::MAX_KEY_LEN;

/// The form of a key, if an image of this kind can hold it.
#[inline]
pub(crate) fn checked_form<'a>(
    key: &'a impl Key,
    kind: KeyKind,
    buffer: &'a mut NameBuffer,
) -> Result<Form<'a>, BuildError> {
    let too_long = |text: &[u8], limit| {
        Err(BuildError::KeyTooLong {
            length: text.len(),
            limit,
        })
    };
    match key.form(kind.hashed_as(), buffer) {
        Form::Bytes(_) if kind == KeyKind::Ip => Err(BuildError::NotAnAddress),
        Form::Bytes(bytes) if bytes.len() > MAX_KEY_LEN => too_long(bytes, MAX_KEY_LEN),
        Form::Name(name) if name.len() > MAX_NAME_LEN => too_long(name, MAX_NAME_LEN),
        form => Ok(form),
    }
}

// The tags of the forms. Digests depend on them, so they never change.
const HASH: u8 = 0;
const INTEGER: u8 = 1;
const IPV6: u8 = 2;
const BYTES: u8 = 3;
const NAME: u8 = 4;

/// A tag for the key's form, and its bytes. `number` is room for those of a number.
#[inline]
pub(super) fn tagged<'a>(form: &'a Form<'_>, number: &'a mut [u8; 8]) -> (u8, &'a [u8]) {
    let (tag, value) = match form {
        Form::Hash(hash) => (HASH, hash),
        Form::Integer(integer) => (INTEGER, integer),
        Form::Ipv6(octets) => return (IPV6, octets),
        Form::Bytes(bytes) => return (BYTES, bytes),
        Form::Name(name) => return (NAME, name),
    };
    *number = value.to_le_bytes();
    (tag, number)
}

#[inline]
pub(super) fn untagged(tag: u8, bytes: &[u8]) -> Form<'_> {
    let number = || u64::from_le_bytes(bytemuck::pod_read_unaligned(bytes));
    match tag {
        HASH => Form::Hash(number()),
        INTEGER => Form::Integer(number()),
        IPV6 => Form::Ipv6(bytemuck::pod_read_unaligned(bytes)),
        BYTES => Form::Bytes(bytes),
        _ => Form::Name(bytes),
    }
}

/// Writes bytes that are equal just when two names are, or two keys that are not names.
pub(crate) fn spell(form: Form<'_>, spelling: &mut Vec<u8>) {
    spelling.clear();
    if let Form::Name(name) = form {
        return spelling.extend(name.iter().map(u8::to_ascii_lowercase));
    }
    let mut number = [0; 8];
    let (tag, bytes) = tagged(&form, &mut number);
    spelling.extend_from_slice(bytes);
    spelling.push(tag);
}

/// The key, which is not a name, that [`spell`] wrote.
pub(crate) fn spelled(spelling: &[u8]) -> Form<'_> {
    let (&tag, bytes) = spelling.split_last().unwrap_or((&BYTES, b""));
    untagged(tag, bytes)
}

/// How an image turns a query into lookups.
#[derive(Clone, Copy)]
pub(crate) struct Matcher {
    pub hasher: Hasher,
    pub suffix_labels: SuffixLabels,
    /// Present in an image of URLs.
    pub urls: Option<UrlShapes>,
}

impl Matcher {
    /// The key itself, or each suffix of it that the kernel would try. For the canonical text of a
    /// URL, those of its host, and its pages and prefixes.
    pub fn lookups(self, form: Form<'_>) -> impl Iterator<Item = Form<'_>> {
        let url = self.urls.zip(self.url(form));
        let key = url.map_or(Some(form), |(shapes, url)| {
            (shapes.has(UrlHeader::HOSTS)).then(|| Form::Name(url.host()))
        });
        let (whole, name) = match key {
            Some(Form::Name(name)) if !self.suffix_labels.is_empty() => (None, Some(name)),
            other => (other, None),
        };
        let suffixes = name
            .into_iter()
            .flat_map(move |name| self.suffix_labels.suffixes(name));
        let paths = url
            .into_iter()
            .flat_map(|(shapes, url)| path_lookups(shapes, url));
        (whole.into_iter().chain(suffixes.map(Form::Name))).chain(paths.map(Form::Bytes))
    }

    /// The URL that a query is, or that the key of a prefix spells.
    pub fn url(self, form: Form<'_>) -> Option<UrlText<'_>> {
        match (self.urls, form) {
            (Some(_), Form::Bytes(text @ [b'.', ..])) => Some(UrlText::new(text)),
            _ => None,
        }
    }

    /// Whether the queries under one site share lookups, and so are no independent draws.
    pub fn shares_lookups(self) -> bool {
        let has_more_than_pages =
            |shapes: UrlShapes| shapes.has(UrlHeader::HOSTS) || shapes.steps != 0;
        !self.suffix_labels.is_empty() || self.urls.is_some_and(has_more_than_pages)
    }

    /// Whether any key is a page or a prefix.
    pub fn has_paths(self) -> bool {
        (self.urls).is_some_and(|shapes| {
            shapes.steps != 0 || shapes.has(UrlHeader::PAGES | UrlHeader::QUERIES)
        })
    }

    /// The hashes that must be marked for the kernel to reach a page with a query, or a prefix.
    pub fn url_markers(self, key: Form<'_>) -> impl Iterator<Item = u64> {
        let prefix = self.url(key);
        let page = match (self.urls, key, prefix) {
            (Some(_), Form::Bytes(key), None) => key
                .iter()
                .position(|&byte| byte == b'?')
                .map(|end| &key[..end]),
            _ => None,
        };
        let hash = move |text| self.hasher.hash(Form::Bytes(text));
        let on_the_way = prefix
            .into_iter()
            .flat_map(|url| url.on_suffixes().skip(1).map(UrlText::host));
        (on_the_way.chain(page).map(hash)).chain(prefix.map(|url| !hash(url.host())))
    }

    /// The hashes of the suffixes that the kernel tries on its way to a key. It goes on past each
    /// only if that is a marker, in the image or in its patch.
    pub fn markers(self, key: Form<'_>) -> impl Iterator<Item = u64> {
        let names = Self { urls: None, ..self };
        let above = names.lookups(key).filter(move |&lookup| lookup != key);
        above.map(move |lookup| self.hasher.hash(lookup))
    }
}

/// The pages and the prefixes of a URL that the kernel may try.
fn path_lookups(shapes: UrlShapes, url: UrlText<'_>) -> impl Iterator<Item = &[u8]> {
    let with_query = url.page_with_query();
    let page = (shapes.tries_page(with_query.is_some())).then(|| url.page());
    let suffixes = (0..u8::MAX).zip(url.on_suffixes());
    let prefixes = (suffixes.filter(move |&(dots, _)| shapes.labels.tries(dots))).flat_map(
        move |(dots, url)| {
            let prefixes = (0..u8::MAX).zip(url.prefixes());
            prefixes.filter_map(move |(steps, key)| shapes.tries_prefix(dots, steps).then_some(key))
        },
    );
    let with_query = with_query.filter(|_| shapes.has(UrlHeader::QUERIES));
    page.into_iter().chain(with_query).chain(prefixes)
}
