//! Finding the canonical host and page of a URL where they lie, with no copy.
//!
//! A URL is *plain* if writing its canonical form would change nothing between the start of its
//! host and the end of its path, but for a last slash. Nearly all that browsers send are. Its first
//! 64 bytes are classified in four vectors, into a bit for each byte, and the tests are then a few
//! operations on those masks. So no branch depends on the length of the host or of the path.

use wide::{i8x16, u8x16};

use super::{Url, path};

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

    /// The suffixes of the host that have a dot, from the shortest up.
    pub fn suffixes(&self) -> impl Iterator<Item = &'a [u8]> {
        let host = self.host();
        let starts = (0..usize::from(self.site_start) + 1).rev();
        let starts = starts.filter(move |&start| start == 0 || host.get(start - 1) == Some(&b'.'));
        starts.filter_map(move |start| host.get(start..))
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

    /// Whether its host and its target are apart.
    #[inline(always)]
    pub(crate) fn is_apart(&self) -> bool {
        self.authority.is_some()
    }

    /// Its parts, if it is plain, given what [`join`](Self::join) wrote. Unless it is asked
    /// `for_page`, only the host need be plain.
    #[inline(always)]
    pub(crate) fn plain(&self, joined: &'a [u8], for_page: bool) -> Option<Plain<'a>> {
        let Some(host) = self.authority else {
            let start = u64::from_le_bytes(*self.text.first_chunk()?);
            let is_https = start == u64::from_le_bytes(*b"https://");
            let is_http = start << 8 == u64::from_le_bytes(*b"\0http://");
            return parse(
                self.text,
                8 * usize::from(is_https) + 7 * usize::from(is_http),
                for_page,
            );
        };
        let plain = parse(joined, 0, for_page)?;
        let is_all_read = joined.len() == host.len() + self.text.len() || plain.has_query;
        (usize::from(plain.host_len) == host.len() && (is_all_read || !for_page)).then_some(plain)
    }
}

/// The host starts at `start`.
#[inline(always)]
fn parse(text: &[u8], start: usize, for_page: bool) -> Option<Plain<'_>> {
    let classes = Classes::of(text)?;
    let (separators, in_host) = (
        classes.separators >> (start % 64),
        classes.in_host >> (start % 64),
    );
    // The bits up to that of the byte after the host, and those at which a label starts.
    let (host_len, to_host_end) = (
        in_host.trailing_ones() as usize,
        in_host ^ in_host.wrapping_add(1),
    );
    let labels = (separators << 1 | 1) & to_host_end;
    let last_label = (labels | 1).ilog2() as usize;
    let site_start = (labels ^ 1 << last_label | 1).ilog2() as u8;
    let end = match for_page {
        true => path_end(text, start, classes)?,
        false => start + host_len,
    };
    let byte = |at: usize| text.get(at).copied().unwrap_or(b'#');
    let (after_host, after_end) = (byte(start + host_len), byte(end));
    let ends_host = (after_host == b'/') | (after_host == b'?') | (after_host == b'#');
    let ends_path = (after_end == b'?') | (after_end == b'#') | !for_page;
    // The last label of a host that fills the window would start past it.
    let has_empty_label = (labels & (separators | !in_host) != 0) | (host_len == WINDOW_LEN);
    if !(ends_host & ends_path) | has_empty_label | byte(start + last_label).is_ascii_digit() {
        return None;
    }
    Some(Plain {
        page: text.get(start..end - usize::from(byte(end.wrapping_sub(1)) == b'/'))?,
        host_len: host_len as u8,
        site_start,
        has_query: after_end == b'?',
    })
}

/// Where the first byte from `start` on is that no plain path has, given the `classes` of the
/// first window. That is also the second of any two separators, as in `//` and `/.`.
#[inline(always)]
fn path_end(text: &[u8], start: usize, classes: Classes) -> Option<usize> {
    let ends = classes.path_ends() >> (start % 64);
    match ends {
        0 => later_path_end(text),
        _ => Some(start + ends.trailing_zeros() as usize),
    }
}

/// The same for a path that goes on past the first window.
#[inline(never)]
fn later_path_end(text: &[u8]) -> Option<usize> {
    // The first window has no more segments than this.
    let (mut start, mut segments) = (0, WINDOW_LEN / 2);
    loop {
        // Windows overlap, so that each pair of bytes lies in one and the last has enough bytes.
        start += WINDOW_LEN - VECTOR_LEN;
        let classes = Classes::of(text.get(start..)?)?;
        segments += classes.separators.count_ones() as usize;
        if segments >= path::MAX_STEPS || start + WINDOW_LEN >= path::MAX_LEN {
            return None;
        }
        if let ends @ 1.. = classes.path_ends() {
            return Some(start + ends.trailing_zeros() as usize);
        }
    }
}

/// A bit for each of the first 64 bytes of a text, the first lowest. Bytes past its end have none.
#[derive(Clone, Copy)]
struct Classes {
    /// Slashes and dots.
    separators: u64,
    /// The bytes that the canonical form of a host keeps as they are, and those that a path's does.
    in_host: u64,
    in_path: u64,
}

impl Classes {
    /// `None` if the text is shorter than a vector.
    #[inline(always)]
    fn of(text: &[u8]) -> Option<Self> {
        let (last, mut masks) = (text.len().checked_sub(VECTOR_LEN)?, [0_u64; 3]);
        for place in [0, 1, 2, 3].map(|vector| vector * VECTOR_LEN) {
            // A load that would pass the end is moved back, and gives some bits again.
            let from = place.min(last);
            let classes = classify(*text.get(from..)?.first_chunk()?);
            for (mask, class) in masks.iter_mut().zip(classes) {
                *mask |= u64::from(class) << from;
            }
        }
        let [separators, in_host, in_path] = masks;
        Some(Self {
            separators,
            in_host,
            in_path,
        })
    }

    #[inline(always)]
    fn path_ends(self) -> u64 {
        !self.in_path | self.separators & self.separators << 1
    }
}

/// The masks of [`Classes`], in its order.
#[inline(always)]
fn classify(bytes: [u8; VECTOR_LEN]) -> [u32; 3] {
    let bytes = u8x16::from(bytes);
    let is = |byte: u8| bytemuck::must_cast::<_, i8x16>(bytes.simd_eq(u8x16::splat(byte)));
    // The range is moved to the high end of the signed bytes, where one comparison finds it.
    let is_within = |first: u8, last: u8| {
        let moved: i8x16 = bytemuck::must_cast(bytes + u8x16::splat(0x7f - last));
        moved.simd_gt(i8x16::splat((0x7e - (last - first)) as i8))
    };
    let in_host = is_within(b'-', b'9') ^ is(b'/') | is_within(b'_', b'~');
    let in_path = is_within(b'&', b'~') ^ (is(b'?') | is(b'\\'));
    [is_within(b'.', b'/'), in_host, in_path].map(i8x16::to_bitmask)
}
