//! Builds partitioned learned Bloom filters: compact sets that find every key, and wrongly match
//! other values at a false-positive rate that you choose.
//!
//! ```
//! let filter = plbf_solver::build(["alpha", "beta", "gamma"], 0.001)?;
//! assert!(filter.contains("beta"));
//! # Ok::<(), plbf_solver::BuildError>(())
//! ```
//!
//! A filter's bytes are called an image. [`Image::save`] writes one to a file, and
//! [`kernel::OwnedFilter`] loads it again. A program that only looks keys up needs only the
//! [`kernel`] crate, `plbf-kernel`.
//!
//! - [`build()`] makes a filter of some keys in one call.
//! - [`ListBuilder`] takes [`Options`], and a sample of non-keys to learn from, which saves space.
//! - [`ScoredBuilder`] uses the scores of your own model.
//! - [`Patch`] updates an image that is already on its devices.
//! - [`MappedImage`] loads an image into huge pages, or maps its file.
//! - [`exact`] answers as the lists do, with no false positives, to check an image against.
//! - [`reason`] tells which entry of an image blocks or allows a key.
//! - [`paper`] is the solver of Vaidya, Knorr, Kraska and Mitzenmacher, for ideal filters.

// `build` takes the input through these steps:
// collect → rules → score → histogram → plan → shortcuts → fill → check → write.
mod build;
mod check;
mod collect;
mod error;
pub mod exact;
mod fill;
mod histogram;
mod image;
pub mod limits;
mod options;
mod patch;
mod plan;
pub mod reason;
mod report;
mod rules;
mod score;
mod shortcuts;
mod write;

pub mod paper;

pub use build::{ListBuilder, ScoredBuilder, build};
pub use error::BuildError;
pub use image::{Image, LoadError, MapOptions, MappedImage};
pub use options::{Options, Target};
pub use patch::{Index, IndexError, IndexedFile, Patch, PatchReport};
pub use plbf_kernel as kernel;
#[doc(inline)]
pub use plbf_lists::{ListScope, Scope};
pub use report::{Note, Progress, Report};
pub use write::{StagedFile, replace as replace_file};
