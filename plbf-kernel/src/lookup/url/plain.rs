//! The short way for URLs that are [plain](Plain), and that meet no marker and no rule.

use xxhash_rust::xxh3::xxh3_64_with_seed;

use super::UrlLookup;
use crate::array::Rounds;
use crate::format::{ListSet, UrlHeader};
use crate::isa::{dispatch, extend, rarely, set_bits};
use crate::key::{Form, Joined, MAX_BURST, Plain, Texts, Url};
use crate::key::{Key, KeyKind, KeyWriter, NameBuffer};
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
        if self.may_have_prefixes() && self.may_meet_prefix(&url)
            || url.has_query && self.is_marked(self.hash_of(url.page))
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
        let (mut joined, mut lengths) = (
            Joined::<{ MAX_BURST * Url::JOINED_LEN }>::new(),
            [0; MAX_BURST],
        );
        if urls.iter().any(Url::is_apart) {
            (lengths.iter_mut().zip(urls)).for_each(|(len, url)| *len = url.join(&mut joined));
        }
        let (mut plain, for_page, mut hits) = (Each::new(), self.reads_pages(), 0);
        let (mut joined, lengths, parsed) = (&*joined, &lengths, &mut plain);
        let mut open = dispatch!(self.backend, |_isa| {
            let mut open = 0;
            extend(
                parsed,
                urls.len(),
                #[inline(always)]
                |lane| {
                    let url = urls.get(lane)?;
                    let own = url
                        .is_apart()
                        .then(|| joined.split_off(..usize::from(*lengths.get(lane)?)));
                    Some(
                        url.plain(own.flatten().unwrap_or_default(), for_page)
                            .unwrap_or_else(|| {
                                rarely();
                                open |= 1 << (lane % MAX_BURST);
                                Plain::NONE
                            }),
                    )
                },
            );
            open
        });

        if self.shapes.has(UrlHeader::HOSTS) || self.patch().is_some() {
            let mut hosts = Each::new();
            extend(&mut hosts, plain.len(), |lane| {
                Some(plain.get(lane)?.host())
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
                open |= u64::from(self.may_meet_prefix(url)) << lane;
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
        let mut rounds = Rounds::new(&self.array);
        let (seed, set) = (self.rules.sections.header().seed.get(), &mut rounds);
        dispatch!(
            self.backend,
            |_isa| for (lane, url) in urls.iter().enumerate() {
                set.set(lane, xxh3_64_with_seed(url.page, seed));
            }
        );
        let (pages, hashes) = (urls, rounds.hashes());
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
    fn may_meet_prefix(&self, url: &Plain<'_>) -> bool {
        let asks_top = self.shapes.labels.tries(0) || self.has_url_patch();
        (asks_top || self.is_marked(self.hash_of(url.site())))
            && self.walks_to_prefix(url, asks_top)
    }

    #[inline(never)]
    fn walks_to_prefix(&self, url: &Plain<'_>, asks_top: bool) -> bool {
        let top = url
            .site()
            .rsplit(|&byte| byte == b'.')
            .next()
            .unwrap_or_default();
        let hashes = url.suffixes().map(|suffix| self.hash_of(suffix));
        asks_top && self.is_marked(!self.hash_of(top))
            || hashes
                .take_while(|&hash| self.is_marked(hash))
                .any(|hash| self.is_marked(!hash))
    }

    #[inline(always)]
    fn is_marked(&self, hash: u64) -> bool {
        self.marks(hash) != [false; 2]
    }
}

/// It stands for its page.
impl Key for Plain<'_> {
    fn write_key(&self, writer: &mut KeyWriter<'_>) {
        writer.part(self.page);
    }

    #[inline(always)]
    fn form<'a>(&'a self, _: KeyKind, _: &'a mut NameBuffer) -> Form<'a> {
        Form::Bytes(self.page)
    }
}
