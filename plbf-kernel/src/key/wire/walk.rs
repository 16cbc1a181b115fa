//! Stepping from one label of a wire name to the next.
//!
//! Each length byte says how far it is to the next. A mask of where they lie is shifted along with
//! each step, so that it ends up aligned with the name's last window.

use super::{NameError, WireName};
use crate::isa::rarely;
use crate::key::MAX_NAME_LEN;
use crate::key::name::END;

const MAX_LABEL_LEN: u8 = 63;

/// How far each length byte is from the next. It is zero for the root, for a byte that is no
/// length, and for the longest label, whose step is too far for a shift.
#[expect(clippy::indexing_slicing, reason = "evaluated at compile time")]
const STEPS: &[u8; 256] = &{
    let (mut steps, mut len) = ([0; _], 1);
    while len < MAX_LABEL_LEN {
        steps[len as usize] = len + 1;
        len += 1;
    }
    steps
};

impl<'a> WireName<'a> {
    /// Reads the name at the start of `packet`, label by label. This defines the right answers.
    #[inline]
    pub(super) fn walk(packet: &'a [u8]) -> Result<Self, NameError> {
        let (mut offset, mut boundaries) = (0, 0_u64);
        loop {
            match packet.split_at_checked(offset) {
                Some((labels, [0, ..])) => return Ok(Self { labels, boundaries }),
                Some((_, [len @ 1..=MAX_LABEL_LEN, ..])) => {
                    offset += 1 + usize::from(*len);
                    boundaries = boundaries >> len >> 1 | END;
                }
                Some((_, [_, ..])) => return Err(NameError::BadLabel { offset }),
                _ => return Err(NameError::Truncated),
            }
            if offset > MAX_NAME_LEN + 1 {
                return Err(NameError::TooLong);
            }
        }
    }

    /// These first labels of `packet` and up to `LABELS` more, or none if the packet ends in them.
    ///
    /// A step at the root stays there. So this has no branch on the number of labels, which would
    /// be mispredicted for most names.
    #[inline(always)]
    pub(super) fn advance<const LABELS: usize>(self, packet: &'a [u8]) -> Self {
        let (mut end, mut boundaries) = (self.labels.len(), self.boundaries);
        for _ in 0..LABELS {
            let Some(&len) = packet.get(end) else {
                rarely();
                return Self::default();
            };
            let step = STEPS.get(usize::from(len)).copied().unwrap_or_default();
            end += usize::from(step);
            boundaries = boundaries.wrapping_shr(step.into()) | END;
        }
        let Some((labels, [_, ..])) = packet.split_at_checked(end) else {
            rarely();
            return Self::default();
        };
        Self { labels, boundaries }
    }

    /// Whether these first labels of `packet` are a whole name.
    #[inline(always)]
    pub(super) fn is_whole(self, packet: &[u8]) -> bool {
        let end = self.labels.len();
        if end > MAX_NAME_LEN + 1 {
            rarely();
            return false;
        }
        packet.get(end) == Some(&0)
    }
}
