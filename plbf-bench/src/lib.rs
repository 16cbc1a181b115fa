//! Benchmarks of plbf beside its peers.
