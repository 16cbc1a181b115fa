//! What to build.

use plbf_kernel::raw::{Form, Hasher};
use plbf_kernel::{KeyKind, Layout, NameHash};

use crate::limits::{
    MAX_IMAGE_BYTES, MAX_LIST_NAME_LEN, MAX_MODEL_ID_LEN, MAX_PROBES, MAX_REGIONS, MIN_RATE,
};
use crate::{BuildError, ListScope};

/// With the built-in model, the worst case is at most this many times the rate, unless the caller
/// sets another cap.
pub(crate) const WORST_OVER_RATE: f64 = 10.0;

/// What a build must achieve.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Target {
    /// The smallest image whose false-positive rate, on fresh traffic like the sample, is at most
    /// this with the chosen [confidence](Options::confidence). The rate is per distinct non-key
    /// and, where [subdomains](Options::subdomains) match, per site as well.
    Rate(f64),
    /// The lowest rate in an image of at most this many bytes, with any
    /// [model of the caller's](Options::model_bytes). The image stops growing where more bytes
    /// would not lower the rate.
    Size(u64),
}

/// The part of a list's sample whose false positives are stored, so that they do not match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Excepted {
    Sample,
    /// The suffixes that several names share, where subdomains match.
    SharedSuffixes,
    Nothing,
}

impl Excepted {
    pub fn fewer(self) -> Option<Self> {
        match self {
            Self::Sample => Some(Self::SharedSuffixes),
            Self::SharedSuffixes => Some(Self::Nothing),
            Self::Nothing => None,
        }
    }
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
    pub(crate) layout: Layout,
    /// The scope that was asked for.
    pub(crate) scope: Option<ListScope>,
    /// Whether every name is stored with all under it, as a lookup by hash expects. No scope was
    /// then asked for.
    pub(crate) stores_covered_keys: bool,
    pub(crate) name: String,
    pub(crate) serial: Option<u64>,
    pub(crate) empty_ok: bool,
    pub(crate) indexed: bool,
    pub(crate) regions: usize,
    pub(crate) min_probes: u8,
    pub(crate) worst_rate: Option<f64>,
    pub(crate) excepted: Excepted,
    pub(crate) score_tolerance: f32,
    pub(crate) confidence: f64,
    /// Unless it was given, a builder sets it once it has all its keys.
    pub(crate) seed: u64,
    pub(crate) is_seed_given: bool,
    pub(crate) hash: Option<NameHash>,
    pub(crate) model_bytes: u64,
    pub(crate) model_id: String,
}

impl Options {
    /// The default settings for a target.
    pub fn new(target: Target) -> Self {
        Self {
            target,
            kind: KeyKind::Bytes,
            layout: Layout::Bloom,
            scope: None,
            stores_covered_keys: false,
            name: String::new(),
            serial: None,
            empty_ok: false,
            indexed: false,
            regions: MAX_REGIONS,
            min_probes: 0,
            worst_rate: None,
            excepted: Excepted::Sample,
            score_tolerance: 0.0,
            confidence: 0.95,
            seed: 0,
            is_seed_given: false,
            hash: None,
            model_bytes: 0,
            model_id: String::new(),
        }
    }

    /// What the keys are. The default is [`KeyKind::Bytes`].
    pub fn kind(self, kind: KeyKind) -> Self {
        Self { kind, ..self }
    }

    /// How the probes are stored. The default is [`Layout::Bloom`].
    /// [`Layout::Ribbon`] takes about 30% fewer bytes, and is slower to build and to ask.
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    /// Whether a listed name also matches every name under it. For a list of domains; in one
    /// of URLs, each entry is then a prefix.
    ///
    /// Every key is stored, so that each can be looked up by its hash. [`scope`](Self::scope) gives
    /// the same answers in less room, and takes the place of this option.
    pub fn subdomains(self, subdomains: bool) -> Self {
        Self {
            stores_covered_keys: subdomains && self.scope.is_none(),
            ..self
        }
    }

    /// Which names a list of domains, or which URLs a list of URLs, matches. By default each entry keeps its own scope.
    ///
    /// A *covered* key, for which a name above it already gives the same answer, is not stored. It
    /// matches as a name, but not as a ready-made hash.
    pub fn scope(self, scope: ListScope) -> Self {
        Self {
            scope: Some(scope),
            stores_covered_keys: false,
            ..self
        }
    }

    /// A name for the image to carry, of up to 255 bytes. See [`plbf_kernel::Filter::name`].
    pub fn name(self, name: impl Into<String>) -> Self {
        let name = name.into();
        Self { name, ..self }
    }

    /// A number for the image to carry, by which a device can tell the newer of two.
    pub fn serial(self, serial: u64) -> Self {
        let serial = Some(serial);
        Self { serial, ..self }
    }

    /// Whether a builder with no keys gives an image that matches nothing. By default it fails,
    /// since an empty list is more often a failed download.
    pub fn empty_ok(self, empty_ok: bool) -> Self {
        Self { empty_ok, ..self }
    }

    /// Whether to keep the [`index`](crate::Image::index) that patches for the image will need.
    pub fn indexed(self, indexed: bool) -> Self {
        Self { indexed, ..self }
    }

    /// The most regions, from 1 to 64. By default the plan takes as many as pay.
    pub fn regions(self, regions: usize) -> Self {
        Self { regions, ..self }
    }

    /// The fewest probes in any region, up to 32. With `k`, no region passes more than `1.5 / 2^k`
    /// of its non-keys, and no more than that need a score. It may cost space. The default is 0.
    pub fn min_probes(self, min_probes: u8) -> Self {
        Self { min_probes, ..self }
    }

    /// A cap on the rate for any traffic, however unlike the sample, from 1e-9 to 1. The image's
    /// [`worst_rate`](plbf_kernel::Filter::worst_rate) is at most this. It may cost space.
    ///
    /// With the built-in model the default is ten times the target rate or, for a target size, ten
    /// times the rate that the image states. With the caller's scores it is 1, which is no cap.
    pub fn worst_rate(self, worst_rate: f64) -> Self {
        let worst_rate = Some(worst_rate);
        Self { worst_rate, ..self }
    }

    /// Whether a list build stores the false positives of its sample, in 8 bytes each, so that none
    /// of the sample matches. The promised rate takes no credit for them. The default is true.
    ///
    /// Where subdomains match, those on a suffix that several names share are stored regardless.
    pub fn except_sample(self, except_sample: bool) -> Self {
        let excepted = match except_sample {
            true => Excepted::Sample,
            false => Excepted::SharedSuffixes,
        };
        Self { excepted, ..self }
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

    /// Seeds the key hash and the training. Another seed gives other false positives.
    ///
    /// By default the seed is a cryptographic hash of the keys. The same keys then give the same
    /// image, and yet no key can be crafted to have the hash of another, as it can by whoever knows
    /// the seed beforehand. So give a seed only if keys must be hashed before the image exists.
    ///
    /// A builder that is given any [ready-made hash](plbf_kernel::KeyHash) has the default seed 0.
    pub fn seed(self, seed: u64) -> Self {
        Self {
            seed,
            is_seed_given: true,
            ..self
        }
    }

    /// The hash function for DNS names. It does not affect other kinds of key. The default is
    /// [`NameHash::Vector`], which is the faster. But a builder that is given a ready-made hash, and
    /// whose scope was not set to as written, has the default [`NameHash::Xxh3`].
    pub fn hash(self, hash: NameHash) -> Self {
        let hash = Some(hash);
        Self { hash, ..self }
    }

    /// The size of the model that gave the scores of a [`ScoredBuilder`](crate::ScoredBuilder). A
    /// target size covers the image and the model together, and the image records the figure. The
    /// default is 0.
    pub fn model_bytes(self, model_bytes: u64) -> Self {
        Self {
            model_bytes,
            ..self
        }
    }

    /// Names the model that gave the scores, in up to 255 bytes. The image stores the name, so that
    /// a program can refuse to look keys up with the scores of another model.
    pub fn model_id(self, model_id: impl Into<String>) -> Self {
        let model_id = model_id.into();
        Self { model_id, ..self }
    }

    /// How rules are taken until a builder is told otherwise.
    pub(crate) fn common_scope(&self) -> ListScope {
        self.scope.unwrap_or(match self.stores_covered_keys {
            true => ListScope::Subdomains,
            false => ListScope::AsWritten,
        })
    }

    /// Stops storing covered keys, and keeps the scope.
    pub(crate) fn drop_covered_keys(&mut self) {
        if self.stores_covered_keys {
            (self.scope, self.stores_covered_keys) = (Some(ListScope::Subdomains), false);
        }
    }

    /// Takes note of a key. A ready-made hash was made before the builder could choose how, so the
    /// seed and the hash function then have fixed defaults.
    #[inline]
    pub(crate) fn note_key(&mut self, key: Form<'_>) {
        if let Form::Hash(_) = key {
            self.is_seed_given = true;
            self.hash.get_or_insert(match self.scope {
                Some(ListScope::AsWritten) => NameHash::Vector,
                _ => NameHash::Xxh3,
            });
        }
    }

    /// Whether a program cannot know how keys are hashed without asking the image. A URL is never hashed
    /// as it is written.
    pub(crate) fn has_own_hashing(&self) -> bool {
        !self.is_seed_given
            || self.kind == KeyKind::Domain && self.hash.is_none()
            || self.kind == KeyKind::Url
    }

    pub(crate) fn name_hash(&self) -> NameHash {
        match self.kind.hashed_as() {
            KeyKind::Domain => self.hash.unwrap_or(NameHash::Vector),
            _ => NameHash::Xxh3,
        }
    }

    pub(crate) fn hasher(&self) -> Hasher {
        Hasher::new(self.kind.hashed_as(), self.seed)
            .with_name_hash(self.name_hash())
            .with_split_array(self.layout == Layout::Bloom)
    }

    /// Refuses the options that speak of the caller's model.
    pub(crate) fn check_no_caller_model(&self) -> Result<(), BuildError> {
        let (tolerance, bytes, id) = (self.score_tolerance, self.model_bytes, &self.model_id);
        let expected = "0 for a list, whose scores are exact";
        require(tolerance == 0.0, "score tolerance", expected, tolerance)?;
        let expected = "0 for a list, whose image holds its own model";
        require(bytes == 0, "model size", expected, bytes)?;
        let expected = "left out for a list, whose image holds its own model";
        require(id.is_empty(), "model id", expected, id)
    }

    pub(crate) fn check_scope(&self, scope: ListScope) -> Result<(), BuildError> {
        let valid = scope == ListScope::Exact || self.kind.hashed_as() == KeyKind::Domain;
        require(
            valid,
            "key kind",
            "domain or url unless the scope is exact",
            self.kind,
        )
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
        let worst_rate = self.worst_rate.unwrap_or(1.0);
        let valid = (MIN_RATE..=1.0).contains(&worst_rate);
        require(valid, "worst rate", "1e-9 to 1", worst_rate)?;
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
        let valid =
            self.model_id.len() <= MAX_MODEL_ID_LEN && !self.model_id.contains(char::is_control);
        let expected = "at most 255 bytes, with no control character";
        require(valid, "model id", expected, self.model_id.escape_debug())?;
        let valid = self.name.len() <= MAX_LIST_NAME_LEN && !self.name.contains(char::is_control);
        require(valid, "image's name", expected, self.name.escape_debug())?;
        self.check_scope(self.scope.unwrap_or(ListScope::Exact))?;
        let valid = !self.stores_covered_keys || kind.hashed_as() == KeyKind::Domain;
        require(
            valid,
            "key kind",
            "domain or url when subdomains match",
            kind,
        )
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
