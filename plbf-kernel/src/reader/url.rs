//! The lookup of a URL, in the steps of `docs/format.md`: its host as a name, its pages and prefixes
//! as keys of bytes, and then the rules that are kept as text.

use super::error::ReadError;
use super::fetch::{Fetch, Files, Part};
use super::key::{DomainName, Hashed, RuleName};
use super::storage::ReadAt;
use crate::format::{ListSet, U32, UrlHeader};
use crate::key::{CanonicalUrl, KeyKind, Url, UrlShapes, UrlText};
use crate::regions::Score;
use crate::rules::{Tier, UrlRuling};
use crate::shortcuts::WordFilter;

impl<S: ReadAt> Files<S> {
    #[inline(never)]
    pub(super) fn lists_of_url(
        &mut self,
        url: Url<'_>,
        given: Score,
    ) -> Result<ListSet, ReadError<S::Error>> {
        let mut canonical = CanonicalUrl::default();
        canonical.write(url);
        let url = canonical.text();
        let host = DomainName::without_root(url.host());
        match self.kind {
            KeyKind::Domain => return self.lists_of_name(host, given),
            KeyKind::Url => {}
            _ => return Err(ReadError::WrongKey),
        }
        self.answer(|fetch| {
            let shapes = UrlShapes::of(&fetch.view(Part::URLS, 0));
            let of_host = fetch.name(&host, Score::MISSING, shapes.has(UrlHeader::HOSTS));
            if !canonical.has_path() {
                return of_host;
            }
            let given = if shapes.has(UrlHeader::WHOLE) {
                given
            } else {
                Score::MISSING
            };
            let of_path = fetch.paths(url, shapes, given);
            if of_host | of_path == 0 || !fetch.may_have_rules(&host) {
                return of_host | of_path;
            }
            let rules_of =
                |key: &[u8], is_own| Tier::ALL.map(|tier| fetch.url_rule(key, tier, is_own));
            UrlRuling::of(url, rules_of)
                .apply(ListSet(of_host), ListSet(of_path))
                .0
        })
    }
}

impl<S: ReadAt> Fetch<'_, S> {
    /// The lists that a URL gets from its pages and its prefixes.
    #[inline(never)]
    fn paths(&mut self, url: UrlText<'_>, shapes: UrlShapes, given: Score) -> u64 {
        let with_query = url.page_with_query();
        let mut lists = self.path(url.page(), given, shapes.tries_page(with_query.is_some()));
        if let Some(key) = with_query
            && let marks @ ([true, _] | [_, true]) =
                self.marks(url.page().hash(self.files, self.files.seed))
        {
            lists |= self.path(key, given, marks[0] && shapes.has(UrlHeader::QUERIES));
        }
        for (dots, suffix) in (0..u8::MAX).zip(url.on_suffixes()) {
            let hash = suffix.host().hash(self.files, self.files.seed);
            if dots > 0 && self.marks(hash) == [false; 2] {
                break;
            }
            let [in_base, in_patch] = self.marks(!hash);
            if in_base || in_patch {
                for (steps, key) in (0..u8::MAX).zip(suffix.prefixes()).skip(1) {
                    lists |= self.path(key, given, in_base && shapes.tries_prefix(dots, steps));
                }
            }
        }
        lists
    }

    #[inline(never)]
    fn path(&mut self, key: &[u8], given: Score, base_tries: bool) -> u64 {
        self.whole(key, given, base_tries)
    }

    /// Whether the image and the patch have marked a hash.
    #[inline(never)]
    fn marks(&mut self, hash: u64) -> [bool; 2] {
        let start = size_of::<UrlHeader>();
        let words = self.files.length(Part::URLS).saturating_sub(start) / size_of::<U32>();
        let (word, bits) = WordFilter::locate(hash, words);
        let in_base =
            words > 0 && self.word(Part::URLS, start + word * size_of::<U32>()) & bits == bits;
        [in_base, self.may_be_edited(hash)]
    }

    /// Whether any rule that is kept as text may speak of this host.
    fn may_have_rules(&mut self, host: &DomainName<'_>) -> bool {
        let site = host.suffix(1).unwrap_or(*host);
        self.files.has(Part::PATCH)
            || self.files.has(Part::NAMES)
                && (!self.files.has(Part::RULE_MARKERS)
                    || self.is_marked(Part::RULE_MARKERS, site.hash(self.files, self.files.seed)))
    }

    /// The lists of the rule that has this key and this tier.
    #[inline(never)]
    fn url_rule(&mut self, key: &[u8], tier: Tier, is_own: bool) -> ListSet {
        let name = TieredKey(key, &tier.ending());
        let mut rule = None;
        if self.files.has(Part::PATCH) {
            rule = self.rule(
                [Part::NAMES.in_patch(), Part::NAME_LISTS.in_patch()],
                &name,
                is_own,
            );
        }
        let rule = rule.or_else(|| self.rule([Part::NAMES, Part::NAME_LISTS], &name, is_own));
        ListSet(rule.flatten().unwrap_or_default())
    }
}

/// The name of a rule for URLs: a key, and the ending of a tier.
#[derive(Clone, Copy)]
struct TieredKey<'a>(&'a [u8], &'a [u8]);

impl RuleName for TieredKey<'_> {
    fn len(&self) -> usize {
        self.0.len() + self.1.len()
    }

    fn take_byte(&mut self) -> Option<u8> {
        (self.0.split_off_first())
            .or_else(|| self.1.split_off_first())
            .copied()
    }
}
