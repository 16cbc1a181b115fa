//! Which hashes may have come more than once.

/// One bit for each value of a hash's low bits. It takes no memory until a hash repeats.
#[derive(Default)]
pub(super) struct RepeatFilter(Vec<u64>);

impl RepeatFilter {
    /// Few enough to stay in the cache.
    const WORDS: usize = 1 << 15;

    fn place(hash: u64) -> (usize, u64) {
        ((hash / 64) as usize % Self::WORDS, 1 << (hash % 64))
    }

    pub fn insert(&mut self, hash: u64) {
        let (word, bit) = Self::place(hash);
        self.0.resize(Self::WORDS, 0);
        self.0[word] |= bit;
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    #[inline]
    pub fn may_contain(&self, hash: u64) -> bool {
        let (word, bit) = Self::place(hash);
        self.0.get(word).is_some_and(|word| word & bit != 0)
    }
}
