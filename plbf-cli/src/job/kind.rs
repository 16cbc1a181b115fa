//! The kind of key of a build that was given none.

use anyhow::{Result, bail};
use plbf_kernel::KeyKind;

use crate::read::{Role, Source};
use crate::report::figures;

/// If it `may_infer`, the one kind that the entries at the start of each list plainly have.
/// Otherwise the kind is bytes, and entries that would then match only as exact text are an error,
/// so that a script never gets another kind in silence.
pub(super) fn settle(sources: &mut [Source], may_infer: bool) -> Result<KeyKind> {
    let mut found: Option<(KeyKind, String)> = None;
    let is_list = |source: &&mut Source| {
        source.role == Role::Keys && !source.is_in_memory && source.is_read()
    };
    for source in sources.iter_mut().filter(is_list) {
        let (kinds, name) = (source.kinds()?, figures::path(&source.path).to_string());
        match (&kinds[..], &found) {
            ([], _) => {}
            ([KeyKind::Url, ..], _) if !may_infer => {}
            ([kind, ..], _) if !may_infer => bail!(
                "{name}: its keys would match only as exact text; pass --kind {kind}, or --kind \
                 bytes if that is meant"
            ),
            ([first, second, ..], _) => bail!(
                "{name} has entries of the kinds {first} and {second}; an image holds one kind, so \
                 choose it with --kind"
            ),
            ([kind], Some((earlier, other))) if kind != earlier => bail!(
                "{other} has entries of the kind {earlier}, and {name} of the kind {kind}; build an \
                 image for each, or choose one with --kind"
            ),
            ([kind], _) => found = Some((*kind, name)),
        }
    }
    Ok(found.map_or(KeyKind::Bytes, |(kind, _)| kind))
}
