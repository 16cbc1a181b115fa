//! Seeded domain names.

use fastrand::Rng;
use plbf_solver::Options;
use plbf_solver::kernel::KeyKind;

use super::rate;

pub fn domains(target: f64) -> Options {
    rate(target).kind(KeyKind::Domain)
}

/// Names of which most, but not all, show whether they are keys.
pub fn names(seed: u64, count: usize, are_keys: bool) -> Vec<String> {
    let mut random = Rng::with_seed(seed);
    let mut name = || {
        let (letters, top): (&[u8], _) = match (random.u8(..20) > 0) == are_keys {
            true => (b"qxzjk0123456789", "test"),
            false => (b"etaoinshrdlucmw", "example"),
        };
        let label: String = (0..random.usize(9..15))
            .map(|_| char::from(letters[random.usize(..letters.len())]))
            .collect();
        format!("{label}.{top}")
    };
    (0..count).map(|_| name()).collect()
}

pub fn texts(strings: &[String]) -> Vec<&str> {
    strings.iter().map(String::as_str).collect()
}

/// Keys, and a sample of non-keys, that a model pays for.
pub fn learnable() -> (Vec<String>, Vec<String>) {
    (names(1, 5000, true), names(2, 5000, false))
}
