//! Which of the rules that cover a name decides it, among those of one list and one order.
//!
//! Each rule that covers the name makes a [`Claim`], whose priority is a number that puts the tests
//! of its order side by side. The greatest claim wins, so most contests only keep the greatest so
//! far. A claim that a deeper name can take away, and a rewrite, wait in ordered sets instead.

use std::collections::BTreeSet;

use super::sort::Record;
use super::style::{Excludes, Style, StyleId, TextId};
use crate::entry::Scope;
use crate::precedence::{Order, Rank};

/// A name, or the names under it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Subject {
    Own,
    Under,
}

/// A rule that covers the subject in question. The greatest claim wins.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Claim {
    priority: [u64; 2],
    pub record: Record,
    pub blocks: bool,
    /// If it is a rewrite or an exception to rewrites, their answer.
    rewrite: Option<TextId>,
}

impl Claim {
    /// The claim on a subject of a rule whose name has `len` bytes, if it covers that subject.
    #[inline]
    pub(super) fn new(record: Record, style: &Style, len: usize, on: Subject) -> Option<Self> {
        let is_implied = on == Subject::Under && style.is_widened();
        let covers = match on {
            Subject::Own => style.scope.has_name(),
            Subject::Under => style.scope.has_names_under() || is_implied,
        };
        covers.then(|| Self {
            priority: priority(style, record.line, len as u64, is_implied),
            record,
            blocks: style.blocks(),
            rewrite: (style.rank >= Rank::Rewrite).then_some(style.answer),
        })
    }
}

/// Puts each order's tests side by side, so that the first that differs decides.
///
/// An implied claim is one that only the list's scope gives. It yields to what is written.
#[inline]
fn priority(style: &Style, line: u64, len: u64, is_implied: bool) -> [u64; 2] {
    let [is_written, is_narrow, is_exception] =
        [!is_implied, style.scope != Scope::Subtree, !style.blocks()].map(u64::from);
    let rank = is_written * style.rank as u64;
    let (file, earliest_file) = (u64::from(style.file), u64::from(!style.file));
    let specificity = len << 2 | is_written << 1 | is_narrow;
    match style.order {
        Order::HighestRank => [rank, is_exception],
        Order::Unopposed | Order::LongestThenException => [len, is_exception],
        Order::LongestThenRank => [specificity, rank << 1 | is_exception],
        Order::NearestZone => [specificity << 32 | file, line],
        Order::FirstFile => [earliest_file << 32 | len << 1 | is_written, !line],
        Order::FirstLine => [is_written << 32 | earliest_file, !line],
    }
}

/// What a contest carries down from a name to those under it, beside its removable claims.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Standing {
    /// The greatest claim that nothing can take away.
    pub firmest: Option<Claim>,
    /// Whether a blocking rule makes the subject match. One that the list's scope narrows competes
    /// for the names under it as it is written, but matches none of them.
    pub is_reached: bool,
}

/// The claims on the subject at hand.
#[derive(Debug, Default)]
pub(super) struct Contest {
    pub standing: Standing,
    /// The claims that a deeper name can take away, and the rewrites, by their answers.
    removable: BTreeSet<(Option<TextId>, Claim)>,
    /// For each answer, its greatest claim, if that is a rewrite or an exception to all rewrites.
    rewrites: BTreeSet<Claim>,
}

impl Contest {
    /// Whether a claim of this style must be [inserted](Self::insert).
    #[inline]
    pub(super) fn is_removable(style: &Style) -> bool {
        style.excludes != Excludes::Nothing || style.rank >= Rank::Rewrite
    }

    /// Says whether the claim is new.
    pub(super) fn insert(&mut self, claim: Claim) -> bool {
        self.edit(claim, |claims, key| claims.insert(key))
    }

    /// Says whether the claim was there.
    pub(super) fn remove(&mut self, claim: Claim) -> bool {
        self.edit(claim, |claims, key| claims.remove(&key))
    }

    fn edit(
        &mut self,
        claim: Claim,
        change: impl FnOnce(&mut BTreeSet<(Option<TextId>, Claim)>, (Option<TextId>, Claim)) -> bool,
    ) -> bool {
        if let Some(old) = self.leading_rewrite(claim.rewrite) {
            self.rewrites.remove(&old);
        }
        let is_changed = change(&mut self.removable, (claim.rewrite, claim));
        self.rewrites.extend(self.leading_rewrite(claim.rewrite));
        is_changed
    }

    fn leading_rewrite(&self, rewrite: Option<TextId>) -> Option<Claim> {
        let is_for_all = rewrite? == TextId::EMPTY;
        (self.greatest(rewrite)).filter(|claim| claim.blocks || is_for_all)
    }

    fn greatest(&self, rewrite: Option<TextId>) -> Option<Claim> {
        let top = Claim {
            priority: [u64::MAX; 2],
            record: Record {
                style: StyleId(0),
                line: 0,
            },
            blocks: false,
            rewrite,
        };
        let &(found, claim) = self.removable.range(..(rewrite, top)).next_back()?;
        (found == rewrite).then_some(claim)
    }

    /// The claim that decides. An exception to rewrites cancels nothing but rewrites.
    #[inline]
    pub(super) fn winner(&self) -> Option<Claim> {
        if self.removable.is_empty() {
            return self.standing.firmest;
        }
        let rewrite = self.rewrites.last().copied();
        let others = self.standing.firmest.max(self.greatest(None));
        (others.max(rewrite.filter(|claim| claim.blocks))).or(rewrite)
    }
}
