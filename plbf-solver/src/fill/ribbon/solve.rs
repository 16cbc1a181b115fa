//! Choosing the sizes of the layers.
//!
//! The first layer is sized to be nearly full. The rounds that it bumps are rehashed into a much
//! smaller layer, and so on, each with more room to spare. If the last layer still bumps any, all
//! starts again with another salt.

use plbf_kernel::raw::ribbon::COLUMNS;
use plbf_kernel::raw::{Block, MAX_LAYERS, RibbonHeader};

use super::column::UNKNOWNS;
use super::layer::Layers;
use super::source::{Loads, Totals};
use crate::BuildError;
use crate::limits::MAX_IMAGE_BYTES;

/// The first layer's probes for each hundred unknowns. At 99 it takes 1.035 bits a probe, and 0.6%
/// of lookups meet a bump; at 100, 1.029 bits and 1%.
const FIRST_LOAD: u64 = 99;
/// A block is so much of a small ribbon that these are tried as well.
const OTHER_FIRST_LOADS: [u64; 3] = [101, 103, 106];
const SMALL_BLOCKS: usize = 200;
/// Later layers are a hundredth of the whole, so room in them is cheap. It keeps them few.
const LATER_LOADS: [u64; MAX_LAYERS - 1] = [97, 97, 97, 80, 50, 25];

/// The salts that are tried. Only keys that were crafted against one outlast the layers with it.
const SALTS: u32 = 16;

/// The contents of a ribbon's section.
pub(crate) struct Solved {
    pub header: RibbonHeader,
    pub blocks: Vec<Block>,
}

/// `progress` is told how many steps of how many are done.
pub(crate) fn solve(
    source: &impl Loads,
    progress: &mut dyn FnMut(usize, usize),
) -> Result<Solved, BuildError> {
    let totals = source.totals();
    if blocks_for(totals, FIRST_LOAD) > MAX_IMAGE_BYTES / size_of::<Block>() as u64 {
        return Err(BuildError::ImageTooLarge);
    }
    let mut attempts = (0..SALTS).map(|salt| attempt(source, totals, FIRST_LOAD, salt, progress));
    let mut best = attempts
        .find_map(Result::transpose)
        .ok_or(BuildError::CraftedKeys)??;
    if best.blocks.len() < SMALL_BLOCKS {
        for (salt, load) in (1..).zip(OTHER_FIRST_LOADS) {
            let other = attempt(source, totals, load, salt, &mut |_, _| ())?;
            best = other
                .filter(|other| other.blocks.len() < best.blocks.len())
                .unwrap_or(best);
        }
    }
    Ok(best)
}

/// Rounded down, since a layer also has the end of the one before.
fn blocks_for(totals: Totals, load: u64) -> u64 {
    (100 * totals.probes / (load * (UNKNOWNS * COLUMNS) as u64)).max(1)
}

/// `None` if the last layer still bumps rounds.
fn attempt(
    source: &impl Loads,
    totals: Totals,
    first_load: u64,
    salt: u32,
    progress: &mut dyn FnMut(usize, usize),
) -> Result<Option<Solved>, BuildError> {
    let (mut layers, mut sizes) = (Layers::default(), [0; MAX_LAYERS]);
    let first = blocks_for(totals, first_load) as u32;
    sizes[0] = first;
    progress(0, first as usize);
    let mut bumped = layers.push(source, totals.rounds, first, &mut |done| {
        progress(done, first as usize)
    })?;
    for (size, load) in sizes[1..].iter_mut().zip(LATER_LOADS) {
        if bumped.is_empty() {
            break;
        }
        for load in &mut bumped {
            load.round = load.round().bumped(salt);
        }
        *size = blocks_for(bumped.totals(), load) as u32;
        bumped = layers.push(&bumped, bumped.len(), *size, &mut |_| ())?;
    }
    if !bumped.is_empty() {
        return Ok(None);
    }
    Ok(Some(Solved {
        header: RibbonHeader {
            salt: salt.into(),
            layers: sizes.map(Into::into),
        },
        blocks: layers.finish(),
    }))
}
