//! The sample of non-keys in a list build: which of them train, and which are held out.
//!
//! The model never sees what is held out. Where subdomains match, the names under one site share
//! lookups and are no independent draws, so a site trains or is held out as a whole.

use std::collections::HashMap;

use plbf_kernel::raw::{Form, mix};

use super::site::site;
use super::{Examples, MAX_EXAMPLES};
use crate::BuildError;
use crate::collect::{Entries, Spool};
use crate::rules::{Resolved, Verdict};

/// The share of the sample that trains and chooses the model, until that is too many.
const TRAINING_SHARE: f64 = 0.875;

/// What counts once in a rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Unit {
    /// A distinct non-key.
    Query,
    /// All the names under one site.
    Site,
}

/// The distinct non-keys of a spool.
pub(crate) struct Sample {
    pub spool: Spool,
    pub non_keys: Entries,
}

/// The names of the sample under one site.
#[derive(Clone, Copy, Default)]
struct Site {
    names: u64,
    lookups: u64,
}

/// What one pass over the sample finds.
#[derive(Default)]
pub(crate) struct Survey {
    /// The non-keys that can match only by chance.
    pub usable: u64,
    /// The non-keys that are listed after all.
    pub listed: u64,
    /// The usable names that are a site and no more.
    pub bare_sites: u64,
    /// The lookups of the non-keys that train.
    pub training: Examples,
    /// The suffixes that several non-keys share. A false positive on one would hit them all.
    pub shared_suffixes: Spool,
    pub shared_suffix_count: u64,
    /// By hash. Empty unless subdomains match.
    sites: HashMap<u64, Site>,
    query_lookups: Moments,
    training_share: f64,
}

impl Sample {
    pub fn survey(&self, list: &Resolved) -> Result<Survey, BuildError> {
        let matcher = list.matcher;
        let by_site = matcher.shares_lookups();
        let most_share = MAX_EXAMPLES as f64 / self.non_keys.distinct as f64;
        let mut survey = Survey {
            training_share: TRAINING_SHARE.min(most_share),
            ..Survey::default()
        };
        let mut suffix_counts = HashMap::<u64, u8>::new();
        survey.listed = self.for_each(list, |hash, form| {
            let site = site_hash(list, form);
            let group = if by_site { site } else { hash };
            let mut lookups = 0;
            for lookup in list.chance_lookups(form) {
                lookups += 1;
                if survey.trains(group) {
                    survey.training.push(group, lookup);
                }
                if by_site {
                    let seen = suffix_counts.entry(matcher.hasher.hash(lookup));
                    let seen = seen.and_modify(|seen| *seen = 3.min(*seen + 1));
                    if *seen.or_insert(1) == 2 {
                        survey.shared_suffixes.push(lookup)?;
                        survey.shared_suffix_count += 1;
                    }
                }
            }
            if by_site {
                let site = survey.sites.entry(site).or_default();
                (site.names, site.lookups) = (site.names + 1, site.lookups + lookups);
            }
            survey.usable += 1;
            survey.bare_sites += u64::from(matches!(form, Form::Name(_)) && site == hash);
            survey.query_lookups.add(lookups as f64);
            Ok(())
        })?;
        Ok(survey)
    }

    /// Visits each held-out non-key, with its group: its site where subdomains match, else itself.
    pub fn for_each_held_out(
        &self,
        list: &Resolved,
        survey: &Survey,
        mut visit: impl FnMut(u64, Form<'_>),
    ) -> Result<(), BuildError> {
        let visit = |hash, form: Form<'_>| {
            let group = if survey.sites.is_empty() {
                hash
            } else {
                site_hash(list, form)
            };
            if !survey.trains(group) {
                visit(group, form);
            }
            Ok(())
        };
        self.for_each(list, visit).map(drop)
    }

    /// Visits each distinct non-key that can match only by chance, with its hash, and counts those
    /// that are listed. One that an exact table allows never matches, so it tells nothing.
    pub fn for_each(
        &self,
        list: &Resolved,
        mut visit: impl FnMut(u64, Form<'_>) -> Result<(), BuildError>,
    ) -> Result<u64, BuildError> {
        let mut listed = 0;
        let mut seen = vec![false; self.non_keys.sorted.len()];
        self.spool.for_each(|form| {
            let hash = list.matcher.hasher.hash(form);
            let place = self.non_keys.position(hash);
            if !std::mem::replace(&mut seen[place.ok_or(BuildError::FailedCheck)?], true) {
                match list.verdict(form) {
                    None => visit(hash, form)?,
                    Some(Verdict::Block) => listed += 1,
                    Some(_) => {}
                }
            }
            Ok(())
        })?;
        Ok(listed)
    }
}

/// Anything but a name or a URL is a site by itself.
fn site_hash(list: &Resolved, form: Form<'_>) -> u64 {
    list.matcher
        .hasher
        .hash(match (form, list.matcher.url(form)) {
            (Form::Name(name), _) => Form::Name(site(name)),
            (_, Some(url)) => Form::Name(site(url.host())),
            (other, None) => other,
        })
}

impl Survey {
    /// The units that the rate must hold for. The first is the unit of the promise.
    pub fn units(&self) -> &'static [Unit] {
        match self.sites.is_empty() {
            true => &[Unit::Query],
            false => &[Unit::Site, Unit::Query],
        }
    }

    /// How many sites there are, and how many have several names. Zero unless subdomains match.
    pub fn sites(&self) -> (u64, u64) {
        let crowded = self.sites.values().filter(|site| site.names > 1);
        (self.sites.len() as u64, crowded.count() as u64)
    }

    /// The part of one unit that a non-key of this group is.
    pub fn part(&self, unit: Unit, group: u64) -> f64 {
        let site = self.sites.get(&group).filter(|_| unit == Unit::Site);
        1.0 / site.map_or(1, |site| site.names) as f64
    }

    /// Whether so little is held out that the bound needs the training non-keys too.
    pub fn needs_cross_fit(&self) -> bool {
        self.training_share > 0.25
    }

    /// An upper bound on the mean number of lookups in a query, of which none makes above `most`.
    pub fn lookups_per_query(&self, unit: Unit, most: f64, confidence: f64) -> f64 {
        let mut moments = self.query_lookups;
        if unit == Unit::Site {
            moments = Moments::default();
            for site in self.sites.values() {
                // In sixteenths, whose sums are exact in any order.
                moments.add((16 * site.lookups).div_ceil(site.names) as f64 / 16.0);
            }
        }
        moments.mean_bound(most, confidence)
    }

    /// Decided by a remix of the hash, so it does not depend on the order of the input.
    fn trains(&self, group: u64) -> bool {
        (mix(group) as f64) < self.training_share * u64::MAX as f64
    }
}

#[derive(Clone, Copy, Default)]
struct Moments {
    count: f64,
    sum: f64,
    squares: f64,
}

impl Moments {
    fn add(&mut self, value: f64) {
        self.count += 1.0;
        self.sum += value;
        self.squares += value * value;
    }

    /// The mean, plus a Bernstein margin for the spread seen and for values up to `most` not seen.
    fn mean_bound(self, most: f64, confidence: f64) -> f64 {
        if self.count == 0.0 {
            return most;
        }
        let (mean, doubt) = (
            self.sum / self.count,
            -libm::log(1.0 - confidence) / self.count,
        );
        let variance = (self.squares / self.count - mean * mean).max(0.0);
        (mean + (2.0 * variance * doubt).sqrt() + most * doubt).clamp(1.0, most)
    }
}
