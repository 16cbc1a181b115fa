//! What is left to build once the rules are settled.

use plbf_kernel::raw::{CanonicalUrl, Form, Label, Tier, UrlText};
use plbf_kernel::{Key, ListSet};
use plbf_lists::Verdict;

use super::catalog::Catalog;
use super::labels::{Answer, Labels};
use super::names::{NameEntry, parents};
use super::tables::Tables;
use crate::collect::{Entries, Matcher, Spool};
use crate::{BuildError, Options, Report};

/// Before a name, this stands for any name under it.
pub(crate) const ANY_LABEL: &[u8] = b"~.";

pub(crate) struct Resolved {
    /// The builder's options, with the seed settled.
    pub options: Options,
    /// The keys that the array must hold.
    pub keys: Entries,
    /// The same keys, whole, and the others that some rule spells out. The value of each is the
    /// place of its answer.
    pub spool: Spool,
    pub(super) unstored: Spool,
    pub(super) answers: Vec<Answer>,
    /// Whether a rule spells out a name that starts with [`ANY_LABEL`].
    pub(super) is_any_label_taken: bool,
    pub labels: Labels,
    pub matcher: Matcher,
    /// Lookups that are no keys, and must not match by chance.
    pub silenced: Spool,
    pub tables: Tables,
    pub catalog: Catalog,
    /// The report so far, which has the counts of keys and of ranges.
    pub report: Report,
    /// Whether some key came as a hash, with nothing for a model to look at.
    pub has_ready_hashes: bool,
    /// Whether an allowed or exempt key that is not a name has the hash of a stored one.
    pub has_shared_hash: bool,
}

/// Some queries, and what the rules say of each.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Expected<'a> {
    /// The queries.
    pub queries: &'a [Form<'a>],
    /// The lists that block each.
    pub lists: &'a [ListSet],
    /// The lists in which each is allowed or exempt, and so must not match even by chance.
    pub exempt: &'a [ListSet],
    /// Whether each is [`ANY_LABEL`](crate::exact::ANY_LABEL) before a name. It may then match by
    /// chance in any list in which it is not exempt.
    pub are_unspelled: bool,
}

impl Resolved {
    /// The label of the stored keys that have this hash. It has no list if there are none.
    pub fn label_of(&self, hash: u64) -> Label {
        (self.keys.rank(hash)).map_or(Label::NONE, |rank| self.labels.at(rank))
    }

    /// The label that a key is stored with, given its value in [`spool`](Self::spool).
    pub fn own_label(&self, value: u32) -> Label {
        self.answers[value as usize].stored
    }

    /// The image's answer for a query, but for false positives.
    pub fn lists_of(&self, form: Form<'_>) -> ListSet {
        if let Some(url) = self.canonical(form) {
            return self.lists_of_url(url.text(), Tier::Allowed);
        }
        let mut lists = ListSet::NONE;
        for lookup in self.matcher.lookups(form) {
            lists |= (self.label_of(self.matcher.hasher.hash(lookup))).for_name(lookup == form);
        }
        self.tables.answer(form, lists)
    }

    /// The URL that a query or a key is, in an image of URLs.
    fn canonical(&self, form: Form<'_>) -> Option<CanonicalUrl> {
        self.matcher.urls.and(form.url()).map(CanonicalUrl::of)
    }

    /// The lists of a URL, by the rules of the `lowest` tier and up.
    fn lists_of_url(&self, url: UrlText<'_>, lowest: Tier) -> ListSet {
        let of_host = self.lists_of(Form::Name(url.host()));
        let lookups = self.matcher.lookups(Form::Bytes(url.as_bytes()));
        let of_path = (lookups.filter(|lookup| matches!(lookup, Form::Bytes(_))))
            .fold(ListSet::NONE, |lists, key| {
                lists | self.label_of(self.matcher.hasher.hash(key)).own
            });
        self.tables
            .names
            .ruling(url, lowest)
            .apply(of_host, of_path)
    }

    /// The lists for which the array has no say.
    fn deciding(&self, form: Form<'_>) -> ListSet {
        let Some(url) = self.canonical(form) else {
            return self.tables.deciding(form);
        };
        let (url, names) = (url.text(), &self.tables.names);
        let ruling = names.ruling(url, Tier::Allowed);
        ruling.by_path & (ruling.by_host | names.allowing(url.host()))
    }

    /// Refuses the first of the pages and prefixes that yield which a list blocks. Each comes with
    /// the number of its entry.
    pub(super) fn check_allowed_urls(
        &self,
        yielding: &[(Box<[u8]>, u64)],
    ) -> Result<(), BuildError> {
        let is_blocked =
            |url: CanonicalUrl| !self.lists_of_url(url.text(), Tier::Exception).is_empty();
        match (yielding.iter())
            .find(|(key, _)| self.canonical(Form::Bytes(key)).is_some_and(is_blocked))
        {
            Some(&(_, index)) => Err(BuildError::AllowedKey {
                index: index as usize,
            }),
            None => Ok(()),
        }
    }

    /// Silences the other lookups of each URL that a rule spells out, so that it gets no list by
    /// chance. A patch may try more suffixes of its host than this list would.
    pub(super) fn silence_around_urls(&mut self) -> Result<(), BuildError> {
        let (mut silenced, all_lists) =
            (std::mem::take(&mut self.silenced), self.catalog.all_lists());
        let mut visit = |key: Form<'_>| {
            let is_open = |_: &_| self.lists_of(key) | self.deciding(key) != all_lists;
            let Some(url) = self.canonical(key).filter(is_open) else {
                return Ok(());
            };
            let (text, host) = (Form::Bytes(url.text().as_bytes()), url.text().host());
            let paths = self
                .matcher
                .lookups(text)
                .filter(|lookup| matches!(lookup, Form::Bytes(_)));
            (parents(host).chain([host]).map(Form::Name).chain(paths))
                .filter(|&lookup| !self.keys.contains(self.matcher.hasher.hash(lookup)))
                .try_for_each(|lookup| silenced.push(lookup))
        };
        // With one list, a stored key has all the lists that it could get, or an exception decides.
        if !self.catalog.names.is_empty() {
            self.spool.for_each(&mut visit)?;
        }
        self.unstored.for_each(&mut visit)?;
        self.silenced = silenced;
        Ok(())
    }

    /// Whether some list blocks a query, or the tables keep all from matching. Otherwise it matches
    /// only by chance.
    pub fn verdict(&self, form: Form<'_>) -> Option<Verdict> {
        if !self.lists_of(form).is_empty() {
            return Some(Verdict::Block);
        }
        (self.deciding(form) == self.catalog.all_lists()).then_some(Verdict::Allow)
    }

    /// The lookups of an unlisted query that can match by chance. That of a stored key cannot: its
    /// label answers for it.
    pub fn chance_lookups<'a>(&'a self, form: Form<'a>) -> impl Iterator<Item = Form<'a>> {
        let may_be_stored = matches!(self.labels, Labels::Stored { .. });
        (self.matcher.lookups(form)).filter(move |&lookup| {
            !(may_be_stored && self.keys.contains(self.matcher.hasher.hash(lookup)))
        })
    }

    /// Gives a rule in the table to each allowed or exempt name that a stored key would match,
    /// because it has the hash of the name or of a suffix. No hash could silence such a name.
    pub(super) fn spell_out_shared_hashes(&mut self) -> Result<(), BuildError> {
        let (mut rules, mut has_shared_hash) = (Vec::new(), false);
        let mut visit = |forms: &[Form<'_>], values: &[u32]| {
            for (&form, &value) in forms.iter().zip(values) {
                let exempt = self.answers[value as usize].exempt.own;
                match form {
                    _ if exempt.is_empty() || (self.lists_of(form) & exempt).is_empty() => {}
                    Form::Name(name) => rules.push(NameEntry {
                        name: name.into(),
                        own: Some(self.tables.names.allowing(name) | exempt),
                        under: None,
                    }),
                    _ => has_shared_hash = true,
                }
            }
            Ok(())
        };
        if self
            .answers
            .iter()
            .any(|answer| !answer.exempt.own.is_empty())
        {
            self.spool.replay_with_values(&mut visit)?;
            self.unstored.replay_with_values(&mut visit)?;
        }
        self.has_shared_hash = has_shared_hash;
        self.tables.names.amend(rules);
        Ok(())
    }

    /// How many times [`replay_answers`](Self::replay_answers) gives keys that are spelled out.
    pub fn answer_pages(&self) -> usize {
        self.spool.pages() + self.unstored.pages()
    }

    /// Gives, some at a time, the answers that the rules call for: those of every key, stored or
    /// not, of every exception, and of a name under each of those.
    pub fn replay_answers(
        &self,
        visit: &mut dyn FnMut(Expected<'_>) -> Result<(), BuildError>,
    ) -> Result<(), BuildError> {
        let (walks, mut text) = (!self.matcher.suffix_labels.is_empty(), Vec::new());
        let mut visit_page = |forms: &[Form<'_>], values: &[u32]| {
            let answers = || values.iter().map(|&value| &self.answers[value as usize]);
            // Other keys may cover a page or a prefix, and an exception may cover a part of one.
            let own = forms.iter().zip(answers()).map(|(&form, answer)| {
                match (self.matcher.urls, form) {
                    (Some(_), Form::Bytes(_)) => (self.lists_of(form), self.deciding(form)),
                    _ => (answer.blocked.own, answer.exempt.own),
                }
            });
            let (lists, exempt): (Vec<_>, Vec<_>) = own.unzip();
            visit(Expected {
                queries: forms,
                lists: &lists,
                exempt: &exempt,
                are_unspelled: false,
            })?;

            let (mut lists, mut exempt, mut ends) = (lists, exempt, vec![0]);
            lists.clear();
            exempt.clear();
            text.clear();
            for (form, answer) in forms.iter().zip(answers()) {
                if let Form::Name(name) = form
                    && (walks || !answer.exempt.under.is_empty())
                    && !self.is_any_label_taken
                {
                    text.extend_from_slice(ANY_LABEL);
                    text.extend_from_slice(name);
                    ends.push(text.len());
                    lists.push(answer.blocked.under);
                    exempt.push(answer.exempt.under);
                }
            }
            let probes = ends.windows(2).map(|end| Form::Name(&text[end[0]..end[1]]));
            visit(Expected {
                queries: &probes.collect::<Vec<_>>(),
                lists: &lists,
                exempt: &exempt,
                are_unspelled: true,
            })
        };
        self.spool.replay_with_values(&mut visit_page)?;
        self.unstored.replay_with_values(&mut visit_page)
    }
}
