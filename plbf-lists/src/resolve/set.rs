//! Rules, as they wait to be resolved.

use std::io;

use super::outcome::{Outcome, Place, Resolution};
use super::rule::{ListScope, Owner, Rule, is_under};
use super::sort::Sorted;
use super::spool::{Record, Spool};
use super::style::{Excludes, Style, Styles};
use super::sweep::Sweep;
use crate::entry::{Scope, Verdict};
use crate::precedence::{Order, Precedence};

/// The rules of up to 64 lists and an allowlist, in any order.
///
/// They wait in a temporary file. Memory follows the number of different modifiers, and the most
/// rules about one name.
#[derive(Debug)]
pub struct RuleSet {
    has_names: bool,
    pub(super) styles: Styles,
    spool: Spool,
}

impl RuleSet {
    /// A set of rules about names.
    pub fn of_names() -> Self {
        Self {
            has_names: true,
            styles: Styles::default(),
            spool: Spool::default(),
        }
    }

    /// A set of rules about keys that have nothing under them. Within a list, the highest rank wins
    /// and then the exception, whatever their formats.
    pub fn of_keys() -> Self {
        Self {
            has_names: false,
            ..Self::of_names()
        }
    }

    /// Whether no rule has been added.
    pub fn is_empty(&self) -> bool {
        self.styles.iter().next().is_none()
    }

    /// Whether a rule of some list has been added.
    pub fn has_list_rules(&self) -> bool {
        (self.styles.iter()).any(|style| matches!(style.owner, Owner::List(_)))
    }

    /// Whether each rule only blocks its own key, in the first list. The outcome of each is then
    /// known, and [`replay`](Self::replay) gives the keys much sooner than resolving would.
    pub fn is_plain(&self) -> bool {
        self.styles
            .iter()
            .all(|style| is_simple(style) && style.owner == Owner::List(0) && !style.blocks_under())
    }

    /// Whether some rule may block the names under its own.
    pub fn may_block_under(&self) -> bool {
        self.styles.iter().any(Style::blocks_under)
    }

    /// Makes each rule of the allowlist so far a rule of the winning allowlist.
    pub fn let_allowlist_win(&mut self) {
        self.styles.let_allowlist_win();
    }

    /// Keeps a rule.
    ///
    /// # Errors
    ///
    /// If the temporary file cannot be written. The rule is then kept in memory.
    #[inline]
    pub fn add(&mut self, rule: &Rule) -> io::Result<()> {
        let is_as_given = self.has_names
            && matches!(rule.owner, Owner::List(_))
            && rule.precedence.excluded.is_empty();
        match is_as_given {
            true => self.push(rule),
            false => self.add_special(*rule),
        }
    }

    #[inline]
    fn push(&mut self, rule: &Rule) -> io::Result<()> {
        let (style, line) = (self.styles.of(rule), rule.line);
        self.spool.push(rule.key, Record { style, line })
    }

    #[inline(never)]
    fn add_special(&mut self, rule: Rule) -> io::Result<()> {
        let precedence = &Precedence {
            rank: rule.precedence.rank,
            ..Precedence::PLAIN
        };
        match rule.owner {
            _ if !self.has_names && rule.scope == Scope::Under => Ok(()),
            Owner::Allowlist | Owner::WinningAllowlist => self.push(&Rule {
                verdict: Verdict::Allow,
                precedence: &Precedence::PLAIN,
                ..rule
            }),
            Owner::List(_) if !self.has_names => self.push(&Rule {
                scope: Scope::Exact,
                list_scope: ListScope::Exact,
                order: Order::HighestRank,
                precedence,
                ..rule
            }),
            Owner::List(_) => self.add_with_exclusions(&rule),
        }
    }

    /// Each name that a rule leaves alone gets a mark, so that the sweep meets it in its place.
    fn add_with_exclusions(&mut self, rule: &Rule) -> io::Result<()> {
        if rule.verdict == Verdict::Withdraw {
            return self.push(rule);
        }
        let excluded = || rule.precedence.excluded.split(|&byte| byte == b'|');
        let (id, line) = (self.styles.of(rule), rule.line);
        let mut style = self.styles[id];
        if excluded().any(|name| name == rule.key || is_under(rule.key, name)) {
            style.excludes = Excludes::Everything;
            let style = self.styles.intern(style);
            return self.spool.push(rule.key, Record { style, line });
        }
        style.excluded_from = Some(id);
        let style = self.styles.intern(style);
        let mark = Record { style, line };
        let marked = excluded().filter(|name| is_under(name, rule.key));
        let spooled = marked.map(|name| self.spool.push(name, mark));
        spooled.fold(Ok(()), Result::and).and(self.push(rule))
    }

    /// Passes on the key of each rule as it came, with its place. See [`is_plain`](Self::is_plain).
    ///
    /// # Errors
    ///
    /// Those of `take`, and what `failed` makes of a fault in the temporary file.
    pub fn replay<E>(
        &self,
        failed: impl Fn(io::Error) -> E,
        mut take: impl FnMut(&[u8], Place) -> Result<(), E>,
    ) -> Result<(), E> {
        self.spool.replay(failed, |key, record| {
            let (file, line) = (
                self.styles.file(self.styles[record.style].file),
                record.line,
            );
            take(key, Place { file, line })
        })
    }

    /// Passes on the outcome of each key that a rule spells out. A name comes just before the
    /// names under it.
    ///
    /// # Errors
    ///
    /// As for [`replay`](Self::replay).
    pub fn resolve<E>(
        mut self,
        failed: impl Fn(io::Error) -> E,
        mut take: impl FnMut(&Outcome) -> Result<(), E>,
    ) -> Result<Resolution, E> {
        let mut sorted = Sorted::new(&mut self.spool).map_err(&failed)?;
        let mut sweep = Sweep::new(&self.styles, self.has_names);
        let (mut key, mut records) = (Vec::new(), Vec::new());
        while (sorted.next(&mut key, |record| records.push(record))).map_err(&failed)? {
            take(&sweep.visit(&key, &mut records))?;
            records.clear();
        }
        Ok(sweep.finish())
    }
}

/// Whether a rule only adds its name, and can take nothing from another rule's names.
pub(super) fn is_simple(style: &Style) -> bool {
    style.blocks() && style.scope.has_name() && style.excludes == Excludes::Nothing
}
