//! Building from a list, with the built-in model.

use std::fmt;

use plbf_kernel::{Filter, Key};
use plbf_lists::Scope;

use super::{learn, parts};
use crate::check;
use crate::collect::{Entries, Spool};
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
/// Traffic that is unlike the sample matches at most ten times as often as the rate, unless
/// [`Options::worst_rate`] sets another cap.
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
    pub(super) rules: Rules,
    /// The sample, as it was given, and whether any of it is a ready-made hash.
    non_keys: Spool,
    has_hashed_non_keys: bool,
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
            rules: Rules::new(options),
            non_keys: Spool::default(),
            has_hashed_non_keys: false,
        })
    }

    /// Adds a key. Repeats count once.
    ///
    /// Among URLs, `https://a.example/x` is one page, `a.example/x` is a prefix on the host and its
    /// subdomains, and `a.example` is every URL of the host. A Unicode host must be in punycode.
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
        self.has_hashed_non_keys |= self.rules.spool(key, None, &mut self.non_keys)?;
        Ok(())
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
        let mut list = prepare(self.rules, observer)?;
        if list.has_shared_hash {
            return Err(BuildError::SharedHash);
        }
        let labels = parts::labels(&list)?;
        list.tables.parts.extend(labels);
        let has_ready_hashes = list.has_ready_hashes || self.has_hashed_non_keys;
        let sample = Sample {
            non_keys: Entries::of(&self.non_keys, list.matcher.hasher)?,
            spool: self.non_keys,
        };
        let mut image = learn::build(&mut list, &sample, has_ready_hashes, observer)?;
        check::answers_exactly(&image.filter(), &list, observer)?;
        image.index = Index::of(image.as_filter(), &list.keys, &list.options);
        Ok(image)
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
        mut self,
        base: &Filter<'_>,
        index: &Index,
        mut progress: impl FnMut(Progress),
    ) -> Result<Patch, BuildError> {
        let observer = &mut Observer(&mut progress);
        let patcher = Patcher::new(base, index, &self.rules.options)?;
        self.rules.url_shapes = base.url_shapes();
        patcher.of_list(&prepare(self.rules, observer)?, &self.non_keys, observer)
    }

    /// Settles which rule wins for each key, and builds no image.
    ///
    /// # Errors
    ///
    /// When there are no keys, or a listed entry is also allowed.
    pub fn resolve(self) -> Result<ExactLists, BuildError> {
        Ok(ExactLists {
            list: self.rules.resolve()?,
            non_keys: self.non_keys,
        })
    }
}

/// Settles the rules, and writes the sections that follow from the list alone.
fn prepare(rules: Rules, observer: &mut Observer<'_>) -> Result<Resolved, BuildError> {
    observer.tell("sorting", 0, 1);
    let mut list = rules.resolve()?;
    list.keys.check_hashes()?;
    list.tables.parts = parts::of(&list)?;
    Ok(list)
}

impl fmt::Debug for ListBuilder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ListBuilder")
            .field("options", &self.rules.options)
            .finish_non_exhaustive()
    }
}

#[cfg(test)]
mod tests {
    use plbf_kernel::KeyKind;

    use super::*;
    use crate::Target;

    /// The two lists differ only in the names under one that neither spells out as a key.
    #[test]
    fn the_last_check_fails_for_a_name_under_an_exempt_subtree() {
        let builder = |has_exception: bool| {
            let options = Options::new(Target::Rate(1e-6)).kind(KeyKind::Domain);
            let mut builder = ListBuilder::new(options.seed(1)).unwrap();
            builder.add_name("ads.example", Scope::Subtree).unwrap();
            if has_exception {
                builder.exempt("ok.ads.example", Scope::Under).unwrap();
            }
            builder
        };
        let list = builder(true).rules.resolve().unwrap();
        let check = |has_exception| {
            let image = builder(has_exception).build().unwrap();
            check::answers_exactly(&image.filter(), &list, &mut Observer(&mut |_| {}))
        };
        assert!(check(true).is_ok());
        assert!(matches!(check(false), Err(BuildError::FailedCheck)));
    }
}
