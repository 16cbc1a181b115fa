//! One column's equations, eliminated a block at a time.
//!
//! The unknowns are this column's bit of each byte. An equation is two words, with a bit for each
//! byte of the block where it starts and of the next, and it holds when the bits that it takes add
//! up to zero. The top bit of the first word stands for the constant one. That of the second is the
//! next block's bump bit, which is not ours to choose and is not yet known.

use plbf_kernel::raw::ribbon::{BUMP_BYTE, HALF};

use super::source::Load;

use crate::BuildError;
use crate::error::reserve;

/// The unknowns in a block.
pub(super) const UNKNOWNS: usize = BUMP_BYTE as usize;
/// The most equations that can start in one block.
pub(super) const MOST_EQUATIONS: usize = 2 * UNKNOWNS;
const TOP: u64 = 1 << BUMP_BYTE;

/// A round's picks, in the shape that equations are made from.
#[derive(Clone, Copy)]
pub(super) struct Terms {
    /// A bit for each pick in the next block.
    next: u64,
    /// The picks in the block where it starts, and then [`NO_PICK`].
    start: [u8; 6],
    /// What the sum must be, in the columns that are probed.
    sum: u8,
}

const NO_PICK: u8 = 64;

impl From<&Load> for Terms {
    #[inline]
    fn from(load: &Load) -> Self {
        let round = load.round();
        let [first, second, third] = round.picks();
        let bits = |[a, b, c]: [usize; 3]| 1_u64 << a ^ 1 << b ^ 1 << c;
        let places = |picks: [usize; 3], half| picks.map(|pick| (half + pick) as u8);
        let (start, next) = match round.lead() {
            0 => ([places(first, 0), places(second, HALF)], bits(third)),
            _ => (
                [places(first, HALF), [NO_PICK; 3]],
                bits(second) | bits(third) << HALF,
            ),
        };
        Self {
            next,
            start: bytemuck::must_cast(start),
            sum: (round.fingerprint() ^ load.value()).rotate_left(round.class()),
        }
    }
}

/// Equations with their two words apart, so that loops over them vectorise.
#[derive(Clone, Default)]
struct Equations {
    firsts: Vec<u64>,
    seconds: Vec<u64>,
}

impl Equations {
    fn clear(&mut self) {
        self.firsts.clear();
        self.seconds.clear();
    }
}

/// Each equation that is kept has a *pivot*: its lowest unknown, which no later one has.
#[derive(Clone, Default)]
pub(super) struct Column {
    /// The equations with pivots in closed blocks.
    closed: Vec<[u64; 2]>,
    /// How many of them each block has.
    counts: Vec<u8>,
    /// Those with pivots in the open block, as seen from the block before. None has another's pivot.
    open: Equations,
    /// What the last trial would make of the open block, and carry into the next.
    tried: Vec<[u64; 2]>,
    carried: Equations,
    waiting: Equations,
}

/// Where an equation's `keys` word has the pivot of `key`, adds `key` to it and `other` to its other.
#[inline(never)]
fn eliminate(key: u64, other: u64, keys: &mut [u64], others: &mut [u64]) {
    let to_sign = 63 - key.trailing_zeros();
    for (their_key, their_other) in keys.iter_mut().zip(others) {
        let mask = ((*their_key << to_sign) as i64 >> 63) as u64;
        *their_key ^= key & mask;
        *their_other ^= other & mask;
    }
}

impl Column {
    /// Makes room to close so many more blocks.
    pub fn reserve(&mut self, blocks: usize) -> Result<(), BuildError> {
        reserve(&mut self.closed, blocks * UNKNOWNS)
    }

    /// How many equations could start in the open block.
    pub fn room(&self) -> usize {
        MOST_EQUATIONS - self.open.firsts.len()
    }

    /// Whether these rounds can all have their sums in column `number`, given the open block's bump
    /// bits.
    pub fn try_block<'a>(
        &mut self,
        number: usize,
        rounds: impl Iterator<Item = &'a Terms> + Clone,
        bumps: u8,
    ) -> bool {
        let top_if = |byte: u8| u64::from(byte >> number) << BUMP_BYTE;
        let Self {
            open,
            tried,
            carried,
            waiting,
            ..
        } = self;
        tried.clear();
        carried.clear();
        waiting.clear();

        // Each byte of the open block, in terms of those that are no pivot yet.
        let mut reduced: [u64; NO_PICK as usize + 1] =
            std::array::from_fn(|byte| 1_u64.unbounded_shl(byte as u32));
        reduced[UNKNOWNS] = top_if(bumps);
        for (&constant, &second) in open.firsts.iter().zip(&open.seconds) {
            let word = constant ^ second & (!TOP | reduced[UNKNOWNS]);
            reduced[word.trailing_zeros() as usize] = word & (word - 1);
            tried.push([word, 0]);
        }
        let first = |terms: &Terms| {
            let picked = terms.start.iter().map(|&pick| reduced[usize::from(pick)]);
            picked.fold(top_if(terms.sum), |sum, word| sum ^ word)
        };
        waiting.firsts.extend(rounds.clone().map(first));
        waiting.seconds.extend(rounds.map(|terms| terms.next));

        for index in 0..waiting.firsts.len() {
            let (first, second) = (waiting.firsts[index], waiting.seconds[index]);
            if first & !TOP != 0 {
                let later = index + 1..;
                eliminate(
                    first,
                    second,
                    &mut waiting.firsts[later.clone()],
                    &mut waiting.seconds[later],
                );
                tried.push([first, second]);
            } else {
                carried.firsts.push(first);
                carried.seconds.push(second);
            }
        }
        self.reduce_carried()
    }

    /// Gives each carried equation a pivot that no other has. False if they contradict each other.
    fn reduce_carried(&mut self) -> bool {
        let Equations { firsts, seconds } = &mut self.carried;
        let mut index = 0;
        while let Some((&constant, &second)) = firsts.get(index).zip(seconds.get(index)) {
            if second & !TOP != 0 {
                eliminate(second, constant, seconds, firsts);
                (firsts[index], seconds[index]) = (constant, second);
                index += 1;
            } else if constant | second == 0 {
                firsts.swap_remove(index);
                seconds.swap_remove(index);
            } else {
                return false;
            }
        }
        true
    }

    /// Keeps the last trial, and opens the next block.
    pub fn close_block(&mut self) {
        self.counts.push(self.tried.len() as u8);
        self.closed.append(&mut self.tried);
        std::mem::swap(&mut self.open, &mut self.carried);
    }

    /// Makes it as new, but for its memory.
    pub fn clear(&mut self) {
        self.closed.clear();
        self.counts.clear();
        self.open.clear();
    }

    /// The column's bits in each closed block, given its bump bits; both from last to first.
    pub fn solve(&self, bumps: impl Iterator<Item = bool>) -> impl Iterator<Item = u64> {
        let (mut equations, mut next) = (self.closed.iter().rev(), 0);
        self.counts
            .iter()
            .rev()
            .zip(bumps)
            .map(move |(&count, bump)| {
                let mut word = TOP;
                for [first, second] in equations.by_ref().take(count.into()) {
                    let odd = (first & word ^ second & next).count_ones() % 2;
                    word |= u64::from(odd) << first.trailing_zeros();
                }
                next = word & !TOP | u64::from(bump) << BUMP_BYTE;
                next
            })
    }
}
