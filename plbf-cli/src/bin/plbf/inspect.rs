//! `plbf inspect`

use std::path::PathBuf;

use anyhow::{Result, ensure};
use plbf_cli::output::check_target;
use plbf_cli::report::describe;
use plbf_cli::{Job, measure};
use plbf_solver::kernel::raw::Section;
use plbf_solver::kernel::{Filter, Info, ListInfo, Region};

use crate::inputs::{Data, Reading};
use crate::plot::{self, Plot, Scores};
use crate::served::Served;
use crate::show::Terminal;
use crate::{Outcome, files, show};

/// Show an image's figures and regions
///
/// An image records only each region's share of the keys and non-keys, so --plot draws those.
/// Given the data as well, it draws the scores in detail.
#[derive(Debug, clap::Args)]
#[command(after_help = "\
Examples:
  plbf inspect block.plbf
  plbf inspect block.plbf --patch today.patch --min-serial 42
  plbf inspect block.plbf --plot regions.svg
  plbf inspect block.plbf --plot scores.svg --keys hosts.txt --non-keys traffic.txt")]
pub struct Inspect {
    #[command(flatten)]
    served: Served,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Draw both score distributions, with the thresholds and probe counts
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    #[command(flatten)]
    data: Data,
    #[command(flatten)]
    reading: Reading,
}

impl Inspect {
    pub fn run(self) -> Result<Outcome> {
        let has_data = self.data.paths().next().is_some();
        ensure!(
            self.plot.is_some() || !has_data,
            "inspect takes one image; lists, --scored and --non-keys need --plot"
        );
        let job = self.data.job(&self.reading)?;
        let loaded = self.served.load(&job)?;
        let filter = loaded.as_filter().clone();
        let regions: Vec<Region> = filter.regions().collect();

        if let Some(path) = &self.plot {
            if !files::is_standard_stream(path) {
                check_target(path, self.data.paths().chain(self.served.paths()))?;
            }
            let plot = match has_data {
                true => Plot::of_scores(&regions, &Self::read_scores(&job, &filter)?),
                false => Plot::of_regions(&regions),
            };
            let title = format!(
                "{}: {}",
                show::file_name(&self.served.image),
                show::image_size(&filter.info())
            );
            if plot::save(path, &plot.to_svg(&title)?)? {
                return Ok(Outcome::Success);
            }
        }
        if self.json {
            show::print_json(&describe(&filter))?;
        } else {
            show::print(text(&filter, &regions))?;
        }
        Ok(Outcome::Success)
    }

    fn read_scores(job: &Job, filter: &Filter) -> Result<Scores> {
        let inputs = job.inputs_for(filter)?;
        let mut scores = measure::Scores::new(filter);
        inputs.read(&mut scores, &mut Terminal::default())?;
        ensure!(
            scores.keys.len() + scores.non_keys.len() > 0,
            "the files have no entries to draw"
        );
        let (keys, non_keys) = (scores.keys, scores.non_keys);
        Ok(Scores { keys, non_keys })
    }
}

/// Where an image's scores come from, and how many regions they choose between.
pub fn model(filter: &Filter) -> String {
    let (info, regions) = (filter.info(), filter.regions().len());
    if filter.base().get(Section::LABEL_COUNT).is_some() {
        format!("none; a name's count of labels chooses among {regions} regions")
    } else if info.model_bytes > 0 {
        format!(
            "built in, {}; {regions} regions",
            show::size(info.model_bytes)
        )
    } else if filter.needs_score() {
        let id = filter.model_id().map(|id| format!(" ({id:?})"));
        let size =
            (info.caller_model_bytes > 0).then(|| show::size(info.caller_model_bytes) + "; ");
        let [id, size] = [id, size].map(Option::unwrap_or_default);
        format!("yours{id}, so lookups need its scores; {size}{regions} regions")
    } else {
        "none; lookups need no score".to_owned()
    }
}

/// What an image stores exactly, beside its array.
pub fn tables(info: &Info) -> String {
    let tables = [
        ("exceptions", info.exceptions),
        ("name rules", info.name_rules),
        ("ranges", info.ranges),
        ("allowed ranges", info.allowed_ranges),
    ];
    let counts: Vec<String> = (tables.iter().filter(|(_, count)| *count > 0))
        .map(|&(name, count)| format!("{name}: {}", show::count(count)))
        .collect();
    match counts.is_empty() {
        true => "none".to_owned(),
        false => format!("{}; {}", show::size(info.table_bytes), counts.join(", ")),
    }
}

/// What an image says that it is, as far as it does.
pub fn identity(filter: &Filter) -> Vec<(&'static str, String)> {
    let info = filter.info();
    let facts = [
        (
            "name",
            filter.name().map(|name| name.escape_debug().to_string()),
        ),
        ("serial", info.serial.map(|serial| serial.to_string())),
        (
            "list digest",
            info.list_digest.map(|digest| digest.to_string()),
        ),
    ];
    let given = |(name, value): (_, Option<String>)| Some((name, value?));
    facts.into_iter().filter_map(given).collect()
}

/// A blank line and a table of the named lists, if there are any.
pub fn lists(filter: &Filter) -> String {
    let row = |list: ListInfo| {
        let (name, keys) = (list.name.escape_debug(), show::count(list.keys));
        [name.to_string(), keys.to_string(), list.digest.to_string()]
    };
    match filter.lists().len() {
        0 => String::new(),
        _ => format!(
            "\n{}",
            show::table(["list", "keys", "digest"], filter.lists().map(row))
        ),
    }
}

/// The promised rate, and what it counts.
pub fn rate(filter: &Filter) -> Vec<(&'static str, String)> {
    let mut facts = vec![
        ("rate", show::promise(&filter.info())),
        ("at worst", show::worst(filter)),
    ];
    if filter.matches_subdomains() {
        let unit = "sites, not queries: one false positive blocks a site and every name under it";
        facts.push(("rate counts", unit.to_owned()));
    }
    facts
}

fn text(filter: &Filter, regions: &[Region]) -> String {
    let info = filter.info();
    let subdomains = if filter.matches_subdomains() {
        ", with subdomains"
    } else {
        ""
    };
    let keys = show::count(info.keys).to_string() + &show::covered(info.covered_keys);
    let mut facts = identity(filter);
    facts.extend([
        ("kind", format!("{}{subdomains}", filter.kind())),
        ("keys", keys),
        ("size", show::image_size(&info)),
        ("layout", info.layout.name().to_owned()),
        ("array", show::size(info.array_bytes)),
    ]);
    let parts = [
        ("labels", info.label_bytes),
        ("gate", info.gate_bytes),
        ("markers", info.marker_bytes),
    ];
    let parts = parts.into_iter().filter(|&(_, bytes)| bytes > 0);
    facts.extend(parts.map(|(name, bytes)| (name, show::size(bytes))));
    facts.extend([("model", model(filter)), ("tables", tables(&info))]);
    if info.patch_bytes > 0 {
        let (size, edits) = (show::size(info.patch_bytes), show::count(info.patch_edits));
        facts.push(("patch", format!("{size}; {edits} edits")));
    }
    facts.extend(rate(filter));
    facts.extend([
        ("hash", info.name_hash.name().to_owned()),
        ("seed", info.seed.to_string()),
        ("format", info.format_version.to_string()),
        ("back end", filter.backend().name().to_owned()),
    ]);
    let facts = show::facts(&facts) + &lists(filter);
    let share =
        |share: Option<f32>| share.map_or("-".to_owned(), |share| show::percent(share.into()));
    let rows = regions.iter().enumerate().map(|(index, region)| {
        [
            (index + 1).to_string(),
            region.upper.to_string(),
            show::digits(
                f64::from(region.probes) + f64::from(region.extra_probe_share),
                4,
            ),
            share(region.key_share),
            share(region.non_key_share),
            show::percent(region.rate),
        ]
    });
    let header = [
        "region",
        "scores up to",
        "probes",
        "keys",
        "non-keys",
        "rate",
    ];
    format!("{facts}\n{}", show::table(header, rows))
}

/// The fields of [`describe`], and those of the object `more`, which take their place.
pub fn json_with(filter: &Filter, more: serde_json::Value) -> serde_json::Value {
    let mut all = describe(filter);
    for (field, value) in more.as_object().into_iter().flatten() {
        all[field] = value.clone();
    }
    all
}
