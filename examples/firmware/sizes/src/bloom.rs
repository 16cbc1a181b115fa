/// The bytes of a textbook Bloom filter: 16 / ln 2 bits for each of 5,000 keys.
pub const BLOOM_BYTES: usize = 14_427;

/// The 16 bits that a key sets, by double hashing.
pub fn bloom_probes(hash: u64) -> impl Iterator<Item = usize> {
    let (start, step) = (hash as u32, (hash >> 32) as u32);
    let scaled = |place: u32| ((u64::from(place) * (8 * BLOOM_BYTES as u64)) >> 32) as usize;
    (0..16).map(move |probe| scaled(start.wrapping_add(step.wrapping_mul(probe))))
}
