//! One pass over sorted names, which carries the rules above each name down to it.
//!
//! The names come as in a depth-first walk of their tree, so a stack of [`Frame`]s holds those
//! above the name at hand. Each list has a [`Contest`] for each order of precedence among its
//! rules. A name enters its rules there, and reads off the winner for itself and for the names
//! under it. Every change to a contest is logged, and undone when the sweep leaves that name.

use std::collections::HashMap;

use plbf_kernel::raw::Label;
use plbf_kernel::{ListSet, MAX_LISTS};

use super::allowlist::{Allowance, Allowlist, Ruling};
use super::contest::{Claim, Contest, Standing, Subject};
use super::outcome::{Outcome, Overlap, Resolution};
use super::rule::{Owner, is_under};
use super::sort::Record;
use super::style::{Excludes, Style, Styles, TextId};
use crate::entry::{Scope, Verdict};
use crate::precedence::{Order, Rank};

/// A name above the one at hand, and what it hands down.
#[derive(Clone, Copy, Debug, Default)]
struct Frame {
    len: usize,
    /// A key that is not a name hands nothing down.
    is_name: bool,
    /// How many changes had been made before it.
    changes: usize,
    ruling: Ruling,
    allowance: Allowance,
}

/// A change to a contest, to be undone when the sweep leaves the name that made it.
#[derive(Debug)]
enum Change {
    Stood(Standing),
    Inserted(Claim),
    Removed(Claim),
}

/// A rule that spells out the name at hand and blocks it, and what beat it in its own list.
#[derive(Clone, Copy)]
struct Naming {
    list: usize,
    record: Record,
    beaten_by: Option<Record>,
}

pub(super) struct Sweep<'a> {
    styles: &'a Styles,
    /// One for each list and order that has a rule. Those of a list are adjacent.
    contests: Vec<Contest>,
    /// For each list, its orders, and the place of its first contest.
    orders: [(Vec<Order>, usize); MAX_LISTS],
    /// Each with the place of its contest.
    changes: Vec<(usize, Change)>,
    frames: Vec<Frame>,
    previous: Vec<u8>,
    namings: Vec<Naming>,
    resolution: Resolution,
    /// The place of each overlap, by its two files and whether it cancels.
    overlaps: HashMap<(u32, u32, bool), usize>,
}

impl<'a> Sweep<'a> {
    pub(super) fn new(styles: &'a Styles) -> Self {
        let mut orders = [const { (Vec::new(), 0) }; MAX_LISTS];
        for style in styles.iter() {
            if let Owner::List(list) = style.owner
                && !orders[usize::from(list)].0.contains(&style.order)
            {
                orders[usize::from(list)].0.push(style.order);
            }
        }
        let mut contests = Vec::new();
        for (orders, first) in &mut orders {
            *first = contests.len();
            contests.extend(orders.iter().map(|_| Contest::default()));
        }
        Self {
            styles,
            contests,
            orders,
            changes: Vec::new(),
            frames: Vec::new(),
            previous: Vec::new(),
            namings: Vec::new(),
            resolution: Resolution::default(),
            overlaps: HashMap::new(),
        }
    }

    pub(super) fn finish(mut self) -> Resolution {
        let order = |overlap: &Overlap| (overlap.file.clone(), overlap.keys.examples[0].line);
        self.resolution.overlaps.sort_by_key(order);
        self.resolution
    }

    /// Decides the next name from all its records, of which there is at least one.
    pub(super) fn visit<'n>(
        &mut self,
        name: &'n [u8],
        is_name: bool,
        records: &mut [Record],
    ) -> Outcome<'n>
    where
        'a: 'n,
    {
        let styles = self.styles;
        let above = self.climb_to(name);
        let changes = self.changes.len();
        // A zone comes before its data, and a withdrawal before the rules that it may withdraw.
        records.sort_unstable_by_key(|record| {
            let style = &styles[record.style];
            let is_later = [
                style.verdict != Verdict::Withdraw,
                style.scope != Scope::Subtree,
            ];
            (style.owner, is_later, style.text, style.file, record.line)
        });
        let (mut own, mut under) = (above.ruling, above.ruling);
        let mut allowed: &[Record] = &[];
        self.namings.clear();
        let mut rest = &*records;
        while let Some(first) = rest.first() {
            let owner = styles[first.style].owner;
            let Owner::List(list) = owner else {
                allowed = rest;
                break;
            };
            let of_list;
            (of_list, rest) =
                rest.split_at(rest.partition_point(|record| styles[record.style].owner == owner));
            self.rule_on(list.into(), name.len(), of_list, [&mut own, &mut under]);
        }

        let named = (self.namings.iter()).fold(ListSet::NONE, |named, naming| {
            named | ListSet::of(naming.list)
        });
        let allowed = Allowlist {
            styles,
            records: allowed,
        };
        let [for_own, for_under] = allowed.allowances(above.allowance, [own, under], named);
        let blocked = Label::new(for_own.blocked(own), for_under.blocked(under));
        let blocked_above = above.allowance.blocked(above.ruling);
        let key_of = own.spelled & blocked.own | (blocked.own | blocked.under) & !blocked_above;
        let cancelled = named & !blocked.own;
        if is_name {
            self.note_overlaps(name, blocked.own, for_own);
        }

        let blocking = records.iter().find(|record| styles[record.style].blocks());
        let record = blocking.unwrap_or(&records[0]);
        self.resolution.cancelled += u64::from(!cancelled.is_empty());
        let outcome = Outcome {
            key: name,
            is_name,
            depth: self.frames.len(),
            blocked,
            exempt: Label::new(for_own.exempt(own), for_under.exempt(under)),
            blocked_above,
            exempt_above: above.allowance.exempt(above.ruling),
            key_of,
            cancelled,
            repeats: self.namings.len() as u64 - u64::from(named.0.count_ones()),
            conflict: allowed.first_conflict(blocked, under.spelled),
            file: styles.file(styles[record.style].file),
            line: record.line,
        };
        self.frames.push(Frame {
            len: name.len(),
            is_name,
            changes,
            ruling: Ruling {
                spelled: ListSet::NONE,
                ..under
            },
            allowance: for_under,
        });
        outcome
    }

    /// Leaves the names that `name` is not under, and gives the nearest that it is.
    fn climb_to(&mut self, name: &[u8]) -> Frame {
        while let Some(&frame) = self.frames.last() {
            let parent = &self.previous[self.previous.len() - frame.len..];
            if frame.is_name && is_under(name, parent) {
                break;
            }
            self.frames.pop();
            self.undo(frame.changes);
        }
        name.clone_into(&mut self.previous);
        self.frames.last().copied().unwrap_or_default()
    }

    #[inline]
    fn undo(&mut self, kept: usize) {
        while self.changes.len() > kept
            && let Some((place, change)) = self.changes.pop()
        {
            let contest = &mut self.contests[place];
            match change {
                Change::Stood(standing) => contest.standing = standing,
                Change::Inserted(claim) => drop(contest.remove(claim)),
                Change::Removed(claim) => drop(contest.insert(claim)),
            }
        }
    }

    #[inline]
    fn contest_of(&self, list: usize, style: &Style) -> usize {
        let (orders, first) = &self.orders[list];
        first
            + orders
                .iter()
                .take_while(|&&order| order != style.order)
                .count()
    }

    /// Enters one list's records at a name of `len` bytes, and rules anew for that list.
    fn rule_on(&mut self, list: usize, len: usize, records: &[Record], rulings: [&mut Ruling; 2]) {
        let styles = self.styles;
        let (withdrawals, records) = records.split_at(
            records.partition_point(|record| styles[record.style].verdict == Verdict::Withdraw),
        );
        let withdrawal = |style: &Style| {
            let is_subtree = |style: &Style| style.scope == Scope::Subtree;
            let wanted = (!is_subtree(style), style.text);
            let at = withdrawals.binary_search_by_key(&wanted, |record| {
                let style = &styles[record.style];
                (!is_subtree(style), style.text)
            });
            (at.ok().filter(|_| style.text != TextId::EMPTY)).map(|at| withdrawals[at])
        };
        for record in records {
            if let Some(style) = styles[record.style].excluded_from {
                self.exclude(list, Record { style, ..*record });
            }
        }
        let rules = || (records.iter()).filter(|rule| styles[rule.style].excluded_from.is_none());
        for (subject, ruling) in [Subject::Own, Subject::Under].into_iter().zip(rulings) {
            let kept = self.changes.len();
            // A bit for each of the list's contests.
            let mut spelled = 0_u32;
            let first = self.orders[list].1;
            for &record in rules() {
                let style = &styles[record.style];
                let place = self.contest_of(list, style);
                if withdrawal(style).is_none()
                    && let Some(claim) = Claim::new(record, style, len, subject)
                    && self.enter(place, claim, subject)
                {
                    spelled |= 1 << (place - first);
                }
            }
            self.read_contests(list, spelled, ruling);
            if subject == Subject::Own {
                for &record in rules() {
                    let style = &styles[record.style];
                    if style.blocks() && style.scope.has_name() {
                        let winner = self.contests[self.contest_of(list, style)].winner();
                        let exception = winner.filter(|claim| !claim.blocks);
                        self.namings.push(Naming {
                            list,
                            record,
                            beaten_by: withdrawal(style).or(exception.map(|claim| claim.record)),
                        });
                    }
                }
                self.undo(kept);
            }
        }
    }

    /// Takes away the claim that a rule above has on the name at hand and all under it.
    fn exclude(&mut self, list: usize, rule: Record) {
        let style = &self.styles[rule.style];
        let place = self.contest_of(list, style);
        // Such a rule is ranked, so the length of its name does not count.
        if let Some(claim) = Claim::new(rule, style, 0, Subject::Under)
            && self.contests[place].remove(claim)
        {
            self.changes.push((place, Change::Removed(claim)));
        }
    }

    /// Enters a claim, and says whether it would make the subject match.
    #[inline]
    fn enter(&mut self, place: usize, claim: Claim, subject: Subject) -> bool {
        let (style, contest) = (&self.styles[claim.record.style], &mut self.contests[place]);
        let is_data = style.order == Order::NearestZone && style.scope != Scope::Subtree;
        let ignores_data = |zone: Claim| self.styles[zone.record.style].rank == Rank::Important;
        if is_data && contest.standing.firmest.is_some_and(ignores_data) {
            return false;
        }
        self.changes.push((place, Change::Stood(contest.standing)));
        let is_void = style.excludes == Excludes::Everything;
        let reaches = claim.blocks && (subject == Subject::Own || style.blocks_under() && !is_void);
        contest.standing.is_reached |= reaches;
        if !Contest::is_removable(style) {
            contest.standing.firmest = contest.standing.firmest.max(Some(claim));
        } else if !is_void && contest.insert(claim) {
            self.changes.push((place, Change::Inserted(claim)));
        }
        reaches
    }

    /// Each order is as a list of its own: a subject is blocked if any of them blocks it.
    #[inline]
    fn read_contests(&self, list: usize, spelled: u32, ruling: &mut Ruling) {
        let (orders, first) = &self.orders[list];
        let bit = ListSet::of(list);
        ruling.blocked = ruling.blocked & !bit;
        ruling.exempt = ruling.exempt & !bit;
        for (at, contest) in self.contests[*first..][..orders.len()].iter().enumerate() {
            match contest.winner() {
                Some(claim) if !claim.blocks => ruling.exempt |= bit,
                Some(_) if contest.standing.is_reached => {
                    ruling.blocked |= bit;
                    if spelled >> at & 1 == 1 {
                        ruling.spelled |= bit;
                    }
                }
                _ => {}
            }
        }
    }

    /// Notes each rule that another file cancels, and each that stays under an allowed name.
    fn note_overlaps(&mut self, name: &[u8], blocked: ListSet, allowance: Allowance) {
        let styles = self.styles;
        for naming in &self.namings {
            let file = styles[naming.record.style].file;
            let is_cancelled = !blocked.contains(naming.list);
            let other = match is_cancelled {
                _ if allowance.wins => None,
                true => naming.beaten_by.map(|record| styles[record.style].file),
                false => allowance.yields,
            };
            let Some(other) = other.filter(|&other| other != file) else {
                continue;
            };
            let overlaps = &mut self.resolution.overlaps;
            let place = *(self.overlaps.entry((file, other, is_cancelled))).or_insert_with(|| {
                overlaps.push(Overlap::new(
                    styles.file(file),
                    styles.file(other),
                    is_cancelled,
                ));
                overlaps.len() - 1
            });
            overlaps[place].add(naming.record.line, name);
        }
    }
}
