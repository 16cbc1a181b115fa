//! Building from the scores of the caller's model.

use std::fmt;

use plbf_kernel::raw::Score;
use plbf_kernel::raw::UrlHeader;
use plbf_kernel::{Filter, Key, KeyKind};
use plbf_lists::{Entry, Scope, Verdict};

use super::caller::{self, Scored};
use super::parts;
use crate::check;
use crate::collect::{Digest, Entries, Spool, seed_and_hash};
use crate::histogram::Scale;
use crate::options::require;
use crate::patch::{Patcher, ScoredKeys, Today};
use crate::report::Observer;
use crate::rules::{Catalog, Rules};
use crate::write::Part;
use crate::{BuildError, Image, Index, ListScope, Options, Patch, Progress, Report};

/// Builds an image from keys and a sample of non-keys, each with a score from the caller's model.
///
/// A score is any finite `f32`, and is expected to be higher for keys. The non-keys must be ones
/// that the model was not trained on, or the promised rate will not hold. The builder keeps 12
/// bytes for each entry in memory, and the text of many entries in a temporary file. The image does
/// not depend on the order of the entries.
///
/// ```
/// use plbf_solver::{Options, ScoredBuilder, Target};
///
/// let mut builder = ScoredBuilder::new(Options::new(Target::Rate(0.01)))?;
/// for id in 0..10_000_u32 {
///     let spread = id as f32 / 10_000.0;
///     builder.add_key(id, 1.0 - spread.powi(4))?;
///     builder.add_non_key(id + 10_000, spread.powi(4))?;
/// }
/// let image = builder.build()?;
///
/// assert!(image.filter().contains_scored(0_u32, 1.0));
/// assert!(image.as_bytes().len() < image.report().plain_bloom_bytes as usize);
/// # Ok::<(), plbf_solver::BuildError>(())
/// ```
pub struct ScoredBuilder {
    /// The value of each is its score.
    keys: Spool,
    non_keys: Spool,
    /// The allowlist. If there is one, the keys are resolved against it.
    rules: Rules,
}

impl ScoredBuilder {
    /// A builder with no entries.
    ///
    /// # Errors
    ///
    /// When an option is out of range, or subdomains are to match: a score belongs to one name,
    /// and says nothing of its suffixes.
    pub fn new(options: Options) -> Result<Self, BuildError> {
        options.check()?;
        require(
            options.common_scope() != ListScope::Subdomains,
            "input",
            "a list when subdomains match",
            "scored",
        )?;
        Ok(Self {
            keys: Spool::default(),
            non_keys: Spool::default(),
            rules: Rules::new(options),
        })
    }

    /// Adds a key. One that is added with several scores is found under each.
    ///
    /// # Errors
    ///
    /// When the score is not finite, the key does not suit the kind, or the temporary file fails.
    pub fn add_key(&mut self, key: impl Key, score: f32) -> Result<(), BuildError> {
        (self
            .rules
            .spool(key, Some(value_of(score)?), &mut self.keys))
        .map(drop)
    }

    /// Adds a non-key to the sample. Repeats count once, with their highest score, and one that is
    /// also a key is dropped.
    ///
    /// # Errors
    ///
    /// As for [`add_key`](Self::add_key).
    pub fn add_non_key(&mut self, key: impl Key, score: f32) -> Result<(), BuildError> {
        (self
            .rules
            .spool(key, Some(value_of(score)?), &mut self.non_keys))
        .map(drop)
    }

    /// Makes sure that a non-key never matches, whatever its score. If it is a key as well, the
    /// build fails, unless [`allow_wins`](Self::allow_wins).
    ///
    /// # Errors
    ///
    /// When it does not suit the kind.
    pub fn allow(&mut self, key: impl Key) -> Result<(), BuildError> {
        self.rules.allow(key)
    }

    /// Like [`allow`](Self::allow), for an entry of a file, which may cover the names under its own.
    ///
    /// # Errors
    ///
    /// As for [`allow`](Self::allow).
    pub fn allow_entry(&mut self, entry: &Entry) -> Result<(), BuildError> {
        self.rules.allow_entry(entry, false)
    }

    /// Whether an allowed entry that is also a key is allowed. By default it fails the build.
    pub fn allow_wins(&mut self, allow_wins: bool) {
        self.rules.allow_wins = allow_wins;
    }

    /// Plans and fills the image, then looks up every key in it.
    ///
    /// # Errors
    ///
    /// When there are no keys, a key is also allowed, or the target cannot be met.
    pub fn build(self) -> Result<Image, BuildError> {
        self.build_with_progress(|_| {})
    }

    /// Like [`build`](Self::build), and calls `progress` now and then.
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build).
    pub fn build_with_progress(
        self,
        mut progress: impl FnMut(Progress),
    ) -> Result<Image, BuildError> {
        let observer = &mut Observer(&mut progress);
        let settled = self.settle(observer)?;
        if settled.has_shared_hash {
            return Err(BuildError::SharedHash);
        }
        let (options, keys) = (&settled.options, &settled.keys);
        let scored = Scored {
            keys,
            non_keys: &settled.non_keys,
            allowed: &settled.allowed,
            parts: &settled.parts,
            report: settled.report.clone(),
        };
        let mut image = caller::build(scored, options, observer)?;
        observer.tell("checking", 0, 1);
        check::finds_scored(image.as_filter(), &keys.sorted, settled.scale())?;
        image.index = Index::of(image.as_filter(), keys, options);
        Ok(image)
    }

    /// Makes the [`Patch`] that turns `base` into these keys, then looks up every key through it.
    ///
    /// The builder must have [the index's options](Index::options), and the scores must come from
    /// the image's model. The non-keys are not used.
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build), and when the index or the options are not those of `base`, or
    /// the serial goes backwards.
    pub fn build_patch(self, base: &Filter<'_>, index: &Index) -> Result<Patch, BuildError> {
        let patcher = Patcher::new(base, index, &self.rules.options)?;
        let settled = self.settle(&mut Observer(&mut |_| {}))?;
        patcher.of_scores(ScoredKeys {
            today: Today {
                keys: &settled.keys,
                spool: &settled.spool,
                hasher: settled.options.hasher(),
            },
            scale: settled.scale(),
            allowed: &settled.allowed,
            parts: &settled.parts,
            report: settled.report.clone(),
        })
    }

    /// Takes the allowed entries from the keys, settles the seed, and hashes.
    fn settle(self, observer: &mut Observer<'_>) -> Result<Settled, BuildError> {
        observer.tell("sorting", 0, 1);
        let (mut rules, mut spool) = (self.rules, self.keys);
        if spool.len() == 0 && !rules.options.empty_ok {
            return Err(BuildError::NoKeys);
        }
        let (mut options, mut allowed, mut has_shared_hash) =
            (rules.options.clone(), Vec::new(), false);
        let (keys, parts, report);
        if rules.allowed == 0 && options.kind != KeyKind::Url {
            keys = seed_and_hash(&mut options, &spool)?;
            let mut catalog = Catalog::new(Vec::new());
            catalog.lists[0].digest = Digest::of_keys(&spool, &keys, options.hasher())?;
            parts = vec![catalog.identity_part(0, &options)];
            report = Report {
                keys: keys.distinct,
                repeated_keys: keys.repeated,
                ..Report::default()
            };
        } else {
            if options.kind == KeyKind::Url {
                rules.url_shapes.flags |= UrlHeader::WHOLE;
                rules.choose_scope(ListScope::Exact);
            }
            spool.for_each(|key| rules.add(key, Scope::Exact, Verdict::Block))?;
            let list = rules.resolve()?;
            let (hasher, mut left) = (list.matcher.hasher, Spool::default());
            spool.replay_with_values(&mut |forms, scores| {
                let keys = forms.iter().zip(scores);
                keys.filter(|(key, _)| list.keys.contains(hasher.hash(key)))
                    .try_for_each(|(&key, &score)| left.push_with(key, score))
            })?;
            list.silenced.for_each(|form| {
                allowed.push(hasher.hash(form));
                Ok(())
            })?;
            (keys, parts, spool) = (Entries::of(&left, hasher)?, parts::of(&list)?, left);
            (options, report, has_shared_hash) = (list.options, list.report, list.has_shared_hash);
        }
        keys.check_hashes()?;
        Ok(Settled {
            non_keys: Entries::of(&self.non_keys, options.hasher())?,
            options,
            keys,
            spool,
            allowed,
            has_shared_hash,
            parts,
            report,
        })
    }
}

/// A score as the value of a key in a spool.
fn value_of(score: f32) -> Result<u32, BuildError> {
    match score.is_finite() {
        true => Ok(Score::from_f32(score).0 as u32),
        false => Err(BuildError::Score { score }),
    }
}

/// Scored keys from which the allowed entries have been taken, and what else their image needs.
struct Settled {
    options: Options,
    keys: Entries,
    spool: Spool,
    non_keys: Entries,
    /// The hashes that must not match at any score.
    allowed: Vec<u64>,
    has_shared_hash: bool,
    parts: Vec<Part>,
    report: Report,
}

impl Settled {
    fn scale(&self) -> Scale {
        let tolerance = self.options.score_tolerance;
        Scale::Caller { tolerance }
    }
}

impl fmt::Debug for ScoredBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ScoredBuilder")
            .field("options", &self.rules.options)
            .finish_non_exhaustive()
    }
}
