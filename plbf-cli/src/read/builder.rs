//! Gives entries to whichever builder a job needs.

use anyhow::Result;
use plbf_kernel::{Filter, Key};
use plbf_lists::{Entry, Item, ListScope, Refusal, Scope, Verdict};

use super::allowed::Allowed;
use super::scored::Scored;
use super::{Destination, Inputs, Role, Source, Value};
use plbf_solver::exact::ExactLists;
use plbf_solver::{BuildError, Image, Index, IndexedFile, ListBuilder, Options, Patch, Progress};

const _: () = assert!(plbf_lists::limits::MAX_KEY_LEN == plbf_solver::limits::MAX_KEY_LEN);

/// A builder for lists, or for scored files.
#[derive(Debug)]
pub struct Builder {
    inner: Inner,
    files: Vec<IndexedFile>,
    common_scope: ListScope,
}

#[derive(Debug)]
enum Inner {
    Lists(Box<Lists>),
    Scored(Box<Scored>),
}

/// An image, and its index if the options asked for one.
#[derive(Debug)]
pub struct Built {
    /// The image.
    pub image: Image,
    /// What a patch for it will need.
    pub index: Option<Index>,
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
        Ok(Self {
            inner,
            files: inputs.indexed_files(),
            common_scope: inputs.common_scope,
        })
    }

    /// The builder for local rules over `served`.
    pub fn amending(served: &Filter<'_>) -> Result<Self, BuildError> {
        let mut lists = Lists::of(ListBuilder::amending(served)?);
        lists.amended = Some(served.lists().map(|list| list.name.to_owned()).collect());
        Ok(Self {
            inner: Inner::Lists(Box::new(lists)),
            files: Vec::new(),
            common_scope: ListScope::AsWritten,
        })
    }

    /// Makes the patch of a builder that is [amending](Self::amending) this filter.
    pub fn build_amendment(self, served: &Filter<'_>) -> Result<Patch> {
        match self.inner {
            Inner::Lists(lists) => lists.finish(|builder| builder.build_amendment(served)),
            Inner::Scored(_) => unreachable!("local rules have no scores"),
        }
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
            (Inner::Scored(scored), _) => scored.builder.add_key(key, score),
        }
    }

    /// Builds the image.
    ///
    /// # Errors
    ///
    /// As for the builders. An allowed entry that is also listed is named by its file and line.
    pub fn build(self, progress: impl FnMut(Progress)) -> Result<Built> {
        let mut image = match self.inner {
            Inner::Lists(lists) => lists.finish(|builder| builder.build_with_progress(progress))?,
            Inner::Scored(scored) => {
                scored.finish(|builder| builder.build_with_progress(progress))?
            }
        };
        let mut index = image.take_index();
        if let Some(index) = &mut index {
            (index.files, index.common_scope) = (self.files, Some(self.common_scope));
        }
        Ok(Built { image, index })
    }

    /// Makes a patch for `base`. The options must be the index's, and the inputs must
    /// [follow](Inputs::follow) it.
    ///
    /// # Errors
    ///
    /// As for [`build`](Self::build), and for the builders' `build_patch`.
    pub fn build_patch(
        self,
        base: &Filter<'_>,
        index: &Index,
        progress: impl FnMut(Progress),
    ) -> Result<Patch> {
        match self.inner {
            Inner::Lists(lists) => {
                lists.finish(|builder| builder.build_patch_with_progress(base, index, progress))
            }
            Inner::Scored(scored) => scored.finish(|builder| builder.build_patch(base, index)),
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
    builder: ListBuilder,
    allowed: Allowed,
    /// Whether an allowed key or range wins unasked. An allowed subtree never does.
    pub lone_entries_win: bool,
    /// If the rules are to be laid over an image, the names of its lists.
    amended: Option<Vec<String>>,
    /// Whether the file at hand is for every one of those.
    is_for_all: bool,
}

impl Lists {
    pub fn new(options: Options, inputs: &Inputs) -> Result<Self, BuildError> {
        let lists = inputs.lists();
        let is_widened = |source: &Source| source.role != Role::Keys || source.scope.is_none();
        let options = match inputs.stores_covered_keys && inputs.sources.iter().all(is_widened) {
            true => options.subdomains(true),
            false => options.scope(inputs.common_scope),
        };
        let mut builder = ListBuilder::new(options)?;
        builder.allow_wins(inputs.allow_wins);
        lists.into_iter().try_for_each(|name| builder.list(name))?;
        Ok(Self::of(builder))
    }

    fn of(builder: ListBuilder) -> Self {
        Self {
            builder,
            allowed: Allowed::default(),
            lone_entries_win: false,
            amended: None,
            is_for_all: false,
        }
    }

    /// Has `finish` make something of the builder, and names the file and line of a conflict.
    fn finish<T>(self, finish: impl FnOnce(ListBuilder) -> Result<T, BuildError>) -> Result<T> {
        finish(self.builder).map_err(|error| self.allowed.explain(error))
    }

    fn allow_value(&mut self, value: Value, place: String) -> Result<(), BuildError> {
        self.allowed.add_value(place);
        match value {
            Value::Bytes(key) => self.builder.allow(key),
            Value::Integer(key) => self.builder.allow(key),
            Value::Range(first, last) => self.builder.allow_range(first..=last),
        }
    }

    /// Only settles the rules.
    pub fn resolve(self) -> Result<ExactLists> {
        self.finish(ListBuilder::resolve)
    }
}

impl Destination for Lists {
    fn begin(&mut self, source: &Source, scope: ListScope) {
        if source.role != Role::NonKeys {
            self.builder.begin_file(scope);
        }
        self.is_for_all = source.list.is_none();
        if let Some(name) = &source.list {
            self.builder.list(name).expect("every list has been named");
        }
    }

    #[inline]
    fn listed(&mut self, entry: &Entry) -> Result<(), Refusal> {
        match &self.amended {
            Some(_) if entry.verdict == Verdict::Withdraw => {
                Err("an image keeps no rule's text, so none can be withdrawn; use --allow".into())
            }
            Some(names) if self.is_for_all && !names.is_empty() => {
                for name in names {
                    self.builder.list(name)?;
                    self.builder.add_entry(entry)?;
                }
                Ok(())
            }
            _ => Ok(self.builder.add_entry(entry)?),
        }
    }

    #[inline]
    fn non_key(&mut self, entry: &Entry) -> Result<(), Refusal> {
        Ok((self.builder).add_non_key(entry.item.key().unwrap_or_default())?)
    }

    fn allowed(&mut self, entry: &Entry) -> Result<(), Refusal> {
        let wins = self.lone_entries_win && !is_wide(entry.item);
        self.allowed.add(entry);
        Ok(self.builder.allow_entry(entry, wins)?)
    }
}

/// Whether an item covers the names under a name.
fn is_wide(item: Item) -> bool {
    matches!(item, Item::Name(_, Scope::Under | Scope::Subtree))
}
