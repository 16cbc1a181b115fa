//! The known non-keys that match in an image with no exceptions.

use plbf_kernel::Filter;
use plbf_kernel::raw::Form;

use super::ask;
use crate::BuildError;
use crate::collect::Spool;
use crate::histogram::exact_part;
use crate::plan::poisson_at_most;
use crate::rules::Resolved;
use crate::score::{Sample, Survey};

/// An image that keeps its bound is doubted at most this often.
const FALSE_ALARMS: f64 = 0.002;

/// The hashes that match in an image, but must not.
#[derive(Default)]
pub(crate) struct Findings {
    /// The hashes of silenced lookups, such as allowed entries.
    pub allowed: Vec<u64>,
    /// The hashes through which the sample matches.
    pub sampled: Vec<u64>,
    pub held_out: HeldOut,
}

/// How the held-out part of the sample fared, in the unit of the promise.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct HeldOut {
    pub tried: f64,
    pub matched: f64,
}

impl HeldOut {
    /// Whether too many matched for a rate of `bound`.
    pub fn is_over(self, bound: f64) -> bool {
        let fewer = (self.matched as u64).checked_sub(1);
        fewer.is_some_and(|fewer| poisson_at_most(fewer, bound * self.tried) > 1.0 - FALSE_ALARMS)
    }
}

pub(crate) fn held_out(
    filter: &Filter<'_>,
    sample: &Sample,
    list: &Resolved,
    survey: &Survey,
) -> Result<HeldOut, BuildError> {
    let mut count = HeldOut::default();
    // The image has no labels yet, so a stored key would match all under it.
    let exact = filter.clone().without_subdomains();
    let is_hit = |form: Form<'_>| {
        ask::matches(filter, form)
            && list
                .chance_lookups(form)
                .any(|lookup| ask::matches(&exact, lookup))
    };
    sample.for_each_held_out(list, survey, |group, form| {
        let part = exact_part(survey.part(survey.units()[0], group));
        count.tried += part;
        count.matched += if is_hit(form) { part } else { 0.0 };
    })?;
    Ok(count)
}

/// The hashes of those lookups that match by themselves, and not through a suffix.
pub(crate) fn matching(filter: &Filter<'_>, lookups: &Spool) -> Result<Vec<u64>, BuildError> {
    let exact = filter.clone().without_subdomains();
    let mut hashes = Vec::new();
    lookups.for_each(|form| {
        hashes.extend(ask::matches(&exact, form).then(|| exact.hash(form).0));
        Ok(())
    })?;
    Ok(hashes)
}

/// The hashes of the lookups through which the sample matches, where the list does not cover it.
pub(crate) fn matching_sample(
    filter: &Filter<'_>,
    sample: &Sample,
    list: &Resolved,
) -> Result<Vec<u64>, BuildError> {
    let exact = filter.clone().without_subdomains();
    let mut hashes = Vec::new();
    sample.spool.replay(|_, forms| {
        for (&form, lists) in forms.iter().zip(ask::lists_of_each(filter, forms)) {
            if !lists.is_empty() && list.verdict(form).is_none() {
                let passing = list
                    .chance_lookups(form)
                    .filter(|&lookup| ask::matches(&exact, lookup));
                hashes.extend(passing.map(|lookup| exact.hash(lookup).0));
            }
        }
        // A log repeats its popular names.
        hashes.sort_unstable();
        hashes.dedup();
        Ok(())
    })?;
    Ok(hashes)
}
