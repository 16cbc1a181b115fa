//! The score distributions that every design is tuned on.

use std::ops::Range;

use anyhow::Result;
use plbf_solver::paper::Histogram;

/// The paper's `N`.
pub const SEGMENTS: usize = 1000;

/// The share of one class in each segment.
#[derive(Clone, Debug)]
pub struct Shares {
    /// The share at or above each edge: from 1 down to 0.
    tails: Vec<f64>,
}

impl Shares {
    /// Scales `weights`, of which one must be positive, to sum to 1.
    pub fn new(weights: &[f64]) -> Self {
        let mut tails = vec![0.0; weights.len() + 1];
        for (segment, weight) in weights.iter().enumerate().rev() {
            tails[segment] = tails[segment + 1] + weight;
        }
        let tails = tails.iter().map(|tail| tail / tails[0]).collect();
        Self { tails }
    }

    pub fn above(&self, edge: usize) -> f64 {
        self.tails[edge]
    }

    pub fn within(&self, segments: &Range<usize>) -> f64 {
        self.tails[segments.start] - self.tails[segments.end]
    }

    /// The lowest edge with at most `share` above it.
    pub fn edge_leaving(&self, share: f64) -> usize {
        self.tails.partition_point(|&tail| tail > share)
    }

    pub fn each(&self) -> Vec<f64> {
        self.tails.windows(2).map(|at| at[0] - at[1]).collect()
    }
}

/// How keys and non-keys spread over the segments.
#[derive(Clone, Debug)]
pub struct Distribution {
    pub keys: Shares,
    pub non_keys: Shares,
    /// The edge at a score of 0.5.
    pub half: usize,
}

impl Distribution {
    /// Segment `i`, from 1, has the non-key weight `i^-skew`; keys mirror that.
    pub fn zipf(skew: f64) -> Self {
        let mut weights: Vec<f64> = (1..=SEGMENTS).map(|i| (i as f64).powf(-skew)).collect();
        let non_keys = Shares::new(&weights);
        weights.reverse();
        Self {
            keys: Shares::new(&weights),
            non_keys,
            half: SEGMENTS / 2,
        }
    }

    /// A worse model: it gives this share of each class a score of the other.
    pub fn confused(&self, share: f64) -> Self {
        let blend = |own: &Shares, other: &Shares| {
            let pairs = own.each().into_iter().zip(other.each());
            let weights = pairs.map(|(own, other)| own * (1.0 - share) + other * share);
            Shares::new(&weights.collect::<Vec<_>>())
        };
        Self {
            keys: blend(&self.keys, &self.non_keys),
            non_keys: blend(&self.non_keys, &self.keys),
            half: self.half,
        }
    }

    pub fn segments(&self) -> usize {
        self.keys.tails.len() - 1
    }

    pub fn histogram(&self) -> Result<Histogram> {
        let (keys, non_keys) = (self.keys.each(), self.non_keys.each());
        Ok(Histogram::from_weights(&keys, &non_keys)?)
    }

    /// The F1 score at the most accurate threshold, with as many non-keys as keys.
    pub fn f1(&self) -> f64 {
        let (found, mistaken) = (0..self.segments())
            .map(|edge| (self.keys.above(edge), self.non_keys.above(edge)))
            .max_by(|a, b| (a.0 - a.1).total_cmp(&(b.0 - b.1)))
            .expect("there is a segment");
        2.0 * found / (1.0 + found + mistaken)
    }
}
