//! What was counted, and what it says about the image's promise.

use plbf_solver::kernel::Info;
use serde_json::json;

use crate::show;

/// The confidence of the interval around a counted rate.
const CONFIDENCE: f64 = 0.95;
/// The standard deviations that hold that share of a normal distribution.
const DEVIATIONS: f64 = 1.959_964;

#[derive(Clone, Copy, Debug)]
pub struct Counts {
    pub keys: u64,
    pub false_negatives: u64,
    pub non_keys: u64,
    pub false_positives: u64,
    pub repeated_non_keys: u64,
    pub non_keys_that_are_keys: u64,
}

/// A counted rate, and its Wilson interval with continuity correction.
#[derive(Clone, Copy, Debug)]
struct Rate {
    counted: f64,
    low: f64,
    high: f64,
}

impl Rate {
    fn new(hits: u64, trials: u64) -> Option<Self> {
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
    fn has_drifted(self, info: &Info) -> bool {
        self.low > info.rate_bound
    }

    fn verdict(self, info: &Info) -> &'static str {
        if self.has_drifted(info) {
            "drift: the rate is above the image's bound; rebuild with a sample of this traffic"
        } else if self.high <= info.rate_bound {
            "the rate is within the image's bound"
        } else {
            "the rate is consistent with the image's bound"
        }
    }
}

impl Counts {
    fn rate(&self) -> Option<Rate> {
        Rate::new(self.false_positives, self.non_keys)
    }

    pub fn json(&self, info: &Info) -> serde_json::Value {
        let rate = self.rate();
        json!({
            "keys": self.keys,
            "false_negatives": self.false_negatives,
            "non_keys": self.non_keys,
            "false_positives": self.false_positives,
            "repeated_non_keys": self.repeated_non_keys,
            "non_keys_that_are_keys": self.non_keys_that_are_keys,
            "fpr": rate.map(|rate| rate.counted),
            "fpr_low": rate.map(|rate| rate.low),
            "fpr_high": rate.map(|rate| rate.high),
            "fpr_bound": show::short(info.rate_bound as f32),
            "drift": rate.map(|rate| rate.has_drifted(info)),
            "bytes": info.bytes,
            "bits_per_key": show::bits_per_key(info),
        })
    }

    pub fn text(&self, info: &Info) -> String {
        let mut facts = vec![("size", show::image_size(info))];
        if self.keys > 0 {
            facts.push(("keys", show::count(self.keys).to_string()));
            facts.push((
                "false negatives",
                show::count(self.false_negatives).to_string(),
            ));
        }
        if self.non_keys + self.non_keys_that_are_keys > 0 {
            let [distinct, repeated, both] = [
                self.non_keys,
                self.repeated_non_keys,
                self.non_keys_that_are_keys,
            ]
            .map(show::count);
            let dropped = match self.keys {
                0 => "any keys among them count as false positives".to_owned(),
                _ => format!("{both} dropped as keys"),
            };
            facts.push((
                "non-keys",
                format!("{distinct} distinct; {repeated} repeated, {dropped}"),
            ));
        }
        if let Some(rate) = self.rate() {
            let [counted, confidence, low, high] =
                [rate.counted, CONFIDENCE, rate.low, rate.high].map(show::percent);
            facts.extend([
                (
                    "false positives",
                    show::count(self.false_positives).to_string(),
                ),
                (
                    "rate",
                    format!("{counted} ({confidence} interval: {low} to {high})"),
                ),
                ("promise", show::promise(info)),
                ("verdict", rate.verdict(info).to_owned()),
            ]);
        }
        show::facts(&facts)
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
                (CONFIDENCE..0.99).contains(&coverage),
                "{trials}: {coverage}"
            );
        }
    }
}
