//! Building from the scores of the caller's model.

use std::fmt;

use plbf_kernel::raw::{Form, Hasher, NameBuffer, Score};
use plbf_kernel::{Filter, Key};

use super::caller::{self, Scored};
use super::parts;
use crate::check;
use crate::collect::Entries;
use crate::collect::{Collector, Digest, Entry, Spool, checked_form};
use crate::exact::ExactLists;
use crate::histogram::Scale;
use crate::options::require;
use crate::patch::{Patcher, ScoredKeys};
use crate::report::Observer;
use crate::rules::{Catalog, Resolved};
use crate::write::Part;
use crate::{BuildError, Image, ListScope, Options, Progress, Report};
use crate::{Index, Patch};

/// Builds an image from keys and a sample of non-keys, each with a score from the caller's model.
///
/// A score is any finite `f32`, and is expected to be higher for keys. The non-keys must be ones
/// that the model was not trained on, or the promised rate will not hold. The builder keeps 12
/// bytes for each entry in memory, and the text of many keys in a temporary file. The image does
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
    options: Options,
    hasher: Hasher,
    keys: Collector,
    /// The keys themselves, from which the digest takes each once.
    spool: Spool,
    non_keys: Collector,
    allowed: Vec<u64>,
    /// What is left of the same keys under rules that this builder does not take.
    list: Option<Resolved>,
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
            !options.subdomains && options.scope != Some(ListScope::Subdomains),
            "input",
            "a list when subdomains match",
            "scored",
        )?;
        Ok(Self {
            hasher: options.hasher(),
            options,
            keys: Collector::default(),
            spool: Spool::with_memory_to_fall_back_on(),
            non_keys: Collector::default(),
            allowed: Vec::new(),
            list: None,
        })
    }

    /// Adds a key. One that is added with several scores is found under each.
    ///
    /// # Errors
    ///
    /// When the score is not finite, the key does not suit the kind, or a limit is passed.
    pub fn add_key(&mut self, key: impl Key, score: f32) -> Result<(), BuildError> {
        let mut buffer = NameBuffer::new();
        let form = checked_form(&key, self.options.kind, &mut buffer)?;
        let entry = self.entry(form, score)?;
        self.spool.push(form)?;
        self.keys.push(entry)
    }

    /// Adds a non-key to the sample. Repeats count once, with their highest score, and one that is
    /// also a key is dropped.
    ///
    /// # Errors
    ///
    /// As for [`add_key`](Self::add_key).
    pub fn add_non_key(&mut self, key: impl Key, score: f32) -> Result<(), BuildError> {
        let mut buffer = NameBuffer::new();
        let form = checked_form(&key, self.options.kind, &mut buffer)?;
        self.non_keys.push(self.entry(form, score)?)
    }

    /// Makes sure that a non-key never matches, whatever its score. If it is a key as well, the
    /// build fails.
    ///
    /// # Errors
    ///
    /// When it does not suit the kind.
    pub fn allow(&mut self, key: impl Key) -> Result<(), BuildError> {
        let mut buffer = NameBuffer::new();
        let form = checked_form(&key, self.options.kind, &mut buffer)?;
        self.allowed.push(self.hasher.hash(form));
        Ok(())
    }

    /// Keeps only the keys that `lists` block, and allows what they allow. This applies rules that
    /// this builder does not take, such as an allowed subtree. `lists` must have been resolved from
    /// the same keys, with the same options.
    pub fn restrict_to(&mut self, lists: ExactLists) {
        self.list = Some(lists.list);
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
        self.settle(observer)?.build(observer)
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
        (self.settle(&mut Observer(&mut |_| {}))?).build_patch(base, index)
    }

    fn settle(mut self, observer: &mut Observer<'_>) -> Result<Settled, BuildError> {
        observer.tell("sorting", 0, 1);
        let (mut keys, non_keys) = (self.keys.finish()?, self.non_keys.finish()?);
        if keys.sorted.is_empty() && !self.options.empty_ok {
            return Err(BuildError::NoKeys);
        }
        let (parts, report);
        if let Some(list) = self.list {
            keys.sorted.retain(|key| list.keys.contains(key.hash));
            keys.distinct = list.keys.distinct;
            list.silenced.for_each(|form| {
                self.allowed.push(self.hasher.hash(form));
                Ok(())
            })?;
            (parts, report) = (parts::of(&list, &self.options)?, list.report);
        } else {
            let mut catalog = Catalog::new(Vec::new());
            catalog.lists[0].digest = Digest::of_keys(&self.spool, &keys, self.hasher)?;
            parts = vec![catalog.identity_part(0, &self.options)];
            report = Report {
                keys: keys.distinct,
                repeated_keys: keys.repeated,
                ..Report::default()
            };
        }
        keys.check_hashes()?;
        if let Some(index) = self.allowed.iter().position(|&hash| keys.contains(hash)) {
            return Err(BuildError::AllowedKey { index });
        }
        Ok(Settled {
            options: self.options,
            keys,
            non_keys,
            allowed: self.allowed,
            parts,
            report,
        })
    }

    fn entry(&self, form: Form<'_>, score: f32) -> Result<Entry, BuildError> {
        if !score.is_finite() {
            return Err(BuildError::Score { score });
        }
        Ok(Entry {
            hash: self.hasher.hash(form),
            score: Score::from_f32(score),
        })
    }
}

/// Scored keys from which the allowed entries have been taken, and what else their image needs.
struct Settled {
    options: Options,
    keys: Entries,
    non_keys: Entries,
    allowed: Vec<u64>,
    parts: Vec<Part>,
    report: Report,
}

impl Settled {
    pub fn build(mut self, observer: &mut Observer<'_>) -> Result<Image, BuildError> {
        let mut build = |parts: &[_]| {
            let scored = Scored {
                keys: &self.keys,
                non_keys: &self.non_keys,
                allowed: &self.allowed,
                parts,
                report: self.report.clone(),
            };
            caller::build(scored, &self.options, observer)
        };
        let mut image = build(&self.parts);
        if parts::make_room(&mut self.parts, &image, &self.options) {
            image = build(&self.parts);
        }
        let mut image = image?;
        observer.tell("checking", 0, 1);
        check::finds_scored(image.as_filter(), &self.keys.sorted, self.scale())?;
        image.index = Index::of(image.as_filter(), &self.keys, &self.options);
        Ok(image)
    }

    pub fn build_patch(&self, base: &Filter<'_>, index: &Index) -> Result<Patch, BuildError> {
        Patcher::new(base, index, &self.options)?.of_scores(ScoredKeys {
            keys: &self.keys,
            scale: self.scale(),
            allowed: &self.allowed,
            parts: &self.parts,
            report: self.report.clone(),
        })
    }

    fn scale(&self) -> Scale {
        let tolerance = self.options.score_tolerance;
        Scale::Caller { tolerance }
    }
}

impl fmt::Debug for ScoredBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ScoredBuilder")
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}
