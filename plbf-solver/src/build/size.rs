//! Meeting a target, or saying what can be met.

use super::assemble::assemble;
use super::input::Input;
use crate::limits::MIN_RATE;
use crate::options::Excepted;
use crate::plan::{Goal, collision_rate};
use crate::report::Observer;
use crate::write::BLOCK_BYTES;
use crate::{BuildError, Image, Note, Options, Target};

/// In an array of up to this size, the luck of the hash can save a line that the planner expects
/// to need.
const SMALL_ARRAY_BYTES: u64 = 16 * BLOCK_BYTES;

/// A refusal of a size names the smallest image: every size from that one up builds, and none below.
pub(super) fn meet(
    input: &mut dyn Input,
    options: &Options,
    observer: &mut Observer<'_>,
) -> Result<Image, BuildError> {
    let Target::Size(target) = options.target else {
        return assemble(input, options, observer)?.ok_or_else(|| unreachable_rate(input, options));
    };
    let budget = target.saturating_sub(options.model_bytes) / BLOCK_BYTES * BLOCK_BYTES;
    let within_budget = Options {
        target: Target::Size(budget),
        ..options.clone()
    };
    let image = match input.facts().keys.distinct {
        0 => None,
        _ => assemble(input, &within_budget, observer)?,
    };
    let image = match image {
        Some(image) if !is_near_smallest(&image, options) => return Ok(image),
        doubtful => doubtful,
    };
    let mut least = smallest(input, options, observer)?;
    let smallest = least.as_bytes().len() as u64;
    if budget < smallest {
        let smallest = smallest.saturating_add(options.model_bytes);
        return Err(BuildError::SizeTooSmall { target, smallest });
    }
    let has_keys = input.facts().keys.distinct > 0;
    if options.excepted == Excepted::Sample && least.report.non_keys > 0 && has_keys {
        least.report.notes.push(Note::NoRoomForExceptions);
    }
    Ok(image.unwrap_or(least))
}

/// The smallest image that keeps the caps and the allowed entries. It does not depend on the target.
fn smallest(
    input: &mut dyn Input,
    options: &Options,
    observer: &mut Observer<'_>,
) -> Result<Image, BuildError> {
    let aiming_at = |target| Options {
        target,
        excepted: Excepted::Nothing,
        ..options.clone()
    };
    // An empty array meets any rate in the least room.
    let is_empty = input.facts().keys.distinct == 0;
    let any_rate = aiming_at(Target::Rate(if is_empty { MIN_RATE } else { 1.0 }));
    let mut least =
        assemble(input, &any_rate, observer)?.ok_or_else(|| unreachable_rate(input, options))?;
    // Each turn takes a line or more from an image whose array is small.
    while !is_empty && least.draft.array_bytes() <= SMALL_ARRAY_BYTES {
        let smaller = Target::Size(least.as_bytes().len() as u64 - BLOCK_BYTES);
        match assemble(input, &aiming_at(smaller), observer)? {
            Some(image) => least = image,
            None => break,
        }
    }
    Ok(least)
}

/// Whether an image is tiny, or a cap or the allowed entries nearly decide its size. The luck of
/// the hash could then let it build in less than the smallest size, when sizes just above it do not.
fn is_near_smallest(image: &Image, options: &Options) -> bool {
    let (filter, goal) = (image.filter(), Goal::of(options));
    let info = filter.info();
    let allowed_bytes =
        size_of::<u64>() as u64 * (info.exceptions - image.report.sample_exceptions);
    info.array_bytes <= SMALL_ARRAY_BYTES
        || goal.is_capped() && filter.worst_rate() <= 2.0 * info.rate_bound
        || 32 * allowed_bytes >= info.array_bytes
}

/// Why no image has the target rate or keeps the cap.
fn unreachable_rate(input: &dyn Input, options: &Options) -> BuildError {
    let facts = input.facts();
    let lookups = f64::from(facts.suffix_labels.most_lookups());
    let least = collision_rate(facts.header_keys() as f64) * lookups;
    let asked = match options.target {
        Target::Rate(rate) => rate.min(options.worst_rate),
        Target::Size(_) => options.worst_rate,
    };
    match 1.01 * least >= asked {
        true => BuildError::RateBelowCollisions { least },
        false => BuildError::ImageTooLarge,
    }
}
