//! The suffixes of a name that a lookup tries where subdomains match.
//!
//! Only a suffix that has as many labels as some key can be a key. So an image records the label
//! counts of its keys in one word, and a walk strides from one set bit of that word to the next.

use super::{Form, Key, KeyKind, KeyWriter, MAX_NAME_LEN, Name, NameBuffer};

/// The label counts of an image's keys: bit `n - 1` for `n` labels, and bit 31 for 32 or more.
///
/// To match subdomains a lookup tries the suffixes that have one of these counts, and no others.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SuffixLabels(pub u32);

impl SuffixLabels {
    /// Whether no suffix is tried, as in an image that matches exactly.
    #[inline]
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The most lookups that one name makes. It has at most 127 labels.
    pub fn most_lookups(self) -> u32 {
        self.0.count_ones().max(1) + (self.0 >> 31) * (127 - 32)
    }

    /// Adds the label count of a key.
    pub fn insert(&mut self, name: &[u8]) {
        let dots = name.iter().filter(|&&byte| byte == b'.').count();
        self.0 |= 1 << dots.min(31);
    }

    /// Whether a suffix that has so many dots is tried.
    #[inline(always)]
    pub fn tries(self, dots: u8) -> bool {
        self.0 >> dots.min(31) & 1 == 1
    }

    /// Whether no suffix that has more than so many dots is tried.
    #[inline(always)]
    pub(crate) fn is_last(self, dots: u8) -> bool {
        self.0 as i32 >> dots.min(31) >> 1 == 0
    }

    /// The way from each suffix that is tried to the next, shortest first.
    #[inline(always)]
    pub(crate) fn strides(self) -> impl Iterator<Item = Stride> {
        // Bit 0 is for one more label. The shifts are arithmetic, so that bit 31 stays set.
        let (mut counts, mut dots) = (self.0 as i32, u8::MAX);
        core::iter::from_fn(move || {
            let skipped = (counts != 0).then(|| counts.trailing_zeros())?;
            (counts, dots) = (counts >> skipped >> 1, dots.wrapping_add(skipped as u8 + 1));
            let labels = skipped + 1;
            Some(Stride { labels, dots })
        })
    }

    /// The suffixes of `name` that could be keys, shortest first. The name is its own suffix.
    #[inline]
    pub fn suffixes(self, name: &[u8]) -> impl Iterator<Item = &[u8]> {
        let mut labels = Backwards::new(name);
        (self.strides())
            .map_while(move |stride| name.get(name.len() - labels.suffix_len(stride.dots)?..))
    }
}

/// From one suffix that is tried to the next.
#[derive(Clone, Copy)]
pub(crate) struct Stride {
    /// How many labels it adds: at least one.
    pub labels: u32,
    /// The dots in the suffix that it reaches.
    pub dots: u8,
}

/// Finds ever longer suffixes of a dotted name, byte by byte.
struct Backwards<'a> {
    len: usize,
    /// All that comes before the last dot that was passed.
    unread: &'a [u8],
    passed: u8,
}

impl<'a> Backwards<'a> {
    #[inline(always)]
    pub fn new(name: &'a [u8]) -> Self {
        Self {
            len: name.len(),
            unread: name,
            passed: 0,
        }
    }

    /// The length of the suffix that has so many `dots`, which must be more than the last had.
    /// `None` too if it is longer than a name can be.
    #[inline(always)]
    pub fn suffix_len(&mut self, dots: u8) -> Option<usize> {
        let len = loop {
            let [front @ .., byte] = self.unread else {
                break (self.passed == dots).then_some(self.len)?;
            };
            self.unread = front;
            if *byte == b'.' {
                self.passed = self.passed.wrapping_add(1);
                if self.passed == dots.wrapping_add(1) {
                    break self.len - front.len() - 1;
                }
            }
        };
        (len <= MAX_NAME_LEN).then_some(len)
    }
}

/// The end of a name in a burst, from the start of a label.
pub(crate) struct Suffix<'a, K> {
    /// A name that can be read in place.
    pub whole: &'a K,
    pub len: u8,
}

/// Which suffix of its name a lookup is.
#[derive(Clone, Copy)]
pub(crate) struct SuffixPlace {
    /// The dots in the suffix.
    pub dots: u8,
    pub is_whole: bool,
}

impl<K: Key> Key for Suffix<'_, K> {
    fn write_key(&self, writer: &mut KeyWriter<'_>) {
        writer.part(self);
    }

    #[inline(always)]
    fn form<'a>(&'a self, _: KeyKind, buffer: &'a mut NameBuffer) -> Form<'a> {
        Form::Name(self.name_in_place().map_or(&[], |name| name.text(buffer)))
    }

    #[inline(always)]
    fn name_in_place(&self) -> Option<Name<'_>> {
        Some(self.whole.name_in_place()?.suffix(self.len.into()))
    }
}
