//! The two score distributions, over equal segments of `[0, 1]`.

use std::iter::Sum;

use super::{Class, Error, MAX_SEGMENTS};

/// The shares of all keys and of all non-keys in a range of scores: the
/// paper's `g` and `h`.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Shares {
    pub keys: f64,
    pub non_keys: f64,
}

impl Sum for Shares {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |total, part| Self {
            keys: total.keys + part.keys,
            non_keys: total.non_keys + part.non_keys,
        })
    }
}

/// How keys and non-keys spread over `N` equal segments of the scores.
///
/// Segment `i`, from 0, is `(i/N, (i+1)/N]`; a score of 0 is in the first.
#[derive(Clone, Debug)]
pub struct Histogram {
    shares: Vec<Shares>,
}

impl Histogram {
    /// Takes a key weight and a non-key weight for each segment. Each list is
    /// scaled to sum to 1, so counts will do.
    ///
    /// # Errors
    ///
    /// If the lists differ in length, are empty or are longer than
    /// [`MAX_SEGMENTS`]; if a weight is negative or not finite; or if a list is
    /// all zeros.
    pub fn from_weights(keys: &[f64], non_keys: &[f64]) -> Result<Self, Error> {
        if keys.len() != non_keys.len() {
            return Err(Error::UnequalLengths {
                keys: keys.len(),
                non_keys: non_keys.len(),
            });
        }
        check_segments(keys.len())?;
        let shares = normalise(keys, Class::Key)?
            .zip(normalise(non_keys, Class::NonKey)?)
            .map(|(keys, non_keys)| Shares { keys, non_keys })
            .collect();
        Ok(Self { shares })
    }

    /// Counts scores into `segments` equal segments. Edges are rounded to
    /// `f32`, as scores are, so a score of `0.3` is in the segment that ends
    /// at 0.3.
    ///
    /// # Errors
    ///
    /// If `segments` is 0 or above [`MAX_SEGMENTS`], if a score is not in
    /// `[0, 1]`, or if there are no keys or no non-keys.
    pub fn from_scores(
        keys: impl IntoIterator<Item = f32>,
        non_keys: impl IntoIterator<Item = f32>,
        segments: usize,
    ) -> Result<Self, Error> {
        check_segments(segments)?;
        Self::from_weights(
            &count(keys, segments, Class::Key)?,
            &count(non_keys, segments, Class::NonKey)?,
        )
    }

    /// The number of segments: the paper's `N`.
    pub fn segments(&self) -> usize {
        self.shares.len()
    }

    /// Whether the ratio of keys to non-keys only rises, or only falls, with
    /// the score. Empty segments and rounding errors are ignored.
    ///
    /// The solver takes `O(Nk log N)` time if so, and `O(N²k)` if not.
    pub fn is_monotone(&self) -> bool {
        let ratios = self
            .shares
            .iter()
            .filter(|shares| shares.keys > 0.0 || shares.non_keys > 0.0)
            .map(|shares| shares.keys / shares.non_keys);
        never_falls(ratios.clone()) || never_falls(ratios.rev())
    }

    pub(super) fn shares(&self) -> &[Shares] {
        &self.shares
    }
}

fn check_segments(segments: usize) -> Result<(), Error> {
    match segments {
        1..=MAX_SEGMENTS => Ok(()),
        _ => Err(Error::Segments(segments)),
    }
}

fn normalise(weights: &[f64], class: Class) -> Result<impl Iterator<Item = f64>, Error> {
    let mut largest = 0.0_f64;
    for (index, &weight) in weights.iter().enumerate() {
        if !weight.is_finite() || weight < 0.0 {
            return Err(Error::Weight {
                class,
                index,
                weight,
            });
        }
        largest = largest.max(weight);
    }
    if largest == 0.0 {
        return Err(Error::Empty(class));
    }
    // Scaling first keeps the sum finite; `abs` clears the sign of a -0.0.
    let scaled = weights.iter().map(move |weight| weight.abs() / largest);
    let total: f64 = scaled.clone().sum();
    Ok(scaled.map(move |weight| weight / total))
}

fn count(
    scores: impl IntoIterator<Item = f32>,
    segments: usize,
    class: Class,
) -> Result<Vec<f64>, Error> {
    let mut counts = vec![0.0; segments];
    for (index, score) in scores.into_iter().enumerate() {
        if !(0.0..=1.0).contains(&score) {
            return Err(Error::Score {
                class,
                index,
                score,
            });
        }
        counts[segment_of(score, segments)] += 1.0;
    }
    Ok(counts)
}

fn segment_of(score: f32, segments: usize) -> usize {
    let nearest_edge = (f64::from(score) * segments as f64).round();
    if score <= (nearest_edge / segments as f64) as f32 {
        (nearest_edge as usize).saturating_sub(1)
    } else {
        nearest_edge as usize
    }
}

fn never_falls(mut ratios: impl Iterator<Item = f64>) -> bool {
    const ROUNDING: f64 = 8.0 * f64::EPSILON;
    let mut highest = 0.0_f64;
    ratios.all(|ratio| {
        highest = highest.max(ratio);
        ratio >= highest * (1.0 - ROUNDING)
    })
}
