//! Choosing the gate: for each cell, the fewest probes that its keys are stored with.
//!
//! A count costs the probes that it adds to the cell's keys, and saves the model's runs for the
//! cell's lookups that fail one of them. At a price in bytes for a run, each cell's best count is
//! found by itself, and so is the best number of cells. The price falls if the gate is too large.

use plbf_kernel::raw::{self, Probes};

use super::traffic::Traffic;
use crate::score::KeyScore;

/// The share of the image that is worth one run of the model for each name. At this price, 1% more
/// space must spare 0.8% of names the model, which makes a burst about 2% faster.
const RUN_PRICE: f64 = 1.25;
/// A gate must spare this share of names the model, to pay for the time of asking it.
const LEAST_RUNS_SAVED: f64 = 0.03;
const FEWEST_CELL_BITS: u32 = 4;
const COUNTS: usize = raw::Gate::MAX_PROBES as usize + 1;

/// The image that a gate is for.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    /// The probes that all regions share.
    pub fewest: Probes,
    pub image_bytes: f64,
    pub bytes_per_probe: f64,
    /// For the table and the probes that it adds.
    pub most_bytes: f64,
}

pub(super) struct PlannedKey {
    pub feature: u32,
    /// Those of its region.
    pub probes: Probes,
}

pub(crate) struct Gate {
    /// Those that it adds to all the keys together.
    pub(super) extra_probes: f64,
    pub(super) section: Vec<u8>,
    cell_bits: u32,
    counts: Vec<u8>,
    /// The runs of the model for each name.
    runs: f64,
}

#[derive(Clone, Copy, Default)]
struct Cell {
    /// The probes that each count adds to its keys.
    extra_probes: [f64; COUNTS],
    lookups: f64,
}

impl Gate {
    /// `None` if no gate pays.
    pub(super) fn choose(
        keys: impl Iterator<Item = PlannedKey>,
        traffic: &Traffic,
        budget: Budget,
    ) -> Option<Self> {
        let lookups: f64 = traffic.lookups.iter().sum();
        let ungated = lookups / traffic.queries * budget.passing(0);
        if ungated < LEAST_RUNS_SAVED {
            return None;
        }
        let cell = |&lookups: &f64| Cell {
            lookups,
            ..Cell::default()
        };
        let mut finest: Vec<Cell> = traffic.lookups.iter().map(cell).collect();
        for PlannedKey { feature, probes } in keys {
            let cell = &mut finest[raw::Gate::cell(feature, KeyScore::FEATURE_BITS)];
            for (count, extra) in cell.extra_probes.iter_mut().enumerate() {
                *extra += (count as f64 - probes.mean()).max(0.0);
            }
        }
        let coarser = |cells: &Vec<Cell>| {
            (cells.len() > 1 << FEWEST_CELL_BITS).then(|| cells.chunks(2).map(merged).collect())
        };
        let tables: Vec<Vec<Cell>> = std::iter::successors(Some(finest), coarser)
            .map(|cells| smoothed(cells, traffic.queries))
            .collect();

        let at_price = |price: f64| {
            let gates = tables
                .iter()
                .map(|cells| Self::at_price(cells, price, budget));
            let cost = |gate: &Self| gate.bytes(budget) + price * gate.runs;
            gates.min_by(|left, right| cost(left).total_cmp(&cost(right)))
        };
        let prices =
            (0..64).map(|step| RUN_PRICE * budget.image_bytes * libm::exp2(f64::from(-step) / 8.0));
        let gate =
            (prices.filter_map(at_price)).find(|gate| gate.bytes(budget) <= budget.most_bytes)?;
        let saved = ungated - gate.runs;
        (saved >= LEAST_RUNS_SAVED.max(gate.bytes(budget) / budget.image_bytes / RUN_PRICE))
            .then_some(gate)
    }

    /// The fewest probes to store a key with.
    #[inline]
    pub fn probes(&self, feature: u32) -> Probes {
        Probes::from_whole(self.counts[raw::Gate::cell(feature, self.cell_bits)].into())
    }

    /// `price` is the bytes that one run for each name is worth.
    fn at_price(cells: &[Cell], price: f64, budget: Budget) -> Self {
        let mut gate = Self {
            extra_probes: 0.0,
            section: vec![0; cells.len() / 2],
            cell_bits: cells.len().ilog2(),
            counts: Vec::with_capacity(cells.len()),
            runs: 0.0,
        };
        let passing: [f64; COUNTS] = std::array::from_fn(|count| budget.passing(count));
        for (number, cell) in cells.iter().enumerate() {
            let runs = |count: usize| cell.lookups * passing[count];
            let cost = |&count: &usize| {
                cell.extra_probes[count] * budget.bytes_per_probe + price * runs(count)
            };
            let count = (0..COUNTS).min_by(|left, right| cost(left).total_cmp(&cost(right)));
            let count = count.unwrap_or_default();
            gate.extra_probes += cell.extra_probes[count];
            gate.runs += runs(count);
            gate.counts.push(count as u8);
            raw::Gate::set(&mut gate.section, number, count as u32);
        }
        gate
    }

    fn bytes(&self, budget: Budget) -> f64 {
        self.section.len() as f64 + self.extra_probes * budget.bytes_per_probe
    }
}

impl Budget {
    /// The share of a cell's lookups that run the model, if each probe passes half of them.
    fn passing(self, count: usize) -> f64 {
        libm::exp2(-self.fewest.mean().max(count as f64))
    }
}

fn merged(cells: &[Cell]) -> Cell {
    Cell {
        extra_probes: std::array::from_fn(|count| {
            cells.iter().map(|cell| cell.extra_probes[count]).sum()
        }),
        lookups: cells.iter().map(|cell| cell.lookups).sum(),
    }
}

/// The lookups that one fresh name makes in each cell.
///
/// By Good and Turing's rule, the cells that the sample missed get about as much traffic together as
/// those that it reached once. Each cell is given an equal part of that.
fn smoothed(mut cells: Vec<Cell>, queries: f64) -> Vec<Cell> {
    let reached = |times: f64| cells.iter().filter(|cell| cell.lookups == times).count() as f64;
    let prior = ((reached(1.0) + 1.0) / (reached(0.0) + 1.0)).min(1.0);
    let lookups: f64 = cells.iter().map(|cell| cell.lookups).sum();
    let scale = lookups / (lookups + prior * cells.len() as f64) / queries;
    for cell in &mut cells {
        cell.lookups = (cell.lookups + prior) * scale;
    }
    cells
}
