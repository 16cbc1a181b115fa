//! What the fuzz targets share. `docs/fuzzing.md` says what each target checks.

mod blueprint;
mod lookups;
mod queries;

pub use blueprint::{Blueprint, reseal};
pub use lookups::{check_backends, unpack};
pub use queries::Queries;

use plbf_kernel::KeyKind;

/// Every kind of key.
pub const KINDS: [KeyKind; 4] = [KeyKind::Bytes, KeyKind::Domain, KeyKind::Url, KeyKind::Ip];

/// The kind that the low bits of a byte choose.
pub fn kind(choice: u8) -> KeyKind {
    KINDS[usize::from(choice) % KINDS.len()]
}
