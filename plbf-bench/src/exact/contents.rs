//! What an exact structure stores to give an image's answers, and how it is asked.
//!
//! Each is built at its best: names are reversed so that they share their endings, a name that its
//! nearest ancestor already answers for is left out, and a value is a small number.

use std::collections::{BTreeMap, HashMap};

use plbf_kernel::raw::Label;
use plbf_kernel::{Filter, ListSet, MAX_NAME_LEN};

use crate::lists::Entry;

/// An exact structure. The longest stored suffix of a name gives its lists.
pub(super) trait Exact: Sync {
    fn title(&self) -> String;

    fn bytes(&self) -> usize;

    /// Gives `visit` the lists of each name.
    fn each(&self, names: &[&[u8]], visit: &mut dyn FnMut(ListSet));

    fn lists_of(&self, name: &[u8]) -> ListSet {
        let mut found = ListSet::NONE;
        self.each(&[name], &mut |lists| found = lists);
        found
    }

    fn count_listed(&self, names: &[&[u8]]) -> usize {
        let mut count = 0;
        self.each(names, &mut |lists| count += usize::from(!lists.is_empty()));
        count
    }
}

/// How a name is reversed.
#[derive(Clone, Copy, Debug)]
pub(super) enum Spelling {
    /// `elpmaxe.sda`
    Bytes,
    /// `example.ads`
    Labels,
}

impl Spelling {
    pub fn name(self) -> &'static str {
        match self {
            Self::Bytes => "bytes reversed",
            Self::Labels => "labels reversed",
        }
    }

    /// The name reversed, in lower case.
    #[inline]
    pub fn spell<'a>(self, name: &[u8], buffer: &'a mut [u8; MAX_NAME_LEN]) -> &'a [u8] {
        let spelled = &mut buffer[..name.len()];
        match self {
            Self::Bytes => {
                (spelled.iter_mut().zip(name.iter().rev())).for_each(|(place, byte)| *place = *byte)
            }
            Self::Labels => {
                spelled.fill(b'.');
                let mut start = 0;
                for label in name.rsplit(|&byte| byte == b'.') {
                    spelled[start..][..label.len()].copy_from_slice(label);
                    start += label.len() + 1;
                }
            }
        }
        spelled.make_ascii_lowercase();
        spelled
    }
}

pub(super) struct Contents {
    pub spelling: Spelling,
    /// Each reversed name, and the place of its label.
    pub entries: BTreeMap<Entry, usize>,
    /// The commonest first.
    pub labels: Vec<Label>,
}

impl Contents {
    /// `names` must have every name that a rule of the image's lists spells.
    pub fn new(names: &[Entry], filter: &Filter<'_>, spelling: Spelling) -> Self {
        let under = |name: &[u8]| filter.lists_of(&[b"_.", name].concat()[..]);
        let labelled = names.iter().filter_map(|name| {
            let label = Label {
                own: filter.lists_of(&name[..]),
                under: under(name),
            };
            let parent = name.splitn(2, |&byte| byte == b'.').nth(1);
            let inherited = parent.map_or(ListSet::NONE, under);
            (label.own != inherited || label.under != inherited).then_some((name, label))
        });
        let labelled: Vec<(&Entry, Label)> = labelled.collect();

        let mut uses = BTreeMap::<Label, usize>::new();
        (labelled.iter()).for_each(|&(_, label)| *uses.entry(label).or_default() += 1);
        let mut labels: Vec<Label> = uses.keys().copied().collect();
        labels.sort_by_key(|label| std::cmp::Reverse(uses[label]));
        let places: HashMap<Label, usize> = labels.iter().copied().zip(0..).collect();
        let entry = |(name, label): (&Entry, Label)| {
            (spelling.spell(name, &mut [0; _]).to_vec(), places[&label])
        };
        Self {
            spelling,
            entries: labelled.into_iter().map(entry).collect(),
            labels,
        }
    }
}

/// The lists that a stored prefix of this length gives a reversed name, if it ends with a label.
#[inline]
pub(super) fn lists_at(label: Label, spelled: &[u8], length: usize) -> Option<ListSet> {
    match spelled.get(length) {
        None => Some(label.own),
        Some(b'.') => Some(label.under),
        Some(_) => None,
    }
}
