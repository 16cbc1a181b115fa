//! Lookups in a partitioned learned Bloom filter image.
#![no_std]
