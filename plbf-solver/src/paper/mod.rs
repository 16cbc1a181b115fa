//! The optimisation problem of the paper *Partitioned Learned Bloom Filters*
//! (Vaidya, Knorr, Kraska and Mitzenmacher).
//!
//! Thresholds cut the scores in `[0, 1]` into regions, and each region has an
//! ideal backup filter of its own, which takes `c · log2(1 / rate)` bits for
//! each of its keys. A [`Solver`] picks the thresholds and rates for a
//! [`Histogram`] of scores.
//!
//! This module trusts the histogram as if it were the true distribution. To
//! build a filter whose rate holds on unseen traffic, use the crate's builders.
//!
//! ```
//! use plbf_solver::paper::{Goal, Histogram, Solver};
//!
//! // Zipf non-keys, and keys that mirror them.
//! let non_keys: Vec<f64> = (1..=1000).map(|i| f64::from(i).powf(-1.5)).collect();
//! let keys: Vec<f64> = non_keys.iter().rev().copied().collect();
//! let histogram = Histogram::from_weights(&keys, &non_keys)?;
//!
//! let solution = Solver::new(Goal::Rate(0.001)).solve(&histogram, 5)?;
//! assert_eq!(solution.thresholds, [0.0, 0.164, 0.634, 0.880, 0.958, 1.0]);
//! assert!((solution.bits_per_key - 0.42068).abs() < 1e-6);
//! # Ok::<(), plbf_solver::paper::Error>(())
//! ```

mod cost;
mod edges;
mod error;
mod histogram;
mod lagrangian;
mod partition;
mod rates;
mod solution;
mod solver;
mod table;
mod vector;

pub use error::{Class, Error};
pub use histogram::Histogram;
pub use solution::Solution;
pub use solver::{Goal, Method, Solver};

/// The most segments in a [`Histogram`].
pub const MAX_SEGMENTS: usize = 1_000_000;

/// The largest product of segments and regions. The solver's table takes 12
/// bytes for each, so 300 MB at most.
pub const MAX_TABLE_CELLS: usize = 25_000_000;

/// The smallest [`Goal::Rate`].
pub const MIN_RATE: f64 = 1e-20;
