//! AVX-512: the labels of a name from one vector, with no walk.
//!
//! Every length up to 43 is a *low* byte, and no letter, digit, hyphen or underscore is. In a *plain*
//! name, as nearly all are, the length bytes are the first and the low ones. So this takes a name to
//! end at its first zero, and checks that each such byte points at a later one, or at the zero. No
//! length is then too short. If they also add up, none is too long either, and one sum will do for
//! the whole burst.
//!
//! AVX2 has neither the masked load nor the permutation, and takes longer over this than over steps.
#![allow(unsafe_code)]

use core::arch::x86_64::*;

use bytemuck::must_cast as cast;

use super::WireName;
use super::burst::{ReadNames, WireNames, start_by_steps};
use crate::isa::rarely;
use crate::isa::{Avx512, low_bits};
use crate::key::MAX_BURST;
use crate::key::name::END;

/// Flipping these bits of a byte puts the dot below the hyphen.
const LOW_FLIP: u8 = 3;
/// A flipped byte is low if it is below this one, as a signed number.
const LOW_BELOW: u8 = b'-' ^ LOW_FLIP;

impl ReadNames for Avx512 {
    #[inline(always)]
    fn start_names<'a>(self, packets: &[&'a [u8]], names: &mut WireNames<'a>) -> u64 {
        let offsets = cast(core::array::from_fn::<u8, 64, _>(|offset| offset as u8));
        let but_first = cast(core::array::from_fn::<u8, 64, _>(|offset| {
            offset.min(1).wrapping_neg() as u8
        }));
        // In each place: the highest byte that was pointed at, flipped, and the steps taken from it.
        let (mut highest, mut sums) = (splat(0), splat(0));
        let (mut ends, mut count) = ([0_u8; MAX_BURST], 0);
        let places = names.spare_capacity_mut().iter_mut().zip(&mut ends);
        // SAFETY: the token proves AVX-512 BW and VBMI, and BMI2. The load reads only the bytes in
        // its mask, which are the first 64 of `packet`, or all. The others are not zero, so `end` is
        // zero or within `packet`. The loop writes the first `count` names, and there were none.
        unsafe {
            for ((name, place), packet) in places.zip(packets) {
                let present = _bzhi_u64(u64::MAX, packet.len().min(64) as u32);
                let bytes = _mm512_mask_loadu_epi8(splat(b'a'), present, packet.as_ptr().cast());
                let end = _mm512_testn_epi8_mask(bytes, bytes).trailing_zeros() % 64;
                let flipped = _mm512_and_si512(_mm512_xor_si512(bytes, splat(LOW_FLIP)), but_first);
                let lengths = _mm512_mask_cmplt_epi8_mask(
                    _bzhi_u64(u64::MAX, end),
                    flipped,
                    splat(LOW_BELOW),
                );
                let steps = _mm512_maskz_adds_epu8(lengths, bytes, splat(1));
                let targets = _mm512_permutexvar_epi8(_mm512_add_epi8(steps, offsets), flipped);
                highest = _mm512_mask_max_epi8(highest, lengths, highest, targets);
                sums = _mm512_add_epi64(sums, _mm512_sad_epu8(steps, splat(0)));
                let labels = packet.get_unchecked(..end as usize);
                let boundaries = (lengths & !1) << (63 - end) | END;
                name.write(WireName { labels, boundaries });
                (*place, count) = (end as u8, count + 1);
            }
            let excess = _mm512_sub_epi64(sums, _mm512_sad_epu8(cast(ends), splat(0)));
            if _mm512_cmpge_epi8_mask(highest, splat(LOW_BELOW)) == 0
                && _mm512_reduce_add_epi64(excess) == 0
            {
                names.set_len(count);
                return _mm512_testn_epi8_mask(cast(ends), cast(ends)) & low_bits(count);
            }
        }
        rarely();
        start_by_steps(packets, names)
    }

    /// What is left is mostly a name of over 63 bytes, of which nothing has been read.
    #[inline(always)]
    fn continue_name<'a>(self, name: WireName<'a>, packet: &'a [u8]) -> WireName<'a> {
        name.advance::<8>(packet)
    }
}

#[inline(always)]
fn splat(byte: u8) -> __m512i {
    cast([byte; 64])
}
