//! How each filter is built and asked.

use std::ops::Range;
use std::time::{Duration, Instant};

use anyhow::Result;
use plbf_kernel::{KeyHash, Layout};
use plbf_solver::{BuildError, Image, Options, ScoredBuilder, Target};

#[cfg(feature = "static-filters")]
use super::static_filters::{PleatBatched, PleatHomogeneous, PleatStandard, SuxBytes, SuxTenBits};
use super::{Built, Timed};
use crate::peers::{Fuse, Peer, Sbbf};
use crate::runs::{self, Mode, Run};
use crate::synthetic::{Queries, RATE, SAMPLE, Synthetic};

pub(super) struct Contender {
    pub name: &'static str,
    pub build: fn(Synthetic) -> Result<Timed>,
}

/// The place of the filter that ratios are to.
pub(super) const XORF: usize = 3;

pub(super) const CONTENDERS: &[Contender] = &[
    Contender {
        name: "ribbon, with scores",
        build: |set| own(set, Layout::Ribbon, SAMPLE),
    },
    Contender {
        name: "ribbon, no scores",
        build: |set| own(set, Layout::Ribbon, 0),
    },
    Contender {
        name: "Bloom, with scores",
        build: |set| own(set, Layout::Bloom, SAMPLE),
    },
    Contender {
        name: "xorf `BinaryFuse8`",
        build: peer::<Fuse>,
    },
    Contender {
        name: "sbbf-rs-safe",
        build: peer::<Sbbf>,
    },
    #[cfg(feature = "static-filters")]
    Contender {
        name: "pleat `Ribbon<10>`",
        build: peer::<PleatHomogeneous>,
    },
    #[cfg(feature = "static-filters")]
    Contender {
        name: "pleat `Ribbon<10>`, batch call",
        build: PleatBatched::build,
    },
    #[cfg(feature = "static-filters")]
    Contender {
        name: "pleat `StdRibbon<10>`",
        build: peer::<PleatStandard>,
    },
    #[cfg(feature = "static-filters")]
    Contender {
        name: "sux `VFilter`, 10 bits",
        build: peer::<SuxTenBits>,
    },
    #[cfg(feature = "static-filters")]
    Contender {
        name: "sux `VFilter`, bytes",
        build: peer::<SuxBytes>,
    },
];

impl Built for Image {
    fn bytes(&self) -> usize {
        self.as_bytes().len()
    }

    fn run<'a>(&'a self, mode: Mode, queries: &'a Queries) -> Run<'a> {
        runs::scored(self.filter(), mode, &queries.hashes, &queries.scores)
    }
}

struct Looped<P>(P);

impl<P: Peer> Built for Looped<P> {
    fn bytes(&self) -> usize {
        self.0.bytes()
    }

    fn run<'a>(&'a self, _: Mode, queries: &'a Queries) -> Run<'a> {
        runs::peer(&self.0, &queries.hashes, |hash| hash.0)
    }
}

fn peer<P: Peer + 'static>(set: Synthetic) -> Result<Timed> {
    let (hashes, start) = (set.key_hashes(), Instant::now());
    let peer = P::build(&hashes, RATE)?;
    Ok((Box::new(Looped(peer)), start.elapsed()))
}

/// The time includes sorting out repeats, planning, and looking up every key at the end.
fn own(set: Synthetic, layout: Layout, sample: u32) -> Result<Timed> {
    type Add = fn(&mut ScoredBuilder, KeyHash, f32) -> Result<(), BuildError>;
    const STEP: u32 = 1 << 14;

    let mut builder = ScoredBuilder::new(Options::new(Target::Rate(RATE)).layout(layout))?;
    let mut time = Duration::ZERO;
    let mut feed = |ids: Range<u32>, add: Add| -> Result<()> {
        for first in ids.clone().step_by(STEP as usize) {
            let entry = |id| (KeyHash(Synthetic::hash(id)), set.score(id));
            let entries: Vec<_> = (first..ids.end.min(first + STEP)).map(entry).collect();
            let start = Instant::now();
            for (hash, score) in entries {
                add(&mut builder, hash, score)?;
            }
            time += start.elapsed();
        }
        Ok(())
    };
    feed(0..set.keys, ScoredBuilder::add_key)?;
    feed(set.keys..set.keys + sample, ScoredBuilder::add_non_key)?;
    let start = Instant::now();
    let image = builder.build()?;
    Ok((Box::new(image), time + start.elapsed()))
}
