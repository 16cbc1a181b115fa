//! Gives entries to whichever builder a job needs.

use anyhow::Result;
use plbf_kernel::{Filter, Key, KeyKind};
use plbf_lists::{Entry, Item, ListScope, Refusal, Resolution, Scope};

use super::allowed::Allowed;
use super::scored::Scored;
use super::{Destination, Inputs, Role, Source, Value};
use crate::build::{Prepared, Settled};
use crate::patch::IndexedFile;
use crate::report::Observer;
use crate::rules::Resolved;
use crate::{BuildError, Image, Index, ListBuilder, Options, Patch, Progress};

const _: () = assert!(plbf_lists::limits::MAX_KEY_LEN == crate::limits::MAX_KEY_LEN);

/// A builder for lists, or for scored files.
#[derive(Debug)]
pub struct Builder {
    inner: Inner,
    files: Vec<IndexedFile>,
}

#[derive(Debug)]
enum Inner {
    Lists(Box<Lists>),
    Scored(Box<Scored>),
}

/// An image, and what resolving its rules took away.
#[derive(Debug)]
pub struct Built {
    /// The image.
    pub image: Image,
    /// Where one file's exceptions cover another's keys.
    pub resolution: Resolution,
}

impl Builder {
    /// The builder that these inputs need. Their scopes take the place of any in `options`.
    ///
    /// # Errors
    ///
    /// When an option is out of range, or the lists' names will not do.
    pub fn new(options: Options, inputs: &Inputs) -> Result<Self, BuildError> {
        let inner = match inputs.has(Role::Scored) {
            true => Inner::Scored(Box::new(Scored::new(options, inputs)?)),
            false => Inner::Lists(Box::new(Lists::new(options, inputs)?)),
        };
        let files = inputs.indexed_files();
        Ok(Self { inner, files })
    }

    /// Takes item `index` of a source that is no file, after [`begin`](Destination::begin).
    ///
    /// # Errors
    ///
    /// When the builder refuses the value or its score.
    pub fn value(
        &mut self,
        source: &Source,
        index: usize,
        value: Value,
        score: Option<f32>,
    ) -> Result<()> {
        if source.role == Role::Allowed {
            let shown = value.show(source.dialect.kind);
            let place = format!("{}[{index}], {shown},", source.path.display());
            return match &mut self.inner {
                Inner::Lists(lists) => Ok(lists.allow_value(value, place)?),
                Inner::Scored(scored) => scored.allow_value(value, &place),
            };
        }
        let score = score.unwrap_or(f32::NAN);
        Ok(match (value, &mut self.inner) {
            (Value::Bytes(key), _) => self.add(source.role, key, score),
            (Value::Integer(key), _) => self.add(source.role, key, score),
            (Value::Range(first, last), Inner::Lists(lists)) => {
                lists.builder.add_range(first..=last)
            }
            (Value::Range(..), _) => {
                anyhow::bail!("a score belongs to one address, and not to a range")
            }
        }?)
    }

    fn add(&mut self, role: Role, key: impl Key, score: f32) -> Result<(), BuildError> {
        match (&mut self.inner, role) {
            (Inner::Lists(lists), Role::NonKeys) => lists.builder.add_non_key(key),
            (Inner::Lists(lists), _) => lists.builder.add_key(key),
            (Inner::Scored(scored), Role::NonKeys) => scored.builder.add_non_key(key, score),
            (Inner::Scored(scored), _) => scored.add_key(key, score),
        }
    }

    /// Builds the image.
    ///
    /// # Errors
    ///
    /// As for the builders. An allowed entry that is also listed is named by its file and line.
    pub fn build(self, mut progress: impl FnMut(Progress)) -> Result<Built> {
        let observer = &mut Observer(&mut progress);
        let (mut image, resolution) = match self.inner {
            Inner::Lists(lists) => lists.finish(observer, Prepared::build)?,
            Inner::Scored(scored) => scored.finish(observer, Settled::build)?,
        };
        if let Some(index) = &mut image.index {
            index.files = self.files;
        }
        Ok(Built { image, resolution })
    }

    /// Makes a patch for `base`, and says where one file's exceptions cover another's keys. The
    /// options must be the index's, and the inputs must [follow](Inputs::follow) it.
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build), and for the builders' `build_patch`.
    pub fn build_patch(
        self,
        base: &Filter<'_>,
        index: &Index,
        mut progress: impl FnMut(Progress),
    ) -> Result<(Patch, Resolution)> {
        let observer = &mut Observer(&mut progress);
        match self.inner {
            Inner::Lists(lists) => lists.finish(observer, |list, observer| {
                list.build_patch(base, index, observer)
            }),
            Inner::Scored(scored) => {
                scored.finish(observer, |keys, _| keys.build_patch(base, index))
            }
        }
    }
}

impl Destination for Builder {
    fn begin(&mut self, source: &Source, scope: ListScope) {
        if let Inner::Lists(lists) = &mut self.inner {
            lists.begin(source, scope);
        }
    }

    #[inline]
    fn listed(&mut self, entry: &Entry) -> Result<(), Refusal> {
        match &mut self.inner {
            Inner::Lists(lists) => lists.listed(entry),
            Inner::Scored(scored) => scored.listed(entry),
        }
    }

    #[inline]
    fn non_key(&mut self, entry: &Entry) -> Result<(), Refusal> {
        match &mut self.inner {
            Inner::Lists(lists) => lists.non_key(entry),
            Inner::Scored(scored) => scored.non_key(entry),
        }
    }

    fn allowed(&mut self, entry: &Entry) -> Result<(), Refusal> {
        match &mut self.inner {
            Inner::Lists(lists) => lists.allowed(entry),
            Inner::Scored(scored) => scored.allowed(entry),
        }
    }
}

/// Takes the entries of lists. The scores of a scored file are nothing to it.
#[derive(Debug)]
pub(crate) struct Lists {
    pub(super) builder: ListBuilder,
    allowed: Allowed,
    /// Whether an allowed key or range wins unasked. An allowed subtree never does.
    pub lone_entries_win: bool,
}

impl Lists {
    pub fn new(mut options: Options, inputs: &Inputs) -> Result<Self, BuildError> {
        let lists = inputs.lists();
        let of_keys = || (inputs.sources.iter()).filter(|source| source.role == Role::Keys);
        let has_scopes = !lists.is_empty() || of_keys().any(|source| source.scope.is_some());
        let is_as_written = |source| inputs.scope_of(source) == ListScope::AsWritten;
        options.subdomains = inputs.default_scope == ListScope::Subdomains;
        options.scope = match of_keys().any(is_as_written) {
            _ if !has_scopes || options.kind != KeyKind::Domain => None,
            true => Some(ListScope::AsWritten),
            false => Some(inputs.default_scope),
        };
        let mut builder = ListBuilder::new(options)?;
        builder.allow_wins(inputs.allow_wins);
        lists.into_iter().try_for_each(|name| builder.list(name))?;
        Ok(Self {
            builder,
            allowed: Allowed::default(),
            lone_entries_win: false,
        })
    }

    /// Settles the rules, and has `finish` make something of what they leave.
    fn finish<T>(
        self,
        observer: &mut Observer<'_>,
        finish: impl FnOnce(Prepared, &mut Observer<'_>) -> Result<T, BuildError>,
    ) -> Result<(T, Resolution)> {
        let prepared = self.builder.resolve(observer);
        let mut prepared = prepared.map_err(|error| self.allowed.explain(error))?;
        let resolution = std::mem::take(&mut prepared.list.resolution);
        Ok((finish(prepared, observer)?, resolution))
    }

    fn allow_value(&mut self, value: Value, place: String) -> Result<(), BuildError> {
        let (rules, index) = (&mut self.builder.rules, self.allowed.add_value(place));
        match value {
            Value::Bytes(key) => rules.allow(key, index),
            Value::Integer(key) => rules.allow(key, index),
            Value::Range(first, last) => rules.allow_range(first..=last, index),
        }
    }

    /// Only settles the rules.
    pub fn resolve(self) -> Result<Resolved> {
        let ListBuilder { rules, options, .. } = self.builder;
        (rules.resolve(&options)).map_err(|error| self.allowed.explain(error))
    }
}

impl Destination for Lists {
    fn begin(&mut self, source: &Source, scope: ListScope) {
        let rules = &mut self.builder.rules;
        if source.role != Role::NonKeys {
            rules.choose_scope(scope);
        }
        if let Some(name) = &source.list {
            rules.choose_list(name).expect("every list has been named");
        }
    }

    #[inline]
    fn listed(&mut self, entry: &Entry) -> Result<(), Refusal> {
        Ok(self.builder.rules.add_entry(entry)?)
    }

    #[inline]
    fn non_key(&mut self, entry: &Entry) -> Result<(), Refusal> {
        Ok((self.builder).add_non_key(entry.item.key().unwrap_or_default())?)
    }

    fn allowed(&mut self, entry: &Entry) -> Result<(), Refusal> {
        let wins = self.lone_entries_win && !is_wide(entry.item);
        Ok((self.builder.rules).allow_entry(entry, self.allowed.add(entry), wins)?)
    }
}

/// Whether an item covers the names under a name.
pub(super) fn is_wide(item: Item) -> bool {
    matches!(item, Item::Name(_, Scope::Under | Scope::Subtree))
}
