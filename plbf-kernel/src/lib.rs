//! Lookups in a partitioned learned Bloom filter, straight from its image.
//!
//! A model gives each key a score, thresholds cut the scores into regions, and each region has a
//! probe count: many probes where non-keys are common, few where keys are. All regions share one
//! cache-blocked bit array. A key that was built into the image is always found; any other is
//! wrongly found at the rate that the image was planned for.
//!
//! This crate only reads images; `plbf-solver` and its `plbf` command write them. It is `no_std`. A
//! lookup never allocates, needs no floating-point unit, and does not panic on any image or key.
//!
//! With the feature `std`, `OwnedFilter::load(path)` reads a file into a filter that is
//! `Send + Sync + 'static`. With `alloc` alone, `OwnedFilter::from_bytes` does so from memory. Both
//! have the lookups of [`Filter`], which borrows its image and needs neither feature:
//!
//! ```
//! use plbf_kernel::{Filter, include_image};
//!
//! // Any bytes will do: a slice, a memory mapping or flash.
//! static IMAGE: &[u8] = include_image!("../tests/golden/v1/domains.plbf");
//!
//! let filter = Filter::open(IMAGE)?;
//! assert!(filter.contains("Listed.Example."));
//!
//! let names = ["listed.example", "www.listed.example", "allowed.example"];
//! let mut hits = [0];
//! assert_eq!(filter.contains_batch(&names, &mut hits)?, 2);
//! assert_eq!(hits, [0b011]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! Firmware whose image lies in serial flash or in a file, or that has little room for code, uses
//! [`Reader`] in its place.
//!
//! [`Key`] lists the types that can be looked up, and shows how to add your own.
#![no_std]
#![cfg_attr(
    not(test),
    deny(
        clippy::indexing_slicing,
        clippy::unwrap_used,
        clippy::expect_used,
        clippy::panic
    )
)]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(feature = "std")]
extern crate std;

// The floors, from the top down. Each uses only those after it: see `docs/architecture.md`.
mod filter;

mod reader;

mod lookup;

mod patch;

mod labels;

mod array;

mod model;

mod regions;

mod rules;

mod shortcuts;

mod key;

mod format;

mod isa;

#[cfg(feature = "std")]
pub use filter::LoadError;
#[cfg(all(feature = "alloc", target_has_atomic = "ptr"))]
pub use filter::OwnedFilter;
pub use filter::{Burst, Filter, Info, ListInfo, Pair, PairError, Region, Verdict};
pub use format::{Layout, ListDigest, ListSet, MAX_LISTS, OpenError};
pub use isa::Backend;
pub use key::{
    Key, KeyHash, KeyKind, KeyWriter, MAX_BURST, MAX_NAME_LEN, MessageName, NameError, NameHash,
    Url, WireName,
};
pub use lookup::BatchError;
pub use patch::PatchError;
pub use reader::{Checksum, DomainName, Id, PastEnd, ReadAt, ReadError, Reader, ReaderKey};
#[cfg(feature = "embedded-storage")]
pub use reader::{Partition, PartitionError};

/// What the project's other crates share with the kernel, so that the layout, the hash, the probe
/// positions and the scorer are each defined once. Not part of the API: it changes in any release.
#[doc(hidden)]
pub mod raw {
    pub use crate::array::{BLOCK_BITS, Bloom, RoundRates, Spread, insert, ribbon};
    pub use crate::format::*;
    pub use crate::isa::prefetch;
    pub use crate::key::{
        BurstHashes, Form, Hasher, Name, NameBuffer, SuffixLabels, WireNames, mix, next_round,
    };
    pub use crate::key::{CanonicalUrl, UrlShapes, UrlText};
    pub use crate::labels::Labels;
    pub use crate::model::{LabelCount, Model, Profile, Word, bank_hashes};
    pub use crate::patch::{EditFilter, Patch, check_bits};
    pub use crate::regions::{Probes, Score};
    pub use crate::rules::{Tier, TierLists, UrlRuling};
    pub use crate::shortcuts::{Gate, Markers};
}
