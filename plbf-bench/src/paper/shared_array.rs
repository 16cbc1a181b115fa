//! This project's own filter, built as a user would build it.

use anyhow::Result;
use plbf_solver::{Image, Options, ScoredBuilder, Target};

use super::dataset::Dataset;

/// Builds from the keys and the sample, with the default options.
pub fn build(dataset: &Dataset, rate: f64) -> Result<Image> {
    let mut builder = ScoredBuilder::new(Options::new(Target::Rate(rate)))?;
    for key in &dataset.keys {
        builder.add_key(key.hash, key.score)?;
    }
    for non_key in &dataset.sample {
        builder.add_non_key(non_key.hash, non_key.score)?;
    }
    Ok(builder.build()?)
}
