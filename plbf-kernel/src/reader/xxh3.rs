//! XXH3-64 in the least code.
//!
//! The crate that the rest of the kernel hashes with unrolls every loop, and is larger than this whole
//! reader. Here each length has a function of its own, so a program whose keys are short links none
//! for long ones. The tests hold these to that crate at every length.

/// The bytes that a long input is taken in.
pub const STRIPE: usize = 64;
/// The longest input that is not taken in stripes.
pub const MOST_UNSTRIPED: usize = 240;

static SECRET: [u8; 192] = xxhash_rust::const_xxh3::const_custom_default_secret(0);

const PRIMES_32: [u64; 3] = [0x9e37_79b1, 0x85eb_ca77, 0xc2b2_ae3d];
const PRIMES_64: [u64; 5] = [
    0x9e37_79b1_85eb_ca87,
    0xc2b2_ae3d_27d4_eb4f,
    0x1656_67b1_9e37_79f9,
    0x85eb_ca77_c2b2_ae63,
    0x27d4_eb2f_1656_67c5,
];

#[inline(never)]
pub fn xxh3(input: &[u8], seed: u64) -> u64 {
    xxh3_inline(input, seed)
}

/// Where the compiler knows the length, this links the code for that length alone.
#[inline(always)]
pub fn xxh3_inline(input: &[u8], seed: u64) -> u64 {
    match input.len() {
        ..=MOST_UNSTRIPED => unstriped(input, seed),
        _ => striped(input, seed),
    }
}

/// The hash of an input that is not taken in stripes.
#[inline(always)]
pub fn unstriped(input: &[u8], seed: u64) -> u64 {
    match input.len() {
        ..=16 => of_up_to_16(input, seed),
        17..=128 => of_17_to_128(input, seed),
        _ => of_129_to_240(input, seed),
    }
}

#[inline(never)]
fn striped(input: &[u8], seed: u64) -> u64 {
    Stripes::new(seed).finish(input, input.len() as u64)
}

#[inline(always)]
pub fn of_up_to_16(input: &[u8], seed: u64) -> u64 {
    match input.len() {
        ..=8 => of_up_to_8(input, seed),
        _ => of_9_to_16(input, seed),
    }
}

#[inline(never)]
fn of_9_to_16(input: &[u8], seed: u64) -> u64 {
    let low = word_inline(input, 0) ^ flips(24).wrapping_add(seed);
    let high = word_inline(input, input.len().wrapping_sub(8)) ^ flips(40).wrapping_sub(seed);
    let sum = (input.len() as u64)
        .wrapping_add(low.swap_bytes())
        .wrapping_add(high);
    avalanche(sum.wrapping_add(fold(low, high)))
}

#[inline(never)]
fn of_up_to_8(input: &[u8], seed: u64) -> u64 {
    let len = input.len();
    if let (Some(&first), Some(&last)) = (input.first_chunk(), input.last_chunk()) {
        let seed = seed ^ u64::from((seed as u32).swap_bytes()) << 32;
        let both = u64::from(u32::from_le_bytes(first)) << 32 | u64::from(u32::from_le_bytes(last));
        let (value, prime) = (both ^ flips(8).wrapping_sub(seed), 0x9fb2_1c65_1e98_df25);
        let value = (value ^ value.rotate_left(49) ^ value.rotate_left(24)).wrapping_mul(prime);
        let value = (value ^ ((value >> 35) + len as u64)).wrapping_mul(prime);
        return value ^ value >> 28;
    }
    let value = match (input.get(len / 2), input) {
        (Some(&middle), &[first, .., last] | &[first @ last]) => {
            let flips = word_inline(&SECRET, 0) as u32 ^ word_inline(&SECRET, 4) as u32;
            let bytes = u32::from_le_bytes([last, len as u8, first, middle]);
            u64::from(bytes) ^ seed.wrapping_add(flips.into())
        }
        _ => seed ^ flips(56),
    };
    let value = (value ^ value >> 33).wrapping_mul(PRIMES_64[1]);
    let value = (value ^ value >> 29).wrapping_mul(PRIMES_64[2]);
    value ^ value >> 32
}

#[inline(never)]
fn of_129_to_240(input: &[u8], seed: u64) -> u64 {
    let mut sum = (input.len() as u64).wrapping_mul(PRIMES_64[0]);
    for (at, secret_at) in (0..8).map(|pair| (16 * pair, 16 * pair)) {
        sum = sum.wrapping_add(mix_pair(input, at, secret_at, seed));
    }
    sum = avalanche(sum).wrapping_add(mix_pair(input, input.len().wrapping_sub(16), 119, seed));
    for pair in 8..input.len() / 16 {
        sum = sum.wrapping_add(mix_pair(input, 16 * pair, 16 * (pair - 8) + 3, seed));
    }
    avalanche(sum)
}

/// Takes pairs of words from both ends at once.
#[inline(never)]
pub fn of_17_to_128(input: &[u8], seed: u64) -> u64 {
    let mut sum = (input.len() as u64).wrapping_mul(PRIMES_64[0]);
    for pair in 0..2 * input.len().div_ceil(32) {
        let from_end = 16 * (pair / 2);
        let at = if pair % 2 == 0 {
            from_end
        } else {
            input.len().wrapping_sub(from_end + 16)
        };
        sum = sum.wrapping_add(mix_pair(input, at, 16 * pair, seed));
    }
    avalanche(sum)
}

/// The sums of a long input.
#[derive(Clone, Debug)]
pub struct Stripes {
    sums: [u64; 8],
    seed: u64,
    /// The stripes since the sums were last scrambled.
    in_block: usize,
}

impl Stripes {
    #[inline(always)]
    pub const fn new(seed: u64) -> Self {
        let ([a, b, c], [d, e, f, g, h]) = (PRIMES_32, PRIMES_64);
        let sums = [c, d, e, f, g, b, h, a];
        Self {
            sums,
            seed,
            in_block: 0,
        }
    }

    /// Takes a stripe that more of the input follows.
    #[inline(never)]
    pub fn push(&mut self, stripe: &[u8; STRIPE]) {
        self.add(stripe, 8 * self.in_block);
        self.in_block = (self.in_block + 1) % 16;
        if self.in_block == 0 {
            for (lane, sum) in self.sums.iter_mut().enumerate() {
                let secret = seeded_secret(SECRET.len() - STRIPE + 8 * lane, self.seed);
                *sum = (*sum ^ *sum >> 47 ^ secret).wrapping_mul(PRIMES_32[0]);
            }
        }
    }

    /// The hash of an input of `len` bytes, given the `rest` of it, which is a stripe or more.
    #[inline(never)]
    pub fn finish(&mut self, rest: &[u8], len: u64) -> u64 {
        let (Some((_, all_but_last)), Some(last)) = (rest.split_last(), rest.last_chunk()) else {
            return 0;
        };
        for stripe in all_but_last.as_chunks().0 {
            self.push(stripe);
        }
        self.add(last, SECRET.len() - STRIPE - 7);
        let mut total = len.wrapping_mul(PRIMES_64[0]);
        for (pair, [left, right]) in self.sums.as_chunks().0.iter().enumerate() {
            let secret = |at| seeded_secret(11 + 16 * pair + at, self.seed);
            total = total.wrapping_add(fold(left ^ secret(0), right ^ secret(8)));
        }
        avalanche(total)
    }

    #[inline(never)]
    fn add(&mut self, stripe: &[u8; STRIPE], secret_at: usize) {
        for (lane, sum) in self.sums.iter_mut().enumerate() {
            let keyed = word(stripe, 8 * lane) ^ seeded_secret(secret_at + 8 * lane, self.seed);
            let product = (keyed >> 32) * (keyed & 0xffff_ffff);
            *sum = (sum.wrapping_add(product)).wrapping_add(word(stripe, 8 * (lane ^ 1)));
        }
    }
}

/// Eight bytes of the secret that has the seed added to its even words and taken from its odd ones.
#[inline(never)]
fn seeded_secret(at: usize, seed: u64) -> u64 {
    let seeded = |at: usize| {
        word(&SECRET, at & !7).wrapping_add(if at & 8 == 0 {
            seed
        } else {
            seed.wrapping_neg()
        })
    };
    match 8 * (at % 8) {
        0 => seeded(at),
        shift => seeded(at) >> shift | seeded(at + 8) << (64 - shift),
    }
}

#[inline(never)]
fn mix_pair(input: &[u8], at: usize, secret_at: usize, seed: u64) -> u64 {
    fold(
        word(input, at) ^ word(&SECRET, secret_at).wrapping_add(seed),
        word(input, at.wrapping_add(8)) ^ word(&SECRET, secret_at + 8).wrapping_sub(seed),
    )
}

/// The two halves of a 128-bit product, folded into one.
#[inline(never)]
fn fold(left: u64, right: u64) -> u64 {
    let product = u128::from(left) * u128::from(right);
    product as u64 ^ (product >> 64) as u64
}

#[inline(never)]
fn avalanche(value: u64) -> u64 {
    let value = (value ^ value >> 37).wrapping_mul(0x1656_6791_9e37_79f9);
    value ^ value >> 32
}

#[inline(never)]
fn word(bytes: &[u8], at: usize) -> u64 {
    word_inline(bytes, at)
}

#[inline(always)]
fn word_inline(bytes: &[u8], at: usize) -> u64 {
    let word = bytes.get(at..).and_then(<[u8]>::first_chunk);
    word.map_or(0, |&word| u64::from_le_bytes(word))
}

/// Two words of the secret as one. The compiler works it out, so short keys do not link the secret.
#[inline(always)]
fn flips(at: usize) -> u64 {
    word_inline(&SECRET, at) ^ word_inline(&SECRET, at + 8)
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_length_has_the_hash_that_the_library_gives() {
        let (random, mut input) = (&mut fastrand::Rng::with_seed(1), [0; 2200]);
        for len in 0..input.len() {
            random.fill(&mut input[..len]);
            for seed in [0, random.u64(..)] {
                let expected = xxhash_rust::xxh3::xxh3_64_with_seed(&input[..len], seed);
                assert_eq!(super::xxh3(&input[..len], seed), expected, "{len} bytes");
            }
        }
    }
}
