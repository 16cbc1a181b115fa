//! Reads a spool so that each name comes just before the names under it.
//!
//! Each page is sorted by itself, and the pages are merged. So memory hardly grows with the rules.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use super::spool::{Head, Record, Spool, read_page, write_at};

/// How much of each page is in memory during the merge.
const WINDOW_LEN: u64 = 32 << 10;

/// A name is sorted from its last byte to its first, with the dot as the lowest byte.
fn to_sort_key(name: &mut [u8]) {
    name.reverse();
    name.iter_mut()
        .for_each(|byte| *byte = byte.wrapping_sub(b'.'));
}

fn from_sort_key(key: &[u8], name: &mut Vec<u8>) {
    name.clear();
    name.extend(key.iter().rev().map(|byte| byte.wrapping_add(b'.')));
}

/// The first twelve bytes of a sort key as the high bits of a number, which nearly always settle
/// a comparison.
#[inline]
fn prefix(key: &[u8]) -> u128 {
    let bytes = key.first_chunk().copied().unwrap_or_else(|| {
        let mut padded = [0; 16];
        padded[..key.len()].copy_from_slice(key);
        padded
    });
    u128::from_be_bytes(bytes) >> 32 << 32
}

/// The records of `page` in order, with sort keys in place of their names.
fn sort_page(page: &mut [u8]) -> Vec<u8> {
    // Each is a prefix, with the record's offset in the low bits.
    let mut order = Vec::new();
    let mut offset = 0;
    while let Some(head) = Head::of(&page[offset..]) {
        let key = &mut page[offset + Head::LEN..][..head.key_len()];
        to_sort_key(key);
        order.push(prefix(key) | offset as u128);
        offset += Head::LEN + key.len();
    }
    let record = |entry: u128| {
        let rest = &page[entry as u32 as usize..];
        &rest[..Head::LEN + Head::of(rest).map_or(0, Head::key_len)]
    };
    order.sort_unstable();
    for ties in order.chunk_by_mut(|a, b| a >> 32 == b >> 32) {
        ties.sort_unstable_by_key(|&entry| &record(entry)[Head::LEN..]);
    }
    let mut sorted = Vec::with_capacity(page.len());
    for entry in order {
        sorted.extend_from_slice(record(entry));
    }
    sorted
}

/// A place in a sorted page.
struct Cursor<'a> {
    /// A part of the page, which holds the whole record at `start`.
    window: Vec<u8>,
    start: usize,
    head: Head,
    /// Where the rest of the page is.
    file: Option<&'a File>,
    unread: Range<u64>,
}

impl Cursor<'_> {
    #[inline]
    fn key(&self) -> &[u8] {
        &self.window[self.start + Head::LEN..][..self.head.key_len()]
    }

    /// Reads the record at `start`, and says whether there is one.
    #[inline]
    fn load(&mut self) -> io::Result<bool> {
        loop {
            let rest = &self.window[self.start..];
            if let Some(head) = Head::of(rest)
                && Head::LEN + head.key_len() <= rest.len()
            {
                self.head = head;
                return Ok(true);
            }
            if !self.refill()? {
                return Ok(false);
            }
        }
    }

    #[cold]
    fn refill(&mut self) -> io::Result<bool> {
        let Some(mut file) = self.file.filter(|_| !self.unread.is_empty()) else {
            return Ok(false);
        };
        self.window.drain(..std::mem::take(&mut self.start));
        let (kept, more) = (
            self.window.len(),
            WINDOW_LEN.min(self.unread.end - self.unread.start),
        );
        self.window.reserve_exact(more as usize);
        self.window.resize(kept + more as usize, 0);
        file.seek(SeekFrom::Start(self.unread.start))?;
        file.read_exact(&mut self.window[kept..])?;
        self.unread.start += more;
        Ok(true)
    }
}

/// A cursor in the merge, ordered by its key.
struct Queued<'a> {
    prefix: u128,
    cursor: Box<Cursor<'a>>,
}

impl Ord for Queued<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        (self.prefix.cmp(&other.prefix)).then_with(|| self.cursor.key().cmp(other.cursor.key()))
    }
}

impl PartialOrd for Queued<'_> {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Queued<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Queued<'_> {}

/// The names of a spool, in order, each with all its records.
pub(super) struct Sorted<'a> {
    queue: BinaryHeap<Reverse<Queued<'a>>>,
    sort_key: Vec<u8>,
}

impl<'a> Sorted<'a> {
    /// This rewrites the spool, which then cannot be read again.
    pub(super) fn new(spool: &'a mut Spool) -> io::Result<Self> {
        let mut page = std::mem::take(&mut spool.last_page);
        let file = spool.file.as_ref();
        let cursor = |window, unread| Cursor {
            window,
            start: 0,
            head: Head([0; Head::LEN]),
            file,
            unread,
        };
        let mut cursors = vec![cursor(sort_page(&mut page), 0..0)];
        if let Some(file) = file {
            for place in &spool.pages {
                read_page(file, place, &mut page)?;
                write_at(file, place.start, &sort_page(&mut page))?;
                cursors.push(cursor(Vec::new(), place.clone()));
            }
        }
        let mut queue = BinaryHeap::new();
        for mut cursor in cursors.into_iter().map(Box::new) {
            if cursor.load()? {
                let prefix = prefix(cursor.key());
                queue.push(Reverse(Queued { prefix, cursor }));
            }
        }
        let sort_key = Vec::new();
        Ok(Self { queue, sort_key })
    }

    /// Writes the next name and passes on its records, or says that there is none.
    pub(super) fn next(
        &mut self,
        name: &mut Vec<u8>,
        mut take: impl FnMut(Record),
    ) -> io::Result<bool> {
        let Some(Reverse(first)) = self.queue.peek() else {
            return Ok(false);
        };
        let wanted = first.prefix;
        first.cursor.key().clone_into(&mut self.sort_key);
        from_sort_key(&self.sort_key, name);
        while let Some(mut top) = self.queue.peek_mut()
            && top.0.prefix == wanted
            && top.0.cursor.key() == self.sort_key
        {
            let Queued { prefix: at, cursor } = &mut top.0;
            take(cursor.head.record());
            cursor.start += Head::LEN + cursor.head.key_len();
            match cursor.load()? {
                true => *at = prefix(cursor.key()),
                false => drop(PeekMut::pop(top)),
            }
        }
        Ok(true)
    }
}

#[cfg(test)]
mod tests {
    use super::super::style::StyleId;
    use super::*;

    #[test]
    fn pages_merge_in_the_order_of_labels_and_lose_no_record() {
        let mut random = fastrand::Rng::with_seed(1);
        let long = "x".repeat(20_000);
        let labels = ["", "a", "a-b", "ab", "a-long-label-to-tie", "\u{e9}", &long];
        let mut spool = Spool::default();
        let mut expected = std::collections::BTreeMap::<Vec<&str>, u64>::new();
        for line in 0..2000 {
            let depth = random.usize(1..5);
            let mut name: Vec<&str> = (0..depth).map(|_| labels[random.usize(..7)]).collect();
            let style = StyleId(7);
            (spool.push(name.join(".").as_bytes(), Record { style, line })).unwrap();
            name.reverse();
            *expected.entry(name).or_default() += line;
        }
        assert!(spool.pages.len() > 1);

        let mut sorted = Sorted::new(&mut spool).unwrap();
        let (mut name, mut lines, mut names) = (Vec::new(), 0, Vec::new());
        while (sorted.next(&mut name, |record| lines += record.line)).unwrap() {
            let text = String::from_utf8(name.clone()).unwrap();
            let labels: Vec<&str> = text.rsplit('.').collect();
            assert_eq!(expected[&labels], std::mem::take(&mut lines));
            names.push(text);
        }
        assert_eq!(names.len(), expected.len());
        for (at, name) in names.iter().enumerate() {
            let ending = format!(".{name}");
            let is_under = |other: &&String| other.ends_with(&ending);
            let next = names[at + 1..].iter().take_while(is_under).count();
            assert_eq!(next, names.iter().filter(is_under).count());
        }
    }
}
