//! What a build tells its caller, while it runs and after.

use std::fmt;

use plbf_lists::Overlap;

/// How far a build has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing, in a word or two for a person to read.
    pub stage: &'static str,
    /// The steps of this stage that are done.
    pub done: u64,
    /// The steps in this stage. A stage may end early.
    pub total: u64,
}

/// The caller's progress callback.
pub(crate) struct Observer<'a>(pub &'a mut dyn FnMut(Progress));

impl Observer<'_> {
    pub fn tell(&mut self, stage: &'static str, done: usize, total: usize) {
        self.0(Progress {
            stage,
            done: done as u64,
            total: total as u64,
        });
    }
}

/// What a build found in its input. The image's own figures are in
/// [`Filter::info`](plbf_kernel::Filter::info).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Report {
    /// The distinct keys, covered ones included.
    pub keys: u64,
    /// The keys that are not stored, because a name above them already gives the same answer.
    pub covered_keys: u64,
    /// The keys added that had been added before, with any score.
    pub repeated_keys: u64,
    /// The distinct keys that an exception or an allowed entry took off the list.
    pub cancelled_keys: u64,
    /// The distinct ranges of addresses that were listed.
    pub ranges: u64,
    /// The distinct non-keys that were used.
    pub non_keys: u64,
    /// The non-keys added that had been added before.
    pub repeated_non_keys: u64,
    /// The distinct non-keys that were dropped because they are keys, or lie under a listed name.
    pub non_keys_that_are_keys: u64,
    /// The false positives of the sample that the image stores as exceptions.
    pub sample_exceptions: u64,
    /// The size of a textbook Bloom filter for the same keys, at the image's bound on the rate.
    pub plain_bloom_bytes: u64,
    /// Where one file's exceptions cover another's keys.
    pub overlaps: Vec<Overlap>,
    /// What the user should know about the plan.
    pub notes: Vec<Note>,
}

/// Something that the user should know about a plan. It displays as a sentence.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Note {
    /// There were no non-keys, so the image has learned nothing, and its rate holds on any traffic.
    NoSample,
    /// The sample says too little about so low a rate, so the plan is safer and larger.
    #[non_exhaustive]
    SmallSample {
        /// The distinct non-keys in the sample.
        non_keys: u64,
        /// About how many would be enough.
        wanted: u64,
    },
    /// Scores or a model would not make the image smaller, so its rate holds on any traffic.
    ScoresDoNotPay,
    /// Subdomains match, and the sample's names lie under too few sites for the rate, so the plan
    /// is safer and larger.
    #[non_exhaustive]
    FewSites {
        /// The distinct sites in the sample.
        sites: u64,
        /// About how many would be enough.
        wanted: u64,
    },
    /// The rate is so low that no sample of a practical size could vouch for a region of few probes.
    #[non_exhaustive]
    RateBeyondSample {
        /// The bits for each key that a rate ten times as high would save.
        bits: f64,
    },
    /// The caller's model takes more room than its scores save.
    #[non_exhaustive]
    ModelTooLarge {
        /// The size of the image and the model together.
        bytes: u64,
        /// The size of a textbook Bloom filter at the same rate.
        plain_bloom_bytes: u64,
    },
    /// Nearly all of a sample of names are bare sites, as in a ranking. Real queries are not, and
    /// can match as often as the worst case allows.
    #[non_exhaustive]
    BareSites {
        /// The non-keys that have no host part.
        bare_sites: u64,
        /// The distinct non-keys in the sample.
        non_keys: u64,
    },
    /// More of the held-out sample matched, before exceptions, than the bound can explain.
    #[non_exhaustive]
    HeldOutDisagrees {
        /// How many non-keys, or sites, were held out.
        tried: u64,
        /// How many of them matched.
        matched: u64,
        /// The image's bound on the rate.
        bound: f64,
    },
    /// The target size has no room for the false positives of the sample, so some of it matches.
    NoRoomForExceptions,
    /// The image is smaller than the target size, because more bytes would not lower its rate.
    RoomToSpare,
}

impl Note {
    /// Whether it calls for action. The others only explain the plan.
    pub fn is_warning(&self) -> bool {
        !matches!(
            self,
            Self::NoSample
                | Self::ScoresDoNotPay
                | Self::RoomToSpare
                | Self::RateBeyondSample { .. }
        )
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoSample => f.write_str(
                "with no non-keys to learn from, this is a plain filter; its rate holds on any traffic",
            ),
            Self::SmallSample { non_keys, wanted } => write!(
                f,
                "a sample of {non_keys} non-keys is too small for this rate, so the plan is safer \
                 and larger than it could be; about {wanted} would be enough: sample more traffic"
            ),
            Self::FewSites { sites, wanted } => write!(
                f,
                "the sample's names lie under only {sites} sites, too few for this rate, so the \
                 plan is safer and larger than it could be; sample traffic to about {wanted} sites"
            ),
            Self::RateBeyondSample { bits } => write!(
                f,
                "at so low a rate every key needs many probes, whatever its score; a rate ten times \
                 as high would save about {bits:.1} bits a key, and a sample ten times as large at \
                 most that"
            ),
            Self::ModelTooLarge { bytes, plain_bloom_bytes } => write!(
                f,
                "the image and your model take {bytes} bytes, where a plain Bloom filter needs \
                 {plain_bloom_bytes}; use a smaller model, or build from the keys alone"
            ),
            Self::BareSites { bare_sites, non_keys } => write!(
                f,
                "{bare_sites} of the sample's {non_keys} names are bare sites; real queries mostly \
                 have a host part, and can match as often as the worst case allows; take the sample \
                 from a query log"
            ),
            Self::HeldOutDisagrees { tried, matched, bound } => write!(
                f,
                "{matched} of {tried} held-out non-keys matched, where the plan allows about {:.1}; \
                 if the sample was chosen from an image's false positives, allow those and \
                 sample all traffic; otherwise build with another seed, and count again",
                bound * *tried as f64
            ),
            Self::NoRoomForExceptions => f.write_str(
                "this size has no room to store the sample's false positives, so some of the \
                 sample matches",
            ),
            Self::RoomToSpare => f.write_str(
                "the image is smaller than the size allows, since more bytes would not lower its rate",
            ),
            Self::ScoresDoNotPay => f.write_str(
                "scoring these keys would save no space, so this is a plain filter; \
                 its rate holds on any traffic",
            ),
        }
    }
}
