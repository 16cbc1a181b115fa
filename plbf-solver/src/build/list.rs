//! Building from a list, with the built-in model.

use std::fmt;

use plbf_kernel::raw::{Form, NameBuffer};
use plbf_kernel::{Filter, Key};
use plbf_lists::Scope;

use super::{learn, parts};
use crate::check;
use crate::collect::{List, checked_form};
use crate::exact::ExactLists;
use crate::patch::Patcher;
use crate::report::Observer;
use crate::rules::{Resolved, Rules, Verdict};
use crate::score::Sample;
use crate::{BuildError, Image, Index, Options, Patch, Progress};

/// Builds a self-contained image from a list of keys and, if there is one, a sample of traffic.
///
/// It trains a small integer model, bounds the rate by scoring each non-key with a model that never
/// saw it, and stores the model in the image if that makes the whole smaller. The builder keeps 12
/// bytes for each entry in memory, and a long list's text in a temporary file. The image does not
/// depend on the order of the entries.
///
/// For a target rate with no cap, it spends up to 5% more space on probes that every region shares.
/// Each halves the worst case, and the share of lookups that run the model.
///
/// ```
/// use plbf_solver::{ListBuilder, Options, Target, kernel::KeyKind};
///
/// let mut builder = ListBuilder::new(Options::new(Target::Rate(0.01)).kind(KeyKind::Domain))?;
/// for id in 0..5_000 {
///     builder.add_key(format!("login-{id}.test").as_str())?;
///     builder.add_non_key(format!("shop{id}.example").as_str())?;
/// }
/// let image = builder.build()?;
///
/// assert!(image.filter().contains("LOGIN-7.test."));
/// assert!(image.filter().info().model_bytes > 0);
/// # Ok::<(), plbf_solver::BuildError>(())
/// ```
pub struct ListBuilder {
    pub(crate) options: Options,
    pub(crate) rules: Rules,
    pub(super) allowed_entries: usize,
    traffic: Traffic,
}

/// The sample, as it was given.
#[derive(Default)]
struct Traffic {
    non_keys: List,
    has_ready_hashes: bool,
}

/// A list whose rules are settled, and what else its image needs.
struct Prepared {
    list: Resolved,
    options: Options,
    traffic: Traffic,
}

impl ListBuilder {
    /// A builder with no entries.
    ///
    /// # Errors
    ///
    /// When an option is out of range, or there is a score tolerance, which the built-in model has
    /// no use for.
    pub fn new(options: Options) -> Result<Self, BuildError> {
        options.check()?;
        options.check_no_caller_model()?;
        Ok(Self {
            rules: Rules::new(&options),
            options,
            allowed_entries: 0,
            traffic: Traffic::default(),
        })
    }

    /// Adds a key. Repeats count once.
    ///
    /// # Errors
    ///
    /// When the key does not suit the kind, a limit is passed, or the temporary file fails.
    pub fn add_key(&mut self, key: impl Key) -> Result<(), BuildError> {
        self.rules.add(key, Scope::Exact, Verdict::Block)
    }

    /// Adds a non-key to the sample. Repeats count once, and one that is listed is dropped. No
    /// other matches in the image: see [`Options::except_sample`].
    ///
    /// # Errors
    ///
    /// As for [`add_key`](Self::add_key).
    pub fn add_non_key(&mut self, key: impl Key) -> Result<(), BuildError> {
        let mut buffer = NameBuffer::new();
        let form = checked_form(&key, self.options.kind, &mut buffer)?;
        self.traffic.has_ready_hashes |= matches!(form, Form::Hash(_));
        self.traffic.non_keys.push(self.options.hasher(), form)
    }

    /// Trains, plans and fills the image, then looks up every key in it.
    ///
    /// # Errors
    ///
    /// When there are no keys, a listed entry is also allowed, or the target cannot be met.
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
        self.prepare(observer)?.build(observer)
    }

    /// Makes the [`Patch`] that turns `base` into this list, then looks up every key through it.
    ///
    /// The builder must have [the index's options](Index::options), and must have
    /// [named](Self::list) the image's lists in their order. No non-key of its sample matches.
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build), and when the index, the options or the lists are not those of
    /// `base`, or the serial goes backwards.
    pub fn build_patch(self, base: &Filter<'_>, index: &Index) -> Result<Patch, BuildError> {
        self.build_patch_with_progress(base, index, |_| {})
    }

    /// Like [`build_patch`](Self::build_patch), and calls `progress` now and then.
    ///
    /// # Errors
    ///
    /// As for [`build_patch`](Self::build_patch).
    pub fn build_patch_with_progress(
        self,
        base: &Filter<'_>,
        index: &Index,
        mut progress: impl FnMut(Progress),
    ) -> Result<Patch, BuildError> {
        let observer = &mut Observer(&mut progress);
        self.prepare(observer)?.build_patch(base, index, observer)
    }

    /// Settles which rule wins for each key, and builds no image.
    ///
    /// # Errors
    ///
    /// When there are no keys, or a listed entry is also allowed.
    pub fn resolve(self) -> Result<ExactLists, BuildError> {
        Ok(ExactLists {
            list: self.rules.resolve(&self.options)?,
            non_keys: self.traffic.non_keys.spool,
        })
    }

    /// Settles the rules, and writes the sections that follow from the list alone.
    fn prepare(self, observer: &mut Observer<'_>) -> Result<Prepared, BuildError> {
        observer.tell("sorting", 0, 1);
        let mut list = self.rules.resolve(&self.options)?;
        list.keys.check_hashes()?;
        list.tables.parts = parts::of(&list, &self.options)?;
        Ok(Prepared {
            list,
            options: self.options,
            traffic: self.traffic,
        })
    }
}

impl Prepared {
    pub fn build_patch(
        &self,
        base: &Filter<'_>,
        index: &Index,
        observer: &mut Observer<'_>,
    ) -> Result<Patch, BuildError> {
        let sample = &self.traffic.non_keys.spool;
        Patcher::new(base, index, &self.options)?.of_list(&self.list, sample, observer)
    }

    pub fn build(self, observer: &mut Observer<'_>) -> Result<Image, BuildError> {
        let (mut list, options) = (self.list, &self.options);
        let labels = parts::labels(&list)?;
        list.tables.parts.extend(labels);
        let has_ready_hashes = list.has_ready_hashes || self.traffic.has_ready_hashes;
        let sample = Sample {
            spool: self.traffic.non_keys.spool,
            non_keys: self.traffic.non_keys.hashes.finish()?,
        };
        let mut image = learn::build(&mut list, &sample, options, has_ready_hashes, observer);
        if parts::make_room(&mut list.tables.parts, &image, options) {
            image = learn::build(&mut list, &sample, options, has_ready_hashes, observer);
        }
        let mut image = image?;
        check::answers_exactly(&image.filter(), &list, observer)?;
        image.index = Index::of(image.as_filter(), &list.keys, options);
        Ok(image)
    }
}

impl fmt::Debug for ListBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ListBuilder")
            .field("options", &self.options)
            .finish_non_exhaustive()
    }
}
