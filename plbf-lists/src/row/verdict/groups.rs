//! A firewall's named sets. The file does not say which of them block, so several are one list
//! only if their names say so.

use super::{Judge, Meaning, Ruling, Says, stem, title};
use crate::dialect::Dialect;
use crate::error::{Fault, Flaw, Quoted};
use crate::intake::Found;
use crate::tally::Notice;

#[derive(Debug, thiserror::Error)]
#[error(
    "the {noun} {name} may not be meant to block{}; choose with --where '{noun}=NAME,...', or take \
     all with --where '{noun}=*'",
    .other.as_ref().map(|other| format!(" as {other} does")).unwrap_or_default()
)]
struct SeveralGroups {
    noun: &'static str,
    name: Quoted,
    other: Option<Quoted>,
}

impl Flaw for SeveralGroups {}

#[derive(Debug)]
pub(crate) struct Groups {
    /// What the format calls a group, and so the column that selects one.
    noun: &'static str,
    judge: Judge,
    /// The first group with entries that does not allow, and whether its name says that it blocks.
    first: Option<(Vec<u8>, bool)>,
    /// The group of the last entry, and its ruling if it is selected.
    last: Option<(Vec<u8>, Option<Ruling>)>,
}

impl Groups {
    pub(crate) fn new(noun: &'static str, dialect: &Dialect) -> Result<Self, Fault> {
        let mut judge = Judge::new(dialect);
        judge.add(noun.as_bytes(), Meaning::Other);
        judge.check_selections().map_err(Flaw::in_file)?;
        Ok(Self {
            noun,
            judge,
            first: None,
            last: None,
        })
    }

    /// Lets `read` find entries of the group `name`, unless that is left out.
    pub(crate) fn read(
        &mut self,
        name: &[u8],
        found: &mut Found,
        read: impl FnOnce(&mut Found) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let ruling = match &self.last {
            Some((last, ruling)) if last == name => *ruling,
            _ => {
                let ruling = self.rule(name).map_err(|flaw| found.fault(flaw))?;
                self.last.insert((name.into(), ruling)).1
            }
        };
        match ruling {
            Some(ruling) => ruling.apply(found, read),
            None => found.skip(Notice::Unselected),
        }
    }

    fn rule(&mut self, name: &[u8]) -> Result<Option<Ruling>, SeveralGroups> {
        if !self.judge.selects_row(|_| name) {
            return Ok(None);
        }
        if !self.judge.hears() || self.judge.is_overruled(0) {
            return Ok(Some(Ruling::default()));
        }
        let doubt = |other: Option<&[u8]>| SeveralGroups {
            noun: self.noun,
            name: Quoted::new(name),
            other: other.map(Quoted::new),
        };
        let blocks = match title(name) {
            says @ Some(Says::Allow | Says::Off) => return Ok(Some(Ruling::of(says))),
            Some(Says::Unsure) => return Err(doubt(None)),
            says => says.is_some(),
        };
        let (first, first_blocks) = self.first.get_or_insert_with(|| (name.into(), blocks));
        match blocks && *first_blocks || stem(first) == stem(name) {
            true => Ok(Some(Ruling::default())),
            false => Err(doubt(Some(first))),
        }
    }
}
