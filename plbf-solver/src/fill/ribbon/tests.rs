use plbf_kernel::raw::ribbon::Ribbon;
use plbf_kernel::raw::{Score, mix};

use super::layer::SHARD_BLOCKS;
use super::solve::{Solved, solve};
use super::source::{Keys, Loads};
use crate::collect::Entry;

/// An entry's score is its count of probes.
fn keys(entries: &[Entry]) -> Keys<'_, impl Fn(&Entry) -> u32> {
    let probes = |entry: &Entry| { entry.score }.0 as u32;
    Keys { entries, probes }
}

fn sorted(entries: impl Iterator<Item = (u64, u64)>) -> Vec<Entry> {
    let entry = |(hash, probes)| Entry {
        hash,
        score: Score(probes as i32),
    };
    let mut entries: Vec<Entry> = entries.map(entry).collect();
    entries.sort_unstable();
    entries
}

fn section(solved: &Solved) -> Vec<u8> {
    [
        bytemuck::bytes_of(&solved.header),
        solved.blocks.as_flattened(),
    ]
    .concat()
}

/// Solves, and asserts that each entry passes its probes.
fn checked(entries: &[Entry]) -> Solved {
    let solved = solve(&keys(entries), &mut |_, _| ()).unwrap();
    let section = section(&solved);
    let ribbon = Ribbon::open(&section).unwrap();
    for &Entry { hash, score } in entries {
        assert!(ribbon.exact_depth(hash, 32) >= score.0 as u32);
    }
    solved
}

#[test]
fn layers_that_end_around_the_end_of_a_shard() {
    for blocks in [
        SHARD_BLOCKS - 1,
        SHARD_BLOCKS,
        SHARD_BLOCKS + 1,
        2 * SHARD_BLOCKS,
    ] {
        let count = (blocks as f64 + 0.5) * 0.99 * 63.0 / 4.0;
        let solved = checked(&sorted((0..count as u64).map(|id| (mix(id), 32))));
        assert_eq!(solved.header.layers[0].get() as usize, blocks);
    }
}

/// So many rounds that the keys are gone over twice.
#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    let entries = sorted((0..330_000).map(|id| (mix(id / 11 * 10 + id % 11 % 10), 25 + id % 8)));
    let [one, five] = [1, 5].map(|threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        section(&pool.unwrap().install(|| checked(&entries)))
    });
    assert!(one == five);
}

#[test]
fn any_count_of_probes_takes_about_a_bit_for_each() {
    for counts in [1..=1, 0..=3, 8..=8, 9..=9, 0..=32] {
        let mut random = fastrand::Rng::with_seed(1);
        let count = 600_000 / (counts.start() + counts.end());
        let entries = sorted((0..count).map(|id| (mix(id), random.u64(counts.clone()))));
        let bits = 512.0 * checked(&entries).blocks.len() as f64;
        let per_probe = bits / keys(&entries).totals().probes as f64;
        assert!(per_probe < 1.044, "{per_probe} for {counts:?}");
    }
}

#[test]
fn hashes_that_all_start_in_one_block_go_to_later_layers() {
    let solved = checked(&sorted((0..20_000).map(|id| (id, 8))));
    assert!(solved.header.layers[1].get() > 300);
}

#[test]
fn a_key_is_visited_once_wherever_its_entries_are_cut() {
    let entries = sorted([(1, 3), (2, 1), (2, 2), (2, 9), (3, 0), (4, 8), (4, 8)].into_iter());
    for cut in 0..=entries.len() {
        let mut probes = Vec::new();
        for part in [0..cut, cut..entries.len()] {
            keys(&entries).each(part, |load| probes.push(load.probes()));
        }
        assert_eq!(probes, [3, 8, 1, 8]);
    }
}
