//! Benchmarks of plbf beside its peers.

pub mod paper;
