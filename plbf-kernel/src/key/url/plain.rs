//! Finding the canonical host and page of a URL where they lie, with no copy.
//!
//! A URL is *plain* if writing its canonical form would change nothing between the start of its
//! host and the end of its path, but for a last slash. Nearly all that browsers send are. Its first
//! 64 bytes are classified in four vectors, into a bit for each byte, and the tests are then a few
//! operations on those masks. So no branch depends on the length of the host or of the path.

use wide::{i8x16, u8x16};

use super::{Url, path};
use crate::isa::{low_bits, rarely};

const VECTOR_LEN: usize = 16;
const WINDOW_LEN: usize = 64;

/// Room for hosts and the starts of their targets, side by side.
pub(crate) type Joined<const N: usize> = heapless::Vec<u8, N>;

/// The parts of a plain URL.
#[derive(Clone, Copy)]
pub(crate) struct Plain<'a> {
    /// The key of its page, or only its host if the path was not asked for.
    pub page: &'a [u8],
    host_len: u8,
    /// Where the last two labels of the host start.
    site_start: u8,
    pub has_query: bool,
}

impl<'a> Plain<'a> {
    /// Stands in for a URL that is not plain.
    pub const NONE: Self = Self {
        page: b"a.invalid",
        host_len: 9,
        site_start: 0,
        has_query: false,
    };

    #[inline(always)]
    pub fn host(&self) -> &'a [u8] {
        self.page.get(..self.host_len.into()).unwrap_or_default()
    }

    /// The last two labels of the host.
    #[inline(always)]
    pub fn site(&self) -> &'a [u8] {
        let site = usize::from(self.site_start)..self.host_len.into();
        self.page.get(site).unwrap_or_default()
    }
}

impl<'a> Url<'a> {
    /// The most bytes that [`join`](Self::join) writes.
    pub(crate) const JOINED_LEN: usize = 2 * WINDOW_LEN;

    /// Copies the host and the start of the target, if they are apart, and gives how many bytes
    /// that was.
    #[inline(always)]
    pub(crate) fn join<const N: usize>(&self, room: &mut Joined<N>) -> u8 {
        let (Some(host), [b'/', ..]) = (self.authority, self.text) else {
            return 0;
        };
        let Some(left) = Self::JOINED_LEN.checked_sub(host.len()) else {
            return 0;
        };
        let (start, target) = (room.len(), self.text.get(..left).unwrap_or(self.text));
        let _ = (room.extend_from_slice(host)).and_then(|()| room.extend_from_slice(target));
        (room.len() - start) as u8
    }

    /// Its parts, if it is plain, given what [`join`](Self::join) wrote. Unless it is asked
    /// `for_page`, only the host need be plain.
    #[inline(always)]
    pub(crate) fn plain(&self, joined: &'a [u8], for_page: bool) -> Option<Plain<'a>> {
        let Some(host) = self.authority else {
            let start = match self.text.first_chunk() {
                Some(b"https://") => 8,
                Some([b'h', b't', b't', b'p', b':', b'/', b'/', _]) => 7,
                _ => 0,
            };
            return parse(self.text.get(start..)?, self.text, for_page);
        };
        let plain = parse(joined, joined, for_page)?;
        let is_all_read = joined.len() == host.len() + self.text.len() || plain.has_query;
        (usize::from(plain.host_len) == host.len() && (is_all_read || !for_page)).then_some(plain)
    }
}

/// `text` is the end of `whole`, from the host on.
#[inline(always)]
fn parse<'a>(text: &'a [u8], whole: &[u8], for_page: bool) -> Option<Plain<'a>> {
    let classes = Classes::of(whole, whole.len() - text.len());
    let host_len = classes.not_in_host.trailing_zeros() as usize;
    let dots = classes.dots & low_bits(host_len);
    // A label starts after each of these, and none may be empty.
    let starts = dots << 1 | 1;
    let last_label = starts.ilog2() as usize;
    if host_len == WINDOW_LEN
        || starts & (dots | classes.not_in_host) != 0
        || text.get(last_label)?.is_ascii_digit()
        || !matches!(text.get(host_len), None | Some(b'/' | b'?' | b'#'))
    {
        return None;
    }
    let site_start = (starts & low_bits(last_label) | 1).ilog2() as u8;
    let end = match for_page {
        true => path_end(text, classes)?,
        false => host_len,
    };
    let (page, rest) = text.split_at_checked(end)?;
    if for_page && !matches!(rest.first(), None | Some(b'?' | b'#')) {
        return None;
    }
    Some(Plain {
        page: page.get(..end - usize::from(page.last() == Some(&b'/')))?,
        host_len: host_len as u8,
        site_start,
        has_query: rest.first() == Some(&b'?'),
    })
}

/// Where the first byte is that no plain path has, given the `classes` of the first window.
#[inline(always)]
fn path_end(text: &[u8], mut classes: Classes) -> Option<usize> {
    // The first window has no more segments than this.
    let (mut start, mut segments) = (0, WINDOW_LEN / 2);
    loop {
        let after_slash = classes.slashes << 1 & (classes.slashes | classes.dots);
        let ends = classes.not_in_path | after_slash;
        if ends != 0 {
            return Some(start + ends.trailing_zeros() as usize);
        }
        rarely();
        // Windows overlap by a byte, so that each pair lies in one.
        start += WINDOW_LEN - 1;
        classes = Classes::of(text, start);
        segments += classes.slashes.count_ones() as usize;
        if segments >= path::MAX_STEPS || start + WINDOW_LEN >= path::MAX_LEN {
            return None;
        }
    }
}

/// A bit for each byte of a window, the first lowest. Bytes past the text are in no host or path.
#[derive(Clone, Copy)]
struct Classes {
    slashes: u64,
    dots: u64,
    not_in_host: u64,
    not_in_path: u64,
}

impl Classes {
    /// Of the window that starts at `start`.
    #[inline(always)]
    fn of(text: &[u8], start: usize) -> Self {
        let (len, mut padded) = (text.len().saturating_sub(start), [0; VECTOR_LEN]);
        let text = match text.len() < VECTOR_LEN {
            true => {
                rarely();
                (padded.iter_mut().zip(text)).for_each(|(place, &byte)| *place = byte);
                &padded
            }
            false => text,
        };
        let mut masks = [0_u64; 4];
        for place in (0..WINDOW_LEN).step_by(VECTOR_LEN) {
            // A load that would pass the end is moved back, and its bits are moved down.
            let from = (start + place).min(text.len() - VECTOR_LEN);
            let bytes = text.get(from..).and_then(<[u8]>::first_chunk);
            let classes = classify(bytes.copied().unwrap_or_default());
            for (mask, class) in masks.iter_mut().zip(classes) {
                *mask |= u64::from(class).wrapping_shr((start + place - from) as u32) << place;
            }
        }
        let (within, [slashes, dots, in_host, in_path]) = (low_bits(len.min(WINDOW_LEN)), masks);
        Self {
            slashes: slashes & within,
            dots: dots & within,
            not_in_host: !(in_host & within) | slashes,
            not_in_path: !(in_path & within),
        }
    }
}

/// The slashes, the dots, the bytes that a host keeps (and slashes), and those that a path keeps.
#[inline(always)]
fn classify(bytes: [u8; VECTOR_LEN]) -> [u32; 4] {
    let bytes = u8x16::from(bytes);
    let is = |byte: u8| bytemuck::must_cast::<_, i8x16>(bytes.simd_eq(u8x16::splat(byte)));
    // The range is moved to the low end of the signed bytes, where one comparison finds it.
    let is_within = |first: u8, last: u8| {
        let moved: i8x16 = bytemuck::must_cast(bytes + u8x16::splat(0x80_u8.wrapping_sub(first)));
        i8x16::splat(i8::MIN + (last - first + 1) as i8).simd_gt(moved)
    };
    let in_host = is_within(b'-', b'9') | is_within(b'_', b'~');
    let in_path = is_within(b'&', b'~') & !(is(b'?') | is(b'\\'));
    [is(b'/'), is(b'.'), in_host, in_path].map(i8x16::to_bitmask)
}
