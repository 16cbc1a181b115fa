//! A run of blocks that is solved as one, and the choice of what to bump from it.
//!
//! Blocks are closed in order. All the rounds that start in a block are tried together. If a column
//! cannot hold their equations, the class with the most probes in that column is bumped, and the rest
//! are tried again. Once every block is closed, each column is solved from its end backwards.

use plbf_kernel::raw::Block;
use plbf_kernel::raw::ribbon::COLUMNS;

use super::column::{Column, MOST_EQUATIONS, Terms};
use super::source::Load;
use crate::BuildError;

/// Some closed blocks, and an open one that their equations reach into.
#[derive(Clone, Default)]
pub(super) struct Band {
    columns: [Column; COLUMNS],
    /// The bump bits of each closed block, one for each column.
    bumps: Vec<u8>,
    /// The rounds on trial, and the columns that each probes.
    terms: Vec<Terms>,
    probed: Vec<u8>,
}

/// The rounds of a block that share a first column are a *class*, and are bumped together.
fn class(load: &Load) -> usize {
    load.round().class() as usize
}

impl Band {
    /// Makes room to close so many more blocks.
    pub fn reserve(&mut self, blocks: usize) -> Result<(), BuildError> {
        (self.columns.iter_mut()).try_for_each(|column| column.reserve(blocks))
    }

    /// Closes the open block with the rounds that start in it. Those that do not fit go to `bumped`.
    pub fn push(&mut self, loads: &[Load], bumped: &mut Vec<Load>) {
        // How many probes each class has in each column.
        let mut probes = [[0_usize; COLUMNS]; COLUMNS];
        for load in loads {
            probes[class(load)][usize::from(load.probes()) - 1] += 1;
        }
        for (class, counts) in probes.iter_mut().enumerate() {
            for probe in (1..COLUMNS).rev() {
                counts[probe - 1] += counts[probe];
            }
            counts.rotate_right(class);
        }

        let mut bumps = 0;
        while let Err(full) = self.try_block(loads, &probes, bumps) {
            // The largest class frees the most room for each lookup that has to follow it.
            let largest = (0..COLUMNS).max_by_key(|&class| probes[class][full]);
            let largest = largest.expect("there are classes");
            probes[largest] = [0; COLUMNS];
            bumps |= 1 << largest;
        }
        if bumps != 0 {
            bumped.extend(loads.iter().filter(|load| bumps >> class(load) & 1 == 1));
        }
        self.close_block(bumps);
    }

    /// Closes the open block with no equation that reaches past it, and solves the band. That leaves
    /// it empty.
    ///
    /// All of `loads`, which start in that block, are bumped.
    pub fn finish(&mut self, loads: &[Load], bumped: &mut Vec<Load>) -> Vec<Block> {
        bumped.extend(loads);
        let bumps = loads.iter().fold(0, |bumps, load| bumps | 1 << class(load));
        self.try_block(&[], &[[0; _]; _], bumps)
            .expect("no equation is added");
        self.close_block(bumps);

        let mut blocks = vec![[0; _]; self.bumps.len()];
        for (number, column) in self.columns.iter_mut().enumerate() {
            let bumps = self
                .bumps
                .iter()
                .rev()
                .map(|bumps| bumps >> number & 1 == 1);
            for (block, word) in blocks.iter_mut().rev().zip(column.solve(bumps)) {
                set_column(block, number, word);
            }
            column.clear();
        }
        self.bumps.clear();
        blocks
    }

    fn close_block(&mut self, bumps: u8) {
        self.columns.iter_mut().for_each(Column::close_block);
        self.bumps.push(bumps);
    }

    /// Tries the classes that are not bumped. The error is a column that cannot hold them.
    fn try_block(
        &mut self,
        loads: &[Load],
        probes: &[[usize; COLUMNS]; COLUMNS],
        bumps: u8,
    ) -> Result<(), usize> {
        let excess: [isize; COLUMNS] = std::array::from_fn(|column| {
            let wanted: usize = probes.iter().map(|class| class[column]).sum();
            wanted as isize - self.columns[column].room() as isize
        });
        // The fullest columns are the likeliest to fail.
        let mut order: [usize; COLUMNS] = std::array::from_fn(|column| column);
        order.sort_by_key(|&column| -excess[column]);
        if excess[order[0]] > 0 {
            return Err(order[0]);
        }

        self.terms.clear();
        self.probed.clear();
        for load in loads.iter().filter(|load| bumps >> class(load) & 1 == 0) {
            self.terms.push(load.into());
            self.probed
                .push((u8::MAX >> (8 - load.probes())).rotate_left(load.round().class()));
        }
        let mut chosen = [0; MOST_EQUATIONS + 1];
        let fails = |&column: &usize| {
            // A branch here would be a coin toss.
            let mut count = 0;
            for (index, probed) in (0_u16..).zip(&self.probed) {
                chosen[count] = index;
                count += usize::from(probed >> column & 1);
            }
            let rounds = chosen[..count]
                .iter()
                .map(|&index| &self.terms[usize::from(index)]);
            !self.columns[column].try_block(column, rounds, bumps)
        };
        order.into_iter().find(fails).map_or(Ok(()), Err)
    }
}

/// Gives byte `i` of a block bit `i` of the word, in a column that is clear.
fn set_column(block: &mut Block, column: usize, word: u64) {
    for (bytes, bits) in block
        .as_chunks_mut::<8>()
        .0
        .iter_mut()
        .zip(word.to_le_bytes())
    {
        for (place, byte) in bytes.iter_mut().enumerate() {
            *byte |= (bits >> place & 1) << column;
        }
    }
}
