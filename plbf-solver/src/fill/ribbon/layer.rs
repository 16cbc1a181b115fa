//! One layer, cut into shards that are solved side by side.
//!
//! All the rounds that start in a shard's last block are bumped, so no equation crosses into the
//! next shard, and a reader need not know where shards end. A layer's last shard runs on into the
//! next layer's first, so that a small image wastes only one end.

use std::ops::Range;
use std::sync::Mutex;

use plbf_kernel::raw::Block;
use rayon::prelude::*;

use super::band::Band;
use super::source::{Load, Loads};
use crate::BuildError;
use crate::error::reserve;

/// Each shard wastes about one block, and takes 8 KiB of scratch for each.
pub(super) const SHARD_BLOCKS: usize = 1024;
/// The shards that each thread solves between two reports of progress.
const WAVE: usize = 16;
/// Past two threads, one more solves shards for each so many items. That keeps the scratch to a few
/// bytes a key, however many cores there are.
const ITEMS_FOR_A_THREAD: usize = 3 << 20;
/// The rounds that may be held at once, however few the keys.
const FEW_ROUNDS: usize = 1 << 20;

/// The layers so far.
#[derive(Default)]
pub(super) struct Layers {
    /// Their blocks, with those of the last shard.
    blocks: usize,
    solved: Vec<Block>,
    /// The last shard.
    open: Band,
    /// Empty bands. Fresh memory for each shard would cost a tenth of the time.
    spare: Mutex<Vec<Band>>,
}

impl Layers {
    /// Adds a layer of `blocks` for the `rounds` of a source, and gives those that it bumps.
    /// `progress` is told how many blocks are done. Nothing depends on the number of threads.
    pub fn push(
        &mut self,
        source: &impl Loads,
        rounds: usize,
        blocks: u32,
        progress: &mut dyn FnMut(usize),
    ) -> Result<Vec<Load>, BuildError> {
        self.blocks += blocks as usize;
        let unsolved = self.blocks + 1 - self.solved.len();
        reserve(&mut self.solved, unsolved)?;
        let shards = (blocks as usize).div_ceil(SHARD_BLOCKS);
        // A key has up to four rounds. Going over the source again costs less than holding them.
        let passes = rounds.div_ceil(source.len().max(FEW_ROUNDS)).max(1);
        let threads = rayon::current_num_threads().min(2 + source.len() / ITEMS_FOR_A_THREAD);
        self.make_bands(threads.min(shards), SHARD_BLOCKS.min(blocks as usize))?;
        let mut bumped = Vec::new();
        for pass in steps(0..shards, shards.div_ceil(passes)) {
            let parts = distribute(source, blocks, pass.clone(), rounds / shards)?;
            for wave in steps(pass.clone(), WAVE * threads) {
                let shard = |number: usize| Shard {
                    number,
                    layer_blocks: blocks,
                    parts: parts
                        .iter()
                        .map(|part| &part[number - pass.start][..])
                        .collect(),
                };
                self.solve(wave.clone().map(shard).collect(), threads, &mut bumped)?;
                progress((wave.end * SHARD_BLOCKS).min(blocks as usize));
            }
        }
        Ok(bumped)
    }

    /// All the blocks: those of the layers, and one more.
    pub fn finish(mut self) -> Vec<Block> {
        self.solved.extend(self.open.finish(&[], &mut Vec::new()));
        self.solved
    }

    /// Has so many bands ready, each with room for `blocks`. Like the buckets of rounds, they are
    /// allocated here and not by the threads that fill them, since an allocator keeps what each
    /// thread has freed apart.
    fn make_bands(&mut self, count: usize, blocks: usize) -> Result<(), BuildError> {
        let spare = self.spare.get_mut().expect("no shard panics");
        spare.resize_with(spare.len().max(count - 1), Band::default);
        let mut bands = spare.iter_mut().take(count - 1).chain([&mut self.open]);
        bands.try_for_each(|band| band.reserve(blocks + 1))
    }

    fn solve(
        &mut self,
        shards: Vec<Shard<'_>>,
        threads: usize,
        bumped: &mut Vec<Load>,
    ) -> Result<(), BuildError> {
        let open = Mutex::new(Some(std::mem::take(&mut self.open)));
        let spare = || self.spare.lock().expect("no shard panics");
        let solve = |shard: &Shard<'_>| {
            let band = match shard.number {
                0 => open.lock().expect("no shard panics").take(),
                _ => spare().pop(),
            };
            let (mut band, mut bumped) = (band.unwrap_or_default(), Vec::new());
            let end = match shard.solve(&mut band, &mut bumped)? {
                Some(blocks) => {
                    spare().push(band);
                    ShardEnd::Solved(blocks)
                }
                None => ShardEnd::Open(Box::new(band)),
            };
            Ok((end, bumped))
        };
        let shares = shards.par_chunks(shards.len().div_ceil(threads));
        let ends: Result<Vec<_>, BuildError> = shares
            .flat_map_iter(|shards| shards.iter().map(solve))
            .collect();
        for (end, mut loads) in ends? {
            make_room(bumped, loads.len())?;
            bumped.append(&mut loads);
            match end {
                ShardEnd::Solved(mut blocks) => self.solved.append(&mut blocks),
                ShardEnd::Open(band) => self.open = *band,
            }
        }
        Ok(())
    }
}

enum ShardEnd {
    Solved(Vec<Block>),
    Open(Box<Band>),
}

fn steps(range: Range<usize>, step: usize) -> impl Iterator<Item = Range<usize>> {
    range
        .clone()
        .step_by(step)
        .map(move |start| start..range.end.min(start + step))
}

/// For each of a few parts of the source, its rounds in each of these shards of a layer.
/// A shard has about `per_shard` rounds in all.
fn distribute(
    source: &impl Loads,
    blocks: u32,
    shards: Range<usize>,
    per_shard: usize,
) -> Result<Vec<Vec<Vec<Load>>>, BuildError> {
    let parts = source.parts().len();
    let mut buckets = vec![vec![Vec::new(); shards.len()]; parts];
    for bucket in buckets.iter_mut().flatten() {
        reserve(bucket, per_shard * 9 / 8 / parts)?;
    }
    let distribute = |(part, mut buckets): (_, Vec<Vec<Load>>)| {
        let mut room = Ok(());
        source.each(part, |load| {
            let shard = load.round().start(blocks) / SHARD_BLOCKS;
            if let Some(bucket) = buckets.get_mut(shard.wrapping_sub(shards.start))
                && room.is_ok()
            {
                match make_room(bucket, 1) {
                    Ok(()) => bucket.push(load),
                    Err(error) => room = Err(error),
                }
            }
        });
        room.map(|()| buckets)
    };
    source.parts().zip(buckets).map(distribute).collect()
}

#[inline]
fn make_room(loads: &mut Vec<Load>, more: usize) -> Result<(), BuildError> {
    if loads.capacity() - loads.len() >= more {
        return Ok(());
    }
    // Doubling would leave a third of the memory unused.
    reserve(loads, more + loads.len() / 4 + 256)
}

struct Shard<'a> {
    number: usize,
    layer_blocks: u32,
    /// Its rounds.
    parts: Vec<&'a [Load]>,
}

impl Shard<'_> {
    /// Adds the shard to the band, and solves that unless the layer ends here.
    fn solve(
        &self,
        band: &mut Band,
        bumped: &mut Vec<Load>,
    ) -> Result<Option<Vec<Block>>, BuildError> {
        let left = self.layer_blocks as usize - self.number * SHARD_BLOCKS;
        let (loads, bounds) = self.by_block()?;
        let block = |number: usize| &loads[bounds[number]..bounds[number + 1]];
        let is_last = left <= SHARD_BLOCKS;
        band.reserve(left.min(SHARD_BLOCKS) + 1)?;
        for number in 0..if is_last { left } else { SHARD_BLOCKS - 1 } {
            make_room(bumped, block(number).len())?;
            band.push(block(number), bumped);
        }
        make_room(bumped, block(SHARD_BLOCKS - 1).len())?;
        Ok((!is_last).then(|| band.finish(block(SHARD_BLOCKS - 1), bumped)))
    }

    /// A counting sort: the rounds in the order of their blocks, and where each block's begin.
    fn by_block(&self) -> Result<(Vec<Load>, Vec<usize>), BuildError> {
        let block = |load: &Load| load.round().start(self.layer_blocks) % SHARD_BLOCKS;
        let loads = || self.parts.iter().copied().flatten();
        let mut bounds = vec![0; SHARD_BLOCKS + 1];
        loads().for_each(|load| bounds[block(load)] += 1);
        for number in 1..bounds.len() {
            bounds[number] += bounds[number - 1];
        }
        let mut sorted = Vec::new();
        reserve(&mut sorted, bounds[SHARD_BLOCKS])?;
        sorted.resize(bounds[SHARD_BLOCKS], Load::default());
        loads().rev().for_each(|load| {
            let bound = &mut bounds[block(load)];
            *bound -= 1;
            sorted[*bound] = *load;
        });
        Ok((sorted, bounds))
    }
}
