//! The dynamic program: the cheapest way to cut each prefix of the scores
//! into each number of regions.
//!
//! ```text
//! cheapest(j, end) = min over start < end of cheapest(j − 1, start) + cost(start, end)
//! ```

use std::ops::Range;

use super::cost::Price;
use super::edges::Edges;

/// A row of the table: for one number of regions, and each end edge.
struct Row {
    /// Infinite where there are fewer segments than regions.
    cheapest: Vec<f64>,
    /// Where the last region of the cheapest partition starts.
    starts: Vec<u32>,
}

/// The rows for 0 to `k − 1` regions. The last region is left to the caller,
/// so that one table serves every choice of it.
pub(super) struct Table<'a> {
    edges: &'a Edges,
    price: Price,
    rows: Vec<Row>,
}

/// The rough cost of filling a table, in additions.
pub(super) fn work(segments: usize, regions: usize, monotone: bool) -> f64 {
    const REGION_COST: f64 = 8.0;
    let segments = segments as f64;
    let searched_rows = regions.saturating_sub(2) as f64;
    let search = if monotone || regions <= 2 {
        searched_rows * segments.log2() * REGION_COST
    } else {
        (searched_rows + REGION_COST) * segments / 2.0
    };
    segments * (REGION_COST + search)
}

impl<'a> Table<'a> {
    /// `regions` is from 1 to `edges.last()`.
    pub fn fill(edges: &'a Edges, regions: usize, price: Price) -> Self {
        let blank = |_| Row {
            cheapest: vec![f64::INFINITY; edges.last()],
            starts: vec![0; edges.last()],
        };
        let mut rows: Vec<Row> = (0..regions).map(blank).collect();
        rows[0].cheapest[0] = 0.0;
        if let Some(row) = rows.get_mut(1) {
            for end in 1..edges.last() {
                row.cheapest[end] = price.cost(edges.between(0, end));
            }
        }

        let mut table = Self { edges, price, rows };
        let mut costs = Vec::new();
        if edges.is_monotone() {
            for row in 2..regions {
                let last = edges.last();
                table.fill_by_halving(row, row..last, row - 1..last, &mut costs);
            }
        } else if regions > 2 {
            table.fill_by_trying_all(&mut costs);
        }
        table
    }

    /// Tries every start for every end, in `O(N²k)`. The rows advance
    /// together, so that each region's logarithm is taken once.
    fn fill_by_trying_all(&mut self, costs: &mut Vec<f64>) {
        for end in 2..self.edges.last() {
            self.edges.costs(0..end, end, self.price, costs);
            for row in 2..self.rows.len().min(end + 1) {
                self.fill_cell(row, end, 0..end, costs);
            }
        }
    }

    /// Fills `ends` of one row in `O(N log N)`. With a monotone ratio the best
    /// start never moves left as the end moves right (Sato and Matsui), so the
    /// middle end's start splits the search for all the others.
    fn fill_by_halving(
        &mut self,
        row: usize,
        ends: Range<usize>,
        starts: Range<usize>,
        costs: &mut Vec<f64>,
    ) {
        if ends.is_empty() {
            return;
        }
        let end = ends.start.midpoint(ends.end);
        let tried = starts.start..starts.end.min(end);
        self.edges.costs(tried.clone(), end, self.price, costs);
        let start = self.fill_cell(row, end, tried, costs);
        self.fill_by_halving(row, ends.start..end, starts.start..start + 1, costs);
        self.fill_by_halving(row, end + 1..ends.end, start..starts.end, costs);
    }

    /// Records the best of `starts`, whose regions cost `costs`, and returns it.
    fn fill_cell(&mut self, row: usize, end: usize, starts: Range<usize>, costs: &[f64]) -> usize {
        let (offset, total) = least_sum(&self.rows[row - 1].cheapest[starts.clone()], costs);
        let start = starts.start + offset;
        self.rows[row].cheapest[end] = total;
        self.rows[row].starts[end] = start as u32;
        start
    }

    pub fn price(&self) -> Price {
        self.price
    }

    /// The least cost of `regions` regions that end at each edge but the last.
    pub fn cheapest(&self, regions: usize) -> &[f64] {
        &self.rows[regions].cheapest
    }

    /// The edges at which the last region can start.
    pub fn last_starts(&self) -> Range<usize> {
        match self.rows.len() {
            1 => 0..1,
            regions => regions - 1..self.edges.last(),
        }
    }

    /// The cheapest cuts whose last region starts at `start`.
    pub fn cuts_with_last_start(&self, mut start: usize) -> Vec<usize> {
        let mut cuts = vec![self.edges.last(); self.rows.len() + 1];
        for (cut, row) in cuts.iter_mut().zip(&self.rows).rev() {
            *cut = start;
            start = row.starts[start] as usize;
        }
        cuts
    }

    /// The cheapest cuts of all.
    pub fn cheapest_cuts(&self) -> Vec<usize> {
        let (last, mut costs) = (self.edges.last(), Vec::new());
        self.edges.costs(0..last, last, self.price, &mut costs);
        let (start, _) = least_sum(self.cheapest(self.rows.len() - 1), &costs);
        self.cuts_with_last_start(start)
    }
}

/// The first index with the least `left[i] + right[i]`, and that sum.
#[inline]
fn least_sum(left: &[f64], right: &[f64]) -> (usize, f64) {
    const CHUNK: usize = 32;
    let (left_chunks, _) = left.as_chunks::<CHUNK>();
    let (right_chunks, _) = right.as_chunks::<CHUNK>();

    // Find the best whole chunk first: a minimum with no index vectorises.
    let (mut best_chunk, mut least) = (0..0, f64::INFINITY);
    for (chunk, (left, right)) in left_chunks.iter().zip(right_chunks).enumerate() {
        let sum = least_sum_in_chunk(left, right);
        if sum < least {
            (best_chunk, least) = (chunk * CHUNK..(chunk + 1) * CHUNK, sum);
        }
    }

    let mut best = (0, f64::INFINITY);
    for range in [best_chunk, left_chunks.len() * CHUNK..left.len()] {
        for index in range {
            let sum = left[index] + right[index];
            if sum < best.1 {
                best = (index, sum);
            }
        }
    }
    best
}

#[inline]
fn least_sum_in_chunk<const N: usize>(left: &[f64; N], right: &[f64; N]) -> f64 {
    const LANES: usize = 8;
    // Unlike `f64::min`, this is one instruction on x86.
    let lesser = |a: f64, b: f64| if a < b { a } else { b };
    let mut lanes = [f64::INFINITY; LANES];
    for (left, right) in left.chunks_exact(LANES).zip(right.chunks_exact(LANES)) {
        for lane in 0..LANES {
            lanes[lane] = lesser(lanes[lane], left[lane] + right[lane]);
        }
    }
    lanes.into_iter().fold(f64::INFINITY, lesser)
}
