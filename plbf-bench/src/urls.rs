//! `plbf-bench urls`: unlisted URLs in an image of URLs, beside their hosts in an image of domains,
//! and beside a hash set that tries each suffix of the host with each prefix of the path.

use std::hint::black_box;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use ahash::AHashSet;
use anyhow::{Result, ensure};
use plbf_kernel::raw::{CanonicalUrl, UrlText};
use plbf_kernel::{Filter, Key, KeyKind, Layout, Url};
use plbf_lists::{Dialect, Item, ListScope, Purpose, Reader};
use plbf_solver::{ListBuilder, Options, Target};

use crate::runs::BURST_LEN;

/// The queries in one timed batch.
const BATCH: usize = 1024;

/// Times lookups of URLs beside those of their hosts, and beside a hash set.
#[derive(Debug, clap::Args)]
pub struct Args {
    /// URLs that are not listed, one on each line
    unseen: PathBuf,
    /// The files of the list, which has no exceptions
    #[arg(required = true)]
    lists: Vec<PathBuf>,
    /// How the files are taken
    #[arg(long, default_value_t = ListScope::AsWritten)]
    scope: ListScope,
    /// The false-positive rate of the images, which have the ribbon layout
    #[arg(long, default_value_t = 1e-9)]
    fpr: f64,
    /// How many turns each contender takes
    #[arg(long, default_value_t = 101, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: u16,
}

/// Canonical texts. That of a page lacks the first dot.
#[derive(Default)]
struct TextSet {
    texts: AHashSet<Box<[u8]>>,
}

impl TextSet {
    fn contains(&self, url: &UrlText<'_>) -> bool {
        let has = |key: &[u8]| self.texts.contains(key);
        has(url.page())
            || url.page_with_query().is_some_and(has)
            || url.on_suffixes().any(|url| url.prefixes().any(has))
    }

    /// The table and the texts, with nothing for the allocator's own use.
    fn bytes(&self) -> usize {
        let texts: usize = self.texts.iter().map(|text| text.len()).sum();
        texts + self.texts.capacity() / 7 * 8 * (size_of::<Box<[u8]>>() + 1)
    }
}

/// Runs the benchmark and prints its table.
pub fn run(args: &Args) -> Result<()> {
    let options = Options::new(Target::Rate(args.fpr)).layout(Layout::Ribbon);
    let mut urls = ListBuilder::new(options.clone().kind(KeyKind::Url).scope(args.scope))?;
    let options = options.kind(KeyKind::Domain);
    let mut hosts = ListBuilder::new(options.clone())?;
    let mut sites = ListBuilder::new(options.scope(ListScope::Subdomains))?;
    let (mut set, mut listed) = (TextSet::default(), Vec::new());
    for path in &args.lists {
        Reader::open(path, &Dialect::new(KeyKind::Url))?.list(|entry| {
            urls.add_entry(entry)?;
            let text = entry.item.to_string();
            let url = Url::new(if let Item::Url(url) = entry.item {
                url
            } else {
                text.as_bytes()
            });
            let canonical = CanonicalUrl::of(url);
            let is_page = match args.scope {
                ListScope::AsWritten => url.has_scheme(),
                scope => scope == ListScope::Exact,
            };
            set.texts
                .insert(canonical.text().as_bytes()[is_page.into()..].into());
            hosts.add_key(canonical.text().host())?;
            sites.add_key(canonical.text().host())?;
            listed.push(canonical.text().as_bytes().to_vec());
            Ok(())
        })?;
    }
    let (urls, hosts, sites) = (urls.build()?, hosts.build()?, sites.build()?);
    let (by_url, by_host, by_site) = (&urls.filter(), &hosts.filter(), &sites.filter());
    ensure!(
        (listed.iter()).all(|url| by_url.contains(&url[..]) && set.contains(&UrlText::new(url))),
        "an entry is missed"
    );

    let mut unseen = read_traffic(&args.unseen)?;
    unseen.retain(|url| !set.contains(&CanonicalUrl::of(Url::new(url)).text()));
    ensure!(unseen.len() >= BATCH, "there must be {BATCH} unlisted URLs");
    let canonical = |url| CanonicalUrl::of(Url::new(url)).text().as_bytes().to_vec();
    let canonical: Vec<_> = unseen.iter().map(canonical).collect();
    let texts: Vec<_> = canonical.iter().map(|text| UrlText::new(text)).collect();
    let names: Vec<_> = texts.iter().map(|url| url.host()).collect();
    let whole: Vec<_> = unseen.iter().map(Url::new).collect();
    let apart: Vec<_> = unseen.iter().map(|url| request(url)).collect();

    let in_set = time(&texts, |urls| {
        urls.iter().filter(|url| set.contains(url)).count()
    });
    let contenders = [
        (
            "the host, in an image of exact domains",
            hosts.as_bytes().len(),
            both_ways(by_host, &names),
        ),
        (
            "the host, in one where subdomains match",
            sites.as_bytes().len(),
            both_ways(by_site, &names),
        ),
        (
            "the URL, in that image",
            sites.as_bytes().len(),
            both_ways(by_site, &whole),
        ),
        ("the URL", urls.as_bytes().len(), both_ways(by_url, &whole)),
        (
            "the host and the target",
            urls.as_bytes().len(),
            both_ways(by_url, &apart),
        ),
        (
            "its canonical text, in a hash set",
            set.bytes(),
            vec![in_set],
        ),
    ];
    let mut times = contenders
        .each_ref()
        .map(|(.., ways)| vec![Vec::new(); ways.len()]);
    for _ in 0..args.rounds {
        for ((.., ways), times) in contenders.iter().zip(&mut times) {
            ways.iter()
                .zip(times)
                .for_each(|(way, times)| times.extend(way()));
        }
    }
    let mut table = String::from(
        "| asked for | bits an entry | ns, singly | ns, in bursts |\n|---|---|---|---|",
    );
    for ((name, bytes, _), ways) in contenders.iter().zip(times) {
        table += &format!(
            "\n| {name} | {:.1} |",
            8.0 * *bytes as f64 / set.texts.len() as f64
        );
        for mut times in ways {
            times.sort_unstable_by(f64::total_cmp);
            table += &format!(" {:.1} |", times[times.len() / 2]);
        }
    }
    let (entries, queries) = (set.texts.len(), unseen.len());
    Ok(writeln!(
        io::stdout(),
        "{entries} distinct entries, {queries} unlisted URLs\n\n{table}"
    )?)
}

fn read_traffic(path: &Path) -> Result<Vec<Vec<u8>>> {
    let (mut dialect, mut urls) = (Dialect::new(KeyKind::Url), Vec::new());
    dialect.purpose = Purpose::Sample;
    Reader::open(path, &dialect)?.list(|entry| {
        urls.extend(entry.item.key().map(<[u8]>::to_vec));
        Ok(())
    })?;
    Ok(urls)
}

/// The URL as a proxy has it.
fn request(url: &[u8]) -> Url<'_> {
    let start = (url.windows(3).position(|three| three == b"://")).map_or(0, |colon| colon + 3);
    let host = url[start..]
        .split(|&byte| byte == b'/')
        .next()
        .unwrap_or_default();
    Url::from_parts(host, &url[start + host.len()..])
}

/// One turn, which gives the nanoseconds a query of each batch.
type Turn<'a> = Box<dyn Fn() -> Vec<f64> + 'a>;

fn time<'a, Q>(queries: &'a [Q], hits: impl Fn(&[Q]) -> usize + 'a) -> Turn<'a> {
    let time = move |batch| {
        let start = Instant::now();
        black_box(hits(batch));
        start.elapsed().as_secs_f64() * 1e9 / BATCH as f64
    };
    // The first pass brings the queries and the image back into the cache.
    Box::new(move || {
        queries.chunks_exact(BATCH).for_each(|batch| {
            time(batch);
        });
        queries.chunks_exact(BATCH).map(&time).collect()
    })
}

/// Singly, and in bursts.
fn both_ways<'a, K: Key>(filter: &'a Filter<'a>, keys: &'a [K]) -> Vec<Turn<'a>> {
    vec![
        time(keys, |keys| {
            keys.iter().filter(|&key| filter.contains(key)).count()
        }),
        time(keys, move |keys| {
            keys.chunks(BURST_LEN)
                .map(|keys| filter.contains_batch(keys, &mut [0]).unwrap_or_default())
                .sum()
        }),
    ]
}
