//! What a build aims at next, so that it meets its target or can say what can be met.
//!
//! A rate is one aim. A size is aimed at as it is, and that nearly always ends it. But every size
//! from the smallest image's up must build, and none below. So if the size fails, or comes so near
//! the smallest that luck could decide, the next aim is any rate at all, and while the array is
//! small, a line less each time. If even that is too large, it all starts again without the
//! sections that nobody asked for and no answer needs.

use std::ops::ControlFlow::{self, Break, Continue};

use plbf_kernel::raw::Section;

use super::input::Facts;
use crate::limits::MIN_RATE;
use crate::options::Excepted;
use crate::plan::{Goal, collision_rate};
use crate::write::{BLOCK_BYTES, Part};
use crate::{BuildError, Image, Note, Options, Target};

/// In an array of up to this size, the luck of the hash can save a line that the planner expects
/// to need.
const SMALL_ARRAY_BYTES: u64 = 16 * BLOCK_BYTES;

pub(super) struct Aims<'a> {
    asked: &'a Options,
    has_keys: bool,
    /// Whether the image may have sections that it could do without.
    has_extras: bool,
    is_seeking_smallest: bool,
    /// The image of the size that was asked for, and the smallest so far.
    fitting: Option<Image>,
    smallest: Option<Image>,
}

impl<'a> Aims<'a> {
    pub fn new(asked: &'a Options, facts: &Facts<'_>) -> Self {
        Self {
            asked,
            has_keys: facts.keys.distinct > 0,
            has_extras: true,
            is_seeking_smallest: false,
            fitting: None,
            smallest: None,
        }
    }

    pub fn first(&mut self) -> Options {
        self.is_seeking_smallest = false;
        match self.asked.target {
            Target::Size(_) if !self.has_keys => self.seek_smallest(),
            Target::Size(size) => Options {
                target: Target::Size(self.budget(size)),
                ..self.asked.clone()
            },
            Target::Rate(_) => self.asked.clone(),
        }
    }

    /// Whether the image is to have this section of the list's.
    pub fn keeps(&self, part: &Part) -> bool {
        self.has_extras || self.needs(part)
    }

    /// Takes the image that the last aim gave, if it could be met. Gives the build's image, or else
    /// the next aim.
    pub fn next(
        &mut self,
        image: Option<Image>,
        facts: &Facts<'_>,
    ) -> Result<ControlFlow<Image, Options>, BuildError> {
        let asked = self.asked;
        let unreachable = || unreachable_rate(facts, asked);
        let Target::Size(target) = asked.target else {
            return image.map(Break).ok_or_else(unreachable);
        };
        match (self.is_seeking_smallest, image) {
            (false, Some(image)) if !is_near_smallest(&image, asked) => {
                return Ok(Break(image));
            }
            (false, doubtful) => {
                self.fitting = doubtful;
                return Ok(Continue(self.seek_smallest()));
            }
            (true, Some(image)) => {
                let image = self.smallest.insert(image);
                if self.has_keys && image.draft.array_bytes() <= SMALL_ARRAY_BYTES {
                    let smaller = Target::Size(image.as_bytes().len() as u64 - BLOCK_BYTES);
                    return Ok(Continue(self.with_no_exceptions(smaller)));
                }
            }
            (true, None) => {}
        }

        let mut least = self.smallest.take().ok_or_else(unreachable)?;
        let smallest = least.as_bytes().len() as u64;
        if self.budget(target) < smallest {
            if self.has_extras && !facts.parts.iter().all(|part| self.needs(part)) {
                (self.has_extras, self.fitting) = (false, None);
                return Ok(Continue(self.first()));
            }
            let smallest = smallest.saturating_add(asked.model_bytes);
            let parts = parts_of(&least, asked.model_bytes);
            return Err(BuildError::SizeTooSmall {
                target,
                smallest,
                parts,
            });
        }
        if asked.excepted == Excepted::Sample && least.report.non_keys > 0 && self.has_keys {
            least.report.notes.push(Note::NoRoomForExceptions);
        }
        Ok(Break(self.fitting.take().unwrap_or(least)))
    }

    /// What a size leaves for the image.
    fn budget(&self, size: u64) -> u64 {
        size.saturating_sub(self.asked.model_bytes) / BLOCK_BYTES * BLOCK_BYTES
    }

    fn needs(&self, part: &Part) -> bool {
        let is_named = !self.asked.name.is_empty() || self.asked.serial.is_some();
        part.required || part.bytes.is_empty() || is_named && part.tag == Section::IDENTITY
    }

    /// The smallest image keeps the caps and the allowed entries, and does not depend on the target.
    fn seek_smallest(&mut self) -> Options {
        self.is_seeking_smallest = true;
        // An empty array meets any rate in the least room.
        self.with_no_exceptions(Target::Rate(if self.has_keys { 1.0 } else { MIN_RATE }))
    }

    fn with_no_exceptions(&self, target: Target) -> Options {
        Options {
            target,
            excepted: Excepted::Nothing,
            ..self.asked.clone()
        }
    }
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
fn unreachable_rate(facts: &Facts<'_>, options: &Options) -> BuildError {
    let lookups = facts.most_lookups();
    let least = collision_rate(facts.header_keys() as f64) * lookups;
    let cap = options.worst_rate.unwrap_or(1.0);
    let asked = match options.target {
        Target::Rate(rate) => rate.min(cap),
        Target::Size(_) => cap,
    };
    match 1.01 * least >= asked {
        true => BuildError::RateBelowCollisions { least },
        false => BuildError::ImageTooLarge,
    }
}

/// What takes the bytes of an image and of the caller's model, from the largest part down.
fn parts_of(image: &Image, callers_model: u64) -> Vec<(&'static str, u64)> {
    let (filter, mut parts) = (image.filter(), vec![("your model", callers_model)]);
    let mut rest = image.as_bytes().len() as u64;
    for (part, tags) in [
        ("the keys", &[Section::SPLIT, Section::RIBBON][..]),
        ("the keys' lists and scopes", &[Section::LABELS]),
        ("the built-in model", &[Section::MODEL]),
        ("allowed keys", &[Section::EXCEPTIONS]),
        (
            "allowed names and exceptions",
            &[Section::NAMES, Section::NAME_LISTS],
        ),
        ("address ranges", &[Section::RANGES, Section::LIST_RANGES]),
        ("top-level names", &[Section::TOP_NAMES]),
        ("the names of lists", &[Section::LISTS]),
    ] {
        let sections = tags.iter().filter_map(|&tag| filter.base().get(tag));
        let bytes = sections.map(|section| section.len() as u64).sum();
        parts.push((part, bytes));
        rest -= bytes;
    }
    parts.push(("headers and padding", rest));
    parts.retain(|&(_, bytes)| bytes > 0);
    parts.sort_by_key(|&(_, bytes)| std::cmp::Reverse(bytes));
    parts
}
