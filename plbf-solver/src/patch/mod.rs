//! Making a patch: the changes from an image, its *base*, to today's list.

mod amend;
mod compare;
mod edits;
mod index;
mod merge;
mod tables;

pub(crate) use amend::amend;
pub(crate) use compare::Today;
pub(crate) use index::options_for;
pub use index::{Index, IndexError, IndexedFile};
pub(crate) use tables::name_table;

use std::path::Path;
use std::{fmt, io};

use plbf_kernel::Filter;
use plbf_kernel::raw::{Header, PATCH_MAGIC, Section, checksum};

use crate::collect::Spool;
use crate::histogram::Scale;
use crate::report::Observer;
use crate::rules::Resolved;
use crate::write::{self, Part};
use crate::{BuildError, Options, Report, check};
use compare::{Base, Difference};
use tables::Versions;

/// A patch may add this share of its base's rate. It is under a tenth, to leave room for rounding.
const RATE_SHARE: f64 = 0.099;
/// Past this share of its base's size, a new image is the better download.
const WORTHWHILE_SHARE: f64 = 0.25;

/// Every change since an image was built, in at most 12 bytes for an added key and 8 for a removed
/// one.
/// [`Filter::with_patch`] lays it over that image.
///
/// ```
/// use plbf_solver::{ListBuilder, Options, Target};
///
/// let mut builder = ListBuilder::new(Options::new(Target::Rate(1e-9)).indexed(true))?;
/// builder.add_key("stays")?;
/// builder.add_key("goes")?;
/// let image = builder.build()?;
/// let (base, index) = (image.filter(), image.index().expect("it was asked for"));
///
/// // A builder is given the whole of the new list.
/// let mut builder = ListBuilder::new(index.options(&base)?.serial(2))?;
/// builder.add_key("stays")?;
/// builder.add_key("comes")?;
/// let patch = builder.build_patch(&base, index)?;
///
/// let today = base.with_patch(patch.as_bytes())?;
/// assert!(today.contains("stays") && today.contains("comes") && !today.contains("goes"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Patch {
    bytes: Vec<u8>,
    report: PatchReport,
}

/// What a patch changes. A *stored* key is one that is not covered by a name above it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct PatchReport {
    /// The stored keys that the base lacks.
    pub added_keys: u64,
    /// The base's stored keys that are gone.
    pub removed_keys: u64,
    /// The stored keys that stay, but with another scope, other lists or a lower score.
    pub changed_keys: u64,
    /// The false positives of the base that the patch stops, such as newly allowed entries.
    pub exceptions: u64,
    /// The size of the changes to the name rules and the ranges.
    pub table_bytes: u64,
    /// Whether the patch has passed a quarter of its base's size, so that it is time for a new image.
    pub has_outgrown_base: bool,
    /// The counts of the new list's keys and ranges.
    pub list: Report,
}

impl Patch {
    /// The bytes of the patch.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The bytes of the patch.
    pub fn into_bytes(self) -> Vec<u8> {
        self.bytes
    }

    /// What it changes.
    pub fn report(&self) -> &PatchReport {
        &self.report
    }

    /// Writes the patch to a file, atomically, as [`Image::save`](crate::Image::save) does.
    ///
    /// # Errors
    ///
    /// As for that method.
    pub fn save(&self, path: impl AsRef<Path>) -> io::Result<()> {
        write::replace(path.as_ref(), &self.bytes)
    }
}

impl fmt::Debug for Patch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Patch")
            .field("bytes", &self.bytes.len())
            .field("report", &self.report)
            .finish()
    }
}

/// Today's keys with the caller's scores.
pub(crate) struct ScoredKeys<'a> {
    pub today: Today<'a>,
    pub scale: Scale,
    /// The hashes that must not match.
    pub allowed: &'a [u64],
    pub parts: &'a [Part],
    pub report: Report,
}

/// Makes patches for one image.
pub(crate) struct Patcher<'a> {
    base: Base<'a>,
}

impl<'a> Patcher<'a> {
    /// Checks that a builder with these options hashes as the base does.
    pub fn new(base: &Filter<'a>, index: &'a Index, options: &Options) -> Result<Self, BuildError> {
        let filter = Filter::open_without_checksum(base.base().bytes());
        let filter = filter.map_err(|_| BuildError::FailedCheck)?;
        index.check(&filter)?;
        let info = filter.info();
        check_hashing(&filter, options)?;
        if let Some((new, old)) = options
            .serial
            .zip(info.serial)
            .filter(|(new, old)| new < old)
        {
            return unfit(format!(
                "its serial {new} goes backwards from the image's, which is {old}"
            ));
        }
        Ok(Self {
            base: Base { filter, index },
        })
    }

    /// A patch for a list, checked through the kernel. No name of the `sample` matches by chance.
    pub fn of_list(
        &self,
        list: &Resolved,
        sample: &Spool,
        observer: &mut Observer<'_>,
    ) -> Result<Patch, BuildError> {
        if self.base.filter.info().scored {
            return unfit("the image was built from scores, so the new keys need scores too");
        }
        check_lists(&self.base.filter, &list.catalog.names)?;
        observer.tell("comparing", 0, 1);
        let difference = self.base.against_list(list, sample)?;
        let patch = self.write(difference, &list.tables.parts, list.report.clone())?;
        check::answers_exactly(&self.apply(&patch)?, list, observer)?;
        Ok(patch)
    }

    /// A patch for keys with the caller's scores, checked through the kernel.
    pub fn of_scores(&self, scored: ScoredKeys<'_>) -> Result<Patch, BuildError> {
        if !self.base.filter.info().scored {
            return unfit("the image was built from a list, so the new keys must be a list too");
        }
        let ScoredKeys { today, scale, .. } = scored;
        let difference = self.base.against_scores(today, scale, scored.allowed)?;
        let patch = self.write(difference, scored.parts, scored.report)?;
        check::finds_scored(&self.apply(&patch)?, &today.keys.sorted, scale)?;
        Ok(patch)
    }

    fn apply<'b>(&'b self, patch: &'b Patch) -> Result<Filter<'b>, BuildError> {
        (self.base.filter.with_patch(&patch.bytes)).map_err(|_| BuildError::FailedCheck)
    }

    /// `parts` are the sections that follow from the new list alone.
    fn write(
        &self,
        difference: Difference,
        parts: &[Part],
        list: Report,
    ) -> Result<Patch, BuildError> {
        let (base, info) = (self.base.filter.base(), self.base.filter.info());
        let lookups = difference.suffix_labels.most_lookups();
        let most_rate = RATE_SHARE * info.rate_bound.max(self.base.index.target_rate);
        let edits = (difference.edits).write(base.header().checksum.get(), lookups, most_rate);
        let Some((edit_parts, added_rate)) = edits else {
            return unfit("so many new keys cannot keep the image's rate; build a new image");
        };
        let versions = Versions {
            old: base,
            new: parts,
            lists: self.base.filter.lists().len(),
        };
        let mut parts = versions.changes()?;
        parts.push(versions.new_top_names(&difference.top_names));
        let table_bytes = table_bytes(&parts);

        // Addresses that ranges answer for are keys of the list, but not of an array.
        let stored =
            difference.added_keys + self.base.index.hashes.len() as u64 - difference.removed_keys;
        let header = Header {
            magic: PATCH_MAGIC,
            keys: (stored + list.covered_keys).into(),
            expected_rate: ((info.expected_rate + added_rate) as f32).into(),
            rate_bound: ((info.rate_bound + added_rate) as f32).into(),
            suffix_labels: difference.suffix_labels.0.into(),
            ..*base.header()
        };
        parts.extend(edit_parts);
        let bytes = seal(header, &parts);
        let report = PatchReport {
            added_keys: difference.added_keys,
            removed_keys: difference.removed_keys,
            changed_keys: difference.changed_keys,
            exceptions: difference.exceptions,
            table_bytes,
            has_outgrown_base: bytes.len() as f64 > WORTHWHILE_SHARE * info.bytes as f64,
            list,
        };
        Ok(Patch { bytes, report })
    }
}

/// Checks that a builder with these options hashes as the image does.
pub(crate) fn check_hashing(filter: &Filter<'_>, options: &Options) -> Result<(), BuildError> {
    let info = filter.info();
    if !options.is_seed_given {
        return unfit("its seed must be the image's, as Index::options gives it");
    }
    if (filter.stored_kind(), info.seed, info.name_hash)
        != (options.kind, options.seed, options.name_hash())
        || options.kind == plbf_kernel::KeyKind::Ip
            && options.layout != index::hashing_layout(filter)
    {
        return unfit(
            "its kind, seed and hash function must be the image's, as Index::options gives them",
        );
    }
    Ok(())
}

pub(crate) fn check_lists(filter: &Filter<'_>, given: &[String]) -> Result<(), BuildError> {
    let names: Vec<&str> = filter.lists().map(|list| list.name).collect();
    match given == names {
        true => Ok(()),
        false => unfit(format!(
            "its lists are {given:?}, and must be the image's, in their order: {names:?}"
        )),
    }
}

/// The size of the changes to the exact tables.
fn table_bytes(parts: &[Part]) -> u64 {
    let is_table = |part: &&Part| ![Section::LISTS, Section::IDENTITY].contains(&part.tag);
    let tables = parts.iter().filter(is_table);
    tables.map(|part| part.bytes.len() as u64).sum()
}

fn unfit<T>(cause: impl Into<String>) -> Result<T, BuildError> {
    let cause = cause.into();
    Err(BuildError::Patch { cause })
}

/// The header, the table of the parts that are not empty, and those parts.
fn seal(mut header: Header, parts: &[Part]) -> Vec<u8> {
    let parts = || parts.iter().filter(|part| !part.bytes.is_empty());
    let mut bytes = vec![0; size_of::<Header>()];
    let mut offset = bytes.len() + parts().count() * size_of::<Section>();
    for part in parts() {
        let place = offset..offset + part.bytes.len();
        offset = place.end;
        let entry = write::table_entry(part.tag, part.required, place);
        bytes.extend(bytemuck::bytes_of(&entry));
    }
    parts().for_each(|part| bytes.extend(&part.bytes));
    (header.sections, header.length) = ((parts().count() as u16).into(), (offset as u64).into());
    bytes[..size_of::<Header>()].copy_from_slice(bytemuck::bytes_of(&header));
    header.checksum = checksum(&bytes).into();
    bytes[..size_of::<Header>()].copy_from_slice(bytemuck::bytes_of(&header));
    bytes
}
