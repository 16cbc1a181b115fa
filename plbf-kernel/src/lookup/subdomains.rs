//! Lookups in which a listed name also matches every name under it.
//!
//! Each suffix that could be a key is looked up exactly, with the built-in model's score for that
//! suffix. A caller's score would belong to the whole name, so it is not used.

use super::batch::ShortBatch;
use super::single::Single;
use super::{NoScores, set_bits};
use crate::backend::{Isa, Task};
use crate::key::{AsForm, Form};
use crate::name::NameBuffer;
use crate::{Filter, Key, KeyKind, MAX_BURST};

impl Filter<'_> {
    #[inline(never)]
    pub(super) fn matches_a_suffix(&self, key: impl Key) -> bool {
        self.form_matches_a_suffix(key.form(self.hasher.kind(), &mut NameBuffer::new()))
    }

    /// Inlined, to spare firmware a stack frame on its deepest path.
    #[inline(always)]
    fn form_matches_a_suffix(&self, form: Form<'_>) -> bool {
        let matches = |key: Form<'_>| {
            self.backend.run(Single {
                filter: self,
                key,
                scores: NoScores,
            })
        };
        match form {
            Form::Name(name) => self
                .suffix_labels
                .suffixes(name)
                .map(Form::Name)
                .any(matches),
            other => matches(other),
        }
    }
}

/// The last `len` bytes of a key that is a name. Any other key stays whole.
struct Suffix<'a, K> {
    key: &'a K,
    len: usize,
    /// The key's bit in the hit mask.
    owner: u64,
}

impl<K: Key> AsForm for Suffix<'_, K> {
    #[inline(always)]
    fn form<'a>(&'a self, kind: KeyKind, buffer: &'a mut NameBuffer) -> Form<'a> {
        match self.key.form(kind, buffer) {
            Form::Name(name) => Form::Name(
                name.get(name.len().saturating_sub(self.len)..)
                    .unwrap_or(name),
            ),
            other => other,
        }
    }
}

/// Looks up the suffixes of up to 64 keys, in bursts of their own.
pub(super) struct SuffixBurst<'a, K> {
    pub filter: &'a Filter<'a>,
    pub keys: &'a [K],
}

impl<K: Key> Task for SuffixBurst<'_, K> {
    type Output = u64;

    #[inline(always)]
    fn run<I: Isa>(self, isa: I) -> u64 {
        let Self { filter, keys } = self;
        let mut pending = heapless::Vec::<Suffix<'_, K>, MAX_BURST>::new();
        let mut hits = 0;
        for (key, lane) in keys.iter().zip(0..u64::BITS) {
            let mut buffer = NameBuffer::new();
            let Form::Name(name) = key.form(filter.hasher.kind(), &mut buffer) else {
                hits |= u64::from(filter.matches_a_suffix(key)) << lane;
                continue;
            };
            for suffix in filter.suffix_labels.suffixes(name) {
                // There is room: a full list is emptied at once.
                let _ = pending.push(Suffix {
                    key,
                    len: suffix.len(),
                    owner: 1 << lane,
                });
                if pending.is_full() {
                    hits |= owners(isa, filter, &pending);
                    pending.clear();
                }
            }
        }
        hits | owners(isa, filter, &pending)
    }
}

/// The hit mask of the keys that own a matching suffix.
#[inline(always)]
fn owners<K: Key>(isa: impl Isa, filter: &Filter<'_>, suffixes: &[Suffix<'_, K>]) -> u64 {
    let hits = isa.enter(ShortBatch {
        filter,
        keys: suffixes,
        scores: &mut NoScores,
        start: 0,
    });
    set_bits(hits)
        .filter_map(|lane| suffixes.get(lane))
        .fold(0, |owners, suffix| owners | suffix.owner)
}
