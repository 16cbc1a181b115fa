//! What to build.

use plbf_kernel::KeyKind;

use crate::BuildError;
use crate::limits::{MAX_IMAGE_BYTES, MAX_PROBES, MAX_REGIONS, MIN_RATE};

/// What a build must achieve.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// The smallest image whose false-positive rate, on fresh traffic like the sample, is at most
    /// this with the chosen [confidence](Options::confidence). The rate is per distinct non-key.
    Rate(f64),
    /// The lowest rate in an image of at most this many bytes, all told.
    Size(u64),
}

/// The settings of a build. A builder's `new` checks them.
///
/// ```
/// use plbf_solver::{Options, Target, kernel::KeyKind};
///
/// let options = Options::new(Target::Rate(0.001)).kind(KeyKind::Domain).subdomains(true);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) target: Target,
    pub(crate) kind: KeyKind,
    pub(crate) subdomains: bool,
    pub(crate) regions: usize,
    pub(crate) min_probes: u8,
    pub(crate) score_tolerance: f32,
    pub(crate) confidence: f64,
    pub(crate) seed: u64,
}

impl Options {
    /// The default settings for a target.
    pub fn new(target: Target) -> Self {
        Self {
            target,
            kind: KeyKind::Bytes,
            subdomains: false,
            regions: MAX_REGIONS,
            min_probes: 0,
            score_tolerance: 0.0,
            confidence: 0.95,
            seed: 0,
        }
    }

    /// What the keys are. The default is [`KeyKind::Bytes`].
    pub fn kind(self, kind: KeyKind) -> Self {
        Self { kind, ..self }
    }

    /// Whether a listed name also matches every name under it. For a list of domains only.
    pub fn subdomains(self, subdomains: bool) -> Self {
        Self { subdomains, ..self }
    }

    /// The most regions, from 1 to 64. By default the plan takes as many as pay.
    pub fn regions(self, regions: usize) -> Self {
        Self { regions, ..self }
    }

    /// The fewest probes in any region, up to 32. Each one halves the share of non-keys that need a
    /// score, and may cost space. The default is 0.
    pub fn min_probes(self, min_probes: u8) -> Self {
        Self { min_probes, ..self }
    }

    /// How far a key's score at lookup may be from its score at build, for a model that computes
    /// a little differently on the device. The default is 0. The built-in model needs none.
    pub fn score_tolerance(self, score_tolerance: f32) -> Self {
        Self {
            score_tolerance,
            ..self
        }
    }

    /// How sure the bound on the rate must be, from 0.5 to 0.999999. The default is 0.95.
    pub fn confidence(self, confidence: f64) -> Self {
        Self { confidence, ..self }
    }

    /// Seeds the key hash and the training. Another seed gives other false positives. The default
    /// is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    pub(crate) fn check(&self) -> Result<(), BuildError> {
        match self.target {
            Target::Rate(rate) => {
                let valid = (MIN_RATE..1.0).contains(&rate);
                require(valid, "target rate", "at least 1e-9 and below 1", rate)?;
            }
            Target::Size(bytes) => {
                require(
                    bytes <= MAX_IMAGE_BYTES,
                    "target size",
                    "at most 16 GiB",
                    bytes,
                )?;
            }
        }
        let Self {
            regions,
            min_probes,
            score_tolerance: tolerance,
            confidence,
            kind,
            ..
        } = *self;
        require(
            (1..=MAX_REGIONS).contains(&regions),
            "region count",
            "1 to 64",
            regions,
        )?;
        require(
            min_probes <= MAX_PROBES,
            "smallest probe count",
            "at most 32",
            min_probes,
        )?;
        let valid = tolerance.is_finite() && tolerance >= 0.0;
        require(
            valid,
            "score tolerance",
            "finite and not negative",
            tolerance,
        )?;
        require(
            (0.5..=0.999_999).contains(&confidence),
            "confidence",
            "0.5 to 0.999999",
            confidence,
        )?;
        let valid = !self.subdomains || kind == KeyKind::Domain;
        require(valid, "key kind", "domain when subdomains match", kind)
    }
}

pub(crate) fn require(
    valid: bool,
    option: &'static str,
    expected: &'static str,
    found: impl ToString,
) -> Result<(), BuildError> {
    if valid {
        Ok(())
    } else {
        Err(BuildError::Option {
            option,
            expected,
            found: found.to_string(),
        })
    }
}
