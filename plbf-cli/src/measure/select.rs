//! Selects the lines that match, or those that certainly do not.

use std::io::{self, Write};

use plbf_kernel::{Filter, ListSet};
use plbf_lists::{AddressRange, Entry, Item, Refusal, Sink};

use super::addresses::{AddressSet, address, listed_by_each};
use super::batch::Batch;
use plbf_solver::exact::spans;

/// A line that waits for its keys' answers.
#[derive(Clone, Copy, Debug)]
struct Pending {
    /// Where its text ends in [`Selector::text`].
    end: usize,
    /// The lists that hold any of its keys.
    lists: ListSet,
    /// A line that was not read whole must not pass as clean.
    is_doubtful: bool,
}

/// Answers lines in order, a burst of input at a time.
#[derive(Debug)]
pub struct Selector<'a, W> {
    filter: Filter<'a>,
    /// The ranges of each list, once a line has needed them.
    listed: Option<Vec<AddressSet>>,
    /// Each key's tag is its line's index in `lines`.
    batch: Batch<'a, usize>,
    lines: Vec<Pending>,
    /// The text of `lines`, without their ends.
    text: Vec<u8>,
    /// The number of the last line in its file, or 0 after a flush.
    last_number: u64,
    output: Option<W>,
    /// Whether to select the lines that match, or the others.
    pub selects_hits: bool,
    /// The lists in which a key counts as a match.
    pub only: ListSet,
    /// Whether to write a tab and the names of its lists after each line.
    pub names_lists: bool,
    /// The most addresses of one range to look up one by one.
    pub max_range: u64,
    /// How many lines have been selected.
    pub selected: u64,
    /// Why the output has failed, if it has.
    pub failure: Option<io::Error>,
}

impl<'a, W: Write> Selector<'a, W> {
    /// Looks lines up in `filter`, and writes those that match to `output`.
    pub fn new(filter: Filter<'a>, output: Option<W>) -> Self {
        Self {
            batch: Batch::new(filter.clone()),
            filter,
            listed: None,
            lines: Vec::new(),
            text: Vec::new(),
            last_number: 0,
            output,
            selects_hits: true,
            only: ListSet::ALL,
            names_lists: false,
            max_range: plbf_lists::limits::DEFAULT_MAX_RANGE,
            selected: 0,
            failure: None,
        }
    }

    #[inline]
    fn add_line(&mut self, text: &[u8]) {
        if self.output.is_some() {
            self.text.extend_from_slice(text);
        }
        self.lines.push(Pending {
            end: self.text.len(),
            lists: ListSet::NONE,
            is_doubtful: false,
        });
    }

    fn look_up(&mut self) {
        self.batch
            .drain(|_, line, lists| self.lines[line].lists |= lists);
    }

    /// The lists that hold any address of `range`, as far as the answer needs them.
    fn lists_in(&mut self, range: AddressRange) -> Result<ListSet, Refusal> {
        let listed = (self.listed).get_or_insert_with(|| listed_by_each(&self.filter));
        let mut lists = ListSet::NONE;
        for (list, listed) in listed.iter().enumerate() {
            if spans(range).any(|span| listed.overlaps(&span)) {
                lists |= ListSet::of(list);
            }
        }
        let wanted = (0..listed.len()).filter(|&list| self.only.contains(list));
        let wanted = wanted.fold(ListSet::NONE, |all, list| all | ListSet::of(list));
        let is_settled = |lists: ListSet| match self.names_lists {
            true => lists & wanted == wanted,
            false => !(lists & wanted).is_empty(),
        };
        if is_settled(lists) || self.filter.info().keys == 0 {
            return Ok(lists);
        }
        let limit = self.max_range;
        let mut numbers = spans(range).flatten();
        for number in (numbers.by_ref()).take(limit.try_into().unwrap_or(usize::MAX)) {
            lists |= self.filter.lists_of(address(number));
            if is_settled(lists) {
                return Ok(lists);
            }
        }
        match numbers.next() {
            Some(_) => Err(format!("the range {range} has more than the limit of {limit} addresses to look up; see --max-range").into()),
            None => Ok(lists),
        }
    }

    /// Answers the lines that wait.
    pub fn flush(&mut self) {
        self.look_up();
        let (mut start, mut selected) = (0, Vec::with_capacity(self.text.len()));
        let names: Vec<&str> = self.filter.lists().map(|list| list.name).collect();
        for line in self.lines.drain(..) {
            let text = &self.text[std::mem::replace(&mut start, line.end)..line.end];
            let lists = line.lists & self.only;
            if lists.is_empty() == self.selects_hits || lists.is_empty() && line.is_doubtful {
                continue;
            }
            self.selected += 1;
            selected.extend_from_slice(text);
            let named = lists.iter().filter_map(|list| names.get(list));
            for (place, name) in named.filter(|_| self.names_lists).enumerate() {
                selected.push(if place == 0 { b'\t' } else { b',' });
                selected.extend_from_slice(name.as_bytes());
            }
            selected.push(b'\n');
        }
        if let Some(Err(error)) = (self.output.as_mut()).map(|output| output.write_all(&selected)) {
            self.failure.get_or_insert(error);
        }
        self.text.clear();
        self.last_number = 0;
    }
}

impl<W: Write> Sink for Selector<'_, W> {
    #[inline]
    fn entry(&mut self, entry: &Entry) -> Result<(), Refusal> {
        if entry.line != self.last_number {
            self.last_number = entry.line;
            self.add_line(entry.text);
        }
        let line = self.lines.len() - 1;
        if let Some(key) = entry.item.key() {
            self.batch.push(key, entry.score, line);
        } else if let Item::Range(range) = entry.item {
            let lists = self.lists_in(range).inspect_err(|_| self.doubt())?;
            self.lines[line].lists |= lists;
        }
        if self.batch.is_full() {
            self.look_up();
        }
        Ok(())
    }

    fn doubt(&mut self) {
        if let Some(line) = self.lines.last_mut() {
            line.is_doubtful = true;
        }
    }

    fn pause(&mut self) -> Result<(), Refusal> {
        self.flush();
        match &self.failure {
            Some(error) => Err(error.to_string().into()),
            None => Ok(()),
        }
    }
}
