//! Gives the rows of scored files to their builder, less those that are allowed.

use std::net::IpAddr;

use ahash::AHashSet;
use anyhow::Result;
use plbf_lists::{Entry, Item, ListScope, Refusal, Resolution};

use super::allowed::Allowed;
use super::builder::{Lists, is_wide};
use super::{Destination, Inputs, Role};
use crate::build::Settled;
use crate::report::Observer;
use crate::{BuildError, Options, ScoredBuilder};

/// An image built from scores has no ranges, so an allowed range is its addresses.
#[derive(Debug)]
pub(super) struct Scored {
    builder: ScoredBuilder,
    allowed: Allowed,
    max_range: u64,
    /// The allowed keys, if they win.
    overruled: Option<AHashSet<Vec<u8>>>,
    /// The allowed subtrees. Once there is one, the keys go here too, to be resolved against them.
    subtrees: Lists,
    has_subtrees: bool,
}

impl Scored {
    pub fn new(options: Options, inputs: &Inputs) -> Result<Self, BuildError> {
        let scored = (inputs.sources.iter()).find(|source| source.role == Role::Scored);
        let of_keys = Options::new(options.target)
            .kind(options.kind)
            .seed(options.seed)
            .hash(options.name_hash())
            .empty_ok(true);
        let inputs = Inputs {
            default_scope: ListScope::Exact,
            ..inputs.clone()
        };
        Ok(Self {
            builder: ScoredBuilder::new(options)?,
            allowed: Allowed::default(),
            max_range: scored.map_or(0, |source| source.dialect.max_range),
            overruled: inputs.allow_wins.then(AHashSet::new),
            subtrees: Lists::new(of_keys, &inputs)?,
            has_subtrees: false,
        })
    }

    /// Settles the rules, and has `finish` make something of the keys that are left.
    pub fn finish<T>(
        self,
        observer: &mut Observer<'_>,
        finish: impl FnOnce(Settled, &mut Observer<'_>) -> Result<T, BuildError>,
    ) -> Result<(T, Resolution)> {
        let mut list = (self.has_subtrees.then(|| self.subtrees.resolve())).transpose()?;
        let resolution = (list.as_mut()).map(|list| std::mem::take(&mut list.resolution));
        let settled = self.builder.settle(list, observer);
        let settled = settled.map_err(|error| self.allowed.explain(error))?;
        Ok((finish(settled, observer)?, resolution.unwrap_or_default()))
    }

    fn allow(&mut self, item: Item, entry: &Entry) -> Result<(), BuildError> {
        self.allowed.add(entry);
        if let Some(overruled) = &mut self.overruled {
            overruled.insert(identity(item));
        }
        self.builder.allow(item.key().unwrap_or_default())
    }
}

impl Destination for Scored {
    #[inline]
    fn listed(&mut self, entry: &Entry) -> Result<(), Refusal> {
        if (self.overruled.as_ref()).is_some_and(|keys| keys.contains(&identity(entry.item))) {
            return Ok(());
        }
        let key = entry.item.key().unwrap_or_default();
        if self.has_subtrees {
            // A score belongs to one name, however the row writes it.
            let mut entry = *entry;
            entry.item = Item::Name(key, plbf_lists::Scope::Exact);
            self.subtrees.listed(&entry)?;
        }
        Ok(self.builder.add_key(key, score(entry))?)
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
        let Item::Range(range) = entry.item else {
            return Ok(self.allow(entry.item, entry)?);
        };
        let ((first, last), limit) = (range.numbers(), self.max_range);
        if last - first >= u128::from(limit) {
            let cause =
                format!("the range has more than the limit of {limit} addresses; see --max-range");
            return Err(cause.into());
        }
        Ok(range.iter().try_for_each(|address| match address {
            IpAddr::V4(v4) => self.allow(Item::Address(&v4.octets()), entry),
            IpAddr::V6(v6) => self.allow(Item::Address(&v6.octets()), entry),
        })?)
    }
}

fn identity(item: Item) -> Vec<u8> {
    match item {
        Item::Digest(digits) => digits.to_ascii_lowercase(),
        _ => item.key().unwrap_or_default().into(),
    }
}

/// To the builder, NaN is a missing score.
fn score(entry: &Entry) -> f32 {
    entry.score.unwrap_or(f32::NAN)
}
