//! What was counted, and what it says about the image's promise.

use plbf_kernel::{Info, ListDigest};

/// The standard deviations that hold [`Rate::CONFIDENCE`] of a normal distribution.
const DEVIATIONS: f64 = 1.959_964;

/// Distinct entries, and the image's wrong answers among them.
#[derive(Clone, Copy, Debug)]
pub struct Counts {
    /// Whether the keys were given. Without them, a listed name in the traffic counts as a false
    /// positive.
    pub has_keys: bool,
    /// Single keys.
    pub keys: u64,
    /// Ranges of addresses.
    pub ranges: u64,
    /// Keys that were missed, and ranges of which any address was.
    pub false_negatives: u64,
    /// Non-keys.
    pub non_keys: u64,
    /// Non-keys that matched.
    pub false_positives: u64,
    /// Non-keys that had come before.
    pub repeated_non_keys: u64,
    /// Non-keys that the keys cover.
    pub non_keys_that_are_keys: u64,
}

/// The counts of one named list. What needs the list's own files is missing without them.
#[derive(Clone, Debug, Default)]
pub struct ListCounts {
    /// Its name.
    pub name: String,
    /// The digest that the image has for it.
    pub digest: Option<ListDigest>,
    /// The digest of its files.
    pub given_digest: Option<ListDigest>,
    /// Its keys and ranges.
    pub keys: Option<u64>,
    /// Those of them that the image does not find in it.
    pub false_negatives: Option<u64>,
    /// The distinct entries of the traffic that the image finds in it.
    pub matches: u64,
    /// Those of them that it does not block.
    pub false_positives: Option<u64>,
}

/// A counted rate, and its Wilson interval with continuity correction.
#[derive(Clone, Copy, Debug)]
pub struct Rate {
    /// The share that matched.
    pub counted: f64,
    /// The interval's lower end.
    pub low: f64,
    /// Its upper end.
    pub high: f64,
}

impl Rate {
    /// The confidence of the interval.
    pub const CONFIDENCE: f64 = 0.95;

    pub(super) fn new(hits: u64, trials: u64) -> Option<Self> {
        let (count, trials) = (hits as f64, trials as f64);
        let edge = |side: f64| {
            let count = count + side / 2.0;
            if !(0.0..=trials).contains(&count) {
                return side.max(0.0);
            }
            let square = DEVIATIONS * DEVIATIONS;
            let reach = DEVIATIONS * (count * (1.0 - count / trials) + square / 4.0).sqrt();
            (count + square / 2.0 + side * reach) / (trials + square)
        };
        (trials > 0.0).then(|| Self {
            counted: count / trials,
            low: edge(-1.0),
            high: edge(1.0),
        })
    }

    /// Whether chance does not explain how far the rate is above the image's bound.
    pub fn has_drifted(self, info: &Info) -> bool {
        self.low > info.rate_bound
    }
}

impl Counts {
    /// Whether the rate has [drifted](Rate::has_drifted), if that can be known.
    pub fn has_drifted(&self, info: &Info) -> Option<bool> {
        let is_high = self.rate()?.has_drifted(info);
        (self.has_keys || !is_high).then_some(is_high)
    }

    /// The false-positive rate, if there are non-keys.
    pub fn rate(&self) -> Option<Rate> {
        Rate::new(self.false_positives, self.non_keys)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_cover_the_true_rate() {
        for (trials, truth) in [(20, 0.5), (200, 0.01), (1000, 0.001), (30_000, 0.001)] {
            let mut chance = f64::powi(1.0 - truth, trials);
            let mut coverage = 0.0;
            for hits in 0..=trials {
                let rate = Rate::new(hits as u64, trials as u64).unwrap();
                if (rate.low..=rate.high).contains(&truth) {
                    coverage += chance;
                }
                chance *= f64::from(trials - hits) / f64::from(hits + 1) * truth / (1.0 - truth);
            }
            assert!(
                (Rate::CONFIDENCE..0.99).contains(&coverage),
                "{trials}: {coverage}"
            );
        }
    }
}
