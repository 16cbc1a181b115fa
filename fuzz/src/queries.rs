//! Cutting the fuzzer's bytes into keys and scores.

/// Keys, each with a score and a number made of its bytes.
#[derive(Debug)]
pub struct Queries {
    /// Each key has its own allocation, so that the sanitizer sees a read past either end.
    keys: Vec<Box<[u8]>>,
    /// One for each key. Many lie exactly on a [`Blueprint`](crate::Blueprint)'s thresholds.
    pub scores: Vec<f32>,
    /// One for each key.
    pub numbers: Vec<u64>,
}

impl Queries {
    /// Takes `count` keys from the lines of `text`, starting again when they run out.
    ///
    /// A key that comes round again has its first byte changed, so a short input fills a long batch.
    pub fn new(text: &[u8], count: usize) -> Self {
        let lines: Vec<&[u8]> = text.split(|&byte| byte == b'\n').collect();
        let key = |index: usize| {
            let mut key = Box::<[u8]>::from(lines[index % lines.len()]);
            if let Some(first) = key.first_mut() {
                *first ^= (index / lines.len()) as u8;
            }
            key
        };
        let keys: Vec<Box<[u8]>> = (0..count).map(key).collect();
        let numbers: Vec<u64> = keys.iter().map(|key| number(key)).collect();
        Self {
            keys,
            scores: numbers.iter().copied().map(score).collect(),
            numbers,
        }
    }

    /// The keys as bytes.
    pub fn keys(&self) -> Vec<&[u8]> {
        self.keys.iter().map(|key| &**key).collect()
    }
}

/// The first eight bytes, little-endian.
fn number(key: &[u8]) -> u64 {
    let bytes = key.iter().take(8).rev();
    bytes.fold(0, |number, &byte| number << 8 | u64::from(byte))
}

fn score(number: u64) -> f32 {
    let threshold = f32::from(number as i8) / 128.0;
    match (number >> 8) % 8 {
        0 => f32::from_bits((number >> 16) as u32),
        1 => [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, -0.0][number as usize % 4],
        2 => threshold.next_up(),
        3 => threshold.next_down(),
        _ => threshold,
    }
}
