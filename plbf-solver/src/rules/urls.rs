//! The rules about URLs that a key cannot say: exceptions, and the rules that overrule them.
//!
//! Hosts go through the resolver as names, and the pages and prefixes that block as keys of bytes.
//! Every other rule waits here, in its [`Tier`], and ends as text among the name rules. As the
//! resolver gives each key, this takes from it the lists in which an exception covers all of it. An
//! allowlist that does not win yields to the keys that it overlaps, so those are kept as text too.

use std::collections::{BTreeMap, HashMap, HashSet};

use plbf_kernel::raw::{CanonicalUrl, Label, Markers, Section, Tier, U32, UrlRuling, UrlText};
use plbf_kernel::{ListSet, MAX_NAME_LEN, Url};
use plbf_lists::resolve::{Outcome, Owner, Rule};
use plbf_lists::{Overlap, Scope, Verdict};

use super::names::{NameEntry, parents};
use crate::BuildError;
use crate::collect::{Matcher, Spool};
use crate::write::Part;

/// At this many bits each, under 1% of other sites pass for markers.
const MARKER_BITS: usize = 16;

/// The rules that have one key.
#[derive(Clone, Copy, Default)]
struct Tiers {
    given: [Label; Tier::ALL.len()],
    withdrawn: [Label; Tier::ALL.len()],
    /// The place among the files of each tier's last rule.
    files: [u32; Tier::ALL.len()],
}

impl Tiers {
    fn standing(&self, tier: Tier) -> Label {
        let (given, withdrawn) = (self.given[tier as usize], self.withdrawn[tier as usize]);
        Label::new(given.own & !withdrawn.own, given.under & !withdrawn.under)
    }
}

#[derive(Default)]
pub(super) struct UrlRules {
    by_key: HashMap<Box<[u8]>, Tiers>,
    files: Vec<String>,
    /// The pages and prefixes that yield to the lists, each with the number of its entry.
    pub yielding: Vec<(Box<[u8]>, u64)>,
    /// The hosts of the rules that yield, with their suffixes, and the hosts of such prefixes.
    near_yielding: HashSet<Box<[u8]>>,
    of_yielding_prefixes: HashSet<Box<[u8]>>,
    /// By the two files, and whether the keys are cancelled.
    overlaps: BTreeMap<(String, u32, bool), Overlap>,
}

/// The canonical form of a URL, if it has a host that a name could be.
pub(super) fn checked(url: Url<'_>) -> Result<CanonicalUrl, BuildError> {
    let url = CanonicalUrl::of(url);
    match url.text().host().len() {
        1..MAX_NAME_LEN => Ok(url),
        _ => Err(BuildError::NotAUrl),
    }
}

/// The key of the rules for a host.
pub(super) fn host_key(host: &[u8]) -> Vec<u8> {
    [b".", host].concat()
}

fn is_prefix(key: &[u8]) -> bool {
    key.starts_with(b".")
}

/// The canonical text of the URL that the key of a page or a prefix spells.
fn text_of(key: &[u8]) -> Vec<u8> {
    [b".", key.strip_prefix(b".").unwrap_or(key)].concat()
}

impl UrlRules {
    /// Keeps a rule, unless it simply blocks, and says whether it did. Its scope is that of its host.
    pub fn keep(&mut self, key: &[u8], rule: &Rule) -> bool {
        let (tier, lists) = match (rule.owner, rule.is_about_exception(), rule.is_important()) {
            (Owner::Allowlist, ..) => (Tier::Allowed, ListSet::ALL),
            (Owner::WinningAllowlist, ..) => (Tier::Overriding, ListSet::ALL),
            (Owner::List(list), is_exception, is_important) => {
                let tiers = [
                    [Tier::Block, Tier::Important],
                    [Tier::Exception, Tier::Overriding],
                ];
                (
                    tiers[usize::from(is_exception)][usize::from(is_important)],
                    ListSet::of(list.into()),
                )
            }
        };
        if tier == Tier::Block && rule.verdict == Verdict::Block {
            return false;
        }
        if self.files.last().is_none_or(|file| file != rule.file()) {
            self.files.push(rule.file().to_owned());
        }
        let tiers = self.by_key.entry(key.into()).or_default();
        tiers.files[tier as usize] = self.files.len() as u32 - 1;
        let label = match rule.verdict {
            Verdict::Withdraw => &mut tiers.withdrawn[tier as usize],
            _ => &mut tiers.given[tier as usize],
        };
        *label = *label
            | match rule.scope {
                Scope::Exact => Label::new(lists, ListSet::NONE),
                Scope::Under => Label::new(ListSet::NONE, lists),
                Scope::Subtree => Label::new(lists, lists),
            };
        if tier == Tier::Allowed {
            self.yielding.push((key.into(), rule.line));
        }
        true
    }

    /// Whether a rule of some list has been kept.
    pub fn has_list_rules(&self) -> bool {
        let is_of_list =
            |label: &Label| ![ListSet::NONE, ListSet::ALL].contains(&(label.own | label.under));
        self.by_key
            .values()
            .any(|tiers| tiers.given.iter().any(is_of_list))
    }

    /// Ends the intake, and gives each page and prefix that is important, with its lists.
    pub fn settle(&mut self, allow_wins: bool) -> Vec<(Box<[u8]>, ListSet)> {
        let is_host = |key: &[u8]| is_prefix(key) && UrlText::new(key).is_root();
        for (key, line) in std::mem::take(&mut self.yielding) {
            let host = UrlText::host_of(&key);
            if allow_wins {
                let given = &mut self.by_key.entry(key).or_default().given;
                let allowed = std::mem::take(&mut given[Tier::Allowed as usize]);
                given[Tier::Overriding as usize] = given[Tier::Overriding as usize] | allowed;
                continue;
            }
            self.near_yielding
                .extend(parents(host).chain([host]).map(Box::from));
            if !is_host(&key) {
                self.of_yielding_prefixes
                    .extend(is_prefix(&key).then(|| host.into()));
                self.yielding.push((key, line));
            }
        }
        let paths = self.by_key.iter().filter(|(key, _)| !is_host(key));
        let important =
            paths.map(|(key, tiers)| (key.clone(), tiers.standing(Tier::Important).own));
        important.filter(|(_, lists)| !lists.is_empty()).collect()
    }

    /// Takes note of the lists that block a host.
    pub fn judge_host(&mut self, outcome: &Outcome) {
        if outcome.blocked != Label::NONE && self.lies_under_yielding_prefix(outcome.key) {
            self.spell_out(&host_key(outcome.key), outcome.blocked);
        }
    }

    /// The lists that still hold a page or a prefix, of those that block it by its `outcome`.
    pub fn judge_path(&mut self, key: &[u8], outcome: &Outcome) -> ListSet {
        let mut lists = outcome.blocked.own;
        if self.by_key.is_empty() {
            return lists;
        }
        if let Some(tiers) = self.by_key.get(key) {
            let withdrawn = tiers.withdrawn[Tier::Block as usize].own;
            lists = lists & !withdrawn | tiers.standing(Tier::Important).own;
        }
        let text = text_of(key);
        let (mut cancelled, mut files) = self.excepting(&text);
        if is_prefix(key) {
            cancelled = cancelled & self.excepting(&[b".~", key].concat()).0;
        }
        let left = lists & !cancelled;
        let [allowing, excepting] =
            [Tier::Allowed, Tier::Exception].map(|tier| files[tier as usize].take());
        let others = [
            (allowing.filter(|_| !left.is_empty()), false),
            (excepting.filter(|_| left != lists), true),
        ];
        for (file, is_cancelled) in others {
            if let Some(file) = file.filter(|&file| self.files[file as usize] != outcome.file) {
                let overlap = self
                    .overlaps
                    .entry((outcome.file.to_owned(), file, is_cancelled));
                let new = || Overlap::new(outcome.file, &self.files[file as usize], is_cancelled);
                overlap.or_insert_with(new).add(outcome.line, &text[1..]);
            }
        }
        let host = UrlText::host_of(key);
        if allowing.is_some()
            || is_prefix(key) && self.near_yielding.contains(host)
            || self.lies_under_yielding_prefix(host)
        {
            let under = if is_prefix(key) { left } else { ListSet::NONE };
            self.spell_out(key, Label::new(left, under));
        }
        left
    }

    /// The lists whose exceptions cancel their rules for a URL, and a file of each tier that covers it.
    fn excepting(&self, text: &[u8]) -> (ListSet, [Option<u32>; Tier::ALL.len()]) {
        let mut files = [None; _];
        let ruling = UrlRuling::of(UrlText::new(text), |key, is_own| {
            let Some(tiers) = self.by_key.get(key) else {
                return Default::default();
            };
            Tier::ALL.map(|tier| {
                let lists = tiers.standing(tier).for_name(is_own);
                if !lists.is_empty() {
                    files[tier as usize] = Some(tiers.files[tier as usize]);
                }
                if tier == Tier::Allowed {
                    ListSet::NONE
                } else {
                    lists
                }
            })
        });
        (ruling.by_path, files)
    }

    fn lies_under_yielding_prefix(&self, host: &[u8]) -> bool {
        !self.of_yielding_prefixes.is_empty()
            && (parents(host).chain([host])).any(|host| self.of_yielding_prefixes.contains(host))
    }

    fn spell_out(&mut self, key: &[u8], blocked: Label) {
        let tiers = self.by_key.entry(key.into()).or_default();
        tiers.given[Tier::Block as usize] = blocked;
        tiers.withdrawn[Tier::Block as usize] = Label::NONE;
    }

    /// Where one file's exceptions cover another's pages and prefixes.
    pub fn take_overlaps(&mut self) -> impl Iterator<Item = Overlap> + use<> {
        std::mem::take(&mut self.overlaps).into_values()
    }

    /// Each rule for the table of names, with its key and its tier.
    pub fn entries(&self, all_lists: ListSet) -> Vec<(&[u8], Tier, NameEntry)> {
        let mut entries = Vec::new();
        for (key, tiers) in &self.by_key {
            for tier in Tier::ALL {
                let label = tiers.standing(tier);
                let [own, under] = [label.own, label.under]
                    .map(|lists| Some(lists & all_lists).filter(|lists| !lists.is_empty()));
                if own.or(under).is_some() {
                    let name = [key, &tier.ending()[..]].concat().into();
                    entries.push((&**key, tier, NameEntry { name, own, under }));
                }
            }
        }
        entries.sort_unstable_by(|a, b| a.2.name.cmp(&b.2.name));
        // With no exception, there is nothing to overrule.
        let has_exception = entries.iter().any(|(_, tier, _)| !tier.blocks());
        entries.retain(|_| has_exception);
        entries
    }
}

/// The section that says which of these keys a URL is looked up by. It is empty in another kind of
/// image.
pub(crate) fn part(keys: &Spool, matcher: Matcher) -> Result<Part, BuildError> {
    let Some(shapes) = matcher.urls else {
        return Ok(Part::required(Section::URLS, Vec::new()));
    };
    let mut hashes = Vec::new();
    keys.for_each(|key| {
        hashes.extend(matcher.url_markers(key));
        Ok(())
    })?;
    hashes.sort_unstable();
    hashes.dedup();
    let mut words = vec![U32::default(); (hashes.len() * MARKER_BITS).div_ceil(32)];
    hashes
        .into_iter()
        .for_each(|hash| Markers::insert(&mut words, hash));
    let section = [
        bytemuck::bytes_of(&shapes.header()),
        bytemuck::cast_slice(&words),
    ]
    .concat();
    Ok(Part::required(Section::URLS, section))
}
