//! Benchmarks of plbf beside its peers.

pub mod exact;
pub mod hashes;
mod lists;
pub mod names;
pub mod paper;
pub mod peers;
pub mod promise;
pub mod ranges;
pub mod ribbon;
pub mod scale;
pub mod space;
pub mod speed;
pub mod synthetic;
mod traffic;
