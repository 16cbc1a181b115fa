//! The digest of what a list blocks.
//!
//! It is a sum with a term for each place where the answer changes, so neither the order of the
//! rules counts, nor a rule that changes nothing. Images store it, so it must never change.

use plbf_kernel::ListDigest;
use plbf_kernel::raw::{Form, Hasher};
use rayon::prelude::*;
use xxhash_rust::xxh3::{xxh3_128, xxh3_128_with_seed};

use super::entries::Entries;
use super::form::tagged;
use super::spool::Spool;
use crate::BuildError;

/// A key's own term, which does not depend on the image's seed or hash function.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fingerprint(u128);

impl Fingerprint {
    /// For a key that blocks itself and nothing under it. A name must be in lower case.
    #[inline]
    pub fn of(form: Form<'_>) -> Self {
        let mut number = [0; 8];
        let (tag, bytes) = tagged(&form, &mut number);
        Self(xxh3_128_with_seed(bytes, tag.into()))
    }

    /// For a name that is blocked or not, with the names under it blocked or not.
    #[inline]
    pub fn blocking(self, own: bool, under: bool) -> Self {
        match (own, under) {
            (true, false) => self,
            _ => {
                let seed = u64::from(own) | u64::from(under) << 1;
                Self(xxh3_128_with_seed(&self.0.to_le_bytes(), seed))
            }
        }
    }

    /// For two or more addresses, by the numbers of the first and the last.
    pub fn of_range(first: u128, last: u128) -> Self {
        let ends = [first, last].map(u128::to_le_bytes);
        Self(xxh3_128_with_seed(ends.as_flattened(), u64::MAX))
    }
}

/// A sum of fingerprints.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Digest(u128);

impl Digest {
    /// The digest of keys which block only themselves. `keys` are the hashes of those in `spool`.
    pub fn of_keys(spool: &Spool, keys: &Entries, hasher: Hasher) -> Result<Self, BuildError> {
        let mut digest = Self::default();
        let mut seen = vec![false; usize::from(keys.repeated > 0) * keys.sorted.len()];
        spool.replay(|_, forms| {
            if keys.repeated == 0 {
                let terms = forms.par_iter().map(|&form| Fingerprint::of(form).0);
                digest.add(Fingerprint(terms.reduce(|| 0, u128::wrapping_add)));
                return Ok(());
            }
            let places = forms
                .par_iter()
                .map(|&form| keys.position(hasher.hash(form)));
            for (&form, place) in forms.iter().zip(places.collect::<Vec<_>>()) {
                if !std::mem::replace(&mut seen[place.ok_or(BuildError::FailedCheck)?], true) {
                    digest.add(Fingerprint::of(form));
                }
            }
            Ok(())
        })?;
        Ok(digest)
    }

    #[inline]
    pub fn add(&mut self, term: Fingerprint) {
        self.0 = self.0.wrapping_add(term.0);
    }

    /// Adds a named list to the digest of several.
    pub fn add_list(&mut self, name: &str, digest: ListDigest) {
        self.add(Fingerprint(xxh3_128(
            &[&digest.0, name.as_bytes()].concat(),
        )));
    }

    pub fn finish(self) -> ListDigest {
        ListDigest(xxh3_128(&self.0.to_le_bytes()).to_be_bytes())
    }
}
