//! The dynamic program: the cheapest way to cut each prefix of the scores
//! into each number of regions.
//!
//! ```text
//! cheapest(j, end) = min over start < end of cheapest(j − 1, start) + cost(start, end)
//! ```

use std::ops::Range;

use super::cost::Price;
use super::edges::Edges;
use super::vector;

/// A row of the table: for one number of regions, and each end edge.
struct Row {
    /// Infinite where there are fewer segments than regions.
    cheapest: Vec<f64>,
    /// Where the last region of the cheapest partition starts.
    starts: Vec<u32>,
}

/// The rows for 0 to `k − 1` regions. The last region is left to the caller,
/// so that one table serves every choice of it.
pub(super) struct CostTable<'a> {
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

impl<'a> CostTable<'a> {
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
        vector::widest(
            #[inline(always)]
            || {
                if edges.is_monotone() {
                    for row in 2..regions {
                        table.fill_by_halving(row);
                    }
                } else if regions > 2 {
                    table.fill_by_trying_all();
                }
            },
        );
        table
    }

    /// Tries every start for every end, in `O(N²k)`. The rows advance
    /// together, so that each region's logarithm is taken once.
    #[inline(always)]
    fn fill_by_trying_all(&mut self) {
        let costs = &mut Vec::new();
        for end in 2..self.edges.last() {
            self.edges.costs(0..end, end, self.price, costs);
            for row in 2..self.rows.len().min(end + 1) {
                self.fill_cell(row, end, row - 1..end, &costs[row - 1..]);
            }
        }
    }

    /// Fills one row in `O(N log N)`. With a monotone ratio the best
    /// start never moves left as the end moves right (Sato and Matsui), so the
    /// middle end's start splits the search for all the others.
    #[inline(always)]
    fn fill_by_halving(&mut self, row: usize) {
        let (last, costs) = (self.edges.last(), &mut Vec::new());
        let mut pending = vec![(row..last, row - 1..last)];
        while let Some((ends, starts)) = pending.pop() {
            let end = ends.start.midpoint(ends.end);
            let tried = starts.start..starts.end.min(end);
            self.edges.costs(tried.clone(), end, self.price, costs);
            let start = self.fill_cell(row, end, tried, costs);
            if end + 1 < ends.end {
                pending.push((end + 1..ends.end, start..starts.end));
            }
            if ends.start < end {
                pending.push((ends.start..end, starts.start..start + 1));
            }
        }
    }

    /// Records the best of `starts`, whose regions cost `costs`, and returns it.
    #[inline(always)]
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
///
/// A running minimum of floats does not vectorise, but a comparison with a
/// fixed bound does. So this takes a bound from a sample, and looks closely
/// only at the chunks that reach it.
#[inline(always)]
fn least_sum(left: &[f64], right: &[f64]) -> (usize, f64) {
    const CHUNK: usize = 16;
    let mut best = (0, f64::INFINITY);
    let mut look_at = |indices: Range<usize>| {
        for index in indices {
            let sum = left[index] + right[index];
            if sum < best.1 {
                best = (index, sum);
            }
        }
        best.1
    };

    let chunks = (left.as_chunks::<CHUNK>().0.iter()).zip(right.as_chunks::<CHUNK>().0);
    let mut bound = f64::INFINITY;
    for (left, right) in chunks.clone().step_by(2) {
        bound = bound.min(left[0] + right[0]);
    }
    bound = bound.next_up();
    for (chunk, (left, right)) in chunks.enumerate() {
        let mut reaches = false;
        for lane in 0..CHUNK {
            reaches |= left[lane] + right[lane] < bound;
        }
        if reaches {
            bound = look_at(chunk * CHUNK..(chunk + 1) * CHUNK);
        }
    }
    look_at(left.len() / CHUNK * CHUNK..left.len());
    best
}
