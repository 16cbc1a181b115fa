//! The canonical form of a path and its query, in bounded room.
//!
//! They are a series of *steps*: the path's segments, and then the query's parameters. Empty ones
//! are left out. The room holds the first steps of the *resolved* path, however long the text was:
//! a segment that finds no room is still counted, so that the `..` which removes it removes no
//! other. A rule and a request are thus cut at the same place, and padding gets neither past a rule.

use super::escape::{decode, encode};
use super::{cut, is_slash};
use crate::key::MAX_NAME_LEN;

/// The most steps that are kept.
pub(super) const MAX_STEPS: usize = 63;
/// Nothing is added to a path and a query that are this long.
pub(super) const MAX_LEN: usize = 1024;

/// Room for a dot, a host and a path. A segment's slash, two dots and an escape go in together.
pub(super) type Buffer = heapless::Vec<u8, { 1 + MAX_NAME_LEN + MAX_LEN + 5 }>;

/// What has been seen of the segment at hand.
#[derive(Clone, Copy)]
enum Segment {
    /// No more than so many dots, which are not written yet.
    Dots(u8),
    Kept,
    Cut,
}

struct Writer<'a> {
    buffer: &'a mut Buffer,
    /// The length of the buffer at which it is full.
    limit: usize,
    /// For each step that is kept, how many segments lie before it, empty ones included.
    depths: heapless::Vec<u32, MAX_STEPS>,
    /// The same for the segment at hand.
    depth: u32,
    segment: Segment,
}

/// Appends a request `target`, and says whether it has filled the room.
#[inline(never)]
pub(super) fn write(target: &[u8], buffer: &mut Buffer) -> bool {
    let mut writer = Writer {
        limit: buffer.len() + MAX_LEN,
        buffer,
        depths: heapless::Vec::new(),
        depth: 0,
        segment: Segment::Dots(0),
    };
    let (path, query) = cut(target, |byte| byte == b'?');
    let path = (path.iter()).map(|&byte| if is_slash(byte) { b'/' } else { byte });
    decode(path, &mut |byte| match byte {
        b'/' => writer.end_segment(),
        _ => writer.take_in_segment(byte),
    });
    writer.end_segment();

    let (mut delimiter, mut is_in_parameter) = (b'?', false);
    decode(query.iter().skip(1).copied(), &mut |byte| {
        if byte == b'&' {
            is_in_parameter = false;
        } else if is_in_parameter {
            writer.put_if_room(byte, false);
        } else if writer.begin_step(delimiter) {
            (delimiter, is_in_parameter) = (b'&', true);
            writer.put(byte, false);
        }
    });
    writer.is_full()
}

impl Writer<'_> {
    #[inline(always)]
    fn take_in_segment(&mut self, byte: u8) {
        let is_delimiter = matches!(byte, b'?' | b'\\');
        let segment = self.segment;
        match segment {
            Segment::Kept => self.put_if_room(byte, is_delimiter),
            Segment::Dots(dots @ ..2) if byte == b'.' => self.segment = Segment::Dots(dots + 1),
            Segment::Dots(dots) if self.begin_step(b'/') => {
                (0..dots).for_each(|_| self.put(b'.', false));
                self.put(byte, is_delimiter);
                self.segment = Segment::Kept;
            }
            Segment::Dots(_) | Segment::Cut => self.segment = Segment::Cut,
        }
    }

    fn end_segment(&mut self) {
        match core::mem::replace(&mut self.segment, Segment::Dots(0)) {
            Segment::Dots(1) => {}
            Segment::Dots(2) => {
                self.depth = self.depth.saturating_sub(1);
                if self.depths.last() == Some(&self.depth) {
                    self.depths.pop();
                    while self.buffer.pop().is_some_and(|byte| byte != b'/') {}
                }
            }
            _ => self.depth = self.depth.saturating_add(1),
        }
    }

    fn is_full(&self) -> bool {
        self.depths.is_full() || self.buffer.len() >= self.limit
    }

    /// False if there is no room for another step.
    fn begin_step(&mut self, delimiter: u8) -> bool {
        !self.is_full()
            && self.depths.push(self.depth).is_ok()
            && self.buffer.push(delimiter).is_ok()
    }

    #[inline(always)]
    fn put_if_room(&mut self, byte: u8, is_delimiter: bool) {
        if self.buffer.len() < self.limit {
            self.put(byte, is_delimiter);
        }
    }

    #[inline]
    fn put(&mut self, byte: u8, is_delimiter: bool) {
        encode(byte, is_delimiter, |byte| {
            let _ = self.buffer.push(byte);
        });
    }
}
