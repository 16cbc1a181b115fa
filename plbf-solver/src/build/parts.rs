//! The sections that follow from a list alone.

use plbf_kernel::raw::Section;

use crate::rules::{Labels, Resolved};
use crate::write::Part;
use crate::{BuildError, Image, Options, fill};

/// The exact tables, the lists and what the image says that it is.
pub(super) fn of(list: &Resolved, options: &Options) -> Result<Vec<Part>, BuildError> {
    let mut parts = list.tables.write(list.catalog.names.len())?;
    parts.push(list.catalog.lists_part());
    parts.push((list.catalog).identity_part(list.report.covered_keys, options));
    Ok(parts)
}

/// The section of the keys' labels, unless they all have the one that needs none.
pub(super) fn labels(list: &Resolved) -> Result<Option<Part>, BuildError> {
    let Labels::Stored(labels) = &list.labels else {
        return Ok(None);
    };
    let section = fill::labels::section(labels)?;
    Ok(Some(
        Part::required(Section::LABELS, section).ending_in_blocks(),
    ))
}

/// If a size was too small, drops the sections that nobody asked for and no answer needs. Says
/// whether it is worth trying again.
pub(super) fn make_room(
    parts: &mut Vec<Part>,
    outcome: &Result<Image, BuildError>,
    options: &Options,
) -> bool {
    if !matches!(outcome, Err(BuildError::SizeTooSmall { .. })) {
        return false;
    }
    let is_named = !options.name.is_empty() || options.serial.is_some();
    let is_stated = |part: &Part| is_named && part.tag == Section::IDENTITY;
    let before = parts.len();
    parts.retain(|part| part.required || part.bytes.is_empty() || is_stated(part));
    parts.len() < before
}
