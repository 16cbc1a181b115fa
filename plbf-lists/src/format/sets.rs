//! A firewall's named sets of addresses.
//!
//! The file does not say which of them block, so several are one list only if their names say so.
//! An exception holds for its own set alone, and may come anywhere in it. So a set's ranges wait
//! for the end of the file, and then have its exceptions cut out of them.

use std::collections::{BTreeMap, BTreeSet};

use crate::error::{Error, Result};
use crate::intake::{Found, Intake, Origin};
use crate::row::verdict::{Effect, Effects, Meaning, Verdicts, stem, title};
use crate::value::{self, address};
use crate::{AddressRange, Dialect, KeyKind, Notice, Quoted};

#[derive(Debug, Default)]
struct Set {
    /// What its name says, unless a selection leaves it out.
    effects: Option<Effects>,
    /// Each with its line's number and text.
    ranges: Vec<(AddressRange, u64, Box<[u8]>)>,
    holes: BTreeSet<(u128, u128)>,
}

#[derive(Debug)]
pub(super) struct Sets {
    /// What the format calls a set, and so the column that selects one.
    noun: &'static str,
    verdicts: Verdicts,
    sets: BTreeMap<Vec<u8>, Set>,
    /// The first set that does not allow, and whether its name says that it blocks.
    first: Option<(Vec<u8>, bool)>,
}

impl Sets {
    pub(super) fn new(noun: &'static str, dialect: &Dialect) -> Result<Self> {
        Ok(Self {
            noun,
            verdicts: Verdicts::new(dialect, [(noun.as_bytes(), Meaning::Other)])?,
            sets: BTreeMap::new(),
            first: None,
        })
    }

    /// Reads an entry of the set `name`, which is written as `text` and stands for `range`. An entry
    /// with no range stands for other addresses if it starts with `$`.
    pub(super) fn read(
        &mut self,
        name: &[u8],
        text: &[u8],
        range: Option<AddressRange>,
        is_hole: bool,
        found: &mut Found,
    ) -> Result {
        if !self.sets.contains_key(name) {
            let effects = self
                .effects_of(name)
                .map_err(|error| error.at(found.origin.line))?;
            self.sets.entry(name.into()).or_default().effects = effects;
        }
        let Some(Set {
            effects: Some(effects),
            ranges,
            holes,
        }) = self.sets.get_mut(name)
        else {
            return found.skip(Notice::Unselected);
        };
        match range.filter(|_| found.dialect.kind == KeyKind::Ip) {
            None if text.starts_with(b"$") => found.skip(Notice::Include),
            None => value::skip_unreadable(text, found),
            Some(range) if is_hole => {
                holes.insert(range.numbers());
                found.skip(Notice::Hole)
            }
            Some(range) if range.first() == range.last() || !found.has_rules() => {
                effects.apply(found, |found| value::take_range(range, found))
            }
            Some(range) => {
                value::check_prefix(str::from_utf8(text).unwrap_or_default(), range, found)?;
                ranges.push((range, found.origin.line, text.into()));
                found.is_explained = true;
                Ok(())
            }
        }
    }

    fn effects_of(&mut self, name: &[u8]) -> Result<Option<Effects>> {
        if !self.verdicts.selects_row(|_| name) {
            return Ok(None);
        }
        if !self.verdicts.count() || self.verdicts.is_overruled(0) {
            return Ok(Some(Effects::default()));
        }
        let blocks = match title(name) {
            effect @ Some(Effect::Allow | Effect::Off) => return Ok(Some(Effects::of(effect))),
            Some(Effect::Unsure) => return Err(self.doubt(name, "by its name")),
            effect => effect.is_some(),
        };
        let (first, first_blocks) = self.first.get_or_insert_with(|| (name.into(), blocks));
        if blocks && *first_blocks || stem(first) == stem(name) {
            return Ok(Some(Effects::default()));
        }
        let reason = format!("as {} does", Quoted::new(first));
        Err(self.doubt(name, &reason))
    }

    fn doubt(&self, name: &[u8], reason: &str) -> Error {
        let (noun, name) = (self.noun, Quoted::new(name));
        Error::new(format!(
            "the {noun} {name} may not be meant to block {reason}; choose with --where \
             '{noun}=NAME,...', or take all with --where '{noun}=*'"
        ))
    }

    /// Refuses the set `name` if it is taken to block, for a file that lets its addresses pass.
    pub(super) fn check_passed(&self, name: &[u8]) -> Result {
        let blocks =
            (self.sets.get(name)).is_some_and(|set| set.effects == Some(Effects::default()));
        match blocks && self.verdicts.count() && !self.verdicts.is_overruled(0) {
            true => Err(self.doubt(name, "since this rule passes it")),
            false => Ok(()),
        }
    }

    /// Gives the ranges that have waited.
    pub(super) fn finish(&self, intake: &mut Intake) -> Result {
        for set in self.sets.values() {
            for (range, line, text) in &set.ranges {
                intake.read(Origin::new(*line, text), |found| {
                    found.is_explained = true;
                    set.effects.unwrap_or_default().apply(found, |found| {
                        let mut pieces = address::without(*range, &set.holes).into_iter();
                        pieces.try_for_each(|piece| value::take_range(piece, found))
                    })
                })?;
            }
        }
        Ok(())
    }
}
