//! Plans, trains and writes partitioned learned Bloom filter images.

pub mod paper;
