//! `plbf query`

use std::io;
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use plbf_cli::guards::check_model;
use plbf_cli::measure::Selector;
use plbf_cli::read::{Role, Source, Watcher};
use plbf_cli::report::remarks;
use plbf_lists::{Purpose, Reader, Sink};
use plbf_solver::kernel::{Filter, ListSet};

use crate::Outcome;
use crate::inputs::Reading;
use crate::served::Served;
use crate::show::{self, Terminal};

/// Print the lines that may be in the set
///
/// Lines are read as `build` reads them, and one with several keys matches if any key does.
/// In a query log, only the name asked counts. An image built from scores needs the columns
/// key,score. Comments, headers and lines that cannot be read are never printed. The exit status is 1 if no line was selected.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  echo ads.example.com | plbf query block.plbf
  plbf query block.plbf names.txt.gz --count
  plbf query block.plbf names.txt --lists --only malware,ads
  tail -f pihole.log | plbf query block.plbf")]
pub struct Query {
    #[command(flatten)]
    served: Served,
    /// The lines to look up
    #[arg(value_name = "FILE", default_value = "-")]
    files: Vec<PathBuf>,
    /// Select the lines that were read, and are certainly not in the set
    #[arg(short = 'v', long)]
    invert_match: bool,
    /// Print only the number of selected lines
    #[arg(short, long)]
    count: bool,
    /// After each line, print a tab and the lists that hold it
    #[arg(long, conflicts_with_all = ["invert_match", "count"])]
    lists: bool,
    /// Match only in these lists
    #[arg(long, value_name = "LIST,...", value_delimiter = ',')]
    only: Vec<String>,
    /// Fail unless the image was built from the scores of this model
    #[arg(long, value_name = "ID")]
    model_id: Option<String>,
    /// Look up bare keys in an image built from scores: no key is missed, but more non-keys match
    #[arg(long)]
    no_scores: bool,
    #[command(flatten)]
    reading: Reading,
}

impl Query {
    pub fn run(self) -> Result<Outcome> {
        let job = (self.reading).job(self.files.iter().map(|path| (path, Role::NonKeys)))?;
        let loaded = self.served.load(&job)?;
        let filter = loaded.as_filter().clone();
        check_model(
            show::path(&self.served.image),
            &filter,
            self.model_id.as_deref(),
        )?;
        let output = (!self.count).then(io::stdout);
        let mut selector = Selector::new(filter.clone(), output);
        selector.selects_hits = !self.invert_match;
        (selector.only, selector.names_lists) = (self.chosen_lists(&filter)?, self.lists);
        for mut source in job
            .sources(filter.stored_kind())?
            .into_iter()
            .filter(Source::is_read)
        {
            source.dialect.purpose = Purpose::Query;
            selector.max_range = source.dialect.max_range;
            let streamed = self.stream(&source, &filter, &mut selector);
            // The lines before an error are still answered.
            selector.flush();
            match selector.failure.take() {
                Some(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                    return Ok(Outcome::Success);
                }
                Some(error) => return Err(error).context("cannot write to stdout"),
                None => streamed?,
            }
        }
        if self.count {
            show::print(format!("{}\n", selector.selected))?;
        }
        Ok(if selector.selected > 0 {
            Outcome::Success
        } else {
            Outcome::Negative
        })
    }

    fn chosen_lists(&self, filter: &Filter) -> Result<ListSet> {
        let image = show::path(&self.served.image);
        let names: Vec<_> = filter
            .lists()
            .map(|list| list.name.escape_debug().to_string())
            .collect();
        if names.is_empty() && (self.lists || !self.only.is_empty()) {
            bail!("{image} has no named lists; build it with --list NAME=FILE");
        }
        let mut chosen = if self.only.is_empty() {
            ListSet::ALL
        } else {
            ListSet::NONE
        };
        for name in &self.only {
            chosen |= filter.list_named(name).with_context(|| {
                format!(
                    "--only: unknown list {name:?}; {image} has {}",
                    names.join(", ")
                )
            })?;
        }
        Ok(chosen)
    }

    fn stream(&self, source: &Source, filter: &Filter, selector: &mut dyn Sink) -> Result<()> {
        let mut reader = Reader::open(&source.path, &source.dialect)?;
        let name = reader.name().to_owned();
        let is_scored = filter.info().scored
            && !self.no_scores
            && (filter.needs_score() || reader.has_scores()?);
        let tally = if is_scored {
            reader.stream_scored(selector)
        } else {
            reader.stream_list(selector)
        };
        match tally {
            Ok(tally) => {
                Terminal::default().remarks(remarks::losses(&name, &tally));
                Ok(())
            }
            Err(error) if error.is_about_header() && is_scored => {
                bail!(
                    "{error}\nThe image was built from scores; to look up bare keys, pass --no-scores."
                )
            }
            Err(error) => Err(error.into()),
        }
    }
}
