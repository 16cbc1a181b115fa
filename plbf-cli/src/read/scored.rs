//! Gives the rows of scored files to their builder, less those that are allowed.

use ahash::AHashSet;
use anyhow::{Context, Result, ensure};
use plbf_kernel::Key;
use plbf_kernel::raw::Hasher;
use plbf_lists::{AddressRange, Entry, Item, ListScope, Refusal};

use super::allowed::Allowed;
use super::builder::{Lists, is_wide};
use super::{Destination, Inputs, Role, Value, secret_hasher};
use plbf_solver::{BuildError, Options, ScoredBuilder};

/// An image built from scores has no ranges, so an allowed range is its addresses.
#[derive(Debug)]
pub(super) struct Scored {
    pub builder: ScoredBuilder,
    hasher: Hasher,
    allowed: Allowed,
    max_range: u64,
    /// The hashes of the allowed keys, if they win.
    overruled: Option<AHashSet<u64>>,
    /// The allowed subtrees. Once there is one, the keys go here too, to be resolved against them.
    subtrees: Lists,
    has_subtrees: bool,
}

impl Scored {
    pub fn new(options: Options, inputs: &Inputs) -> Result<Self, BuildError> {
        let scored = (inputs.sources.iter()).find(|source| source.role == Role::Scored);
        let kind = scored.map(|source| source.dialect.kind).unwrap_or_default();
        let of_keys = (options.clone().empty_ok(true))
            .score_tolerance(0.0)
            .model_bytes(0)
            .model_id("");
        let inputs = Inputs {
            common_scope: ListScope::Exact,
            ..inputs.clone()
        };
        Ok(Self {
            hasher: secret_hasher(kind),
            builder: ScoredBuilder::new(options)?,
            allowed: Allowed::default(),
            max_range: scored.map_or(0, |source| source.dialect.max_range),
            overruled: inputs.allow_wins.then(AHashSet::new),
            subtrees: Lists::new(of_keys, &inputs)?,
            has_subtrees: false,
        })
    }

    /// Has `finish` make something of the keys that the allowed subtrees leave.
    pub fn finish<T>(
        mut self,
        finish: impl FnOnce(ScoredBuilder) -> Result<T, BuildError>,
    ) -> Result<T> {
        if self.has_subtrees {
            self.builder.restrict_to(self.subtrees.resolve()?);
        }
        finish(self.builder).map_err(|error| self.allowed.explain(error))
    }

    /// For a key from no file.
    pub fn add_key(&mut self, key: impl Key, score: f32) -> Result<(), BuildError> {
        if self.has_subtrees && !self.is_overruled(&key) {
            self.subtrees.builder.add_key(&key)?;
        }
        self.add_scored(key, score)
    }

    #[inline]
    fn add_scored(&mut self, key: impl Key, score: f32) -> Result<(), BuildError> {
        match self.is_overruled(&key) {
            true => Ok(()),
            false => self.builder.add_key(key, score),
        }
    }

    #[inline]
    fn is_overruled(&self, key: impl Key) -> bool {
        (self.overruled.as_ref()).is_some_and(|hashes| hashes.contains(&self.hasher.hash(key)))
    }

    pub fn allow_value(&mut self, value: Value, place: &str) -> Result<()> {
        self.allow(value, |allowed| allowed.add_value(place.into()))
    }

    /// `record` is called for each key.
    fn allow(&mut self, value: Value, record: impl Fn(&mut Allowed) -> usize) -> Result<()> {
        let range = match value {
            Value::Bytes(key) => return self.allow_key(key, &record),
            Value::Integer(key) => return self.allow_key(key, &record),
            Value::Range(first, last) => AddressRange::new(first, last),
        };
        let range = range.context("the range runs backwards")?;
        let ((first, last), limit) = (range.numbers(), self.max_range);
        ensure!(
            last - first < u128::from(limit),
            "the range has more than the limit of {limit} addresses; see --max-range"
        );
        (range.iter()).try_for_each(|address| self.allow_key(address, &record))
    }

    fn allow_key(&mut self, key: impl Key, record: impl Fn(&mut Allowed) -> usize) -> Result<()> {
        record(&mut self.allowed);
        if let Some(overruled) = &mut self.overruled {
            overruled.insert(self.hasher.hash(&key));
        }
        Ok(self.builder.allow(key)?)
    }
}

impl Destination for Scored {
    #[inline]
    fn listed(&mut self, entry: &Entry) -> Result<(), Refusal> {
        let key = entry.item.key().unwrap_or_default();
        if self.has_subtrees && !self.is_overruled(key) {
            // A score belongs to one name, however the row writes it.
            let mut entry = *entry;
            entry.item = Item::Name(key, plbf_lists::Scope::Exact);
            self.subtrees.listed(&entry)?;
        }
        Ok(self.add_scored(key, score(entry))?)
    }

    #[inline]
    fn non_key(&mut self, entry: &Entry) -> Result<(), Refusal> {
        let key = entry.item.key().unwrap_or_default();
        Ok(self.builder.add_non_key(key, score(entry))?)
    }

    fn allowed(&mut self, entry: &Entry) -> Result<(), Refusal> {
        if is_wide(entry.item) {
            self.has_subtrees = true;
            return self.subtrees.allowed(entry);
        }
        let value = match entry.item {
            Item::Range(range) => Value::Range(range.first(), range.last()),
            item => Value::Bytes(item.key().unwrap_or_default()),
        };
        Ok(self.allow(value, |allowed| allowed.add(entry))?)
    }
}

/// To the builder, NaN is a missing score.
fn score(entry: &Entry) -> f32 {
    entry.score.unwrap_or(f32::NAN)
}
