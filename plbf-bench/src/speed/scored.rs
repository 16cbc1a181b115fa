//! Generated keys with the caller's scores: the filters alone, on the same hashes.

use anyhow::Result;
use plbf_kernel::KeyHash;
use plbf_kernel::raw::Block;

use super::field::Field;
use super::report::{Row, describe, describe_peer};
use super::runs::{self, Mode};
use super::{Args, on_each_backend};
use crate::peers::{Fastbloom, Fuse, Peer, Sbbf};
use crate::synthetic::{Queries, RATE, Synthetic};

pub(super) fn time(args: &Args, set: Synthetic) -> Result<Vec<Row>> {
    let image = set.build()?;
    let key_hashes = set.key_hashes();
    let fastbloom = Fastbloom::build(&key_hashes, RATE)?;
    let (sbbf, fuse) = (
        Sbbf::build(&key_hashes, RATE)?,
        Fuse::build(&key_hashes, RATE)?,
    );
    drop(key_hashes);

    // Enough queries to touch every line of a small filter, and far more lines than a cache holds.
    let count = if set.keys > 1_000_000 {
        1 << 22
    } else {
        1 << 20
    };
    let unseen = set.queries(count, 0);
    let keys = set.keys as usize;
    let base = Row {
        keys,
        key_type: "hash",
        ..Row::default()
    };
    let own = runs::scored(image.filter(), Mode::Stream, &unseen.hashes, &unseen.scores);
    let own = describe(
        &base,
        "plbf",
        image.as_bytes().len(),
        &own,
        unseen.ids.len(),
    );
    let hash = |hash: &KeyHash| hash.0;
    let peer_rows = [
        describe_peer(&base, &sbbf, &unseen.hashes, hash),
        describe_peer(&base, &fastbloom, &unseen.hashes, hash),
        describe_peer(&base, &fuse, &unseen.hashes, hash),
    ];

    let mut rows = Vec::new();
    for &members in &args.members {
        let Queries {
            ids,
            wide_ids,
            hashes,
            scores,
        } = &set.queries(count, members);
        let mut field = Field::default();
        for &mode in &args.modes {
            let mut enter = |row: Row, run| field.enter(mode, Row { members, ..row }, run);
            for filter in on_each_backend(args, &image) {
                let row = |key_type| Row {
                    backend: filter.backend().name(),
                    key_type,
                    ..own.clone()
                };
                enter(
                    row("hash"),
                    runs::scored(filter.clone(), mode, hashes, scores),
                );
                if args.integers && filter.backend() == image.filter().backend() {
                    enter(row("u32"), runs::scored(filter.clone(), mode, ids, scores));
                    enter(
                        row("u64"),
                        runs::scored(filter.clone(), mode, wide_ids, scores),
                    );
                }
            }
            let peer_runs = [
                runs::peer(&sbbf, hashes, hash),
                runs::peer(&fastbloom, hashes, hash),
                runs::peer(&fuse, hashes, hash),
            ];
            peer_rows
                .iter()
                .cloned()
                .zip(peer_runs)
                .for_each(|(row, run)| enter(row, run));
            if mode == Mode::Stream {
                let blocks: &[Block] = image.as_bytes().as_chunks().0;
                enter(
                    Row {
                        filter: "floor",
                        fpr: None,
                        ..own.clone()
                    },
                    runs::floor(blocks, hashes),
                );
            }
        }
        rows.extend(field.time(args, ids.len()));
    }
    Ok(rows)
}
