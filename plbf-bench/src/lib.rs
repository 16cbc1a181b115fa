//! Benchmarks of plbf beside its peers.

pub mod exact;
pub mod hashes;
mod lists;
pub mod paper;
pub mod peers;
pub mod promise;
mod race;
pub mod ranges;
pub mod ribbon;
pub mod runs;
pub mod scale;
pub mod space;
pub mod synthetic;
mod traffic;
pub mod urls;
