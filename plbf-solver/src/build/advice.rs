//! What to tell the user about a finished plan and its sample.

use std::f64::consts::{LN_2, LOG2_10};

use crate::check::HeldOut;
use crate::plan::Plan;
use crate::score::Unit;
use crate::{Note, Options, Report, Target};

/// A sample vouches well for a rate when about this many of its non-keys are expected to pass.
const ENOUGH_FALSE_POSITIVES: f64 = 10.0;
/// No advice asks for a larger sample than this. Few logs have as many distinct sites.
const LARGEST_SAMPLE: f64 = 1e6;
/// A resolver's distinct names are about a fifth bare sites, and a ranking's nearly all.
const MOSTLY: f64 = 0.9;

/// The sample, in the unit of the promise.
#[derive(Clone, Copy, Debug)]
pub(super) struct SampleSize {
    pub unit: Unit,
    pub units: u64,
    /// How many of the non-keys are a site and no more.
    pub bare_sites: u64,
}

pub(super) struct Finished<'a> {
    /// The keys that a plain filter would have to hold: those in the array, and those that they cover.
    pub keys: u64,
    pub plan: &'a Plan,
    pub bound: f64,
    /// The size of the image.
    pub bytes: u64,
    pub sample_size: SampleSize,
    pub held_out: HeldOut,
}

pub(super) fn complete(report: Report, options: &Options, finished: &Finished<'_>) -> Report {
    if finished.keys == 0 {
        // The exact tables answer alone, so there is no plan to speak of.
        return report;
    }
    let Finished {
        plan,
        bound,
        held_out,
        ..
    } = *finished;
    let mut notes = Vec::new();
    if report.non_keys == 0 {
        notes.push(Note::NoSample);
    } else if options.regions > 1 {
        notes.extend(
            plan.exposure
                .is_any_traffic()
                .then_some(Note::ScoresDoNotPay),
        );
        let rate = match options.target {
            Target::Rate(rate) => rate,
            Target::Size(_) => bound,
        };
        let wanted = (ENOUGH_FALSE_POSITIVES / rate).round();
        if wanted <= LARGEST_SAMPLE {
            notes.extend(
                too_small(finished.sample_size, wanted).filter(|_| !plan.has_room_to_spare),
            );
        } else if (finished.sample_size.units as f64) < wanted
            && options.target == Target::Rate(rate)
        {
            let bits = LOG2_10 * 8.0 * plan.bytes_per_probe;
            notes.push(Note::RateBeyondSample { bits });
        }
        let (bare_sites, non_keys) = (finished.sample_size.bare_sites, report.non_keys);
        let is_bare = bare_sites as f64 >= MOSTLY * non_keys as f64;
        notes.extend(is_bare.then_some(Note::BareSites {
            bare_sites,
            non_keys,
        }));
    }
    notes.extend(held_out.is_over(bound).then_some(Note::HeldOutDisagrees {
        tried: held_out.tried.round() as u64,
        matched: held_out.matched as u64,
        bound,
    }));
    notes.extend(plan.has_room_to_spare.then_some(Note::RoomToSpare));

    let plain_bits = finished.keys as f64 * -libm::log(bound) / (LN_2 * LN_2);
    let plain_bloom_bytes = (plain_bits / 8.0).ceil() as u64;
    let bytes = finished.bytes.saturating_add(options.model_bytes);
    if options.model_bytes > 0 && bytes > plain_bloom_bytes {
        notes.push(Note::ModelTooLarge {
            bytes,
            plain_bloom_bytes,
        });
    }
    Report {
        plain_bloom_bytes,
        notes,
        ..report
    }
}

fn too_small(size: SampleSize, wanted: f64) -> Option<Note> {
    let is_small = (size.units as f64) < wanted;
    let wanted = round_up(wanted);
    is_small.then_some(match size.unit {
        Unit::Query => Note::SmallSample {
            non_keys: size.units,
            wanted,
        },
        Unit::Site => Note::FewSites {
            sites: size.units,
            wanted,
        },
    })
}

/// Rounds up to two significant digits.
fn round_up(count: f64) -> u64 {
    let count = (count.round() as u64).clamp(1, 1 << 60);
    count.next_multiple_of(10_u64.pow(count.ilog10().saturating_sub(1)))
}
