//! Times single lookups through each handle to one image, for `docs/rust.md`.
//!
//!     cargo run --release -p plbf-solver --example handles

use std::hint::black_box;
use std::time::Instant;

use plbf_solver::MappedImage;
use plbf_solver::kernel::{Filter, Key, OwnedFilter};

const KEYS: u64 = 1_000_000;
const ROUNDS: usize = 15;

/// The nanoseconds for each lookup.
#[inline(never)]
fn time<K>(queries: &[K], contains: impl Fn(&K) -> bool) -> f64 {
    let start = Instant::now();
    let hits = black_box(queries).iter().filter(|key| contains(key));
    black_box(hits.count());
    start.elapsed().as_secs_f64() * 1e9 / queries.len() as f64
}

fn compare<K: Key>(what: &str, key: impl Fn(u64) -> K) -> Result<(), Box<dyn std::error::Error>> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("keys.plbf");
    plbf_solver::build((0..KEYS).map(&key), 0.001)?.save(&path)?;
    let (owned, image) = (OwnedFilter::load(&path)?, MappedImage::open(&path)?);
    let borrowed = Filter::open(owned.as_bytes())?;
    let reopened = |key: &K| {
        Filter::open_without_checksum(owned.as_bytes()).is_ok_and(|filter| filter.contains(key))
    };
    let queries: &[K] = &Vec::from_iter((KEYS..2 * KEYS).map(key));
    let round = || {
        [
            ("Filter", time(queries, |key| borrowed.contains(key))),
            ("OwnedFilter", time(queries, |key| owned.contains(key))),
            ("image.contains", time(queries, |key| image.contains(key))),
            (
                "image.filter().contains",
                time(queries, |key| image.filter().contains(key)),
            ),
            ("opened for each key", time(queries, reopened)),
        ]
    };
    let mut times = round();
    for _ in 1..ROUNDS {
        for (best, (_, time)) in times.iter_mut().zip(round()) {
            best.1 = best.1.min(time);
        }
    }
    println!("{what}, on {}", borrowed.backend().name());
    for (handle, nanoseconds) in times {
        println!(
            "  {handle:24} {nanoseconds:5.1} ns {:5.2}x",
            nanoseconds / times[0].1
        );
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    compare("integers", |number| number)?;
    compare("text", |number| format!("host{number}.example"))
}
