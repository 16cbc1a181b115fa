//! The sections that follow from a list alone.

use plbf_kernel::raw::Section;

use crate::rules::{Labels, Resolved, urls};
use crate::write::Part;
use crate::{BuildError, fill};

/// The exact tables, the lists and what the image says that it is.
pub(super) fn of(list: &Resolved) -> Result<Vec<Part>, BuildError> {
    let mut parts = list.tables.write(list.catalog.names.len())?;
    parts.push(urls::part(&list.spool, list.matcher)?);
    parts.push(list.catalog.lists_part());
    parts.push((list.catalog).identity_part(list.report.covered_keys, &list.options));
    Ok(parts)
}

/// The section of the keys' labels, unless they all have the one that needs none.
pub(super) fn labels(list: &Resolved) -> Result<Option<Part>, BuildError> {
    let Labels::Stored { palette, numbers } = &list.labels else {
        return Ok(None);
    };
    let section = fill::labels::section(&list.keys.sorted, numbers, palette)?;
    Ok(Some(
        Part::required(Section::LABELS, section).ending_in_blocks(),
    ))
}
