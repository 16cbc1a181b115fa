//! What is left to build once the rules are settled.

use plbf_kernel::ListSet;
use plbf_kernel::raw::{Form, Label};
use plbf_lists::Verdict;

use super::labels::Palette;
use super::{Catalog, Labels, Tables};
use crate::collect::{Entries, Matcher, Spool};
use crate::{BuildError, Report};

pub(crate) struct Resolved {
    /// The keys that the array must hold.
    pub keys: Entries,
    /// The same keys, whole.
    pub spool: Spool,
    pub labels: Labels,
    pub matcher: Matcher,
    /// Lookups that are no keys, and must not match by chance.
    pub silenced: Spool,
    pub tables: Tables,
    pub catalog: Catalog,
    /// What the rules say, apart from how it is stored.
    pub answers: Expectations,
    /// It has the counts of keys and of ranges.
    pub report: Report,
    /// Whether some key came as a hash, with nothing for a model to look at.
    pub has_ready_hashes: bool,
}

/// The lists that block each key that a rule spells out, and the names under it.
#[derive(Default)]
pub(crate) struct Expectations {
    /// So many of the first stored keys block only themselves, and are not repeated here.
    pub(super) plain_keys: u64,
    keys: Spool,
    /// The numbers of the keys' labels, each with how many keys in a row have it.
    labels: Vec<(u32, u32)>,
    palette: Palette,
    /// Whether a rule spells out a name that starts with [`Self::PROBE`].
    is_probe_taken: bool,
}

impl Expectations {
    /// Before a name, this stands for any name under it.
    pub const PROBE: &[u8] = b"~.";

    pub(super) fn push(&mut self, form: Form<'_>, blocked: Label) -> Result<(), BuildError> {
        self.is_probe_taken |= matches!(form, Form::Name(name) if name.starts_with(Self::PROBE));
        let number = self.palette.number(blocked);
        match self.labels.last_mut() {
            Some((last, count)) if *last == number && *count < u32::MAX => *count += 1,
            _ => self.labels.push((number, 1)),
        }
        self.keys.push(form)
    }
}

/// Some queries, and the lists that block each.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Expected<'a> {
    /// The queries.
    pub queries: &'a [Form<'a>],
    /// The lists that block each.
    pub lists: &'a [ListSet],
    /// Whether each is [`ANY_LABEL`](crate::exact::ANY_LABEL) before a name, and so may also match
    /// by chance.
    pub are_unspelled: bool,
}

impl<'a> Expected<'a> {
    fn of(queries: &'a [Form<'a>], lists: &'a [ListSet]) -> Self {
        Self {
            queries,
            lists,
            are_unspelled: false,
        }
    }
}

impl Resolved {
    /// Every list of the image.
    pub fn all_lists(&self) -> ListSet {
        all_lists(self.catalog.lists.len())
    }

    /// The image's answer for a query, but for false positives.
    pub fn lists_of(&self, form: Form<'_>) -> ListSet {
        let mut lists = ListSet::NONE;
        for lookup in self.matcher.lookups(form) {
            let hash = self.matcher.hasher.hash(lookup);
            if self.keys.contains(hash) {
                lists |= self.labels.of(hash).for_name(lookup == form);
            }
        }
        self.tables.answer(form, lists)
    }

    /// Whether some list blocks a query, or the tables keep all from matching. Otherwise it matches
    /// only by chance.
    pub fn verdict(&self, form: Form<'_>) -> Option<Verdict> {
        if !self.lists_of(form).is_empty() {
            return Some(Verdict::Block);
        }
        (self.tables.deciding(form) == self.all_lists()).then_some(Verdict::Allow)
    }

    /// The lookups of an unlisted query that can match by chance. That of a stored key cannot: its
    /// label answers for it.
    pub fn chance_lookups<'a>(&'a self, form: Form<'a>) -> impl Iterator<Item = Form<'a>> {
        let may_be_stored = matches!(self.labels, Labels::Stored(_));
        (self.matcher.lookups(form)).filter(move |&lookup| {
            !(may_be_stored && self.keys.contains(self.matcher.hasher.hash(lookup)))
        })
    }

    /// How many times [`replay_answers`](Self::replay_answers) gives keys that are spelled out.
    pub fn answer_pages(&self) -> usize {
        let pages = |spool: &Spool, keys| if keys > 0 { spool.pages() } else { 0 };
        let answers = &self.answers;
        pages(&self.spool, answers.plain_keys) + pages(&answers.keys, answers.keys.len())
    }

    /// Gives, some at a time, the answers that the rules call for: those of every key, stored or
    /// not, of every exception, and of a name under each of those.
    pub fn replay_answers(
        &self,
        mut visit: impl FnMut(Expected<'_>) -> Result<(), BuildError>,
    ) -> Result<(), BuildError> {
        let answers = &self.answers;
        let mut plain = answers.plain_keys as usize;
        if plain > 0 {
            self.spool.replay(|_, forms| {
                let forms = &forms[..plain.min(forms.len())];
                plain -= forms.len();
                visit(Expected::of(forms, &vec![ListSet::of(0); forms.len()]))
            })?;
        }

        if answers.labels.is_empty() {
            return Ok(());
        }
        let probes_under = !self.matcher.suffix_labels.is_empty() && !answers.is_probe_taken;
        let mut labels = (answers.labels.iter()).flat_map(|&(number, count)| {
            std::iter::repeat_n(answers.palette.labels[number as usize], count as usize)
        });
        let mut text = Vec::new();
        answers.keys.replay(|_, forms| {
            let (mut own, mut under, mut ends) = (Vec::new(), Vec::new(), vec![0]);
            text.clear();
            for (form, label) in forms.iter().zip(&mut labels) {
                own.push(label.own);
                if let (Form::Name(name), true) = (form, probes_under) {
                    text.extend_from_slice(Expectations::PROBE);
                    text.extend_from_slice(name);
                    ends.push(text.len());
                    under.push(label.under);
                }
            }
            visit(Expected::of(forms, &own))?;
            let probes = ends.windows(2).map(|end| Form::Name(&text[end[0]..end[1]]));
            visit(Expected {
                are_unspelled: true,
                ..Expected::of(&probes.collect::<Vec<_>>(), &under)
            })
        })
    }
}

/// The set of the first `count` lists, which is 1 to 64.
pub(super) fn all_lists(count: usize) -> ListSet {
    ListSet(u64::MAX >> (u64::BITS as usize - count))
}
