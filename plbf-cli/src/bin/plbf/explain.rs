//! `plbf explain`

use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::Result;
use plbf_cli::explain::explain;
use plbf_cli::policy::Policy;

use crate::Outcome;
use crate::inputs::{BlockFile, Lists, Reading};
use crate::served::Served;
use crate::show::{self, Terminal};

/// Say whether keys are blocked, and why
///
/// For each key it prints the suffix, prefix or range that matches, its lists, and whether the base,
/// the patch or an exception decides. Given --job or the lists, it also prints each rule that bears
/// on the key, marks the one that wins, and says if the match is a false positive. With --job or
/// with no lists, --allow and --scope are about local rules, as for `amend`.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  plbf explain names.plbf www.ads.example --patch current.patch
  plbf explain names.plbf www.ads.example --job policy.toml
  plbf explain block.plbf 192.0.2.1 192.0.2.2 --keys drop.txt --json")]
pub struct Explain {
    #[command(flatten)]
    served: Served,
    /// The names, addresses, URLs or other keys to look up
    #[arg(value_name = "KEY", required = true)]
    asked: Vec<OsString>,
    /// The job file that the image was built from
    #[arg(long, value_name = "FILE", conflicts_with_all = ["scored", "keys", "list"])]
    job: Option<PathBuf>,
    #[command(flatten)]
    lists: Lists,
    /// The local rules that `amend` was given
    #[arg(long, value_name = "[LIST=]FILE", num_args = 1..)]
    block: Vec<BlockFile>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    reading: Reading,
}

impl Explain {
    pub fn run(self) -> Result<Outcome> {
        let (flags, watcher) = (&self.lists, &mut Terminal::default());
        let (given, local) = match flags.has_keys() {
            true => (Some(flags), Lists::local(&self.block, &[], &[])),
            false => (None, Lists::local(&self.block, &flags.allow, &flags.scope)),
        };
        let local = local.job(&[], &self.reading)?;
        let loaded = self.served.load(&local)?;
        let filter = loaded.as_filter();
        let job = match (&self.job, given) {
            (Some(path), _) => Some(Policy::load(path)?.job_for(filter.kind(), watcher)?),
            (None, given) => given
                .map(|lists| lists.job(&[], &self.reading))
                .transpose()?,
        };
        if filter.needs_score() {
            show::warn("the image was built from scores; without them many more keys match");
        }

        let lists = job.map(|job| job.inputs_for(filter)).transpose()?;
        let local = local.local_inputs(filter)?;
        let keys: Vec<_> = self
            .asked
            .iter()
            .map(|key| key.as_encoded_bytes())
            .collect();
        let all = explain(filter, &keys, (lists.as_ref(), Some(&local)), watcher)?;
        match self.json {
            true => show::print_json(&all.iter().map(|one| one.json(filter)).collect())?,
            false => show::print(all.iter().map(|one| one.text(filter)).collect::<String>())?,
        }
        Ok(Outcome::Success)
    }
}
