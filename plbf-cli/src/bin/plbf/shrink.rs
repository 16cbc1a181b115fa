//! Guards a good image against one that was built from a cut download.

use std::path::Path;

use anyhow::Result;
use plbf_cli::command::check_shrink;
use plbf_solver::kernel::Filter;

use crate::{flags, show};

#[derive(Debug, clap::Args)]
pub struct Guard {
    /// Fail, and leave the old output, if it had so many more keys, in all or in one list, as 30%
    /// [default: only warn when over half are gone]
    #[arg(long, value_name = "SHARE", value_parser = flags::parse_any_share)]
    max_shrink: Option<f64>,
}

impl Guard {
    pub fn is_strict(&self) -> bool {
        self.max_shrink.is_some()
    }

    /// Compares what is about to be written with what it replaces, which is in the file at `path`.
    /// Gives the warnings, which it has shown.
    pub fn check(&self, path: &Path, old: &Filter, new: &Filter) -> Result<Vec<String>> {
        let warnings = check_shrink(show::path(path), old, new, self.max_shrink)?;
        warnings.iter().for_each(show::warn);
        Ok(warnings)
    }
}
