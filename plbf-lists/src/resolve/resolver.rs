//! Taking rules in, and giving their outcomes.

use std::io;

use super::outcome::{Outcome, Resolution};
use super::rule::{ListScope, Owner, Rule, is_under};
use super::sort::{Record, RuleSorter};
use super::style::{Excludes, Style, Styles};
use super::sweep::Sweep;
use crate::entry::{Scope, Verdict};
use crate::precedence::{Order, Precedence};

/// Takes the rules of up to 64 lists and an allowlist, in any order, and gives what they come to.
///
/// In each list, the files of one format follow its precedence: in Adblock an exception beats any
/// rule but `$important`, and in resolvers' formats the longest name wins. A name is blocked if
/// any format blocks it. Among keys that are not names, the highest rank wins and then the
/// exception, whatever their formats.
///
/// [`add`](Self::add) takes any rule, and [`resolve`](Self::resolve) gives the outcome for each key.
/// [`hold`](Self::hold), [`allow`](Self::allow) and [`finish`](Self::finish) do the same for the names
/// of one list, with entries in and out. The rules wait in temporary files if they are many.
///
/// ```
/// use plbf_lists::{Dialect, KeyKind, Reader, Resolver, Verdict};
///
/// let list = "||ads.example^\n||a.cdn.example^\n@@||cdn.example^\n";
/// let mut resolver = Resolver::new(true);
/// Reader::new("list", list.as_bytes(), &Dialect::new(KeyKind::Domain))?
///     .list(|entry| resolver.hold(entry).map(drop))?;
///
/// let mut left = Vec::new();
/// let resolution = resolver.finish(|entry| {
///     left.push((entry.verdict, entry.item.to_string()));
///     Ok(())
/// })?;
/// assert_eq!(left[0], (Verdict::Block, "ads.example".into()));
/// assert_eq!(left[1], (Verdict::Allow, "cdn.example".into()));
/// assert_eq!((left.len(), resolution.cancelled), (2, 1));
/// # Ok::<(), plbf_lists::Error>(())
/// ```
#[derive(Debug)]
pub struct Resolver {
    /// The scope of the entries that it holds.
    pub(super) list_scope: ListScope,
    pub(super) styles: Styles,
    sorter: RuleSorter,
    /// Why a rule was lost. No outcome can then be trusted.
    failure: Option<io::Error>,
}

impl Resolver {
    /// With `subdomains`, every blocked name that it [holds](Self::hold) covers all under it.
    /// Without, only the names that those entries spell out are blocked.
    pub fn new(subdomains: bool) -> Self {
        Self {
            list_scope: match subdomains {
                true => ListScope::Subdomains,
                false => ListScope::Exact,
            },
            styles: Styles::default(),
            sorter: RuleSorter::new(),
            failure: None,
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
    /// If a temporary file cannot be written. [`resolve`](Self::resolve) then fails too.
    #[inline]
    pub fn add(&mut self, rule: &Rule) -> io::Result<()> {
        let is_as_given = rule.is_name
            && matches!(rule.owner, Owner::List(_))
            && rule.precedence.excluded.is_empty();
        let added = match is_as_given {
            true => self.push(rule),
            false => self.add_special(*rule),
        };
        added.inspect_err(|error| {
            self.failure = Some(io::Error::new(error.kind(), error.to_string()))
        })
    }

    #[inline]
    fn push(&mut self, rule: &Rule) -> io::Result<()> {
        let (style, line) = (self.styles.of(rule), rule.line);
        self.sorter
            .push(rule.key, rule.is_name, Record { style, line })
    }

    /// Takes from a rule what its owner or its kind of key has no use for.
    #[inline(never)]
    fn add_special(&mut self, rule: Rule) -> io::Result<()> {
        let precedence = &Precedence {
            rank: rule.precedence.rank,
            ..Precedence::PLAIN
        };
        match rule.owner {
            _ if !rule.is_name && rule.scope == Scope::Under => Ok(()),
            Owner::Allowlist | Owner::WinningAllowlist => self.push(&Rule {
                verdict: Verdict::Allow,
                precedence: &Precedence::PLAIN,
                ..rule
            }),
            Owner::List(_) if !rule.is_name => self.push(&Rule {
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
            return self.sorter.push(rule.key, true, Record { style, line });
        }
        style.excluded_from = Some(id);
        let style = self.styles.intern(style);
        let mark = Record { style, line };
        for name in excluded().filter(|name| is_under(name, rule.key)) {
            self.sorter.push(name, true, mark)?;
        }
        self.push(rule)
    }

    /// Passes on the outcome of each key that a rule spells out. Names come last, each just before
    /// the names under it.
    ///
    /// # Errors
    ///
    /// Those of `take`, and what `failed` makes of a fault in a temporary file.
    pub fn resolve<E>(
        self,
        failed: impl Fn(io::Error) -> E,
        mut take: impl FnMut(&Outcome) -> Result<(), E>,
    ) -> Result<Resolution, E> {
        self.failure.map_or(Ok(()), Err).map_err(&failed)?;
        let mut sweep = Sweep::new(&self.styles);
        self.sorter.for_each(failed, |key, is_name, records| {
            take(&sweep.visit(key, is_name, records))
        })?;
        Ok(sweep.finish())
    }
}
