//! What the rules of one list come to, as entries of which the most specific wins.

use std::collections::BTreeMap;

use plbf_kernel::ListSet;

use super::outcome::{Outcome, Resolution};
use super::resolver::Resolver;
use super::rule::{ListScope, Owner, Rule};
use crate::entry::{Entry, Item, Reading, Scope, Verdict};
use crate::error::{Error, Refusal};
use crate::precedence::{Order, Precedence};

impl Resolver {
    /// Keeps `entry` if it is about a name, and says whether it is. Among other entries the most
    /// specific already wins, so they can be used at once.
    ///
    /// # Errors
    ///
    /// If the temporary file cannot be written.
    #[inline]
    pub fn hold(&mut self, entry: &Entry) -> Result<bool, Refusal> {
        let mut rule = Rule::from_entry(entry);
        if rule.is_name {
            rule.list_scope = self.list_scope;
            self.add(&rule).map_err(cannot_spool)?;
        }
        Ok(rule.is_name)
    }

    /// Takes an entry of the user's allowlist, if it is about a name. If it `wins`, it cancels
    /// every rule in its scope, of any format. Otherwise it only keeps unblocked names from
    /// matching by chance.
    pub fn allow(&mut self, entry: &Entry, wins: bool) {
        let mut rule = Rule::from_entry(entry);
        rule.owner = match wins {
            true => Owner::WinningAllowlist,
            false => Owner::Allowlist,
        };
        if rule.is_name {
            // If this fails, so does `finish`.
            self.add(&rule).ok();
        }
    }

    /// Passes on the names that are blocked, and then the exceptions, which it keeps in memory
    /// meanwhile. Of these entries the most specific wins, and on one name the exception.
    ///
    /// # Errors
    ///
    /// If a temporary file fails, or `take` refuses an entry.
    pub fn finish(
        self,
        mut take: impl FnMut(&Entry) -> Result<(), Refusal>,
    ) -> Result<Resolution, Error> {
        let subdomains = self.list_scope == ListScope::Subdomains;
        let scope = [Scope::Exact, Scope::Subtree][usize::from(subdomains)];
        let last_file = self.styles.last_file().to_owned();
        let failed = |error| Error::new(cannot_spool(error)).in_file(&last_file);
        let (mut exceptions, mut readings) = (Vec::new(), BTreeMap::new());
        let mut emit = |verdict, item: Item, file: &str, line| {
            let reading = (readings.get(file).copied())
                .unwrap_or_else(|| *readings.entry(file.to_owned()).or_insert(Reading::new()));
            let entry = Entry {
                item,
                verdict,
                label: None,
                score: None,
                file,
                line,
                text: item.key().unwrap_or_default(),
                reading,
                order: Order::LongestThenException,
                precedence: &Precedence::PLAIN,
            };
            take(&entry).map_err(|refusal| Error::new(refusal).at(line).in_file(file))
        };
        let resolution = self.resolve(failed, |outcome| {
            let Outcome {
                key, file, line, ..
            } = *outcome;
            if let Some(scope) = exception(outcome, subdomains) {
                exceptions.push((key.to_vec(), scope, file.to_owned(), line));
            }
            match outcome.key_of.is_empty() {
                true => Ok(()),
                false => emit(Verdict::Block, Item::Name(key, scope), file, line),
            }
        })?;
        for (name, scope, file, line) in exceptions {
            emit(Verdict::Allow, Item::Name(&name, scope), &file, line)?;
        }
        Ok(resolution)
    }
}

/// A name needs an exception where a key would match, and where an exemption starts.
fn exception(outcome: &Outcome, subdomains: bool) -> Option<Scope> {
    let is_key = !outcome.key_of.is_empty();
    let is_needed = |blocked: ListSet, exempt: ListSet, is_matched_by_key: bool| {
        let would_match = is_matched_by_key || !outcome.blocked_above.is_empty();
        blocked.is_empty() && would_match || (exempt & !outcome.exempt_above).contains(0)
    };
    let (blocked, exempt) = (outcome.blocked, outcome.exempt);
    match (
        is_needed(blocked.own, exempt.own, is_key),
        is_needed(blocked.under, exempt.under, is_key && subdomains),
    ) {
        (true, true) => Some(Scope::Subtree),
        (true, false) => Some(Scope::Exact),
        (false, true) => Some(Scope::Under),
        (false, false) => None,
    }
}

fn cannot_spool(error: std::io::Error) -> String {
    format!("cannot keep its names in a temporary file (TMPDIR chooses the folder): {error}")
}
