//! Gives the rows of scored files, and the allowlist, to their builder.

use anyhow::{Context, Result, ensure};
use plbf_kernel::Key;
use plbf_lists::{AddressRange, Entry, Item, Refusal};
use plbf_solver::{BuildError, Options, ScoredBuilder};

use super::allowed::Allowed;
use super::{Destination, Inputs, Role, Value};

/// An image built from scores has no ranges, so an allowed range is its addresses.
#[derive(Debug)]
pub(super) struct Scored {
    pub builder: ScoredBuilder,
    allowed: Allowed,
    max_range: u64,
}

impl Scored {
    pub fn new(options: Options, inputs: &Inputs) -> Result<Self, BuildError> {
        let scored = (inputs.sources.iter()).find(|source| source.role == Role::Scored);
        let mut builder = ScoredBuilder::new(options)?;
        builder.allow_wins(inputs.allow_wins);
        Ok(Self {
            builder,
            allowed: Allowed::default(),
            max_range: scored.map_or(0, |source| source.dialect.max_range),
        })
    }

    /// Has `finish` make something of the builder, and names the file and line of a conflict.
    pub fn finish<T>(
        self,
        finish: impl FnOnce(ScoredBuilder) -> Result<T, BuildError>,
    ) -> Result<T> {
        finish(self.builder).map_err(|error| self.allowed.explain(error))
    }

    pub fn allow_value(&mut self, value: Value, place: &str) -> Result<()> {
        let record = |allowed: &mut Allowed| allowed.add_value(place.into());
        match value {
            Value::Bytes(key) => self.allow_key(key, record),
            Value::Integer(key) => self.allow_key(key, record),
            Value::Range(first, last) => {
                let range = AddressRange::new(first, last).context("the range runs backwards")?;
                self.allow_range(range, record)
            }
        }
    }

    /// `record` is called for each address.
    fn allow_range(&mut self, range: AddressRange, record: impl Fn(&mut Allowed)) -> Result<()> {
        let ((first, last), limit) = (range.numbers(), self.max_range);
        ensure!(
            last - first < u128::from(limit),
            "the range has more than the limit of {limit} addresses; see --max-range"
        );
        (range.iter()).try_for_each(|address| self.allow_key(address, &record))
    }

    fn allow_key(&mut self, key: impl Key, record: impl Fn(&mut Allowed)) -> Result<()> {
        record(&mut self.allowed);
        Ok(self.builder.allow(key)?)
    }
}

impl Destination for Scored {
    /// A score belongs to one name, however the row writes it.
    #[inline]
    fn listed(&mut self, entry: &Entry) -> Result<(), Refusal> {
        let key = entry.item.key().unwrap_or_default();
        Ok(self.builder.add_key(key, score(entry))?)
    }

    #[inline]
    fn non_key(&mut self, entry: &Entry) -> Result<(), Refusal> {
        let key = entry.item.key().unwrap_or_default();
        Ok(self.builder.add_non_key(key, score(entry))?)
    }

    fn allowed(&mut self, entry: &Entry) -> Result<(), Refusal> {
        if let Item::Range(range) = entry.item {
            return Ok(self.allow_range(range, |allowed| allowed.add(entry))?);
        }
        self.allowed.add(entry);
        Ok(self.builder.allow_entry(entry)?)
    }
}

/// To the builder, NaN is a missing score.
fn score(entry: &Entry) -> f32 {
    entry.score.unwrap_or(f32::NAN)
}
