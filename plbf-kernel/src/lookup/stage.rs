//! The first step of a batch: hashing keys, and starting to load their blocks.

use super::set_bits;
use crate::array::{Staged, prefetch_bytes};
use crate::backend::{Isa, LANES};
use crate::hash::Hasher;
use crate::key::Form;
use crate::name::{NameBuffer, WINDOW_LEN};
use crate::{Key, KeyKind};

/// Stages up to 64 keys. Lanes past the last key hold some hash.
#[inline(always)]
pub(super) fn stage_burst<K: Key>(
    isa: impl Isa,
    hasher: Hasher,
    keys: &[K],
    staged: &mut Staged<'_>,
    prefetch: bool,
) {
    let (groups, rest) = if K::IS_NUMBER {
        keys.as_chunks()
    } else {
        (&[][..], keys)
    };
    for keys in groups {
        stage_numbers(isa, hasher, keys, staged, prefetch);
    }
    for keys in rest.chunks(LANES) {
        let mut hashes = [0; LANES];
        if !K::IS_NUMBER && hasher.kind() == KeyKind::Domain {
            hash_names(isa, hasher, keys, &mut hashes);
        } else {
            hash_each(isa, hasher, keys, &mut hashes);
        }
        // Keeps the hashes in memory, from where they load as vectors.
        staged.push(*core::hint::black_box(&hashes), prefetch);
    }
}

/// With a fixed length and no branch, this becomes vector code.
#[inline(always)]
pub(super) fn stage_numbers(
    isa: impl Isa,
    hasher: Hasher,
    keys: &[impl Key; LANES],
    staged: &mut Staged<'_>,
    prefetch: bool,
) {
    let mut hashes = [0; LANES];
    hash_each(isa, hasher, keys, &mut hashes);
    staged.push(hashes, prefetch);
}

#[inline(always)]
fn hash_each(isa: impl Isa, hasher: Hasher, keys: &[impl Key], hashes: &mut [u64; LANES]) {
    for (hash, key) in hashes.iter_mut().zip(keys) {
        *hash = hasher.hash_key(isa, key);
    }
}

/// Folds all the names and then hashes them all. Two short chains of dependent instructions overlap
/// from key to key far better than one long one.
#[inline(always)]
fn hash_names<I: Isa>(isa: I, hasher: Hasher, keys: &[impl Key], hashes: &mut [u64; LANES]) {
    let mut windows = [[0; WINDOW_LEN]; LANES];
    let mut others = 0;
    for (lane, (window, key)) in windows.iter_mut().zip(keys).enumerate() {
        match key.form(KeyKind::Domain, &mut NameBuffer::new()) {
            Form::Name(name) if name.len() <= WINDOW_LEN => *window = isa.window(name),
            _ => others |= 1 << lane,
        }
    }
    for (hash, window) in hashes.iter_mut().zip(&windows).take(keys.len()) {
        // No vector has XXH3's wide multiplication, but the compiler would try.
        *hash = hasher.hash_short_name(core::hint::black_box(window));
    }
    for lane in set_bits(others) {
        if let (Some(hash), Some(key)) = (hashes.get_mut(lane), keys.get(lane)) {
            *hash = hasher.hash_key(isa, key);
        }
    }
}

/// Starts to load a group of the caller's own input, which the blocks' loads would otherwise hold up.
#[inline(always)]
pub(super) fn prefetch_input<T>(items: &[T], number: usize) {
    let first = items.as_ptr().wrapping_add(number * LANES).cast::<u8>();
    for line in 0..(LANES * size_of::<T>()).div_ceil(64).min(LANES) {
        prefetch_bytes(first.wrapping_add(64 * line));
    }
}
