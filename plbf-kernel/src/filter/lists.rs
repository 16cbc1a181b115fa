//! Which of an image's lists hold a key.

use super::Filter;
use crate::format::{ListDigest, ListSet};
use crate::key::{Key, MAX_BURST};
use crate::lookup::{BatchError, Given, NoScores};
use crate::rules::list_entries;

/// One of an image's named lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ListInfo<'a> {
    /// Its name: letters, digits, `-` and `_`.
    pub name: &'a str,
    /// How many distinct keys and ranges it has.
    pub keys: u64,
    /// The digest of what it blocks.
    pub digest: ListDigest,
}

impl<'a> Filter<'a> {
    /// The lists that may hold `key`. A list that holds it is never missing, and any other appears
    /// at no more than the image's false-positive rate.
    ///
    /// [`contains`](Self::contains) is true just when this is not empty.
    ///
    /// ```
    /// use plbf_kernel::{Filter, ListSet};
    ///
    /// fn should_block(filter: &Filter, name: &str, subscribed: ListSet) -> bool {
    ///     !(filter.lists_of(name) & subscribed).is_empty()
    /// }
    /// # let filter = Filter::open(include_bytes!("../../tests/golden/v1/domains.plbf"))?;
    /// assert!(should_block(&filter, "listed.example", ListSet::ALL));
    /// # Ok::<(), plbf_kernel::OpenError>(())
    /// ```
    #[inline]
    #[must_use]
    pub fn lists_of(&self, key: impl Key) -> ListSet {
        self.ask(key, NoScores)
    }

    /// Writes [`lists_of`](Self::lists_of) for each of `keys` to the start of `lists`, as fast as
    /// [a batch](Self#batches), and returns how many keys are in any list.
    ///
    /// # Errors
    ///
    /// When `lists` is shorter than `keys`.
    #[inline]
    pub fn lists_of_batch<K: Key>(
        &self,
        keys: &[K],
        lists: &mut [ListSet],
    ) -> Result<usize, BatchError> {
        check_lists(keys.len(), lists)?;
        let mut count = 0;
        for (keys, lists) in keys.chunks(MAX_BURST).zip(lists.chunks_mut(MAX_BURST)) {
            count += self.lists_of_burst(keys, lists)?.count_ones() as usize;
        }
        Ok(count)
    }

    /// Like [`lists_of_batch`](Self::lists_of_batch), for up to [`MAX_BURST`] keys. It returns a mask,
    /// with bit `i` set if key `i` is in any list.
    ///
    /// # Errors
    ///
    /// When there are more keys than that, or `lists` is shorter than `keys`.
    #[inline]
    pub fn lists_of_burst<K: Key>(
        &self,
        keys: &[K],
        lists: &mut [ListSet],
    ) -> Result<u64, BatchError> {
        if keys.len() > MAX_BURST {
            return Err(BatchError::BurstTooLong { found: keys.len() });
        }
        check_lists(keys.len(), lists)?;
        let lists = lists.get_mut(..keys.len());
        Ok(self.ask_burst(keys, None, &mut Given::None, lists))
    }

    /// The named lists, in the order of their bits in a [`ListSet`]. An image that was built from
    /// one list with no name has none.
    pub fn lists(&self) -> impl ExactSizeIterator<Item = ListInfo<'a>> + use<'a> {
        let (_, text) = list_entries(self.base()).unwrap_or_default();
        let (entries, _) = list_entries(self.newest()).unwrap_or_default();
        let mut names = text.split(|&byte| byte == 0);
        entries.iter().map(move |entry| ListInfo {
            name: str::from_utf8(names.next().unwrap_or_default()).unwrap_or_default(),
            keys: entry.entries.get(),
            digest: entry.digest,
        })
    }

    /// The set of just the list with this name, if the image has one.
    pub fn list_named(&self, name: &str) -> Option<ListSet> {
        self.lists()
            .position(|list| list.name == name)
            .map(ListSet::of)
    }
}

#[inline]
pub(super) fn check_lists(keys: usize, lists: &[ListSet]) -> Result<(), BatchError> {
    match lists.len() {
        found if found < keys => Err(BatchError::ListsTooShort {
            expected: keys,
            found,
        }),
        _ => Ok(()),
    }
}
