//! Tells which kind of key a file holds.
//!
//! Its first lines are read once as each kind, by the readers that would read the whole file, so
//! the address in a hosts line or in a column that is not the key's counts for nothing. An entry
//! counts for a kind only if it looks like one by itself: any word can be a name or a URL, and any
//! long number a digest.

use crate::entry::Closure;
use crate::text::{Lines, Text};
use crate::{Dialect, Entry, Item, KeyKind, Notice, Purpose, format, value};

/// How much text is read to tell the kinds.
pub(crate) const START_LEN: usize = 1 << 18;
/// A kind with fewer than one entry for this many of the commonest is a stray, as the few
/// addresses in a list of Adblock rules are.
const STRAY_RATIO: u64 = 4;

/// The kinds that the entries in `start` plainly have, the commonest first.
pub(crate) fn of(start: &[u8], dialect: &Dialect) -> Vec<KeyKind> {
    let kinds = [KeyKind::Domain, KeyKind::Ip, KeyKind::Url, KeyKind::Digest];
    let mut counts = kinds.map(|kind| (kind, count(start, kind, dialect)));
    counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
    let most = counts[0].1;
    let common = (counts.into_iter()).filter(|&(_, count)| count * STRAY_RATIO > most);
    common.map(|(kind, _)| kind).collect()
}

/// The entries of `kind` in `start`, or 0 if much of it is no key of any kind.
fn count(start: &[u8], kind: KeyKind, dialect: &Dialect) -> u64 {
    // A query has no verdicts to refuse, and is read on past a line that cannot be read.
    let dialect = &Dialect {
        kind,
        purpose: Purpose::Query,
        strict: false,
        ..dialect.clone()
    };
    let (mut plain, mut odd) = (0, 0);
    let mut sink = Closure(|entry: &Entry| {
        match looks(entry) {
            Some(looks) => plain += u64::from(looks == kind),
            None => odd += 1,
        }
        Ok(())
    });
    let tally = Text::new(Box::new(start), None).ok().and_then(|text| {
        let mut lines = Lines::new(text);
        lines.is_live = false;
        // A file that is refused, or only cut short here, has still shown the entries before that.
        format::read("", &mut lines, dialect, &mut sink).ok()
    });
    if let Some(tally) = tally {
        plain += tally.count(Notice::Exception) + tally.count(Notice::SeveralKeys);
        odd += tally.count(Notice::Unreadable);
    }
    if plain > 2 * odd { plain } else { 0 }
}

/// The kind that an entry has by its looks alone.
fn looks(entry: &Entry) -> Option<KeyKind> {
    let has = |part: &[u8]| memchr::memmem::find(entry.text, part).is_some();
    let stands_alone = |name| {
        memchr::memmem::find_iter(entry.text, name).any(|at| !entry.text[..at].ends_with(b"//"))
    };
    match entry.item {
        Item::Address(_) | Item::Range(_) => Some(KeyKind::Ip),
        // A link to a site is read as its name, but is a URL.
        Item::Name(name, _) if has(b"://") && !stands_alone(name) => Some(KeyKind::Url),
        // A MAC address has lost the separators by which it is known.
        Item::Digest(digits) if !has(digits) => Some(KeyKind::Digest),
        item => value::kind_of(str::from_utf8(item.key()?).ok()?),
    }
}
