//! Laying out an image's bytes, and putting them in a file.

mod contents;
mod draft;
mod part;
mod save;

pub(crate) use contents::{Contents, Outline, Region};
pub(crate) use draft::Draft;
pub(crate) use part::{BLOCK_BYTES, Part, Room, table_entry, take};
pub use save::{StagedFile, replace};
