//! Writing the keys' labels: a Huffman code for each label, and a ribbon that holds each key's code.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use plbf_kernel::ListSet;
use plbf_kernel::raw::ribbon::Round;
use plbf_kernel::raw::{CODE_ROUND_BITS, Label, LabelsHeader, MAX_CODE_BITS, U32, next_round};

use super::ribbon::{Load, Loads, solve};
use crate::BuildError;
use crate::collect::Entry;

/// A label's code, with its first bit lowest.
#[derive(Clone, Copy, Default)]
struct Code {
    bits: u32,
    length: u32,
}

/// The bytes that hold any of the sets in these labels.
pub(crate) fn set_bytes(labels: impl IntoIterator<Item = Label>) -> u8 {
    let lists =
        (labels.into_iter()).fold(ListSet::of(0), |all, label| all | label.own | label.under);
    lists.0.ilog2() as u8 / 8 + 1
}

/// The section for these keys, of which no two have one hash. `numbers` has the place of each
/// key's label in `palette`.
pub(crate) fn section(
    keys: &[Entry],
    numbers: &[u32],
    palette: &[Label],
) -> Result<Vec<u8>, BuildError> {
    let palette = if palette.is_empty() {
        &[Label::NONE]
    } else {
        palette
    };
    // Labels of equal weight are taken in their own order, so the code depends on no numbering.
    let mut uses: Vec<(Label, usize, u64)> = (palette.iter().zip(0..))
        .map(|(&label, at)| (label, at, 0))
        .collect();
    numbers
        .iter()
        .for_each(|&number| uses[number as usize].2 += 1);
    uses.sort_unstable();
    let lengths = code_lengths(uses.iter().map(|used| used.2).collect());
    let mut numbered: Vec<_> = (lengths.into_iter().zip(uses))
        .map(|(length, (label, at, _))| ((length, label), at))
        .collect();
    numbered.sort_unstable();
    let (labels, places): (Vec<(u32, Label)>, Vec<usize>) = numbered.into_iter().unzip();

    let longest = labels[labels.len() - 1].0;
    let set_bytes = set_bytes(labels.iter().map(|&(_, label)| label));
    let header = LabelsHeader {
        labels: (labels.len() as u32).into(),
        set_bytes,
        longest: longest as u8,
    };
    let mut section = bytemuck::bytes_of(&header).to_vec();
    for length in 1..=longest {
        let up_to = |length| labels.partition_point(|&(other, _)| other <= length) as u32;
        let count = U32::from(up_to(length) - up_to(length - 1));
        section.extend_from_slice(bytemuck::bytes_of(&count));
    }
    section.extend((labels.iter()).flat_map(|(_, label)| label.to_bytes(set_bytes.into())));
    if longest > 0 {
        let mut codes = vec![Code::default(); places.len()];
        (places.into_iter().zip(canonical_codes(&labels))).for_each(|(at, code)| codes[at] = code);
        let solved = solve(
            &Coded {
                keys,
                numbers,
                codes,
            },
            &mut |_, _| (),
        )?;
        section.extend_from_slice(bytemuck::bytes_of(&solved.header));
        section.extend_from_slice(solved.blocks.as_flattened());
    }
    Ok(section)
}

/// The lengths of a Huffman code. If that is too deep, the weights are evened out until it is not.
fn code_lengths(mut weights: Vec<u64>) -> Vec<u32> {
    loop {
        let leaves = weights.iter().copied().zip(0..).map(Reverse);
        let mut heap: BinaryHeap<Reverse<(u64, usize)>> = leaves.collect();
        // A node's parent comes after it, and the root is the last.
        let mut parents = vec![0; 2 * weights.len() - 1];
        for parent in weights.len()..parents.len() {
            let lightest = [heap.pop(), heap.pop()].into_iter().flatten();
            let weight = lightest.fold(0, |sum, Reverse((weight, node))| {
                parents[node] = parent;
                sum + weight
            });
            heap.push(Reverse((weight, parent)));
        }
        let mut depths = vec![0; parents.len()];
        for node in (0..parents.len() - 1).rev() {
            depths[node] = depths[parents[node]] + 1;
        }
        depths.truncate(weights.len());
        if depths.iter().all(|&depth| depth as usize <= MAX_CODE_BITS) {
            return depths;
        }
        weights
            .iter_mut()
            .for_each(|weight| *weight = weight.div_ceil(2));
    }
}

/// The codes of labels that are sorted by their lengths: each is the one before, plus one, made longer.
fn canonical_codes(labels: &[(u32, Label)]) -> Vec<Code> {
    // As a fraction of 2^32.
    let mut next = 0_u32;
    let code = |&(length, _): &(u32, Label)| {
        let bits = next.reverse_bits();
        next = next.wrapping_add(1 << (u32::BITS - length));
        Code { bits, length }
    };
    labels.iter().map(code).collect()
}

struct Coded<'a> {
    keys: &'a [Entry],
    numbers: &'a [u32],
    codes: Vec<Code>,
}

impl Loads for Coded<'_> {
    fn len(&self) -> usize {
        self.keys.len()
    }

    fn each(&self, part: Range<usize>, mut visit: impl FnMut(Load)) {
        for (&Entry { mut hash, .. }, &number) in
            self.keys[part.clone()].iter().zip(&self.numbers[part])
        {
            let Code { bits, length } = self.codes[number as usize];
            for done in (0..length).step_by(CODE_ROUND_BITS as usize) {
                let count = CODE_ROUND_BITS.min(length - done);
                visit(Load::holding(Round(hash), count, (bits >> done) as u8));
                hash = next_round(hash);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use plbf_kernel::raw::{Labels, Score, mix};

    use super::*;

    /// Asserts that each key gets its label back, and gives the bits for each key.
    fn bits_per_key(count: u64, label: impl Fn(u64) -> Label) -> f64 {
        let keys: Vec<_> = (0..count).map(|id| (mix(id), label(id))).collect();
        let mut palette: Vec<Label> = keys.iter().map(|key| key.1).collect();
        palette.sort_unstable();
        palette.dedup();
        let number = |label| palette.partition_point(|&other| other < label) as u32;
        let entry = |&(hash, label): &(u64, Label)| {
            (
                Entry {
                    hash,
                    score: Score(0),
                },
                number(label),
            )
        };
        let (entries, numbers): (Vec<_>, Vec<_>) = keys.iter().map(entry).unzip();
        let section = section(&entries, &numbers, &palette).unwrap();
        let labels = Labels::open(&section).unwrap();
        for &(hash, label) in &keys {
            assert_eq!(labels.get(hash), label);
        }
        8.0 * section.len() as f64 / count as f64
    }

    #[test]
    fn two_scopes_take_about_a_bit_and_three_under_two() {
        let under = Label::new(ListSet::NONE, ListSet::of(0));
        let scopes = [Label::EXACT, Label::SUBTREE, under];
        assert!(bits_per_key(50_000, |id| scopes[id as usize % 2]) < 1.2);
        assert!(bits_per_key(50_000, |id| scopes[id as usize % 3]) < 1.8);
        assert!(bits_per_key(1000, |_| under) < 0.1);
    }

    #[test]
    fn every_key_can_have_a_label_of_its_own() {
        for count in [0, 1, 2, 3, 17, 5000] {
            bits_per_key(count, |id| Label::new(ListSet(mix(id)), ListSet(id)));
        }
        bits_per_key(70_000, |id| {
            Label::new(ListSet::of(id.trailing_zeros() as usize), ListSet(1))
        });
    }

    #[test]
    fn a_code_is_complete_and_never_too_long() {
        let lengths = code_lengths((0..50).map(|power| 1 << power).collect());
        assert_eq!(lengths.iter().max(), Some(&32));
        let shares = lengths.iter().map(|length| 1_u64 << (32 - length));
        assert_eq!(shares.sum::<u64>(), 1 << 32);
    }
}
