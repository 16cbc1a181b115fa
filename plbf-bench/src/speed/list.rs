//! A real list: hashing and the built-in model included.

use std::path::Path;

use anyhow::Result;
use xxhash_rust::xxh3::xxh3_64;

use super::field::Field;
use super::report::{Row, describe, describe_peer};
use super::runs::{self, Mode};
use super::{Args, on_each_backend};
use crate::lists::ListSet;
use crate::peers::{Fastbloom, Peer, Sbbf};
use crate::synthetic::RATE;

pub(super) fn time(args: &Args, folder: &Path) -> Result<Vec<Row>> {
    let set = ListSet::load(folder)?;
    anyhow::ensure!(
        !set.unseen.is_empty(),
        "{}: there are no unseen non-keys",
        folder.display()
    );
    let images = args
        .min_probes
        .iter()
        .map(|&min_probes| set.build(min_probes))
        .collect::<Result<Vec<_>>>()?;
    let key_hashes = set.key_hashes();
    let (fastbloom, sbbf) = (
        Fastbloom::build(&key_hashes, RATE)?,
        Sbbf::build(&key_hashes, RATE)?,
    );

    // Drawn at random, so that no branch can be learned, and laid end to end as packets would be.
    let mut random = fastrand::Rng::with_seed(1);
    let drawn: Vec<&[u8]> = (0..1 << 18)
        .map(|_| set.unseen[random.usize(..set.unseen.len())].as_slice())
        .collect();
    let text = drawn.concat();
    let mut rest = text.as_slice();
    let queries: Vec<&[u8]> = drawn
        .iter()
        .filter_map(|key| rest.split_off(..key.len()))
        .collect();
    let unseen: Vec<&[u8]> = set.unseen.iter().map(Vec::as_slice).collect();

    let base = Row {
        keys: set.keys.len(),
        key_type: set.kind.name(),
        ..Row::default()
    };
    let hash = |key: &&[u8]| xxh3_64(key);
    let mut field = Field::default();
    for &mode in &args.modes {
        let mut enter = |row: Row, run| field.enter(mode, row, run);
        for (image, &min_probes) in images.iter().zip(&args.min_probes) {
            let own = runs::modelled(image.filter(), Mode::Stream, &unseen);
            let own = describe(&base, "plbf", image.as_bytes().len(), &own, unseen.len());
            for filter in on_each_backend(args, image) {
                let row = Row {
                    backend: filter.backend().name(),
                    min_probes,
                    ..own.clone()
                };
                enter(row, runs::modelled(filter, mode, &queries));
            }
        }
        enter(
            describe_peer(&base, &sbbf, &unseen, hash),
            runs::peer(&sbbf, &queries, hash),
        );
        enter(
            describe_peer(&base, &fastbloom, &unseen, hash),
            runs::peer(&fastbloom, &queries, hash),
        );
    }
    Ok(field.time(args, queries.len()))
}
