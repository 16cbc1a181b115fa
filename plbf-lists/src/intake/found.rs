//! What a grammar can say of one line.

use std::fmt;
use std::net::IpAddr;

use super::{Intake, Origin};
use crate::error::{Error, Result};
use crate::limits::{DEFAULT_MAX_RANGE, MAX_FULL_RANGES, MAX_KEY_LEN};
use crate::precedence::Precedence;
use crate::{AddressRange, Dialect, Entry, Format, Item, Notice, Purpose, Scope, Verdict};

/// How a row's other fields change the rule that its key alone would be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Modifiers {
    pub allows: bool,
    pub has_subdomains: bool,
}

impl Modifiers {
    #[inline]
    pub(crate) fn and(self, other: Self) -> Self {
        Self {
            allows: self.allows | other.allows,
            has_subdomains: self.has_subdomains | other.has_subdomains,
        }
    }
}

/// Takes what a grammar finds at one line.
pub(crate) struct Found<'r, 'a> {
    pub dialect: &'a Dialect,
    pub origin: Origin<'r>,
    /// The format whose precedence the entries follow.
    pub format: Format,
    /// What the row around a key says of it.
    pub modifiers: Modifiers,
    /// How many entries the line has given.
    pub entries: usize,
    /// Whether the grammar knows what each field of the line is, so that none can be a lost key.
    pub is_explained: bool,
    pub(super) intake: &'r mut Intake<'a>,
}

impl Found<'_, '_> {
    #[inline]
    pub(crate) fn block(&mut self, item: Item) -> Result {
        self.rule(Verdict::Block, item, &Precedence::PLAIN)
    }

    /// A rule about a name, in a file that may be read for another kind.
    #[inline]
    pub(crate) fn name_rule(
        &mut self,
        verdict: Verdict,
        name: Item,
        precedence: &Precedence,
    ) -> Result {
        match self.dialect.takes_names() {
            true => self.rule(verdict, name, precedence),
            false => self.skip(Notice::Name),
        }
    }

    #[inline(always)]
    pub(crate) fn rule(
        &mut self,
        mut verdict: Verdict,
        mut item: Item,
        precedence: &Precedence,
    ) -> Result {
        if self.modifiers.allows && verdict == Verdict::Block {
            verdict = Verdict::Allow;
        }
        if let (true, Item::Name(_, scope @ Scope::Exact)) =
            (self.modifiers.has_subdomains, &mut item)
        {
            *scope = Scope::Subtree;
        }
        if verdict == Verdict::Block {
            self.intake.tally.taken += 1;
            if matches!(item, Item::Name(_, Scope::Under | Scope::Subtree)) {
                self.note(Notice::ImpliesSubdomains);
            }
        } else if !self.has_rules() {
            return self.skip(Notice::Exception);
        } else {
            self.intake.tally.exceptions += 1;
        }
        self.pass(verdict, item, precedence)
    }

    /// A second reading of a query, which counts only if it matches.
    pub(crate) fn guess(&mut self, item: Item) -> Result {
        self.pass(Verdict::Block, item, &Precedence::PLAIN)?;
        if self.entries == 1 {
            self.intake.sink.doubt();
        }
        Ok(())
    }

    #[inline(always)]
    fn pass(&mut self, verdict: Verdict, item: Item, precedence: &Precedence) -> Result {
        if item.key().is_some_and(|key| key.len() > MAX_KEY_LEN) {
            return Err(self.refuse(format_args!(
                "has a key past the limit of {MAX_KEY_LEN} bytes"
            )));
        }
        self.entries += 1;
        let entry = Entry {
            item,
            verdict,
            label: self.origin.label,
            score: self.origin.score,
            file: self.intake.file,
            line: self.origin.line,
            text: self.origin.text,
            reading: self.intake.reading,
            order: self.format.order(),
            precedence,
        };
        (self.intake.sink.entry(&entry)).map_err(|refusal| Error::new(refusal).at(self.origin.line))
    }

    #[inline]
    fn address(&mut self, verdict: Verdict, address: IpAddr, precedence: &Precedence) -> Result {
        match address.to_canonical() {
            IpAddr::V4(v4) => self.rule(verdict, Item::Address(&v4.octets()), precedence),
            IpAddr::V6(v6) => self.rule(verdict, Item::Address(&v6.octets()), precedence),
        }
    }

    pub(crate) fn range(
        &mut self,
        verdict: Verdict,
        range: AddressRange,
        precedence: &Precedence,
    ) -> Result {
        if range.first() == range.last() {
            return self.address(verdict, range.first(), precedence);
        }
        let is_counted = self.dialect.purpose == Purpose::Sample || self.origin.score.is_some();
        if !is_counted || verdict != Verdict::Block {
            return self.rule(verdict, Item::Range(range), precedence);
        }
        let ((first, last), limit) = (range.numbers(), self.dialect.max_range);
        if last - first >= u128::from(limit) {
            return Err(self.refuse(format_args!(
                "has more than the limit of {limit} addresses; see --max-range"
            )));
        }
        let limit = limit.max(DEFAULT_MAX_RANGE).saturating_mul(MAX_FULL_RANGES);
        self.intake.expanded = (self.intake.expanded).saturating_add((last - first) as u64 + 1);
        if self.intake.expanded > limit && !self.dialect.is_query() {
            return Err(self.refuse(format_args!(
                "and the ranges above add up to more than the limit of {limit} addresses; see \
                 --max-range"
            )));
        }
        (range.iter()).try_for_each(|address| self.address(verdict, address, precedence))
    }

    #[inline]
    pub(crate) fn note(&mut self, notice: Notice) {
        self.intake.pending.push(notice);
    }

    /// [`Self::note`], for the end of a grammar's branch.
    pub(crate) fn skip(&mut self, notice: Notice) -> Result {
        self.note(notice);
        Ok(())
    }

    /// The line's notices so far.
    pub(crate) fn notices(&self) -> &[Notice] {
        &self.intake.pending
    }

    /// Takes back the line's notices, for another reading of it.
    pub(crate) fn forget(&mut self) {
        self.intake.pending.clear();
    }

    pub(crate) fn has_entry(&self) -> bool {
        self.entries > 0
    }

    /// Whether the line is one of a list. Traffic and scored rows are only keys.
    #[inline]
    pub(crate) fn has_rules(&self) -> bool {
        !self.dialect.is_traffic() && self.origin.score.is_none()
    }

    /// Whether the line has given neither an entry nor a notice.
    pub(crate) fn is_silent(&self) -> bool {
        !self.has_entry() && self.intake.pending.is_empty()
    }

    /// Whether the file has given an entry so far.
    pub(crate) fn is_past_first_entry(&self) -> bool {
        self.intake.entries() > 0
    }

    /// An error that quotes the line, and goes on with `predicate`.
    pub(crate) fn refuse(&self, predicate: impl fmt::Display) -> Error {
        self.refuse_part(self.origin.text, predicate)
    }

    /// The same for a part of the line.
    pub(crate) fn refuse_part(&self, part: &[u8], predicate: impl fmt::Display) -> Error {
        Error::quoting(self.origin.line, part, predicate)
    }
}
