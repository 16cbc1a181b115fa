//! Looking URLs up.
//!
//! A URL's host is looked up as a name, and its page as a key of bytes. Its other keys are tried only
//! past a marker: the page with its query if the page is marked, and the prefixes on each suffix of
//! the host whose hash, inverted, is marked. The hash itself marks the way there, so a suffix such as
//! `co.uk` costs no lookup of a prefix. The rules that are kept as text then have the last word.
//!
//! [`lists_in_full`](UrlLookup::lists_in_full) takes those steps on the canonical text, and is the
//! reference. But most URLs hold their host and their page as they stand, and meet no marker. So a
//! burst of URLs is a burst of hosts and a burst of pages, and only the few others are written out.

#[cfg(portable)]
mod plain;

use core::ops::Deref;

use super::{Given, Pipeline};
use crate::format::{Label, ListSet, OpenError, Section, UrlHeader, split_view};
use crate::isa::{Scalar, with_token};
use crate::key::{CanonicalUrl, Form, SuffixPlace, Url, UrlShapes, UrlText};
use crate::rules::{TierLists, UrlRuling};
use crate::shortcuts::Markers;

/// The pipeline of an image of URLs or of domains, with what the image says of its keys.
pub(crate) struct UrlLookup<'a> {
    pipeline: &'a Pipeline<'a>,
    /// The keys that the base is asked for. An image of domains has only hosts.
    pub shapes: UrlShapes,
    markers: Markers<'a>,
}

impl<'a> Deref for UrlLookup<'a> {
    type Target = Pipeline<'a>;

    #[inline(always)]
    fn deref(&self) -> &Pipeline<'a> {
        self.pipeline
    }
}

impl Pipeline<'_> {
    /// Checks the section of an image of URLs, and remembers its place.
    pub fn open_urls(&mut self) -> Result<(), OpenError> {
        let (field, sections) = ("URL section's length", self.rules.sections);
        let section = sections.get(Section::URLS).unwrap_or_default();
        let too_short = OpenError::corrupt(field, "at least 16", section.len() as u64);
        Markers::open(split_view::<UrlHeader>(section).ok_or(too_short)?.1, field)?;
        self.hasher.url_section = sections.place_of(Section::URLS);
        Ok(())
    }

    #[inline(always)]
    pub fn has_urls(&self) -> bool {
        self.hasher.url_section.is_some()
    }

    #[inline(always)]
    pub fn urls(&self) -> UrlLookup<'_> {
        let section = (self.hasher.url_section).and_then(|place| self.rules.sections.at(place));
        let (header, words) = section.and_then(split_view).unzip();
        let hosts = UrlShapes {
            flags: UrlHeader::HOSTS,
            ..UrlShapes::default()
        };
        let words = bytemuck::try_cast_slice(words.unwrap_or_default());
        UrlLookup {
            pipeline: self,
            shapes: header.map_or(hosts, UrlShapes::of),
            markers: Markers::new(words.unwrap_or_default()),
        }
    }
}

impl UrlLookup<'_> {
    /// The lists of a URL, in an image of URLs or of domains. `lane` is its place among the scores.
    #[inline(never)]
    pub fn lists_of_url(&self, url: Url<'_>, given: &mut Given<'_>, lane: usize) -> ListSet {
        #[cfg(portable)]
        if self.hurries(given)
            && let Some(lists) = self.lists_of_plain(url)
        {
            return lists;
        }
        self.lists_in_full(url, given, lane)
    }

    /// Writes the lists of at most 64 URLs, and gives the mask of those that have any.
    #[inline(never)]
    pub fn burst_of_urls(
        &self,
        urls: &[Url<'_>],
        given: &mut Given<'_>,
        lists: &mut [ListSet],
    ) -> u64 {
        let (hits, open) = match () {
            #[cfg(portable)]
            () if self.hurries(given) => self.burst_of_plain(urls, lists),
            () => (0, crate::isa::low_bits(urls.len())),
        };
        crate::isa::set_bits(open).fold(hits & !open, |hits, lane| {
            let (Some(&url), Some(lists)) = (urls.get(lane), lists.get_mut(lane)) else {
                return hits;
            };
            *lists = self.lists_in_full(url, given, lane);
            hits | u64::from(!lists.is_empty()) << lane
        })
    }

    #[inline(never)]
    fn lists_in_full(&self, url: Url<'_>, given: &mut Given<'_>, lane: usize) -> ListSet {
        let mut canonical = CanonicalUrl::default();
        canonical.write(url);
        let (url, mut of_path) = (canonical.text(), ListSet::NONE);
        if !self.has_urls() {
            return self.lists_of_part(&Form::Name(url.host()), given, lane);
        }
        let of_host = self.lists_of_host(url.host());
        if !canonical.has_path() {
            return of_host;
        }
        let mut unscored = Given::None;
        let given = match self.shapes.has(UrlHeader::WHOLE) {
            true => given,
            false => &mut unscored,
        };
        self.for_each_url_key(url, given, lane, &mut |_, lists| of_path |= lists);
        let suffix = url.on_suffixes().take(2).last();
        if (of_host | of_path).is_empty() || !self.may_have_rules(suffix.unwrap_or(url).host()) {
            return of_host | of_path;
        }
        UrlRuling::of(url, |key, is_own| self.rules_of_url_key(key, is_own)).apply(of_host, of_path)
    }

    /// Gives each page and each prefix of a URL that is tried, with the lists that hold it.
    pub fn for_each_url_key(
        &self,
        url: UrlText<'_>,
        given: &mut Given<'_>,
        lane: usize,
        visit: &mut dyn FnMut(&[u8], ListSet),
    ) {
        // A patch may bring keys into the lookup for which the base's rate has no room.
        let mut ask = |key: &[u8], base_tries: bool| match base_tries {
            true => visit(key, self.lists_of_part(&Form::Bytes(key), given, lane)),
            false if self.patch().is_some() => visit(key, self.edited_lists(Form::Bytes(key))),
            false => {}
        };
        let (shapes, with_query) = (self.shapes, url.page_with_query());
        ask(url.page(), shapes.tries_page(with_query.is_some()));
        if let Some(key) = with_query
            && let marks @ ([true, _] | [_, true]) = self.marks(self.hash_of(url.page()))
        {
            ask(key, marks[0] && shapes.has(UrlHeader::QUERIES));
        }
        for (dots, suffix) in (0..u8::MAX).zip(url.on_suffixes()) {
            let hash = self.hash_of(suffix.host());
            if dots > 0 && self.marks(hash) == [false; 2] {
                break;
            }
            let [in_base, in_patch] = self.marks(!hash);
            if in_base || in_patch {
                for (steps, key) in (0..u8::MAX).zip(suffix.prefixes()).skip(1) {
                    ask(key, in_base && shapes.tries_prefix(dots, steps));
                }
            }
        }
    }

    /// The rules that have this key, as [`UrlRuling::of`] asks for them.
    pub fn rules_of_url_key(&self, key: &[u8], is_own: bool) -> TierLists {
        (self.rules).of_url_key(key, is_own, self.changes())
    }

    #[inline(always)]
    fn hash_of(&self, text: &[u8]) -> u64 {
        self.hasher.hash(Form::Bytes(text))
    }

    /// Whether the base and the patch have marked the page, or the suffix of a host, with this hash.
    #[inline(always)]
    fn marks(&self, hash: u64) -> [bool; 2] {
        [self.markers.contains(hash), self.may_be_edited(hash)]
    }

    /// Whether a rule that is kept as text may speak of a host that has these last two labels.
    #[inline]
    fn may_have_rules(&self, site: &[u8]) -> bool {
        let is_marked = |markers: Markers<'_>| markers.contains(self.hasher.hash(Form::Name(site)));
        self.has_urls() && self.judges_hits && self.rule_markers().is_none_or(is_marked)
    }

    /// The lists of a host. A base that has no hosts is not asked.
    #[inline]
    fn lists_of_host(&self, host: &[u8]) -> ListSet {
        if self.shapes.has(UrlHeader::HOSTS) {
            self.lists_of_part(&Form::Name(host), &mut Given::None, 0)
        } else if self.patch().is_some() {
            self.apply_rules(Scalar, &Form::Name(host), self.edited_host(host))
        } else {
            ListSet::NONE
        }
    }

    /// The lists that the patch alone gives a host.
    fn edited_host(&self, host: &[u8]) -> ListSet {
        if self.suffix_labels.is_empty() {
            return self.edited_lists(Form::Name(host));
        }
        let mut lists = ListSet::NONE;
        for (stride, suffix) in
            (self.suffix_labels.strides()).zip(self.suffix_labels.suffixes(host))
        {
            let place = SuffixPlace {
                dots: stride.dots,
                is_whole: suffix.len() == host.len(),
            };
            let suffix = Form::Name(suffix);
            lists |= self.lists_of_suffix(
                &suffix,
                self.hasher.hash(suffix),
                false,
                place,
                Label::default,
            );
        }
        lists
    }

    /// The lists that the patch alone gives a key.
    #[inline(never)]
    fn edited_lists(&self, key: Form<'_>) -> ListSet {
        self.lists_of_whole(&key, self.hasher.hash(key), false)
    }

    #[inline(never)]
    fn lists_of_part(&self, key: &Form<'_>, given: &mut Given<'_>, lane: usize) -> ListSet {
        with_token!(self.backend, |isa| self.lists_of_key(isa, key, given, lane))
    }
}
