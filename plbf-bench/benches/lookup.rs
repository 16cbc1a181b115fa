//! Lookups of hashes with the caller's scores, under criterion, beside the plain filters of Rust.
//!
//! The queries stream from memory. `race/run` times names and addresses beside faster peers.
//! Pick a part with a filter, as in `cargo bench --bench lookup -- '^1000000/0%/stream'`.
#![allow(missing_docs)]

use std::cell::LazyCell;
use std::time::Instant;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use plbf_bench::peers::{Fastbloom, Fuse, Peer, Sbbf};
use plbf_bench::runs::{self, Mode, Run};
use plbf_bench::synthetic::{RATE, Synthetic};
use plbf_kernel::{Backend, KeyHash};

const QUERIES: u32 = 1 << 21;

fn lookups(criterion: &mut Criterion) {
    let best = Synthetic { keys: 1 }.build().unwrap();
    let backends = Backend::ALL
        .iter()
        .filter(|&&backend| best.filter().with_backend(backend).is_some());
    for keys in [100_000, 1_000_000, 10_000_000, 100_000_000] {
        // Nothing is built for the benchmarks that are filtered out.
        let set = Synthetic { keys };
        let image = LazyCell::new(|| set.build().unwrap());
        let sbbf = LazyCell::new(|| Sbbf::build(&set.key_hashes(), RATE).unwrap());
        let fastbloom = LazyCell::new(|| Fastbloom::build(&set.key_hashes(), RATE).unwrap());
        let fuse = LazyCell::new(|| Fuse::build(&set.key_hashes(), RATE).unwrap());
        for members in [0, 50, 100] {
            let queries = LazyCell::new(|| set.queries(QUERIES, members));
            let name = |name: &str| format!("{keys}/{members}%/{name}");
            for mode in [Mode::Single, Mode::Burst32, Mode::Stream] {
                for &backend in backends.clone() {
                    bench(
                        criterion,
                        &name(&format!("{}/{backend}", mode.name())),
                        || {
                            let filter = image.filter().with_backend(backend).unwrap();
                            runs::scored(filter, mode, &queries.hashes, &queries.scores)
                        },
                    );
                }
            }
            let hash = |hash: &KeyHash| hash.0;
            bench(criterion, &name("floor"), || {
                runs::floor(image.as_bytes().as_chunks().0, &queries.hashes)
            });
            bench(criterion, &name(Sbbf::NAME), || {
                runs::peer(&*sbbf, &queries.hashes, hash)
            });
            bench(criterion, &name(Fastbloom::NAME), || {
                runs::peer(&*fastbloom, &queries.hashes, hash)
            });
            bench(criterion, &name(Fuse::NAME), || {
                runs::peer(&*fuse, &queries.hashes, hash)
            });
        }
    }
}

fn bench<'a>(criterion: &mut Criterion, name: &str, make: impl Fn() -> Run<'a>) {
    let mut group = criterion.benchmark_group(name);
    group
        .throughput(Throughput::Elements(QUERIES.into()))
        .sample_size(10);
    for threads in [1, 2] {
        group.bench_function(format!("{threads} thread(s)"), |bencher| {
            let (run, share) = (&make(), QUERIES as usize / threads);
            bencher.iter_custom(|passes| {
                let start = Instant::now();
                std::thread::scope(|scope| {
                    for part in (0..threads).map(|thread| thread * share..(thread + 1) * share) {
                        scope.spawn(move || {
                            (0..passes).map(|_| run.answer(part.clone())).sum::<usize>()
                        });
                    }
                });
                start.elapsed()
            });
        });
    }
}

criterion_group!(benches, lookups);
criterion_main!(benches);
