//! Plans, trains and writes partitioned learned Bloom filter images.

pub mod paper;

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod input;
