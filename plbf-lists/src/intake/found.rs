//! What a grammar can say of one line.

use std::net::IpAddr;

use super::{Intake, Origin};
use crate::error::{Cause, Fault};
use crate::limits::{DEFAULT_MAX_RANGE, MAX_FULL_RANGES, MAX_KEY_LEN};
use crate::precedence::Precedence;
use crate::{AddressRange, Dialect, Entry, Format, Item, KeyKind, Notice, Purpose, Quoted};
use crate::{Scope, Verdict};

/// How a row's other fields change the rule that its key alone would be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Stance {
    pub allows: bool,
    pub has_subdomains: bool,
}

impl Stance {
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
    pub stance: Stance,
    pub(super) intake: &'r mut Intake<'a>,
    pub(super) has_entry: bool,
}

impl Found<'_, '_> {
    #[inline]
    pub(crate) fn block(&mut self, item: Item) -> Result<(), Fault> {
        self.rule(Verdict::Block, item, &Precedence::PLAIN)
    }

    /// A rule about a name, in a file that may be read for another kind.
    #[inline]
    pub(crate) fn name_rule(
        &mut self,
        verdict: Verdict,
        name: Item,
        precedence: &Precedence,
    ) -> Result<(), Fault> {
        match self.dialect.kind {
            KeyKind::Domain => self.rule(verdict, name, precedence),
            _ => self.skip(Notice::Name),
        }
    }

    #[inline(always)]
    pub(crate) fn rule(
        &mut self,
        verdict: Verdict,
        item: Item,
        precedence: &Precedence,
    ) -> Result<(), Fault> {
        match self.stance == Stance::default() {
            true => self.count(verdict, item, precedence),
            false => self.rule_by_stance(verdict, item, precedence),
        }
    }

    #[cold]
    fn rule_by_stance(
        &mut self,
        verdict: Verdict,
        item: Item,
        precedence: &Precedence,
    ) -> Result<(), Fault> {
        let verdict = match verdict {
            Verdict::Block if self.stance.allows => Verdict::Allow,
            other => other,
        };
        let item = match item {
            Item::Name(name, Scope::Exact) if self.stance.has_subdomains => {
                Item::Name(name, Scope::Subtree)
            }
            other => other,
        };
        self.count(verdict, item, precedence)
    }

    #[inline(always)]
    fn count(
        &mut self,
        verdict: Verdict,
        item: Item,
        precedence: &Precedence,
    ) -> Result<(), Fault> {
        if verdict == Verdict::Block {
            self.intake.tally.taken += 1;
            if matches!(item, Item::Name(_, Scope::Under | Scope::Subtree)) {
                self.note(Notice::ImpliesSubdomains);
            }
        } else if self.dialect.is_traffic() || self.origin.score.is_some() {
            return self.skip(Notice::Exception);
        } else {
            self.intake.tally.exceptions += 1;
        }
        self.pass(verdict, item, precedence)
    }

    /// A second reading of a query, which counts only if it matches.
    pub(crate) fn guess(&mut self, item: Item) -> Result<(), Fault> {
        let is_only_reading = !self.has_entry;
        self.pass(Verdict::Block, item, &Precedence::PLAIN)?;
        if is_only_reading {
            self.intake.sink.doubt();
        }
        Ok(())
    }

    #[inline(always)]
    fn pass(&mut self, verdict: Verdict, item: Item, precedence: &Precedence) -> Result<(), Fault> {
        if let Some(key) = item.key().filter(|key| key.len() > MAX_KEY_LEN) {
            return Err(self.fault(Cause::LongKey(key.len())));
        }
        self.has_entry = true;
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
        (self.intake.sink.entry(&entry)).map_err(|refusal| self.fault(Cause::Refused(refusal)))
    }

    #[inline]
    pub(crate) fn address(&mut self, verdict: Verdict, address: IpAddr) -> Result<(), Fault> {
        let plain = &Precedence::PLAIN;
        match address.to_canonical() {
            IpAddr::V4(v4) => self.rule(verdict, Item::Address(&v4.octets()), plain),
            IpAddr::V6(v6) => self.rule(verdict, Item::Address(&v6.octets()), plain),
        }
    }

    pub(crate) fn range(&mut self, verdict: Verdict, range: AddressRange) -> Result<(), Fault> {
        if range.first() == range.last() {
            return self.address(verdict, range.first());
        }
        let is_counted = self.dialect.purpose == Purpose::Sample || self.origin.score.is_some();
        if !is_counted || verdict != Verdict::Block {
            return self.rule(verdict, Item::Range(range), &Precedence::PLAIN);
        }
        let ((first, last), limit) = (range.numbers(), self.dialect.max_range);
        if last - first >= u128::from(limit) {
            let range = Quoted::new(self.origin.text);
            return Err(self.fault(Cause::WideRange { range, limit }));
        }
        let limit = limit.max(DEFAULT_MAX_RANGE).saturating_mul(MAX_FULL_RANGES);
        self.intake.expanded = (self.intake.expanded).saturating_add((last - first) as u64 + 1);
        if self.intake.expanded > limit && !self.dialect.is_query() {
            return Err(self.fault(Cause::ManyRanges(limit)));
        }
        range
            .iter()
            .try_for_each(|address| self.address(verdict, address))
    }

    #[inline]
    pub(crate) fn note(&mut self, notice: Notice) {
        self.intake.pending.push(notice);
    }

    /// [`Self::note`], for the end of a grammar's branch.
    pub(crate) fn skip(&mut self, notice: Notice) -> Result<(), Fault> {
        self.note(notice);
        Ok(())
    }

    /// Takes back the line's notices, for another reading of it.
    pub(crate) fn forget(&mut self) {
        self.intake.pending.clear();
    }

    pub(crate) fn has_entry(&self) -> bool {
        self.has_entry
    }

    /// Whether the line has given neither an entry nor a notice.
    pub(crate) fn is_silent(&self) -> bool {
        !self.has_entry && self.intake.pending.is_empty()
    }

    /// Whether the file has given an entry so far.
    pub(crate) fn is_past_first_entry(&self) -> bool {
        self.intake.has_entries()
    }

    /// Places `cause` at the line.
    pub(crate) fn fault(&self, cause: impl Into<Cause>) -> Fault {
        cause.into().at(self.origin.line)
    }
}
