//! The exceptions among the rules of URLs, and the rules that overrule them.
//!
//! A rule for a host and a rule for a path on a shorter host overlap, and neither lies under the
//! other, so the most specific rule cannot decide as it does for names. Each has a [`Tier`] instead,
//! and in each list the highest tier that covers a URL wins. They are kept as text, among the name
//! rules: the name of one is its key, a `#`, and the digit of its tier.

use super::names::RuleTable;
use super::{Changes, Rules};
use crate::format::ListSet;
use crate::key::UrlText;

/// The standing of a rule about URLs. A later tier beats an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Tier {
    /// An allowlist's rule, which only stops false positives.
    Allowed,
    /// A rule that blocks.
    Block,
    /// A list's own exception.
    Exception,
    /// A rule that blocks in spite of exceptions.
    Important,
    /// An important exception, or a rule of an allowlist that wins.
    Overriding,
}

impl Tier {
    /// Every tier, from the lowest up.
    pub const ALL: [Self; 5] = [
        Self::Allowed,
        Self::Block,
        Self::Exception,
        Self::Important,
        Self::Overriding,
    ];

    /// Whether its rules block.
    pub fn blocks(self) -> bool {
        matches!(self, Self::Block | Self::Important)
    }

    /// What follows the key in the name of a rule of this tier.
    pub fn ending(self) -> [u8; 2] {
        [b'#', b'0' + self as u8]
    }
}

/// The lists of each [`Tier`].
pub type TierLists = [ListSet; Tier::ALL.len()];

/// The lists in which the rules keep a URL from matching.
#[derive(Clone, Copy, Debug, Default)]
pub struct UrlRuling {
    /// Through its host. The exceptions for whole hosts have no say here: the name rules have
    /// settled those, each by the precedence of its own format.
    pub by_host: ListSet,
    /// Through a page or a prefix.
    pub by_path: ListSet,
}

impl UrlRuling {
    /// `rules_of` gives the rules that have a key: for its own host if the flag is set, and otherwise
    /// for the hosts under that.
    #[inline]
    pub fn of(url: UrlText<'_>, mut rules_of: impl FnMut(&[u8], bool) -> TierLists) -> Self {
        let [mut of_hosts, mut of_paths] = [TierLists::default(); 2];
        let mut ask = |key: &[u8], is_own, found: &mut TierLists| {
            (found.iter_mut().zip(rules_of(key, is_own))).for_each(|(all, lists)| *all |= lists);
        };
        for page in [Some(url.page()), url.page_with_query()]
            .into_iter()
            .flatten()
        {
            ask(page, true, &mut of_paths);
        }
        for suffix in url.on_suffixes() {
            let is_own = suffix.host().len() == url.host().len();
            for (steps, key) in suffix.prefixes().enumerate() {
                ask(
                    key,
                    is_own,
                    if steps == 0 {
                        &mut of_hosts
                    } else {
                        &mut of_paths
                    },
                );
            }
        }
        let mut ruling = Self::default();
        for (tier, (host, path)) in Tier::ALL
            .into_iter()
            .zip(of_hosts.into_iter().zip(of_paths))
        {
            if tier.blocks() {
                ruling.by_host = ruling.by_host & !(host | path);
                ruling.by_path = ruling.by_path & !(host | path);
            } else {
                ruling.by_host |= path;
                ruling.by_path |= host | path;
            }
        }
        ruling
    }

    /// The lists of a URL, given those of its host and those of its pages and prefixes.
    #[inline]
    pub fn apply(self, of_host: ListSet, of_path: ListSet) -> ListSet {
        of_host & !self.by_host | of_path & !self.by_path
    }
}

impl Rules<'_> {
    /// The rules that have this key, as [`UrlRuling::of`] asks for them.
    #[cfg_attr(not(feature = "url"), expect(dead_code))]
    pub fn of_url_key(&self, key: &[u8], is_own: bool, changes: Option<&Changes<'_>>) -> TierLists {
        let mut found = TierLists::default();
        let base = RuleTable::new(self.names, self.sections);
        for table in [Some(base), changes.and_then(RuleTable::of_patch)]
            .iter()
            .flatten()
        {
            // The tiers of one key are next to each other.
            let order = |name: &[u8]| {
                let by_text = || name.iter().cmp(key.iter().chain(b"#"));
                (name.len().cmp(&(key.len() + 2))).then_with(by_text)
            };
            let (Ok(first) | Err(first)) = table.search(order);
            for index in first..usize::MAX {
                let ending = table.name(index).and_then(|name| name.strip_prefix(key));
                let Some(&[b'#', digit]) = ending else {
                    break;
                };
                if let Some(lists) = found.get_mut(usize::from(digit.wrapping_sub(b'0'))) {
                    *lists = table.allowing(index, is_own).unwrap_or_default();
                }
            }
        }
        found
    }
}
