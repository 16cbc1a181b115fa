//! The allowlist, which speaks after the lists have, and for all of them.

use plbf_kernel::ListSet;
use plbf_kernel::raw::Label;

use super::rule::{ListScope, Owner};
use super::sort::Record;
use super::style::Styles;
use crate::entry::Scope;

/// What the lists' own rules say of a subject.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Ruling {
    pub blocked: ListSet,
    pub exempt: ListSet,
    /// The lists in `blocked` that have a blocking rule at this very name.
    pub spelled: ListSet,
}

/// What the allowlist says of a subject.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Allowance {
    /// No list blocks it.
    pub wins: bool,
    /// The file that allows it, but yields to the lists.
    pub yields: Option<u32>,
    /// The lists that are cleared down to their next rule, by a winning name whose subdomains match.
    lifted: ListSet,
}

impl Allowance {
    pub(super) fn blocked(self, ruling: Ruling) -> ListSet {
        match self.wins {
            true => ListSet::NONE,
            false => ruling.blocked & !self.lifted,
        }
    }

    pub(super) fn exempt(self, ruling: Ruling) -> ListSet {
        let exempt = match self.wins || self.yields.is_some() {
            true => ListSet::ALL,
            false => ruling.exempt | self.lifted,
        };
        exempt & !self.blocked(ruling)
    }
}

/// The allowlist's rules at one name.
pub(super) struct Allowlist<'a> {
    pub styles: &'a Styles,
    pub records: &'a [Record],
}

impl Allowlist<'_> {
    /// What the allowlist says of the name and of those under it. The lists in `named` have a rule
    /// that spells the name out.
    pub(super) fn allowances(
        &self,
        above: Allowance,
        rulings: [Ruling; 2],
        named: ListSet,
    ) -> [Allowance; 2] {
        let [mut own, mut under] = rulings.map(|ruling| Allowance {
            lifted: above.lifted & !ruling.spelled,
            ..above
        });
        // An allowed name leaves alone a wildcard that is not the other half of its own rule.
        let listed = own.blocked(rulings[0]) & !(rulings[1].spelled & !named);
        for record in self.records {
            let style = &self.styles[record.style];
            let wins = style.owner == Owner::WinningAllowlist;
            let subjects = [
                (&mut own, style.scope.has_name()),
                (&mut under, style.scope.has_names_under()),
            ];
            for (allowance, _) in subjects.into_iter().filter(|subject| subject.1) {
                allowance.wins |= wins;
                allowance.yields = allowance.yields.or(Some(style.file));
            }
            if wins && style.list_scope == ListScope::Subdomains {
                under.lifted |= listed;
            }
        }
        [own, under]
    }

    /// The line of the first rule that yields to a list which blocks it. The lists in `wildcards`
    /// block the names under this one by a rule at this one.
    pub(super) fn first_conflict(&self, blocked: Label, wildcards: ListSet) -> Option<u64> {
        let is_conflict = |record: &&Record| {
            let style = &self.styles[record.style];
            let under = match style.scope {
                Scope::Exact => ListSet::NONE,
                Scope::Under => blocked.under,
                // Keys under an allowed subtree stay, and a wildcard at its name is such a key.
                Scope::Subtree => blocked.under & !wildcards,
            };
            let is_blocked = style.scope.has_name() && !blocked.own.is_empty() || !under.is_empty();
            style.owner == Owner::Allowlist && is_blocked
        };
        let conflicts = self.records.iter().filter(is_conflict);
        conflicts.map(|record| record.line).min()
    }
}
