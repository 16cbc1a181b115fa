//! A seed that no one knows before the keys are all there.
//!
//! Whoever knows an image's seed can craft a key that has the hash of any other. So the seed is a
//! cryptographic hash of the keys themselves, and a crafted key changes the seed that it was made
//! for. A key's *mark* is 96 bits of its BLAKE2b hash, and a number's is itself. The marks are
//! sorted, so that neither order nor repeats count, and are hashed again as one message.
//! A sum of the keys' hashes would need no sorting, but a few more keys could steer it anywhere.

use blake2b_simd::many::{HashManyJob, hash_many};
use blake2b_simd::{Params, State};
use plbf_kernel::raw::{Form, Score};

use super::entries::{Collector, Entries, Entry};
use super::form::tagged;
use super::spool::Spool;
use crate::{BuildError, Options};

/// Gives `options` the seed of these keys, unless the caller has chosen one, and hashes the keys.
/// Their values are their scores.
pub(crate) fn seed_and_hash(options: &mut Options, keys: &Spool) -> Result<Entries, BuildError> {
    let mut marks = Entries::default();
    if !options.is_seed_given {
        marks = marks_of(keys)?;
        options.seed = hash_marks(&marks);
    }
    Collector::reusing(marks).hash_all(keys, options.hasher())
}

pub(crate) fn seed_of(keys: &Spool) -> Result<u64, BuildError> {
    Ok(hash_marks(&marks_of(keys)?))
}

fn marks_of(keys: &Spool) -> Result<Entries, BuildError> {
    Collector::default().take_all(keys, &|forms, _, marks| mark_each(forms, marks))
}

fn hash_marks(marks: &Entries) -> u64 {
    let (mut state, mut bytes) = (State::new(), Vec::new());
    for marks in marks.sorted.chunks(1 << 10) {
        bytes.clear();
        for &Entry { hash, score } in marks {
            bytes.extend(hash.to_le_bytes());
            bytes.extend(score.0.to_le_bytes());
        }
        state.update(&bytes);
    }
    first_bits(state.finalize().as_bytes()) as u64
}

/// Writes the mark of each key. The texts are hashed side by side, in vectors.
fn mark_each(forms: &[Form<'_>], marks: &mut [Entry]) {
    let (params, mut jobs) = (Params::new(), Vec::with_capacity(forms.len()));
    for form in forms {
        match form {
            Form::Hash(_) | Form::Integer(_) => {}
            Form::Ipv6(octets) => jobs.push(HashManyJob::new(&params, octets)),
            Form::Bytes(text) | Form::Name(text) => jobs.push(HashManyJob::new(&params, text)),
        }
    }
    hash_many(&mut jobs);
    let mut hashes = jobs.iter().map(|job| first_bits(job.to_hash().as_bytes()));
    for (form, mark) in forms.iter().zip(marks) {
        let bits = match *form {
            Form::Hash(number) | Form::Integer(number) => number.into(),
            _ => hashes.next().unwrap_or_default(),
        };
        let tag = tagged(form, &mut [0; 8]).0;
        *mark = Entry {
            hash: bits as u64,
            score: Score((bits >> 64) as i32 ^ i32::from(tag)),
        };
    }
}

fn first_bits(hash: &[u8]) -> u128 {
    u128::from_le(bytemuck::pod_read_unaligned(&hash[..size_of::<u128>()]))
}
