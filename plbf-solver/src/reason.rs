//! Why an image answers as it does.

use std::net::{IpAddr, Ipv6Addr};
use std::ops::RangeInclusive;

use plbf_kernel::raw::{CanonicalUrl, Form, NameBuffer, Section, SuffixLabels, UrlText};
use plbf_kernel::{Filter, Key, KeyKind, ListSet, Url};
use plbf_lists::AddressRange;

use crate::check::ask;
use crate::collect::Matcher;
use crate::patch::{name_table, options_for};
use crate::rules::ranges::{self, FIRST_IPV4, LAST_IPV4, Point, RangeTable};

/// One entry of an image or of its patch that bears on a key.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reason {
    /// What the entry is about.
    pub subject: Subject,
    /// What it does to the key.
    pub effect: Effect,
    /// The lists in which it does so.
    pub lists: ListSet,
    /// Whether it comes from the patch, and not from the base.
    pub is_from_patch: bool,
}

/// What an entry is about.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Subject {
    /// The key itself.
    Key,
    /// A name above it, or above the host of a URL.
    Suffix(Vec<u8>),
    /// The host of a URL.
    Host(Vec<u8>),
    /// The page of a URL, with its query or for any, as `a.example/x`.
    Page(Vec<u8>),
    /// A prefix of a URL's path, on its host or on a name above that.
    Prefix(Vec<u8>),
    /// A range that holds it. An image merges the ranges of a list that touch.
    Range(AddressRange),
}

/// What an entry does to a key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Effect {
    /// It makes the key match.
    Blocks,
    /// It would, but for an exception.
    Overruled,
    /// It is an exception, which keeps the key from matching.
    Allows,
    /// The base has it, and the patch takes it away.
    Removed,
}

/// The entries that bear on `key`, with the widest first. There are none for most non-keys.
///
/// An image keeps only hashes, so an entry that blocks may be a false positive.
///
/// ```
/// use plbf_solver::reason::{Effect, Subject, reasons};
/// use plbf_solver::{ListBuilder, Options, Scope, Target, kernel::KeyKind};
///
/// let mut builder = ListBuilder::new(Options::new(Target::Rate(1e-9)).kind(KeyKind::Domain))?;
/// builder.add_name("ads.example", Scope::Subtree)?;
/// let image = builder.build()?;
///
/// let reason = &reasons(image.as_filter(), "www.ads.example")[0];
/// assert_eq!(reason.subject, Subject::Suffix("ads.example".into()));
/// assert_eq!(reason.effect, Effect::Blocks);
/// # Ok::<(), plbf_solver::BuildError>(())
/// ```
pub fn reasons(filter: &Filter<'_>, key: impl Key) -> Vec<Reason> {
    let url = key.url().filter(|_| filter.stored_kind() == KeyKind::Url);
    let (canonical, mut buffer) = (url.map(CanonicalUrl::of), NameBuffer::new());
    let whole = key.form(filter.stored_kind(), &mut buffer);
    let host = canonical.as_ref().map(|url| url.text().host());
    let key = host.map_or(whole, Form::Name);
    let Ok(base) = Filter::open_without_checksum(filter.base().bytes()) else {
        unreachable!("the image has been opened before")
    };
    let mut found = Found {
        filter,
        base: &base,
        key,
        own: host.map_or(Subject::Key, |host| Subject::Host(host.into())),
        answer: ask::lists_of(filter, whole),
        reasons: Vec::new(),
    };
    if let Some(point) = ranges::point(key).filter(|_| filter.kind() == KeyKind::Ip) {
        found.ranges(point);
    }
    found.stored_keys();
    if let Form::Name(name) = key {
        found.name_rule(&name.to_ascii_lowercase());
    }
    url.into_iter().for_each(|url| found.paths(url));
    found.reasons
}

struct Found<'a> {
    filter: &'a Filter<'a>,
    /// The same image with no patch.
    base: &'a Filter<'a>,
    /// The key or else the host of a URL, and what an entry for just that is about.
    key: Form<'a>,
    own: Subject,
    answer: ListSet,
    reasons: Vec<Reason>,
}

impl Found<'_> {
    fn add(&mut self, subject: &Subject, effect: Effect, lists: ListSet, is_from_patch: bool) {
        let is_alike = |other: &&mut Reason| {
            (&other.subject, other.effect, other.is_from_patch) == (subject, effect, is_from_patch)
        };
        match self.reasons.iter_mut().find(is_alike) {
            Some(alike) => alike.lists |= lists,
            None if lists.is_empty() => {}
            None => self.reasons.push(Reason {
                subject: subject.clone(),
                effect,
                lists,
                is_from_patch,
            }),
        }
    }

    fn stored_keys(&mut self) {
        let layers = [self.filter.base(), self.filter.newest()];
        let [in_base, tried] = layers.map(|layer| layer.header().suffix_labels.get());
        let matcher = Matcher {
            hasher: options_for(self.filter).hasher(),
            suffix_labels: SuffixLabels(in_base | tried),
            urls: None,
        };
        let (known, _) = (layers[0].get(Section::EXCEPTIONS).unwrap_or_default()).as_chunks();
        for lookup in matcher.lookups(self.key) {
            let is_whole = lookup == self.key;
            let subject = &match lookup {
                Form::Name(suffix) if !is_whole => Subject::Suffix(suffix.to_ascii_lowercase()),
                _ => self.own.clone(),
            };
            self.stored_key(subject, lookup, is_whole);
            let hash = matcher.hasher.hash(lookup).to_le_bytes();
            if self.answer.is_empty() && is_whole && known.contains(&hash) {
                self.add(subject, Effect::Allows, self.all_lists(), false);
            }
        }
    }

    fn stored_key(&mut self, subject: &Subject, key: Form<'_>, is_whole: bool) {
        let (stored, answer) = (self.filter.stored(key), self.answer);
        let [old, new] = [stored.in_base, stored.label()].map(|label| label.for_name(is_whole));
        for (lists, is_from_patch) in [(new & old, false), (new & !old, true)] {
            self.add(subject, Effect::Blocks, lists & answer, is_from_patch);
            self.add(subject, Effect::Overruled, lists & !answer, is_from_patch);
        }
        self.add(subject, Effect::Removed, old & !new, true);
    }

    /// The pages and the prefixes of a URL, and the exceptions that are kept as text.
    fn paths(&mut self, url: Url<'_>) {
        let (mut keys, mut exceptions) = (Vec::new(), [Vec::new(), Vec::new()]);
        for (filter, exceptions) in [self.base, self.filter].into_iter().zip(&mut exceptions) {
            filter.for_each_url_key(url, |key, _| keys.push(key.to_vec()));
            filter.for_each_url_rule(url, |key, tier, lists| {
                exceptions.extend((!tier.blocks()).then(|| (key.to_vec(), lists)));
            });
        }
        for key in keys {
            self.stored_key(&self.subject_of(&key), Form::Bytes(&key), true);
        }
        let [old, new] = exceptions;
        for (key, lists) in new {
            let (subject, lists) = (
                &self.subject_of(&key),
                lists & self.all_lists() & !self.answer,
            );
            let namesakes = old.iter().filter(|old| old.0 == key);
            let before = namesakes.fold(ListSet::NONE, |all, old| all | old.1);
            self.add(subject, Effect::Allows, lists & before, false);
            self.add(subject, Effect::Allows, lists & !before, true);
        }
    }

    /// What the key of a page, of a prefix or of a host's rule is about.
    fn subject_of(&self, key: &[u8]) -> Subject {
        match key {
            [b'.', host @ ..] if self.key == Form::Name(host) => self.own.clone(),
            [b'.', host @ ..] if UrlText::new(key).is_root() => Subject::Suffix(host.into()),
            [b'.', prefix @ ..] => Subject::Prefix(prefix.into()),
            page => Subject::Page(page.into()),
        }
    }

    fn name_rule(&mut self, name: &[u8]) {
        let [old, new] = [self.base, self.filter].map(name_table);
        let Some((ruled, lists)) = new.deciding(name) else {
            return;
        };
        let subject = &match ruled == name {
            true => self.own.clone(),
            false => Subject::Suffix(ruled.into()),
        };
        let (lists, before) = (lists & self.all_lists(), old.allowing(name));
        self.add(subject, Effect::Allows, lists & before, false);
        self.add(subject, Effect::Allows, lists & !before, true);
    }

    fn ranges(&mut self, point: Point) {
        let [old, new] = [self.base, self.filter].map(RangeTable::of_each_list);
        for (list, (old, new)) in old.iter().zip(&new).enumerate() {
            let (span, effect, is_from_patch) = match (old.listed.get(&point), &new.listed) {
                (was, now) if now.contains(&point) => {
                    (now.get(&point), Effect::Blocks, was.is_none())
                }
                (Some(was), _) => (Some(was), Effect::Removed, true),
                (None, _) => {
                    let is_new = !old.allowed.contains(&point);
                    (new.allowed.get(&point), Effect::Allows, is_new)
                }
            };
            if let Some(subject) = span.and_then(|span| range_around(point, span)) {
                self.add(&subject, effect, ListSet::of(list), is_from_patch);
            }
        }
    }

    fn all_lists(&self) -> ListSet {
        ListSet(u64::MAX >> (u64::BITS as usize - self.filter.lists().len().max(1)))
    }
}

/// The part of `span` that is of the family of `point`.
fn range_around(point: Point, span: &RangeInclusive<Point>) -> Option<Subject> {
    let is_ipv4 = (FIRST_IPV4..=LAST_IPV4).contains(&point);
    let [first, last] = [*span.start(), *span.end()].map(|end| match is_ipv4 {
        true => Ipv6Addr::from_bits(end.clamp(FIRST_IPV4, LAST_IPV4)).to_canonical(),
        false => IpAddr::V6(Ipv6Addr::from_bits(end)),
    });
    match first == last {
        true => Some(Subject::Key),
        false => AddressRange::new(first, last).map(Subject::Range),
    }
}
