//! Sending each lookup its way: URLs have one of their own, and other keys go to the pipeline.

use super::Filter;
use crate::format::ListSet;
use crate::key::{BurstHashes, Form, Key, NameBuffer};
use crate::lookup::{BatchError, Given, Scores};
#[cfg(feature = "url")]
use crate::{
    key::{CanonicalUrl, KeyKind, MAX_BURST, Url},
    lookup::NoScores,
    rules::{Tier, UrlRuling},
};

impl Filter<'_> {
    #[inline(always)]
    pub(super) fn ask<K: Key>(&self, key: K, scores: impl Scores) -> ListSet {
        #[cfg(feature = "url")]
        if self.takes_as_urls::<K>()
            && let Some(url) = key.url()
        {
            return self
                .pipeline
                .urls()
                .lists_of_url(url, &mut { scores }.given(0), 0);
        }
        self.pipeline.lists(key, scores)
    }

    #[inline(always)]
    pub(super) fn ask_batch<K: Key>(
        &self,
        keys: &[K],
        scores: impl Scores,
        hits: &mut [u64],
    ) -> Result<usize, BatchError> {
        // The pipeline refuses a mask that is too short.
        #[cfg(feature = "url")]
        if self.takes_as_urls::<K>() && hits.len() >= keys.len().div_ceil(MAX_BURST) {
            let (mut scores, mut count) = (scores, 0);
            for (burst, (keys, word)) in keys.chunks(MAX_BURST).zip(hits).enumerate() {
                *word = self.burst_of_urls(keys, &mut scores.given(burst * MAX_BURST), None);
                count += word.count_ones() as usize;
            }
            return Ok(count);
        }
        self.pipeline.batch(keys, scores, hits)
    }

    #[inline(always)]
    pub(super) fn ask_burst<K: Key>(
        &self,
        keys: &[K],
        hashes: Option<&BurstHashes>,
        given: &mut Given<'_>,
        lists: Option<&mut [ListSet]>,
    ) -> u64 {
        #[cfg(feature = "url")]
        if self.takes_as_urls::<K>() {
            return self.burst_of_urls(keys, given, lists);
        }
        self.pipeline.burst(keys, hashes, given, lists)
    }

    /// Passes on the form by which a key is hashed and scored.
    #[inline(always)]
    pub(super) fn with_form<T>(&self, key: impl Key, take: impl FnOnce(Form<'_>) -> T) -> T {
        #[cfg(feature = "url")]
        if let Some(url) = key.url().filter(|_| self.pipeline.has_urls()) {
            let url = CanonicalUrl::of(url);
            return take(Form::Bytes(url.text().whole()));
        }
        take(key.form(self.pipeline.hasher.kind(), &mut NameBuffer::new()))
    }

    /// The most lookups that one key makes in the base.
    pub(super) fn most_lookups(&self) -> u32 {
        let of_names = self.pipeline.base_suffix_labels;
        #[cfg(feature = "url")]
        return self.pipeline.urls().shapes.most_lookups(of_names);
        #[cfg(not(feature = "url"))]
        of_names.most_lookups()
    }

    /// Whether keys of this type may be URLs that need their own way.
    #[inline(always)]
    #[cfg_attr(not(feature = "url"), expect(clippy::extra_unused_type_parameters))]
    pub(super) fn takes_as_urls<K: Key>(&self) -> bool {
        #[cfg(feature = "url")]
        return !K::IS_NUMBER && self.pipeline.has_urls()
            || K::IS_URL && self.pipeline.hasher.kind() == KeyKind::Domain;
        #[cfg(not(feature = "url"))]
        false
    }
}

#[cfg(feature = "url")]
impl Filter<'_> {
    /// Looks up at most 64 keys. Any that is no URL, such as a name from a packet, is asked by itself.
    #[inline(never)]
    fn burst_of_urls(
        &self,
        keys: &[impl Key],
        given: &mut Given<'_>,
        lists: Option<&mut [ListSet]>,
    ) -> u64 {
        let (mut urls, mut unwanted) = (
            heapless::Vec::<_, MAX_BURST>::new(),
            [ListSet::NONE; MAX_BURST],
        );
        let lists = lists.or(unwanted.get_mut(..keys.len())).unwrap_or_default();
        crate::isa::extend(&mut urls, keys.len(), |lane| {
            Some(keys.get(lane)?.url().unwrap_or_default())
        });
        let mut hits = self.pipeline.urls().burst_of_urls(&urls, given, lists);
        for (lane, (key, lists)) in (0..MAX_BURST).zip(keys.iter().zip(lists)) {
            if key.url().is_none() {
                *lists = self.pipeline.lists(key, NoScores);
                hits = hits & !(1 << lane) | u64::from(!lists.is_empty()) << lane;
            }
        }
        hits
    }

    /// For the maker of patches: the keys that the base is asked for.
    #[doc(hidden)]
    pub fn url_shapes(&self) -> crate::key::UrlShapes {
        self.pipeline.urls().shapes
    }

    /// For `plbf explain`: the key of each page and prefix through which a URL matches, before any
    /// exception, with its lists.
    #[doc(hidden)]
    pub fn for_each_url_key(&self, url: Url<'_>, mut visit: impl FnMut(&[u8], ListSet)) {
        let url = CanonicalUrl::of(url);
        if self.pipeline.has_urls() && url.has_path() {
            (self.pipeline).urls().for_each_url_key(
                url.text(),
                &mut Given::None,
                0,
                &mut |key, lists| {
                    if !lists.is_empty() {
                        visit(key, lists);
                    }
                },
            );
        }
    }

    /// For `plbf explain`: the key, the tier and the lists of each rule that is kept as text and
    /// covers a URL. It gives what they come to.
    #[doc(hidden)]
    pub fn for_each_url_rule(
        &self,
        url: Url<'_>,
        mut visit: impl FnMut(&[u8], Tier, ListSet),
    ) -> UrlRuling {
        let url = CanonicalUrl::of(url);
        if !self.pipeline.has_urls() || !url.has_path() {
            return UrlRuling::default();
        }
        UrlRuling::of(url.text(), |key, is_own| {
            let found = self.pipeline.urls().rules_of_url_key(key, is_own);
            let rules = Tier::ALL.into_iter().zip(found);
            (rules.filter(|(_, lists)| !lists.is_empty()))
                .for_each(|(tier, lists)| visit(key, tier, lists));
            found
        })
    }
}
