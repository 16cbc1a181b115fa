//! Giving each segment a probe count, for a given price of a false positive.
//!
//! This is the paper's dynamic program in Lagrangian form, over whole probe counts. It minimises
//! the probes that keys throw into the array, plus the price of the sample's false positives, plus
//! a cost for each region. A region is a run of segments with one count. Any region may have no
//! probes, and counts need not fall as scores rise.
//!
//! An optimiser finds the ranges in which its sample is empty by luck. So a second pass, from the
//! other end, finds the count that each segment would get with some of its non-keys left out. The
//! bound on the rate charges each non-key that count, which its own presence did not help to choose.

use super::costs::{ByCount, COUNTS};
use crate::histogram::Segment;

/// The non-keys that each region is assumed to have beyond those in the sample.
const REGION_PRIOR: f64 = 2.0;
/// More of them, for a region with fewer probes than the next: a model rarely errs in that way.
const DIP_PRIOR: f64 = 4.0;
/// Those of each segment. This only sends an empty segment to the neighbour with more probes.
const SEGMENT_PRIOR: f64 = 1e-3;
/// The non-keys taken from a segment to find the count that its non-keys are charged. One would
/// make the estimate unbiased for one price, but the search then picks the price that looks best.
/// With one, a 95% promise held in as few as 90% of simulated builds.
const LEFT_OUT: f64 = 2.0;

/// A cost for each probe count.
type Row = ByCount;

/// What things cost, in probes thrown into the array.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prices {
    /// One non-key of the sample that passes.
    pub false_positive: f64,
    /// One more region.
    pub region: f64,
    /// One more region that has fewer probes than the next, beyond that.
    pub dip: f64,
    /// The chance to pass one probe.
    pub pass_chance: f64,
    /// The fewest probes. The count that is its whole part stands for it, and no lower is allowed.
    pub floor: f64,
    /// The most probes.
    pub ceiling: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Partition {
    /// The probe count of each segment.
    pub probes: Vec<u32>,
    /// The count that each segment's non-keys meet, when each in turn is left out of the choice.
    pub charged: Vec<u32>,
}

impl Partition {
    pub fn regions(&self) -> usize {
        self.probes.chunk_by(|left, right| left == right).count()
    }
}

struct Program {
    /// The cost of one non-key at each count; infinite where the count is not allowed.
    non_key: Row,
    /// The same for one key.
    key: Row,
    region: f64,
    dip: f64,
}

pub(crate) fn partition(segments: &[Segment], prices: Prices) -> Partition {
    let Prices {
        pass_chance, floor, ..
    } = prices;
    let key: Row = std::array::from_fn(|count| floor.max(count as f64));
    let mut cost = prices.false_positive / pass_chance;
    let non_key = std::array::from_fn(|count| {
        cost *= pass_chance;
        if count < floor as usize || count > prices.ceiling as usize {
            f64::INFINITY
        } else {
            cost * (1.0 - key[count].fract() * (1.0 - pass_chance))
        }
    });
    let program = Program {
        non_key,
        key,
        region: prices.region,
        dip: prices.dip,
    };

    // `up_to[s][p]`: the least cost of the segments up to `s`, if `s` has `p` probes.
    let mut up_to: Vec<Row> = Vec::with_capacity(segments.len());
    for segment in segments {
        let before = match up_to.last() {
            Some(previous) => program.step_forward(previous),
            None => std::array::from_fn(|probes| program.open(probes)),
        };
        up_to.push(program.add(segment, before));
    }

    let mut probes = vec![0; segments.len()];
    let mut charged = vec![0; segments.len()];
    // `after[p]`: the least cost of the later segments, if this one has `p` probes.
    let mut after = [0.0; COUNTS];
    let mut next = None;
    for (index, (segment, up_to)) in segments.iter().zip(&up_to).enumerate().rev() {
        let best = cheapest(|p| up_to[p] + next.map_or(0.0, |next| program.change(p, next)));
        (probes[index], charged[index], next) = (best as u32, best as u32, Some(best));
        if segment.non_keys > 0.0 {
            let without = cheapest(|p| up_to[p] + after[p] - LEFT_OUT * program.non_key[p]);
            charged[index] = without.min(best) as u32;
        }
        after = program.step_back(&program.add(segment, after));
    }
    Partition { probes, charged }
}

impl Program {
    /// The cost of starting a region.
    fn open(&self, probes: usize) -> f64 {
        self.region + REGION_PRIOR * self.non_key[probes]
    }

    /// The cost of ending a region that has fewer probes than the next.
    fn dip(&self, probes: usize) -> f64 {
        self.dip + DIP_PRIOR * self.non_key[probes]
    }

    /// The cost between neighbouring segments. The two steps below minimise over it in linear time.
    fn change(&self, from: usize, to: usize) -> f64 {
        match from.cmp(&to) {
            std::cmp::Ordering::Equal => 0.0,
            std::cmp::Ordering::Greater => self.open(to),
            std::cmp::Ordering::Less => self.dip(from) + self.open(to),
        }
    }

    fn add(&self, segment: &Segment, row: Row) -> Row {
        let non_keys = segment.non_keys + SEGMENT_PRIOR;
        std::array::from_fn(|p| row[p] + segment.keys * self.key[p] + non_keys * self.non_key[p])
    }

    fn step_forward(&self, previous: &Row) -> Row {
        let from_more = least_above(|from| previous[from]);
        let from_fewer = least_below(|from| previous[from] + self.dip(from));
        std::array::from_fn(|to| {
            least(
                previous[to],
                least(from_more[to], from_fewer[to]) + self.open(to),
            )
        })
    }

    fn step_back(&self, next: &Row) -> Row {
        let opened = |to: usize| next[to] + self.open(to);
        let (to_more, to_fewer) = (least_above(opened), least_below(opened));
        std::array::from_fn(|from| {
            least(
                next[from],
                least(to_fewer[from], to_more[from] + self.dip(from)),
            )
        })
    }
}

/// `f64::min`, without its care for NaN.
fn least(left: f64, right: f64) -> f64 {
    if right < left { right } else { left }
}

/// For each probe count, the least cost of a smaller one.
fn least_below(cost: impl Fn(usize) -> f64) -> Row {
    let mut row = [f64::INFINITY; COUNTS];
    for probes in 1..COUNTS {
        row[probes] = least(row[probes - 1], cost(probes - 1));
    }
    row
}

/// For each probe count, the least cost of a larger one.
fn least_above(cost: impl Fn(usize) -> f64) -> Row {
    let mut row = [f64::INFINITY; COUNTS];
    for probes in (1..COUNTS).rev() {
        row[probes - 1] = least(row[probes], cost(probes));
    }
    row
}

/// The probe count with the least cost. One that is not allowed costs infinity or NaN.
fn cheapest(cost: impl Fn(usize) -> f64) -> usize {
    let costs = (0..COUNTS).map(|probes| (probes, cost(probes)));
    costs
        .fold((COUNTS - 1, f64::INFINITY), |best, next| {
            if next.1 < best.1 { next } else { best }
        })
        .0
}

#[cfg(test)]
mod tests {
    use super::*;

    const PRICES: Prices = Prices {
        false_positive: 900.0,
        region: 20.0,
        dip: 30.0,
        pass_chance: 0.5,
        floor: 1.0,
        ceiling: 32,
    };

    fn random_segments(random: &mut fastrand::Rng, count: usize) -> Vec<Segment> {
        let mut segment = || Segment {
            upper: 0,
            keys: 5.0 + 400.0 * random.f64().powi(3),
            non_keys: (30.0 * random.f64().powi(3)).floor(),
        };
        (0..count).map(|_| segment()).collect()
    }

    /// The objective, written out afresh.
    fn cost(segments: &[Segment], probes: &[u32]) -> f64 {
        let passing = |probes: u32| PRICES.false_positive * PRICES.pass_chance.powi(probes as i32);
        let mut total = 0.0;
        for (index, (segment, &count)) in segments.iter().zip(probes).enumerate() {
            total += segment.keys * f64::from(count)
                + (segment.non_keys + SEGMENT_PRIOR) * passing(count);
            let previous = index.checked_sub(1).map(|index| probes[index]);
            if previous != Some(count) {
                total += PRICES.region + REGION_PRIOR * passing(count);
            }
            if let Some(previous) = previous.filter(|&previous| previous < count) {
                total += PRICES.dip + DIP_PRIOR * passing(previous);
            }
        }
        total
    }

    #[test]
    fn the_partition_is_as_cheap_as_brute_force() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..20 {
            let segments = random_segments(&mut random, 4);
            let choices =
                (0..13_u32.pow(4)).map(|code| [1, 13, 169, 2197].map(|unit| 1 + code / unit % 13));
            let best = choices
                .map(|probes| cost(&segments, &probes))
                .fold(f64::MAX, f64::min);
            let found = cost(&segments, &partition(&segments, PRICES).probes);
            assert!((found - best).abs() < 1e-6, "{found} against {best}");
        }
    }

    #[test]
    fn held_out_counts_are_those_of_solving_again_without_each_non_key() {
        let mut random = fastrand::Rng::with_seed(4);
        for _ in 0..20 {
            let segments = random_segments(&mut random, 30);
            let charged = partition(&segments, PRICES).charged;
            for (index, _) in segments
                .iter()
                .enumerate()
                .filter(|(_, s)| s.non_keys > 0.0)
            {
                let mut fewer = segments.clone();
                fewer[index].non_keys -= LEFT_OUT;
                assert_eq!(charged[index], partition(&fewer, PRICES).probes[index]);
            }
        }
    }
}
