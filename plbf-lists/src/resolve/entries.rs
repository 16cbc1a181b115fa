//! What the rules of one list come to, as entries of which the most specific wins.

use plbf_kernel::ListSet;

use super::outcome::{Outcome, Place, Resolution};
use super::rule::{ListScope, Owner, Rule};
use super::set::{RuleSet, is_simple};
use crate::Error;
use crate::entry::{Entry, Item, Reading, Scope, Verdict};
use crate::error::Cause;
use crate::error::Refusal;
use crate::precedence::{Order, Precedence};

/// Takes the rules of several lists, in any order, and gives what they come to.
///
/// Files of one format are one list, and follow its precedence: in Adblock an exception beats any
/// rule but `$important`, and in resolvers' formats the longest name wins. A name is blocked if
/// any format blocks it. In what comes out, the most specific entry wins, and on one name the
/// exception.
///
/// Memory follows the number of exceptions. Other names wait in a temporary file.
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
    subdomains: bool,
    rules: RuleSet,
}

impl Resolver {
    /// With `subdomains`, every blocked name covers all under it. Without, only the names that
    /// rules spell out are blocked.
    pub fn new(subdomains: bool) -> Self {
        let rules = RuleSet::of_names();
        Self { subdomains, rules }
    }

    /// Keeps `entry` if it is about a name, and says whether it is. Among other entries the most
    /// specific already wins, so they can be used at once.
    ///
    /// # Errors
    ///
    /// If the temporary file cannot be written.
    #[inline]
    pub fn hold(&mut self, entry: &Entry) -> Result<bool, Refusal> {
        if !matches!(entry.item, Item::Name(..)) {
            return Ok(false);
        }
        let mut rule = Rule::from_entry(entry);
        rule.list_scope = match self.subdomains {
            true => ListScope::Subdomains,
            false => ListScope::Exact,
        };
        self.rules.add(&rule).map_err(Cause::Spool)?;
        Ok(true)
    }

    /// Takes an entry of the user's allowlist, if it is about a name. If it `wins`, it cancels
    /// every rule in its scope, of any format. Otherwise it only keeps unblocked names from
    /// matching by chance.
    pub fn allow(&mut self, entry: &Entry, wins: bool) {
        if matches!(entry.item, Item::Name(..)) {
            let mut rule = Rule::from_entry(entry);
            rule.owner = match wins {
                true => Owner::WinningAllowlist,
                false => Owner::Allowlist,
            };
            // A rule that cannot be written stays in memory.
            self.rules.add(&rule).ok();
        }
    }

    /// Passes on the names that are blocked, and then the exceptions.
    ///
    /// # Errors
    ///
    /// If the temporary file fails, or `take` refuses an entry.
    pub fn finish(
        self,
        take: impl FnMut(&Entry) -> Result<(), Refusal>,
    ) -> Result<Resolution, Error> {
        let Self { subdomains, rules } = self;
        let last_file = rules.styles.last_file().to_owned();
        let failed = |error| Cause::Spool(error).in_file().named(&last_file);
        let mut output = Output {
            take,
            files: Vec::new(),
        };
        let scope = match subdomains {
            true => Scope::Subtree,
            false => Scope::Exact,
        };
        if rules.styles.iter().all(is_simple) {
            rules.replay(failed, |name, place| {
                output.emit(Verdict::Block, Item::Name(name, scope), place)
            })?;
            return Ok(Resolution::default());
        }

        let mut exceptions = Vec::new();
        let resolution = rules.resolve(failed, |outcome| {
            if let Some(scope) = exception(outcome, subdomains) {
                exceptions.push(Exception {
                    name: outcome.key.into(),
                    scope,
                    file: output.number(outcome.place.file),
                    line: outcome.place.line,
                });
            }
            match outcome.key_of.is_empty() {
                true => Ok(()),
                false => output.emit(
                    Verdict::Block,
                    Item::Name(outcome.key, scope),
                    outcome.place,
                ),
            }
        })?;
        for exception in exceptions {
            let (file, line) = (&output.files[exception.file].0.clone(), exception.line);
            let name = Item::Name(&exception.name, exception.scope);
            output.emit(Verdict::Allow, name, Place { file, line })?;
        }
        Ok(resolution)
    }
}

struct Exception {
    name: Box<[u8]>,
    scope: Scope,
    file: usize,
    line: u64,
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

/// The caller's sink, and a reading for each file that it has heard of.
struct Output<F> {
    take: F,
    files: Vec<(String, Reading)>,
}

impl<F: FnMut(&Entry) -> Result<(), Refusal>> Output<F> {
    #[inline]
    fn number(&mut self, file: &str) -> usize {
        let known = self.files.iter().rposition(|known| known.0 == file);
        known.unwrap_or_else(|| {
            self.files.push((file.to_owned(), Reading::new()));
            self.files.len() - 1
        })
    }

    #[inline]
    fn emit(&mut self, verdict: Verdict, item: Item, place: Place) -> Result<(), Error> {
        let Place { file, line } = place;
        let number = self.number(file);
        let entry = Entry {
            item,
            verdict,
            label: None,
            score: None,
            file,
            line,
            text: item.key().unwrap_or_default(),
            reading: self.files[number].1,
            order: Order::LongestThenException,
            precedence: &Precedence::PLAIN,
        };
        (self.take)(&entry).map_err(|refusal| Cause::Refused(refusal).at(line).named(file))
    }
}
