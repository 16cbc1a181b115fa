//! The share of list builds that keep their promise.

use std::collections::HashSet;
use std::path::Path;

use anyhow::Result;
use fastrand::Rng;
use plbf_kernel::KeyKind;
use plbf_solver::ListScope;

use super::traffic::{self, Spread};
use crate::lists::{Entry, ListSet};
use crate::space::{Dns, Settings, bits_per_key, build, promised_share};
use crate::synthetic::RATE;

const KEYS: usize = 20_000;
/// Enough sites, of one name each, to count a rate of 0.1% to within 5%.
const MANY: Spread = spread(400_000, |_| 1);

const fn spread(sites: usize, names: fn(usize) -> usize) -> Spread {
    Spread { sites, names }
}

/// Each build has keys and a sample of its own.
pub(super) fn generated(settings: &Settings) -> Result<()> {
    let cases = [
        ("Exact, 5,000 names", false, spread(5000, |_| 1)),
        ("Exact, 20,000 names", false, spread(20_000, |_| 1)),
        ("500 sites of 40 names", true, spread(500, |_| 40)),
        ("4,000 sites of 5 names", true, spread(4000, |_| 5)),
        (
            "10,000 sites, by Zipf's law",
            true,
            spread(10_000, |rank| 1 + 1000 / rank),
        ),
    ];
    let mut random = Rng::with_seed(u64::MAX);
    let many_sites = MANY.sites(&mut random);
    let many = MANY.queries(&mut random, &many_sites);
    println!(
        "| sample | bits a key | on 400,000 fresh sites | on as many fresh sites | on its own sites |"
    );
    println!("|---|---|---|---|---|");
    for (name, subdomains, spread) in cases {
        let mut row = Row::default();
        for seed in settings.seeds() {
            let random = &mut Rng::with_seed(seed);
            let [own, fresh] = [(); 2].map(|()| spread.sites(random));
            let [sample, on_own, on_fresh] =
                [&own, &own, &fresh].map(|sites| spread.queries(random, sites));
            let options = settings.options(RATE).kind(KeyKind::Domain).seed(seed);
            let image = build(
                options.subdomains(subdomains),
                &traffic::keys(random, KEYS),
                &sample,
            )?;
            // Exact matching has no luck of sites to show.
            let asked =
                [&many, &on_fresh, &on_own]
                    .into_iter()
                    .take(if subdomains { 3 } else { 1 });
            row.add(
                bits_per_key(&image),
                asked.map(|names| promised_share(&image, names)),
            );
        }
        row.print(name);
    }
    Ok(())
}

pub(super) fn real(data_dir: &Path, settings: &Settings) -> Result<()> {
    let Dns { set, later } = Dns::load(data_dir, &ListSet::load(&data_dir.join("domains"))?)?;
    let is_key = |suffix: &[u8]| set.keys.binary_search_by(|key| key[..].cmp(suffix)).is_ok();
    let uncovered = |names: &[Entry]| -> Vec<Entry> {
        let names = names.iter().filter(|name| !suffixes(name).any(is_key));
        names.cloned().collect()
    };
    let (unseen, later) = (uncovered(&set.unseen), uncovered(&later));
    let mut sites: HashSet<&[u8]> = set
        .sample
        .iter()
        .map(|name| last_two_labels(name))
        .collect();
    let is_first_of_its_site = unseen
        .iter()
        .filter(|name| sites.insert(last_two_labels(name)));
    let fresh: Vec<Entry> = is_first_of_its_site.cloned().collect();

    println!(
        "| sample | bits a key | unseen | later | one name of each of {} fresh sites |",
        fresh.len()
    );
    println!("|---|---|---|---|---|");
    for (name, sample) in [("dns", &set.sample[..]), ("None", &[])] {
        let mut row = Row::default();
        for seed in settings.seeds() {
            let options = settings
                .options(RATE)
                .kind(set.kind)
                .scope(ListScope::Subdomains);
            let image = build(options.seed(seed), &set.keys, sample)?;
            let rates = [&unseen, &later, &fresh].map(|names| promised_share(&image, names));
            row.add(bits_per_key(&image), rates);
        }
        row.print(name);
    }
    Ok(())
}

/// The name, and what follows each of its dots.
fn suffixes(name: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    let starts = (0..name.len()).filter(|&start| start == 0 || name[start - 1] == b'.');
    starts.map(|start| &name[start..])
}

fn last_two_labels(name: &[u8]) -> &[u8] {
    suffixes(name).nth_back(1).unwrap_or(name)
}

/// The sizes of some builds, and their rates on each kind of traffic.
#[derive(Default)]
struct Row {
    bits: Vec<f64>,
    rates: Vec<Vec<f64>>,
}

impl Row {
    fn add(&mut self, bits: f64, rates: impl IntoIterator<Item = f64>) {
        self.bits.push(bits);
        for (column, rate) in rates.into_iter().enumerate() {
            self.rates
                .resize(self.rates.len().max(column + 1), Vec::new());
            self.rates[column].push(rate);
        }
    }

    fn print(&self, name: &str) {
        let builds = self.bits.len();
        let mean = |figures: &[f64]| figures.iter().sum::<f64>() / builds as f64;
        print!("| {name} | {:.2} |", mean(&self.bits));
        for rates in &self.rates {
            let kept = rates.iter().filter(|&&rate| rate <= RATE).count();
            print!(" {kept} of {builds} ({:.3}%) |", 100.0 * mean(rates));
        }
        println!();
    }
}
