//! The short way for URLs that are [plain](Plain), and that meet no marker and no rule.

use super::UrlLookup;
use crate::array::Rounds;
use crate::format::{ListSet, UrlHeader};
use crate::isa::{dispatch, extend, set_bits};
use crate::key::{Form, Joined, MAX_BURST, Plain, Texts, Url};
use crate::lookup::Given;
use crate::lookup::screen::Hashed;

/// One value for each URL of a burst.
type Each<T> = heapless::Vec<T, MAX_BURST>;

impl UrlLookup<'_> {
    /// Whether the short way is taken. The scalar back end is the reference, and a score is not to
    /// be asked for twice.
    #[inline(always)]
    pub(super) fn hurries(&self, given: &Given<'_>) -> bool {
        let is_scored = match self.has_urls() {
            true => self.shapes.has(UrlHeader::WHOLE),
            false => {
                self.regions.fewest != self.regions.most
                    && self.takes_scores
                    && !matches!(given, Given::None)
            }
        };
        self.backend.has_vectors() && !is_scored
    }

    /// `None` if the URL must be looked up in full.
    #[inline(always)]
    pub(super) fn lists_of_plain(&self, url: Url<'_>) -> Option<ListSet> {
        let mut joined = Joined::<{ Url::JOINED_LEN }>::new();
        url.join(&mut joined);
        let url = url.plain(&joined, self.reads_pages())?;
        if self.may_have_prefixes() && self.is_site_marked(&url)
            || url.has_query && self.marks(self.hash_of(url.page)) != [false; 2]
        {
            return None;
        }
        let mut lists = self.lists_of_host(url.host());
        if self.shapes.has(UrlHeader::PAGES) {
            lists |= self.lists_of_part(&Form::Bytes(url.page), &mut Given::None, 0);
        } else if self.reads_pages() {
            lists |= self.edited_lists(Form::Bytes(url.page));
        }
        (lists.is_empty() || !self.may_have_rules(url.site())).then_some(lists)
    }

    /// Writes the lists of at most 64 URLs. It gives the mask of those that have any, and the mask of
    /// those that must be looked up in full, for which neither holds.
    #[inline(always)]
    pub(super) fn burst_of_plain(&self, urls: &[Url<'_>], lists: &mut [ListSet]) -> (u64, u64) {
        let (mut hits, mut open) = (0, 0);
        let (mut joined, mut lengths) = (
            Joined::<{ MAX_BURST * Url::JOINED_LEN }>::new(),
            Each::new(),
        );
        extend(&mut lengths, urls.len(), |lane| {
            Some(urls.get(lane)?.join(&mut joined))
        });
        let (mut joined, mut plain, for_page) = (&*joined, Each::new(), self.reads_pages());
        extend(&mut plain, urls.len(), |lane| {
            let own = joined.split_off(..usize::from(*lengths.get(lane)?));
            let url = urls.get(lane)?.plain(own.unwrap_or_default(), for_page);
            open |= u64::from(url.is_none()) << lane;
            Some(url.unwrap_or(Plain::NONE))
        });

        if self.shapes.has(UrlHeader::HOSTS) || self.patch().is_some() {
            let mut hosts = Each::new();
            extend(&mut hosts, plain.len(), |lane| {
                Some(Form::Name(plain.get(lane)?.host()))
            });
            hits = self.burst(&hosts, None, &mut Given::None, Some(lists));
            if !self.shapes.has(UrlHeader::HOSTS) {
                open |= hits;
            }
        } else {
            lists.fill(ListSet::NONE);
        }
        if for_page {
            hits |= self.burst_of_pages(&plain, lists, &mut open);
        }
        if self.may_have_prefixes() {
            for (lane, url) in plain.iter().enumerate() {
                open |= u64::from(self.is_site_marked(url)) << lane;
            }
        }
        for lane in set_bits(hits & !open) {
            let may_have_rules = plain
                .get(lane)
                .is_some_and(|url| self.may_have_rules(url.site()));
            open |= u64::from(may_have_rules) << lane;
        }
        (hits, open)
    }

    /// Adds the lists of each URL's page, and gives the mask of those that the array holds. A page
    /// that is marked or edited is left `open`.
    #[inline(always)]
    fn burst_of_pages(&self, urls: &[Plain<'_>], lists: &mut [ListSet], open: &mut u64) -> u64 {
        let (mut pages, mut rounds) = (Each::new(), Rounds::new(&self.array));
        extend(&mut pages, urls.len(), |lane| {
            Some(Form::Bytes(urls.get(lane)?.page))
        });
        for (lane, url) in urls.iter().enumerate() {
            rounds.set(lane, self.hash_of(url.page));
        }
        let (pages, hashes) = (&*pages, rounds.hashes());
        if self.shapes.has(UrlHeader::QUERIES) || self.patch().is_some() {
            for (lane, url) in urls.iter().enumerate() {
                let [in_base, in_patch] = self.marks(hashes.get(lane));
                *open |= u64::from(in_base & url.has_query | in_patch) << lane;
            }
        }
        if !self.shapes.has(UrlHeader::PAGES) {
            return 0;
        }
        let (texts, burst) = (Texts::unfolded(pages), Hashed::of(&rounds, pages.len()));
        let found = dispatch!(self.backend, |isa| self.hits_of(
            isa,
            texts,
            burst,
            u64::MAX,
            &mut Given::None
        ));
        set_bits(found).fold(0, |hits, lane| {
            let (Some(page), Some(lists)) = (pages.get(lane), lists.get_mut(lane)) else {
                return hits;
            };
            *lists |= self.lists_of_whole(page, hashes.get(lane), true);
            hits | u64::from(!lists.is_empty()) << lane
        })
    }

    #[inline(always)]
    fn reads_pages(&self) -> bool {
        self.shapes.has(UrlHeader::PAGES | UrlHeader::QUERIES) || self.has_url_patch()
    }

    #[inline(always)]
    fn may_have_prefixes(&self) -> bool {
        self.shapes.steps != 0 || self.has_url_patch()
    }

    #[inline(always)]
    fn has_url_patch(&self) -> bool {
        self.has_urls() && self.patch().is_some()
    }

    /// Whether there may be a prefix on some suffix of the host.
    #[inline(always)]
    fn is_site_marked(&self, url: &Plain<'_>) -> bool {
        let is_marked = |suffix| self.marks(self.hash_of(suffix)) != [false; 2];
        let top = || {
            url.site()
                .rsplit(|&byte| byte == b'.')
                .next()
                .unwrap_or_default()
        };
        is_marked(url.site())
            || (self.shapes.labels.tries(0) || self.has_url_patch()) && is_marked(top())
    }
}
